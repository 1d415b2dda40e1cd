# Put receivers between those of a marine line, from 25 m to 12.5 m.

# Your shots, and any gather=, axis= or words= that it needs.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

FACTOR = 2

# The generated line, as it would be with the receivers that it lacks.
SURVEY = gathers=4 move=25 traces=95 spacing=12.5 start=100 samples=300 dip=0.0002 noise=0.005
FLOOR = $(call pick,$(METHOD),interpolate:27 frsi:27.8 gfki:25)

include ../common.mk

results: out/dense.sgy out/shot.png out/headers.txt out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) < $< > $@

# The job.
out/dense.sgy: $(call uses,INPUT METHOD OPTIONS FACTOR GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ resume=y factor=$(FACTOR) $(OPTIONS) $(GEOMETRY)

out/shot.png: out/dense.sgy
	seistools plot $(INPUT) $< $@ labels=Recorded,Rebuilt fk=y $(GEOMETRY)

# Offsets are whole numbers, so they step by 12 and 13. The coordinates keep the half metre.
out/headers.txt: out/dense.sgy
	seistools window traces=1:8 < $< | seistools headers key=fldr,tracf,cdp,offset,scalco,sx,gx > $@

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
