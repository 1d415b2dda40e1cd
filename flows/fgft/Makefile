# Naghizadeh and Innanen: the FGFT on three hyperbolas, decimated and with gaps, and on a shot.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

TESTS = regular random shot

PUBLISHED = mask=binary keep=0.2 strips=0 overlap=0 smooth=0 pad=1 mu=0 iterations=10 updates=0
HYPERBOLAS = layout=line traces=127 spacing=10 samples=256 frequency=25 \
    hyperbolic=0.15:2000:1:630,0.4:1600:-0.8:630,0.65:1500:0.8:630

# Each test has a model, what it loses, the paper's settings, and floors in dB for those and for the defaults.
# Figures 3 and 4: every second trace is zero.
regular.model = $(HYPERBOLAS)
regular.loss = factor=2
regular.settings = $(PUBLISHED) coefficients=out/weights.png
regular.floors = 7 28.2

# Figures 5 and 6: 40% of the traces are zero, at random.
random.model = $(HYPERBOLAS)
random.loss = missing=0.4
random.settings = $(PUBLISHED) updates=3
random.floors = 3.6 17.4

# Figure 7: at 20 m, 1500 m/s aliases from 37.5 Hz. That is 0.15 cycles a sample, so n_a = 2.
shot.model = traces=127 spacing=10 samples=256 frequency=28 \
    hyperbolic=0.1:1500,0.3:1700:-0.8,0.5:2000:0.7,0.7:2400:-0.6
shot.loss = factor=2
shot.settings = $(PUBLISHED) $(if $(DATA),,alias-frequency=37.5)
shot.floors = 10.7 27.7

include ../common.mk

results: $(TESTS:%=out/%.png) out/table.txt

# In these rules % and $* are the name of a test.
$(TESTS:%=out/%.true.sgy): out/%.true.sgy: $(call uses,YOURS %.model)
	$(or $(YOURS),seistools synth $($*.model)) > $@

# drop=none leaves dead traces in place, so the interpolator needs no factor=.
$(TESTS:%=out/%.sparse.sgy): out/%.sparse.sgy: out/%.true.sgy $(call uses,%.loss)
	decimate $($*.loss) drop=none $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.published.sgy): out/%.published.sgy: out/%.sparse.sgy $(call uses,%.settings)
	fgft-interp $($*.settings) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.default.sgy): out/%.default.sgy: out/%.sparse.sgy
	fgft-interp $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.png): out/%.png: out/%.true.sgy out/%.sparse.sgy out/%.default.sgy out/%.published.sgy
	seistools plot $^ $@ labels=True,Sparse,Default,Published difference=y fk=y $(GEOMETRY)

out/table.txt: $(foreach test,$(TESTS),out/$(test).published.snr out/$(test).default.snr) $(call uses,TESTS)
	$(TABLE)

check: $(TESTS:%=check-%)
check-%: results
	snr out/$*.true.sgy out/$*.published.sgy min-new=$(word 1,$($*.floors))
	snr out/$*.true.sgy out/$*.default.sgy min-new=$(word 2,$($*.floors))
