# Zwartjes and Sacchi (2007): standard and double FRSI on aliased traces with gaps and jitter.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

# The jitter tests and the survey need a truth that only a model has, so DATA leaves them out.
LINES = crossing shot gaps
JITTERS = $(if $(DATA),,0 25 50)
SURVEY = $(if $(DATA),,survey)

# Table 1: two rounds of undamped conjugate gradients that stop early, with sigma^2 at 1% of the NDFT's peak power.
PUBLISHED = weights=coefficients solver=cgne mu=0 iterations=10 updates=1 smooth=0 a=2 sigma=0.1 sigma-from=ndft \
    overlap=0.5

# Each test has a model, what it loses, the paper's settings, and floors in dB for those and for the defaults.
# Figures 1 and 5 (spectra= draws the point-spread function and the prior):
# eight crossing events and noise on 132 traces; every second one is dropped, and 11 more are killed.
crossing.model = traces=132 spacing=10 start=0 samples=300 frequency=25 \
    linear=0.08:0.0006,0.2:0.00045:-1,0.4:0.0003,0.65:0.00015:-1,0.5:-0.0002,0.75:-0.00035:-1,0.95:-0.0005,1.12:-0.00065:-1
crossing.noise = noise=0.05
crossing.factor = 2
crossing.loss = missing=0.17
crossing.settings = $(PUBLISHED) sigma=0.316 spectra=out/prior.png $(if $(DATA),,window=0 duration=0)
crossing.floors = 15.5 15.8 $(CASCADE_FLOOR)

# Figures 6 and 7: a marine shot of 45 traces, one in three.
shot.model = traces=133 spacing=12.5 samples=400 frequency=20 noise=0.005
shot.factor = 3
shot.settings = $(PUBLISHED) window=30 duration=0.256 $(if $(DATA),,min-velocity=1500)
shot.floors = 25.5 27.4

# Figure 8: the same with 17 of the 45 removed, in windows of 600 m.
gaps.model = $(shot.model)
gaps.factor = 3
gaps.loss = missing=0.38
gaps.settings = $(shot.settings) window=48
gaps.floors = 14.2 16

# Figures 9 and 10: three planes on 14 x 14 traces, rebuilt on a grid three times finer.
PLANES = layout=cube samples=80 frequency=25 plane=0.05:0.003:0.002,0.14:-0.002:0.003:-0.8,0.23:0.001:-0.004:0.7
STANDARD = $(PUBLISHED) window=0 duration=0 passes=1 force=y
DOUBLE = $(PUBLISHED) window=0 duration=0 alias-frequency=20
JITTER_FLOOR = 27

# Figures 11 and 12: a line with every second shot and offset, less 20%, rebuilt along both.
survey.model = gathers=21 traces=41 spacing=12.5 start=-250 samples=150 frequency=30 dip=0.0002 \
    hyperbolic=0.08:1200,0.22:1500:-0.5,0.4:1800:0.3
survey.factor = 2
survey.loss = missing=0.2
survey.settings = $(PUBLISHED) a=1
survey.axes = gather=none axis=sx,offset
survey.floors = 13.8 32

# Of `frsi passes=1 | gfki`, on the crossing events.
CASCADE_FLOOR = 16

TESTS = $(LINES) $(SURVEY)

include ../common.mk

results: $(TESTS:%=out/%.png) out/cascade.png $(if $(JITTERS),out/jitter.png) out/table.txt

# ---- Decimation with gaps. In these rules % and $* are the name of a test.

$(TESTS:%=out/%.true.sgy): out/%.true.sgy: $(call uses,YOURS %.model)
	$(or $(YOURS),seistools synth $($*.model)) > $@

# A test's own noise goes into the input alone, so that the result is judged against the clean events.
$(TESTS:%=out/%.sparse.sgy): out/%.sparse.sgy: out/%.true.sgy $(call uses,%.noise %.factor %.loss %.axes)
	$(or $(YOURS),seistools synth $($*.model) $($*.noise)) \
	    | decimate factor=$($*.factor) $($*.loss) $($*.axes) $(GEOMETRY) > $@

$(TESTS:%=out/%.published.sgy): out/%.published.sgy: out/%.sparse.sgy $(call uses,%.settings)
	frsi factor=$($*.factor) $($*.settings) $($*.axes) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.default.sgy): out/%.default.sgy: out/%.sparse.sgy
	frsi factor=$($*.factor) $($*.axes) $(GEOMETRY) < $< > $@

$(TESTS:%=out/%.png): out/%.png: out/%.true.sgy out/%.sparse.sgy out/%.default.sgy out/%.published.sgy
	seistools plot $^ $@ labels=True,Sparse,Default,Published difference=y fk=y $($*.axes) $(GEOMETRY)

# ---- The cascade: standard FRSI fills the gaps of the coarse grid, and gfki then removes the aliases.

out/crossing.cascade.sgy: out/crossing.sparse.sgy
	frsi passes=1 $(GEOMETRY) < $< | gfki factor=$(crossing.factor) $(GEOMETRY) > $@

out/cascade.png: out/crossing.true.sgy out/crossing.sparse.sgy out/crossing.cascade.sgy
	seistools plot $^ $@ labels='True,Sparse,frsi passes=1 | gfki' difference=y fk=y $(GEOMETRY)

# ---- Jitter. Here % and $* are its size, in percent of the spacing; like= asks for the truth's grid.

out/jitter.true.sgy: $(call uses,PLANES)
	seistools synth $(PLANES) traces=40,40 spacing=1 > $@

$(JITTERS:%=out/jitter.sparse%.sgy): out/jitter.sparse%.sgy: $(call uses,PLANES)
	seistools synth $(PLANES) traces=14,14 spacing=3 jitter=$*e-2 > $@

$(JITTERS:%=out/jitter.standard%.sgy): out/jitter.standard%.sgy: out/jitter.sparse%.sgy out/jitter.true.sgy $(call uses,STANDARD)
	frsi like=out/jitter.true.sgy $(STANDARD) < $< > $@

$(JITTERS:%=out/jitter.double%.sgy): out/jitter.double%.sgy: out/jitter.sparse%.sgy out/jitter.true.sgy $(call uses,DOUBLE)
	frsi like=out/jitter.true.sgy $(DOUBLE) < $< > $@

out/jitter.png: $(JITTERS:%=out/jitter.standard%.sgy) $(JITTERS:%=out/jitter.double%.sgy) $(call uses,JITTERS)
	seistools plot $(filter %.sgy,$^) $@ fk=y columns=$(words $(JITTERS)) size=3.4,3

# ---- Scores

out/table.txt: $(foreach test,$(TESTS),out/$(test).published.snr out/$(test).default.snr) out/crossing.cascade.snr \
    $(foreach size,$(JITTERS),out/jitter.standard$(size).snr out/jitter.double$(size).snr) $(call uses,TESTS JITTERS)
	$(TABLE)

# Standard FRSI improves as the sampling becomes less regular.
check: $(TESTS:%=check-%) $(JITTERS:%=check-jitter%)
	snr out/crossing.true.sgy out/crossing.cascade.sgy min-new=$(CASCADE_FLOOR)
	@$(call ahead,jitter.standard25,jitter.standard0,8)
	@$(call ahead,jitter.standard50,jitter.standard25,2)
$(TESTS:%=check-%): check-%: results
	snr out/$*.true.sgy out/$*.published.sgy min-new=$(word 1,$($*.floors))
	snr out/$*.true.sgy out/$*.default.sgy min-new=$(word 2,$($*.floors))
	@$(call over_linear,$($*.floors),out/$*.true.sgy,out/$*.sparse.sgy factor=$($*.factor) $($*.axes))
# Double FRSI rebuilds every one of the samplings, and better than standard FRSI.
$(JITTERS:%=check-jitter%): check-jitter%: results
	snr out/jitter.true.sgy out/jitter.double$*.sgy min-new=$(JITTER_FLOOR)
	@$(call over_linear,$(JITTER_FLOOR),out/jitter.true.sgy,out/jitter.sparse$*.sgy like=out/jitter.true.sgy)
	@$(call ahead,jitter.double$*,jitter.standard$*,3)
