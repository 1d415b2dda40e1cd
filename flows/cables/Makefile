# Put cables between those of a 3D marine survey, from 6 to 11.

# Your shots, and any gather=, axis= or words= that it needs.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

# Across the cables, and along them.
FACTOR = 2,1

# Events curve strongly from cable to cable, so a temporary moveout correction helps: a velocity, a table,
# or nothing.
VELOCITY = $(if $(DATA),,1600)
WRAP = $(if $(VELOCITY),velocity=$(PICKS))

# The generated survey, as it would be with the cables that it lacks. It sails 30 degrees off the x axis.
SURVEY = layout=cables gathers=2 traces=11,48 spacing=50,12.5 start=150 azimuth=30 samples=250 noise=0.005 \
    hyperbolic=0.4:1500,0.55:1700:-0.8,0.7:2000:0.7,0.8:1500:-0.5
FLOOR = $(call pick,$(METHOD),interpolate:27 frsi:27.3 gfki:26.5)

include ../common.mk

results: out/dense.sgy out/across.png out/map.png out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) < $< > $@

# The job. The cable of each trace is found from its position.
out/dense.sgy: $(call uses,INPUT METHOD OPTIONS FACTOR PICKS WRAP GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ resume=y factor=$(FACTOR) $(WRAP) $(OPTIONS) $(GEOMETRY)

# The first channel of every cable, where the events curve most.
out/across.png: out/dense.sgy
	seistools plot $(INPUT) $< $@ labels=Recorded,Rebuilt crossline=1 style=wiggle $(GEOMETRY)

out/map.png: out/dense.sgy
	seistools plot $(INPUT) $< $@ labels=Recorded,Rebuilt style=map $(GEOMETRY)

# Your file has no truth, so its table is a blind test on traces that were recorded.
ifeq ($(DATA),)
out/table.txt: out/dense.snr $(call uses,INPUT)
	$(TABLE)
else
out/table.txt: $(call uses,INPUT FACTOR PICKS WRAP GEOMETRY)
	seistools holdout $(INPUT) factor=$(FACTOR) $(WRAP) $(GEOMETRY) | tee $@
endif

check:
	snr out/true.sgy out/dense.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,$(INPUT) factor=$(FACTOR) $(WRAP))
