# Naghizadeh and Sacchi (2010): a curvelet mask on eight curved and conflicting events.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

MODEL = layout=line traces=101 spacing=10 samples=300 frequency=28 \
    linear=0.1:0.0007,0.85:-0.0006:-0.8,0.55:0.0001:0.7,1.1:-0.0003:0.7 \
    hyperbolic=0.15:1300:0.9:500,0.4:1000:-0.8,0.7:900:0.8:700 parabolic=1.05:-7e-7:-0.7:300
FACTOR = 2

# A 0/1 mask of the largest tenth, ten iterations, and four zero traces between recorded ones.
published.settings = mask=binary keep=0.1 smooth=0 mu=0 iterations=10 updates=0 interlace=4 angles=8
default.settings =

# In dB, for those two.
FLOORS = 9.4 13

include ../common.mk

results: out/complete.png out/sections.png out/interlaced.png out/published-mask.png out/default-mask.png out/table.txt

out/true.sgy: $(call uses,YOURS MODEL)
	$(or $(YOURS),seistools synth $(MODEL)) > $@

out/aliased.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) $(GEOMETRY) < $< > $@

# Figure 2: the curvelets of the complete data.
out/complete.png: out/true.sgy
	curvelet-mask $< /dev/null coefficients=$@ $(GEOMETRY)

# Figure 5: a run also draws its coefficients and its mask, by scale and angle.
out/%.sgy out/%-mask.png: out/aliased.sgy $(call uses,%.settings)
	curvelet-mask $< out/$*.sgy factor=$(FACTOR) $($*.settings) coefficients=out/$*-mask.png $(GEOMETRY)

# Figure 3.
out/sections.png: out/true.sgy out/aliased.sgy out/default.sgy out/published.sgy
	seistools plot $^ $@ labels=True,Aliased,Default,Published difference=y fk=y $(GEOMETRY)

# Figure 4: what the transform sees. Under the first crossing of the spectrum's copies there is no alias.
out/interlaced.png: out/aliased.sgy
	zero-interlace factor=5 $(GEOMETRY) < $< | seistools plot $< - $@ labels=Aliased,Interlaced fk=y $(GEOMETRY)

out/table.txt: out/published.snr out/default.snr
	$(TABLE)

check:
	snr out/true.sgy out/published.sgy min-new=$(word 1,$(FLOORS))
	snr out/true.sgy out/default.sgy min-new=$(word 2,$(FLOORS))
	@$(call over_linear,$(FLOORS),out/true.sgy,out/aliased.sgy factor=$(FACTOR))
