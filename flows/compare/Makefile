# Run all six methods on one gather, into one figure and one table.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

MODEL = traces=101 spacing=12.5 samples=300 noise=0.005 \
    hyperbolic=0.15:1500,0.35:1900:-0.8,0.6:2400:0.7,0.7:1700:0.6:900 linear=1.1:-0.0003:-0.5

# What is hidden: LOSS=factor=2 is regular. The hidden traces stay in the file, dead.
LOSS = missing=0.4
METHODS = interpolate gfki frsi curvelet-mask fgft-interp shape-pocs

# Each method has its defaults. force=y runs two of them on sampling that they would refuse:
# shape-pocs cannot undo regular decimation, and gfki fills random gaps as frsi does.
gfki.options = force=y
shape-pocs.options = force=y

FLOORS = interpolate:25.5 gfki:19.7 frsi:19.7 curvelet-mask:15.8 fgft-interp:9.9 shape-pocs:16.9

include ../common.mk

results: out/compare.png out/residuals.png out/table.txt

out/true.sgy: $(call uses,YOURS MODEL)
	$(or $(YOURS),seistools synth $(MODEL)) > $@

out/sparse.sgy: out/true.sgy $(call uses,LOSS)
	decimate $(LOSS) drop=none $(GEOMETRY) < $< > $@

$(METHODS:%=out/%.sgy): out/%.sgy: out/sparse.sgy $(call uses,%.options)
	seistools $* $($*.options) $(GEOMETRY) < $< > $@

$(METHODS:%=out/%-residual.sgy): out/%-residual.sgy: out/true.sgy out/%.sgy
	seistools diff $^ $@ $(GEOMETRY)

out/compare.png: out/true.sgy out/sparse.sgy $(METHODS:%=out/%.sgy) $(call uses,METHODS)
	seistools plot $(filter %.sgy,$^) $@ columns=4 $(GEOMETRY)

out/residuals.png: out/true.sgy $(METHODS:%=out/%-residual.sgy) $(call uses,METHODS)
	seistools plot $(filter %.sgy,$^) $@ columns=4 $(GEOMETRY)

out/table.txt: $(METHODS:%=out/%.snr) $(call uses,METHODS)
	$(TABLE)

check: $(METHODS:%=check-%)
	@$(call over_linear,$(foreach name,$(METHODS),$(call pick,$(name),$(FLOORS))),out/true.sgy,out/sparse.sgy)
check-%: results
	snr out/true.sgy out/$*.sgy min-new=$(call pick,$*,$(FLOORS))
