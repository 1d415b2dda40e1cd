# Put shots between those of a 2D line, along two axes or through CMP or receiver gathers.

# Your shots, and any words= that they need.
DATA =
GEOMETRY =

# The program that rebuilds (interpolate, frsi or gfki), and any parameters for it.
METHOD = interpolate
OPTIONS =

FACTOR = 2

# Four routes to the same shots. Your file takes the first alone, unless you name others.
ROUTES = shot-offset $(if $(DATA),,shot-receiver cmp common-receiver)

# Give the offset of the first channel, here 100, and the last two routes give a new shot all its channels.
MIN_OFFSET =

# The traces of a CMP are two shot intervals apart, so it gains from a temporary moveout correction.
CMP_OPTIONS = $(if $(DATA),,velocity=2000)

# The generated line, as it would be with the shots that it lacks.
SURVEY = gathers=25 move=25 traces=40 spacing=25 start=100 samples=200 frequency=20 dip=0.0001 noise=0.005 \
    hyperbolic=0.15:1800,0.3:2100:-0.8,0.5:2600:0.7
shot-offset.floor = $(call pick,$(METHOD),interpolate:29 frsi:29.3 gfki:25.9)
shot-receiver.floor = $(call pick,$(METHOD),interpolate:29 frsi:28.4 gfki:24.2)
cmp.floor = $(call pick,$(METHOD),interpolate:20 frsi:20 gfki:16.2)
common-receiver.floor = $(call pick,$(METHOD),interpolate:27.5 frsi:24.2 gfki:21.8)

include ../common.mk

results: out/new-shot.png out/map.png out/table.txt

out/true.sgy: $(call uses,SURVEY)
	seistools synth $(SURVEY) > $@

out/input.sgy: out/true.sgy $(call uses,FACTOR)
	decimate gather=none axis=sx,offset factor=$(FACTOR),1 < $< > $@

JOB = $(call uses,INPUT METHOD OPTIONS FACTOR GEOMETRY)

# Along two axes at once. The line streams through a sliding window of shots.
out/shot-offset.sgy: $(JOB)
	seistools $(METHOD) $(INPUT) $@ resume=y gather=none axis=sx,offset factor=$(FACTOR),1 $(OPTIONS) $(GEOMETRY)

out/shot-receiver.sgy: $(JOB)
	seistools $(METHOD) $(INPUT) $@ resume=y gather=none axis=sx,gx factor=$(FACTOR),1 $(OPTIONS) $(GEOMETRY)

# Along one axis, in gathers where a new trace belongs to a new shot; then back into shot order.
# The sorts take the line to run along x: for one along y, write sy and gy.
# Without MIN_OFFSET, a new shot lacks the traces that lie beyond the ends of those gathers.
ENDS = $(MIN_OFFSET:%=min-offset=%)
out/cmp.sgy: $(JOB) $(call uses,CMP_OPTIONS MIN_OFFSET)
	seistools sort $(INPUT) key=cdp,offset $(GEOMETRY) \
	    | seistools $(METHOD) gather=cdp axis=offset factor=$(FACTOR) $(ENDS) $(CMP_OPTIONS) $(OPTIONS) $(GEOMETRY) \
	    | seistools sort key=sx,offset $(GEOMETRY) > $@

out/common-receiver.sgy: $(JOB) $(call uses,MIN_OFFSET)
	seistools sort $(INPUT) key=gx,sx $(GEOMETRY) \
	    | seistools $(METHOD) gather=gx axis=sx factor=$(FACTOR) $(ENDS) $(OPTIONS) $(GEOMETRY) \
	    | seistools sort key=sx,offset $(GEOMETRY) > $@

# The first new shot, by each route.
out/new-shot.png: $(ROUTES:%=out/%.sgy) $(call uses,ROUTES)
	seistools plot $(filter %.sgy,$^) $@ gather=sx axis=offset pick=2 fk=y $(GEOMETRY)

out/map.png: $(ROUTES:%=out/%.sgy) $(call uses,ROUTES)
	seistools plot $(filter %.sgy,$^) $@ gather=none axis=sx,offset style=map $(GEOMETRY)

# Your file has no truth, so its table is a blind test on traces that were recorded.
ifeq ($(DATA),)
out/table.txt: $(ROUTES:%=out/%.snr) $(call uses,INPUT ROUTES)
	$(TABLE)
else
out/table.txt: $(call uses,INPUT FACTOR GEOMETRY)
	seistools holdout $(INPUT) gather=none axis=sx,offset factor=$(FACTOR),1 $(GEOMETRY) | tee $@
endif

# Linear interpolation takes each route too.
shot-offset.job = gather=none axis=sx,offset factor=$(FACTOR),1
shot-receiver.job = gather=none axis=sx,gx factor=$(FACTOR),1
cmp.job = gather=cdp axis=offset factor=$(FACTOR) $(CMP_OPTIONS)
common-receiver.job = gather=gx axis=sx factor=$(FACTOR)
cmp.order = cdp,offset
common-receiver.order = gx,sx
SHOT_ORDER = sx,offset

check: $(ROUTES:%=check-%)
check-%: results
	snr out/true.sgy out/$*.sgy min-new=$($*.floor)
	@seistools sort $(INPUT) key=$(or $($*.order),$(SHOT_ORDER)) | $(call over_linear,$($*.floor),out/true.sgy,$($*.job))
