# Rebuild a folder of lines with `make -j`, with a report for each; a second `make` does only what is missing.

# Your folder, the files to take from it, and any gather=, axis= or words= that they need.
DATA =
FILES = *.sgy *.segy *.su *.SGY *.SEGY
GEOMETRY =

# The program that rebuilds, and its parameters.
METHOD = interpolate
OPTIONS = factor=2

# The generated lines, by number.
NUMBERS = 1 2 3
SURVEY = gathers=2 traces=61 spacing=12.5 samples=250 noise=0.005
FLOOR = $(call pick,$(METHOD),interpolate:27.5 frsi:28.5 gfki:25.2)

include ../common.mk

# A line is named after its file, with + for each character that make cannot hold in a name, such as a space.
ifeq ($(DATA),)
LINES = $(NUMBERS:%=line%.sgy)
source = out/input/$1
else
ODD = [^[:alnum:]._-]
LINES := $(shell cd $(INPUT) && for file in $(FILES); do [[ ! -f $$file ]] || echo "$${file//$(ODD)/+}"; done)
source = $(INPUT)/$(subst +,$(ODD),$1)
$(if $(LINES),,$(error DATA=$(DATA) is not a folder with any of $(FILES); set DATA or FILES))
$(if $(filter $(words $(LINES)),$(words $(sort $(LINES)))),,$(error two files in $(DATA) come to the same name; rename one))
# A line whose file has changed is done again.
$(foreach line,$(LINES),$(eval $(line).file := $$(INPUT) $$(call version,$$(call source,$(line)))))
endif

results: $(LINES:%=out/dense/%) $(LINES:%=out/pictures/%.png) out/index.html out/table.txt

$(NUMBERS:%=out/true/line%.sgy): out/true/line%.sgy: $(call uses,SURVEY)
	@mkdir -p $(@D)
	seistools synth $(SURVEY) dip=$*e-4 seed=$* > $@

$(NUMBERS:%=out/input/line%.sgy): out/input/%: out/true/%
	@mkdir -p $(@D)
	decimate factor=2 < $< > $@

# The job. Make runs the lines side by side, so each takes one core. A named output appears only once it is complete.
$(LINES:%=out/dense/%): out/dense/%: $(if $(DATA),,out/input/%) $(call uses,%.file METHOD OPTIONS GEOMETRY)
	@mkdir -p $(@D) out/logs out/reports
	seistools $(METHOD) $(call source,$*) $@ resume=y $(OPTIONS) $(GEOMETRY) jobs=1 report=out/reports/$*.html 2>&1 | tee out/logs/$*.txt

# The job writes each report. One that has been removed since is made again from the files.
$(LINES:%=out/reports/%.html): out/reports/%.html: out/dense/%
	@mkdir -p $(@D)
	@[[ -e $@ ]] && touch $@ || seistools report $(call source,$*) $< $@ $(GEOMETRY)

out/index.html: $(LINES:%=out/reports/%.html) $(call uses,LINES)
	seistools report-index $(filter %.html,$^) output=$@

$(LINES:%=out/pictures/%.png): out/pictures/%.png: out/dense/%
	@mkdir -p $(@D)
	seistools plot $(call source,$*) $< $@ labels=Recorded,Rebuilt title=$* $(GEOMETRY)

# The program's last word on each line.
out/table.txt: $(LINES:%=out/dense/%) $(call uses,LINES)
	@cd out/logs && for line in $(LINES); do echo "$$line: $$(tail -n 1 $$line.txt)"; done | tee ../table.txt

check: $(LINES:%=check-%)
check-%: results
	snr out/true/$* out/dense/$* min-new=$(FLOOR)
	@$(call over_linear,$(FLOOR),out/true/$*,out/input/$* factor=2)
