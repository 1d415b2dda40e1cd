# Repair dead, missing and noisy channels on a crooked land line. `interpolate` uses the neighbouring shots.

# Your shots, and any gather=, axis= or words= that it needs.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

# An expression such as sstat+gstat, or auto to estimate statics from the line, or none.
STATICS = auto

# What counts as a bad channel. `kill` also takes where=, traces=, table= and thresholds.
KILL = auto=y polarity=flip

# The generated line, and what befalls it: channels that are noisy, dead, or not in the file.
SURVEY = layout=land gathers=4 move=30 traces=96 spacing=15 start=30 samples=250 frequency=20
NOISY = tracf==14 or tracf==58 or tracf==81
LOSS = missing=0.06 gap=30:32 drop=gap
FLOOR = $(call pick,$(METHOD),interpolate:28 frsi:27.7 gfki:27.7)

include ../common.mk

results: out/repaired.sgy out/shot.png out/map.png out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) noise=0.005 > $@

out/noisy.sgy: $(call uses,SURVEY NOISY)
	seistools synth $(SURVEY) noise=1 | seistools window where='$(NOISY)' > $@

out/input.sgy: out/true.sgy out/noisy.sgy $(call uses,LOSS)
	seistools window where='not ($(NOISY))' < $< | seistools cat - out/noisy.sgy \
	    | seistools sort key=fldr,tracf | decimate $(LOSS) > $@

# The job: mark the bad channels dead, then fill all dead traces and holes, at their distances along the line.
out/edited.sgy: $(call uses,INPUT KILL GEOMETRY)
	seistools kill $(INPUT) $@ $(KILL) $(GATHERING)

out/repaired.sgy: out/edited.sgy $(call uses,METHOD OPTIONS STATICS)
	seistools $(METHOD) $< $@ statics='$(STATICS)' resume=y $(OPTIONS) $(GEOMETRY)

# For comparison: each shot from its own traces alone.
out/alone.sgy: out/edited.sgy $(call uses,OPTIONS STATICS)
	seistools interpolate $< $@ statics='$(STATICS)' $(filter-out context=%,$(OPTIONS)) context=0 $(GEOMETRY)

out/shot.png: out/edited.sgy out/repaired.sgy
	seistools plot $(INPUT) $^ $@ labels=Recorded,Edited,Repaired pclip=97 $(GEOMETRY)

out/map.png: out/repaired.sgy
	seistools plot $< $@ labels=Repaired style=map size=7,4 $(GEOMETRY)

# Your file has no truth, so its table is a blind test on traces that were recorded.
ifeq ($(DATA),)
out/table.txt: out/repaired.snr out/alone.snr
	$(TABLE)
else
out/table.txt: out/edited.sgy $(call uses,STATICS)
	seistools holdout $< missing=0.1 statics='$(STATICS)' $(GEOMETRY) | tee $@
endif

check:
	snr out/true.sgy out/repaired.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,out/edited.sgy statics='$(STATICS)')
