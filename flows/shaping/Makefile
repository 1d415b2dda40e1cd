# Chen, Zhang and Mo (2015): plain and faster shaping on four dips with 30% missing.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

MODEL = layout=line traces=256 spacing=10 samples=256 frequency=20 \
    linear=0.1:0.0002,0.3:0.00005:-0.8,0.65:-0.00015:0.9,0.92:-0.00028:0.7
MISSING = 0.3
SEED = 0

# One padded 2D FFT, and a soft threshold that keeps the largest tenth. Only alpha tells the two runs apart.
PUBLISHED = threshold=soft keep=0.1 neighbours=0 window=0 duration=0 pad=2
ITERATIONS = 40
plain.alpha = 1
faster.alpha = 1.5

include ../common.mk

results: out/sections.png out/errors.png out/convergence.png out/table.txt

out/true.sgy: $(call uses,YOURS MODEL)
	$(or $(YOURS),seistools synth $(MODEL)) > $@

out/gaps.sgy: out/true.sgy $(call uses,MISSING SEED)
	decimate missing=$(MISSING) seed=$(SEED) $(GEOMETRY) < $< > $@

# One run writes both files. The reference only adds the SNR to the table of iterations.
out/%.sgy out/%.csv: out/gaps.sgy $(call uses,PUBLISHED ITERATIONS %.alpha)
	shape-pocs $< out/$*.sgy $(PUBLISHED) alpha=$($*.alpha) iterations=$(ITERATIONS) $(GEOMETRY) \
	    convergence=out/$*.csv reference=out/true.sgy

out/default.sgy: out/gaps.sgy
	shape-pocs $(GEOMETRY) < $< > $@

# Figures 1 and 2.
out/sections.png: out/true.sgy out/gaps.sgy out/plain.sgy out/faster.sgy
	seistools plot $^ $@ labels=True,Gaps,Plain,Faster fk=y $(GEOMETRY)

# Figure 3, at the scale of the data.
out/plain-error.sgy out/faster-error.sgy: out/%-error.sgy: out/true.sgy out/%.sgy
	seistools diff $^ $@ $(GEOMETRY)

out/errors.png: out/true.sgy out/plain-error.sgy out/faster-error.sgy
	seistools plot $^ $@ labels='True,Error of plain,Error of faster' $(GEOMETRY)

# Figure 4.
out/convergence.png: out/plain.csv out/faster.csv
	seistools plot $^ $@ labels=Plain,Faster curve=snr

out/table.txt: out/plain.snr out/faster.snr out/default.snr
	$(TABLE)

check:
	snr out/true.sgy out/plain.sgy min=27.8
	snr out/true.sgy out/faster.sgy min=27.8
	snr out/true.sgy out/default.sgy min=36.7
