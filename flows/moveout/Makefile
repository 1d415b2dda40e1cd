# Show what a temporary moveout correction and gain add on a raw CMP with strong curvature.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

METHOD = interpolate
FACTOR = 2

# One velocity, or a file of times and velocities. It need not flatten the events, only lessen their dips.
VELOCITY = 1600
GAIN = tpow:1

# Shallow, slow reflections out to 2.5 km, which fade with time.
MODEL = layout=cmp traces=41 spacing=60 start=100 samples=580 frequency=30 noise=0.002 \
    hyperbolic=0.4:1500,0.7:1650:-0.8,1.0:1800:0.8,1.3:1950:-0.7,1.6:2100:0.7,1.9:2250:-0.6
FLOOR = $(call pick,$(METHOD),interpolate:18.5 frsi:22.6 gfki:18.6)

include ../common.mk

results: out/cmp.png out/residuals.png out/table.txt

out/true.sgy: $(call uses,YOURS MODEL)
	$(or $(YOURS),seistools synth $(MODEL) | seistools mute times=0:0.3 | seistools gain tpow=-1) > $@

out/aliased.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) $(GEOMETRY) < $< > $@

# Both wraps are applied before the method, and removed from the new traces. Recorded traces stay bit for bit.
REBUILD = seistools $(METHOD) factor=$(FACTOR) $(GEOMETRY)

out/plain.sgy: out/aliased.sgy $(call uses,METHOD)
	$(REBUILD) velocity=none < $< > $@

out/gain.sgy: out/aliased.sgy $(call uses,METHOD GAIN)
	$(REBUILD) velocity=none gain=$(GAIN) < $< > $@

out/velocity.sgy: out/aliased.sgy $(call uses,METHOD PICKS)
	$(REBUILD) velocity=$(PICKS) < $< > $@

out/both.sgy: out/aliased.sgy $(call uses,METHOD PICKS GAIN)
	$(REBUILD) velocity=$(PICKS) gain=$(GAIN) < $< > $@

# The second panel is what the method sees under velocity=.
out/cmp.png: out/aliased.sgy out/plain.sgy out/velocity.sgy
	seistools nmo velocity=$(PICKS) stretch=0 < $< | seistools plot $< - out/plain.sgy out/velocity.sgy $@ fk=y pclip=97 \
	    labels='Aliased,Flattened,Rebuilt plainly,Rebuilt with velocity=' $(GEOMETRY)

RESIDUALS = out/plain-residual.sgy out/gain-residual.sgy out/velocity-residual.sgy out/both-residual.sgy
$(RESIDUALS): out/%-residual.sgy: out/true.sgy out/%.sgy
	seistools diff $^ $@ $(GEOMETRY)

out/residuals.png: out/true.sgy $(RESIDUALS)
	seistools plot $^ $@ labels='True,Error: plain,Error: gain=,Error: velocity=,Error: both' pclip=97 $(GEOMETRY)

out/table.txt: out/plain.snr out/gain.snr out/velocity.snr out/both.snr
	$(TABLE)

check:
	snr out/true.sgy out/velocity.sgy min-new=$(FLOOR)
	snr out/true.sgy out/both.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,out/aliased.sgy factor=$(FACTOR) velocity=$(PICKS))
	@$(call ahead,velocity,plain,3)
