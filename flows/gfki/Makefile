# Gülünay (2003): the f-k operator's design, four aliased dips, two planes and a CMP.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

# `planes` needs two axes: ask for it with DATA=cube.sgy TESTS=planes.
TESTS = design dips cmp $(if $(DATA),,planes)

# Each test has a model, a factor, the paper's settings, and floors in dB for those and for the defaults.
PUBLISHED = operator=ratio white-noise=0.01 cutoff=0.5 pad=1.33,1.2
# The straight events of the models need no windows.
WINDOWS = $(if $(DATA),duration=0.512,window=0 duration=0)

# Figures 1 to 3: dips of 4 and -8 ms a trace, in a band up to 100 Hz. spectra= draws the steps of the design.
design.model = traces=59 start=0 samples=200 wavelet=ormsby frequency=50 linear=0.2:0.00016,0.63:-0.00032
design.factor = 2
design.settings = $(PUBLISHED) $(WINDOWS) spectra=out/operator.png
design.floors = 9.5 16.5

# Figure 5: four dips, all aliased, from 44 traces to 130.
dips.model = traces=130 spacing=10 start=0 samples=400 frequency=30 \
    linear=0.1:0.0007,0.45:0.0004:-0.8,1.05:-0.00035:0.9,1.45:-0.0006:0.7
dips.factor = 3
dips.settings = $(PUBLISHED) $(WINDOWS)
dips.floors = 5.3 12

# Figures 6 and 7: 32 x 32 traces, with planes that dip by 2 and 2, and by 4 and 2, samples a trace.
planes.model = layout=cube traces=63,63 spacing=10 samples=220 wavelet=ormsby frequency=50 \
    plane=0.06:0.0004:0.0004,0.06:0.0008:0.0004
planes.factor = 2
planes.settings = $(PUBLISHED) $(WINDOWS)
planes.floors = 11 24.5
planes.view = time=0.276

# Figures 8 to 11: overcorrected primaries and undercorrected multiples, from 44 traces to 87.
cmp.model = layout=cmp traces=87 spacing=100 start=300 samples=400 noise=0.01 \
    parabolic=0.25:1.1e-8,0.55:0.9e-8:-0.6,0.5:-0.4e-8:0.5,0.95:-0.5e-8:-0.5,1.35:-0.3e-8:0.5
cmp.factor = 2
cmp.settings = $(PUBLISHED) duration=0.512
cmp.floors = 7 11.3

include ../common.mk

results: $(TESTS:%=out/%.png) out/table.txt

# In these rules % and $* are the name of a test.
$(TESTS:%=out/%.true.sgy): out/%.true.sgy: $(call uses,YOURS %.model)
	$(or $(YOURS),seistools synth $($*.model)) > $@

$(TESTS:%=out/%.aliased.sgy): out/%.aliased.sgy: out/%.true.sgy $(call uses,%.factor)
	decimate factor=$($*.factor) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.published.sgy): out/%.published.sgy: out/%.aliased.sgy $(call uses,%.settings)
	gfki factor=$($*.factor) $($*.settings) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.default.sgy): out/%.default.sgy: out/%.aliased.sgy
	gfki factor=$($*.factor) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.png): out/%.png: out/%.true.sgy out/%.aliased.sgy out/%.default.sgy out/%.published.sgy $(call uses,%.view)
	seistools plot $(filter %.sgy,$^) $@ labels=True,Aliased,Default,Published difference=y $(or $($*.view),fk=y) $(GEOMETRY)

out/table.txt: $(foreach test,$(TESTS),out/$(test).published.snr out/$(test).default.snr) $(call uses,TESTS)
	$(TABLE)

check: $(TESTS:%=check-%)
check-%: results
	snr out/$*.true.sgy out/$*.published.sgy min-new=$(word 1,$($*.floors))
	snr out/$*.true.sgy out/$*.default.sgy min-new=$(word 2,$($*.floors))
	@$(call over_linear,$($*.floors),out/$*.true.sgy,out/$*.aliased.sgy factor=$($*.factor))
