# Naghizadeh and Innanen: the FGFT on three hyperbolas, decimated and with gaps, and on a shot.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

TESTS = regular random shot

PUBLISHED = mask=binary keep=0.2 strips=0 overlap=0 smooth=0 pad=1 mu=0 iterations=10 updates=0

# As in the paper, the flanks dip by up to a sample a trace, and much of the energy lies above 62.5 Hz. That is a
# quarter of a cycle a sample, where they begin to alias when every second trace is dropped: n_a = 1.
HYPERBOLAS = layout=line traces=127 spacing=10 samples=256 frequency=60 \
    hyperbolic=0.05:2500,0.2:2500:-0.8,0.45:2500:0.8
SEVERITY = $(if $(DATA),,alias-frequency=62.5)

# Each test has a model, what it loses, the paper's settings, and floors in dB for those and for the defaults.
# Figures 3 and 4: every second trace is zero.
regular.model = $(HYPERBOLAS)
regular.loss = factor=2
regular.settings = $(PUBLISHED) $(SEVERITY)
regular.floors = 9 21

# Figures 5 and 6: 40% of the traces are zero, at random. Their leakage would pass a mask that keeps a fifth.
random.model = $(HYPERBOLAS)
random.loss = missing=0.4
random.settings = $(PUBLISHED) $(SEVERITY) updates=3 keep=0.05
random.floors = 1.5 9.9

# Figures 7 to 10: at 20 m, 1500 m/s aliases from 37.5 Hz. That is 0.15 cycles a sample, so n_a = 2.
shot.model = traces=127 spacing=10 samples=256 frequency=28 \
    hyperbolic=0.1:1500,0.3:1700:-0.8,0.5:2000:0.7,0.7:2400:-0.6
shot.loss = factor=2
shot.settings = $(PUBLISHED) $(if $(DATA),,alias-frequency=37.5)
shot.floors = 10.7 27.7

include ../common.mk

results: $(TESTS:%=out/%.png) $(TESTS:%=out/%.weights.png) out/complete.png out/interlaced.png out/table.txt

# In these rules % and $* are the name of a test.
$(TESTS:%=out/%.true.sgy): out/%.true.sgy: $(call uses,YOURS %.model)
	$(or $(YOURS),seistools synth $($*.model)) > $@

# drop=none leaves dead traces in place, so the interpolator needs no factor=.
$(TESTS:%=out/%.sparse.sgy): out/%.sparse.sgy: out/%.true.sgy $(call uses,%.loss)
	decimate $($*.loss) drop=none $(GEOMETRY) < $< > $@

# Figures 4, 6 and 10: the run also draws the coefficients of its input, its weights and its solved coefficients.
out/%.published.sgy out/%.weights.png: out/%.sparse.sgy $(call uses,%.settings)
	fgft-interp $< out/$*.published.sgy $($*.settings) coefficients=out/$*.weights.png $(GEOMETRY)

$(TESTS:%=out/%.default.sgy): out/%.default.sgy: out/%.sparse.sgy
	fgft-interp $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.png): out/%.png: out/%.true.sgy out/%.sparse.sgy out/%.default.sgy out/%.published.sgy
	seistools plot $^ $@ labels=True,Sparse,Default,Published difference=y fk=y $(GEOMETRY)

# Figure 2: the coefficients of the complete data.
out/complete.png: out/$(firstword $(TESTS)).true.sgy $(call uses,TESTS)
	fgft-interp $< /dev/null overlap=0 pad=1 coefficients=$@ $(GEOMETRY)

# Figure 9: with three zero traces between recorded ones, the spectrum has four copies.
out/interlaced.png: out/$(lastword $(TESTS)).true.sgy $(call uses,TESTS)
	decimate factor=2 $(GEOMETRY) < $< | zero-interlace factor=4 $(GEOMETRY) \
	    | seistools plot - $@ labels=Interlaced fk=y $(GEOMETRY)

out/table.txt: $(foreach test,$(TESTS),out/$(test).published.snr out/$(test).default.snr) $(call uses,TESTS)
	$(TABLE)

check: $(TESTS:%=check-%)
check-%: results
	snr out/$*.true.sgy out/$*.published.sgy min-new=$(word 1,$($*.floors))
	snr out/$*.true.sgy out/$*.default.sgy min-new=$(word 2,$($*.floors))
	@$(call over_linear,$($*.floors),out/$*.true.sgy,out/$*.sparse.sgy)
