# Move a survey onto another file's geometry, as for 4D matching.

# Your file, and any gather=, axis= or words= that it needs.
DATA =
GEOMETRY =

# With DATA: the file whose geometry is wanted, or else the distance between traces of a uniform grid.
# With neither, a file of one axis gets the typical distance that `info` finds in it.
LIKE =
SPACING =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

# The generated base survey, and how far the monitor's receivers stray from it, as a fraction of their spacing.
SURVEY = gathers=3 traces=80 spacing=12.5 samples=300 dip=0.0002 noise=0.005
JITTER = 0.4
FLOOR = $(call pick,$(METHOD),interpolate:27 frsi:27.7 gfki:15)

include ../common.mk

ifeq ($(DATA),)
GRID = like=out/true.sgy
else ifneq ($(LIKE),)
GRID := like=$(call locate,LIKE)
GRID.version := $(call version,$(call locate,LIKE))
else ifneq ($(SPACING),)
GRID = spacing=$(SPACING)
else
GRID = spacing=$$(seistools info $(INPUT) $(GEOMETRY) | sed -n 's/^gathers.*step //p' \
    | grep . || echo 'this file has no one step; give LIKE= or SPACING=' >&2)
endif

results: out/regular.sgy out/gather.png out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,JITTER)
	seistools synth $(SURVEY) jitter=$(JITTER) seed=1 > $@

# The job. With like=, the output has exactly that file's traces and headers.
out/regular.sgy: $(call uses,INPUT METHOD OPTIONS GRID GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ resume=y $(GRID) $(OPTIONS) $(GEOMETRY)

out/gather.png: out/regular.sgy
	seistools plot $(INPUT) $< $@ labels=Recorded,Regularised fk=y $(GEOMETRY)

# Your file has no truth, so its table is a blind test on traces that were recorded.
ifeq ($(DATA),)
out/table.txt: out/regular.snr $(call uses,INPUT)
	$(TABLE)
else
out/table.txt: $(call uses,INPUT GEOMETRY)
	seistools holdout $(INPUT) missing=0.2 $(GEOMETRY) | tee $@
endif

check:
	snr out/true.sgy out/regular.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,$(INPUT) $(GRID))
