# What the flows of 3D prestack surveys share: from shots to fold maps, gathers and stacks, before and after.
# A Makefile gives the rule for out/input.sgy, which also writes out/velocity.csv.

results: out/regular.sgy out/table.txt $(patsubst %,out/%.png,fold-before fold-after gather slice stacks)

# ---- The grid and the velocities

ifneq ($(GRID),)
BINS := $(call locate,GRID)
BINS.version := $(call version,$(BINS))
out/grid.par: $(call uses,BINS)
	cp $(BINS) $@
else
out/grid.par: $(call uses,INPUT GEOMETRY)
	seistools bin $(INPUT) $@ $(GEOMETRY)
endif

# Without velocities, the moveout has been corrected already.
GENERATED_RAW = $(if $(DATA)$(findstring corrected=y,$(SURVEY)),,yes)
MOVEOUT = $(if $(PICKS),velocity=$(PICKS),$(if $(GENERATED_RAW),velocity=out/velocity.csv))
MOVEOUT.version = $(PICKS.version)
CORRECT = $(if $(MOVEOUT),seistools nmo $(MOVEOUT),cat)

# ---- The job

out/regular.sgy: out/grid.par $(call uses,INPUT METHOD OPTIONS MOVEOUT GEOMETRY)
	seistools $(METHOD) $(INPUT) $@ resume=y grid=$< $(MOVEOUT) $(OPTIONS) $(GEOMETRY)

# ---- Corrected gathers and their stacks, before and after

out/before.sgy: out/grid.par $(call uses,INPUT MOVEOUT GEOMETRY)
	seistools bin $(INPUT) grid=$< outside=drop $(GEOMETRY) | $(CORRECT) | seistools sort - $@ key=iline,xline,tile

out/after.sgy: out/regular.sgy
	$(CORRECT) < $< > $@

out/stack-%.sgy: out/%.sgy
	seistools stack $< $@ gather=iline,xline

# ---- Pictures

out/fold-before.png: out/before.sgy
	seistools fold $< $@ grid=out/grid.par title=Recorded > $(@:.png=.txt)

out/fold-after.png: out/after.sgy
	seistools fold $< $@ grid=out/grid.par title=Regularised > $(@:.png=.txt)

DRAW = seistools plot $(filter %.sgy,$^) $@ labels=Recorded,Regularised

out/gather.png: out/before.sgy out/after.sgy $(call uses,ILINE XLINE)
	$(DRAW) iline=$(ILINE) xline=$(XLINE) style=wiggle

out/slice.png: out/before.sgy out/after.sgy $(call uses,TILE TIME)
	$(DRAW) tile=$(TILE) time=$(TIME)

out/stacks.png: out/stack-before.sgy out/stack-after.sgy $(call uses,ILINE)
	$(DRAW) iline=$(ILINE) difference=y

# ---- Scores

# The truth is the generated earth, without noise, at the headers of the result.
out/true.sgy: out/regular.sgy
	seistools synth $(SURVEY) like=$< | $(CORRECT) > $@

# One trivial answer is plain binning: the mean of the traces in each bin and tile. Its holes are not even scored.
out/binned.sgy: out/before.sgy
	seistools window $< where=tile | seistools stack - $@ gather=iline,xline,tile

# The other is linear interpolation, with the same moveout.
out/linear.sgy: out/grid.par $(call uses,INPUT MOVEOUT GEOMETRY)
	seistools linear $(INPUT) grid=$< $(MOVEOUT) $(GEOMETRY) | $(CORRECT) > $@

SCORE = snr out/true.sgy gather=cdp axis=tile quiet=y

out/binned.snr out/linear.snr out/after.snr: out/%.snr: out/%.sgy out/true.sgy
	$(SCORE) $< > $@

# Your file has no truth, so its table is a blind test on shots that were recorded.
ifeq ($(DATA),)
out/table.txt: out/binned.snr out/linear.snr out/after.snr
	$(TABLE)
else
out/table.txt: out/grid.par $(call uses,INPUT METHOD MOVEOUT GEOMETRY)
	seistools holdout $(INPUT) grid=$< methods=$(METHOD) $(MOVEOUT) $(GEOMETRY) | tee $@
endif

check:
	$(SCORE) out/after.sgy min=$(FLOOR)
	@$(call over,$(FLOOR),plain binning,snr) out/binned.snr
	@$(call over,$(FLOOR),linear interpolation,snr) out/linear.snr
