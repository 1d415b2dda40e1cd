# Rebuild an aliased shot with `interpolate`, draw it before and after, and write its report.

# Your own file, one gather of it, and any gather= or axis= that it needs.
DATA =
GATHER = 1
GEOMETRY =

SHOT = traces=145 spacing=12.5 start=50 samples=430 frequency=22 noise=0.001 \
    hyperbolic=0.2:1500,0.42:1750:-0.8,0.62:2100:0.8,0.8:1600:-0.6,1.0:2600:0.7,1.2:1900:0.5:1100,1.45:3000:-0.6
FACTOR = 4
FLOOR = 27.5

include ../common.mk

results: out/demo.png out/report.html out/table.txt

out/true.sgy: $(call uses,YOURS SHOT)
	$(or $(YOURS),seistools synth $(SHOT)) > $@

out/aliased.sgy: out/true.sgy $(call uses,FACTOR)
	decimate factor=$(FACTOR) $(GEOMETRY) < $< > $@

out/rebuilt.sgy: out/aliased.sgy
	seistools interpolate factor=$(FACTOR) $(GEOMETRY) report=out/report.html < $< > $@

# The job writes the report. If it has been removed since, it is made again from the files.
out/report.html: out/rebuilt.sgy
	@[[ -e $@ ]] && touch $@ || seistools report out/aliased.sgy $< $@ $(GEOMETRY)

out/demo.png: out/true.sgy out/aliased.sgy out/rebuilt.sgy
	seistools diff $< out/rebuilt.sgy $(GEOMETRY) | seistools plot out/aliased.sgy out/rebuilt.sgy - $@ fk=y $(GEOMETRY) \
	    labels='Before: one trace in $(FACTOR),After: seistools interpolate,Residual against the truth'

out/table.txt: out/rebuilt.snr
	$(TABLE)

check:
	snr out/true.sgy out/rebuilt.sgy min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true.sgy,out/aliased.sgy factor=$(FACTOR))
