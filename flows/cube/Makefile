# Fill in a stacked cube, from bins of 25 x 50 m to 25 x 25 m.

# Your cube, and where its line numbers lie if not in the usual bytes, as in words=iline:9,xline:21.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

# Across the inlines, and along them.
FACTOR = 2,1

# The generated cube, as it would be with the inlines that it lacks: a ragged outline on a rotated grid.
SURVEY = layout=cube traces=33,36 spacing=25 outline=ellipse azimuth=25 samples=200 noise=0.005
FLOOR = $(call pick,$(METHOD),interpolate:20 frsi:16.5 gfki:14.5)

# What is drawn: a crossline, counted from 1, and a time slice, in seconds.
CROSSLINE = 18
TIME = 0.4

include ../common.mk

results: out/dense.sgy out/crossline.png out/slice.png out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) < $< > $@

# The job. The cube streams through in slabs, in either sort order.
out/dense.sgy: $(call uses,INPUT METHOD OPTIONS FACTOR GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ resume=y factor=$(FACTOR) $(OPTIONS) $(GEOMETRY)

out/crossline.png: out/dense.sgy $(call uses,CROSSLINE)
	seistools plot $(INPUT) $< $@ labels=Recorded,Rebuilt crossline=$(CROSSLINE) fk=y $(GEOMETRY)

out/slice.png: out/dense.sgy $(call uses,TIME)
	seistools plot $(INPUT) $< $@ labels=Recorded,Rebuilt time=$(TIME) $(GEOMETRY)

# Your file has no truth, so its table is a blind test on traces that were recorded.
ifeq ($(DATA),)
out/table.txt: out/dense.snr $(call uses,INPUT)
	$(TABLE)
else
out/table.txt: $(call uses,INPUT FACTOR GEOMETRY)
	seistools holdout $(INPUT) factor=$(FACTOR) $(GEOMETRY) | tee $@
endif

check:
	snr out/true.sgy out/dense.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,$(INPUT) factor=$(FACTOR))
