# Chen, Zhang and Mo (2015): plain and faster shaping on four dips with 30% missing.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

# Dips of 1.5, 0.5, 0 and -0.3 samples a trace, as in the authors' model.
MODEL = layout=line traces=256 spacing=10 samples=512 frequency=18 \
    linear=0.24:0.0006,0.8:0.0002,0.64:0,0.4:-0.00012
MISSING = 0.3
SEED = 0

# One padded 2D FFT, and a soft threshold that keeps the largest tenth.
PUBLISHED = threshold=soft keep=0.1 neighbours=0 window=0 duration=0 pad=2

# The claim: the faster form needs half of the iterations. `half` is the plain form, stopped as early as that.
ITERATIONS = 40
HALF = $(shell echo $$((($(ITERATIONS) + 1) / 2)))
faster.alpha = 1.5
plain.settings = alpha=1 iterations=$(ITERATIONS)
half.settings = alpha=1 iterations=$(HALF)
faster.settings = alpha=$(faster.alpha) iterations=$(HALF)

# In dB over the rebuilt traces: for the published settings, and for the defaults.
FLOORS = 22.3 30.5

include ../common.mk

results: out/sections.png out/errors.png out/convergence.png out/table.txt

out/true.sgy: $(call uses,YOURS MODEL)
	$(or $(YOURS),seistools synth $(MODEL)) > $@

out/gaps.sgy: out/true.sgy $(call uses,MISSING SEED)
	decimate missing=$(MISSING) seed=$(SEED) $(GEOMETRY) < $< > $@

# One run writes both files. The reference only adds the SNR to the table of iterations.
out/%.sgy out/%.csv: out/gaps.sgy $(call uses,PUBLISHED %.settings)
	shape-pocs $< out/$*.sgy $(PUBLISHED) $($*.settings) $(GEOMETRY) \
	    convergence=out/$*.csv reference=out/true.sgy

out/default.sgy: out/gaps.sgy
	shape-pocs $(GEOMETRY) < $< > $@

# Figure 1, above its f-k spectra, which are Figure 2.
out/sections.png: out/true.sgy out/gaps.sgy out/plain.sgy out/faster.sgy
	seistools plot $^ $@ labels='True,Gaps,Plain: $(ITERATIONS) rounds,Faster: $(HALF) rounds' fk=y $(GEOMETRY)

# Figure 3, at the scale of the data, and its f-k spectra.
out/plain-error.sgy out/faster-error.sgy: out/%-error.sgy: out/true.sgy out/%.sgy
	seistools diff $^ $@ $(GEOMETRY)

out/errors.png: out/true.sgy out/plain-error.sgy out/faster-error.sgy
	seistools plot $^ $@ labels='True,Error of plain,Error of faster' fk=y $(GEOMETRY)

# Figure 4.
out/convergence.png: out/plain.csv out/faster.csv
	seistools plot $^ $@ labels=Plain,Faster curve=snr

out/table.txt: out/plain.snr out/half.snr out/faster.snr out/default.snr
	$(TABLE)

check:
	snr out/true.sgy out/plain.sgy min-new=$(word 1,$(FLOORS))
	snr out/true.sgy out/default.sgy min-new=$(word 2,$(FLOORS))
	@$(call over_linear,$(FLOORS),out/true.sgy,out/gaps.sgy)
	@$(call ahead,faster,plain,-0.05)
	@$(call ahead,faster,half,0.1)
