# Prepare a marine line for multiple removal: offsets down to zero, and receivers as dense as the shots.

# Your shots, and any gather=, axis= or words= that they need.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

MIN_OFFSET = 0
FACTOR = 2

# The generated line, as it would be with all its offsets: a direct wave, the sea floor, two multiples of it, and a
# deeper reflection. The cable that records it starts at FIRST.
SURVEY = gathers=3 move=12.5 traces=81 spacing=12.5 start=0 samples=300 dip=0.00001 noise=0.005 \
    linear=0.04:0.000667:0.5 hyperbolic=0.3:1500,0.6:1500:-0.5,0.9:1500:0.25,0.75:2100:0.6
FIRST = 150
FLOOR = 22

include ../common.mk

results: out/extended.sgy out/shot.png out/headers.txt out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,FIRST FACTOR)
	seistools window where='offset>=$(FIRST)' < $< | decimate factor=$(FACTOR) > $@

# The job.
out/extended.sgy: $(call uses,INPUT METHOD OPTIONS MIN_OFFSET FACTOR GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ min-offset=$(MIN_OFFSET) factor=$(FACTOR) resume=y $(OPTIONS) $(GEOMETRY)

out/shot.png: out/extended.sgy
	seistools plot $(INPUT) $< $@ labels=Recorded,Extended $(GEOMETRY)

out/headers.txt: out/extended.sgy
	seistools window gathers=1 $(GATHERING) < $< | seistools headers key=fldr,tracf,cdp,offset,sx,gx > $@

# The near offsets alone are scored, since the many traces between the channels are far easier.
out/near.true.sgy out/near.extended.sgy: out/near.%.sgy: out/%.sgy
	seistools window where='offset<=$(FIRST)' < $< > $@

# Your file has no truth, so its table is a blind test on its nearest channels.
ifeq ($(DATA),)
out/table.txt: out/near.true.sgy out/near.extended.snr out/extended.snr
	$(TABLE)
out/near.extended.snr: out/near.true.sgy
else
out/table.txt: $(call uses,INPUT MIN_OFFSET GEOMETRY)
	seistools holdout $(INPUT) min-offset=$(MIN_OFFSET) $(GEOMETRY) | tee $@
endif

# Along tracf, `linear` knows no offsets, so it copies the first channel and then leaves zeros.
check:
	snr out/near.true.sgy out/near.extended.sgy min-new=$(FLOOR)
	@zero-interlace $(INPUT) min-offset=$(MIN_OFFSET) factor=$(FACTOR) quiet=y \
	    | $(call over_linear,$(FLOOR),out/near.true.sgy,gather=fldr axis=tracf)
