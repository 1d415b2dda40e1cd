# What all flows share. A Makefile sets its variables, includes this file, and gives two targets:
#
#   results   the traces, pictures and table, all under out/
#   check     floors on the SNR and the claims of a paper, which hold for the generated data with the parameters as shipped
#
# `make` does both, or with DATA=file the first alone. `make clean` removes out/.

# A failure anywhere in a pipe fails the rule, and leaves no half-written target.
SHELL := bash -o pipefail
.DELETE_ON_ERROR:
.SUFFIXES:

.PHONY: all results check clean FORCE
all:
check: results
clean:
	rm -rf out

# ---- Your files

quote = '$(subst ','\'',$1)'

# $(call find,NAME) is the absolute path of that file, or nothing.
# It is looked for from where make was started, and then from the flow's folder.
STARTED := $(call quote,$(value PWD))
find = $(shell name=$(call quote,$1); \
    [[ $$name == '~/'* ]] && name=$$HOME/$${name:2}; \
    [[ $$name != /* && -e $(STARTED)/$$name ]] && name=$(STARTED)/$$name; \
    [[ $$name != /* ]] && name=$(call quote,$(CURDIR))/$$name; \
    [[ -e $$name ]] && printf %s "$$name")

# Make would take the $b of DATA='a$b.sgy' for a variable, and so process a.sgy. A file name therefore stays as it was
# typed, unless it is clearly written for make, with $(, ${ or $$, and no file has that very name.
OPENINGS := $$( $${ $$$$
for_make = $(strip $(foreach opening,$(OPENINGS),$(findstring $(opening),$1)))
as_typed = $(and $(findstring $$,$1),$(if $(call for_make,$1),$(call find,$1),yes))
$(foreach name,DATA LIKE GRID VELOCITY,$(if $(call as_typed,$(value $(name))),$(eval override $(name) := $$(value $(name)))))

all: results $(if $(DATA),,check)

# $(call locate,VARIABLE) is the path in that variable, absolute and quoted for the shell.
locate = $(call quote,$(or $(call find,$($1)),$(error $1=$($1) does not exist)))

# Size and time of a file, from GNU or BSD stat.
version = $(shell stat -L -c '%s %y' $1 2>/dev/null || stat -L -f '%z %Fm' $1)

# PICKS is VELOCITY for a command line: a number, or a table, which is watched for changes as DATA is.
ifeq ($(shell [[ $(call quote,$(VELOCITY)) =~ ^[0-9.eE+]*$$ ]] && echo number),)
PICKS := $(call locate,VELOCITY)
PICKS.version := $(call version,$(PICKS))
else
PICKS := $(VELOCITY)
endif

# `window` and `kill` take no axis=.
GATHERING = $(filter-out axis=%,$(GEOMETRY))

# INPUT is what a job reads: your file, or else the generated one.
# YOURS is a command that writes one gather of your file, and is empty without DATA.
ifeq ($(DATA),)
INPUT := out/input.sgy
else
INPUT := $(call locate,DATA)
YOURS = seistools window $(INPUT) gathers=$(GATHER) $(GATHERING)
INPUT.version := $(call version,$(INPUT))
YOURS.version := $(INPUT.version) $(GEOMETRY)
endif

# ---- Parameters as prerequisites

# $(call uses,A B) among a rule's prerequisites rebuilds its target when the value of A or B changes.
# In a pattern rule, $(call uses,%.model) stands for the variable that is named after the stem.
uses = $(if $(DATA),,$(if $(filter INPUT,$1),$(INPUT))) $(addprefix out/.values/,$1)

# Each value is kept in a file. One that differs now is written again, which makes it newer than its targets.
# The second expansion puts the comparison off until the whole Makefile is read.
setting = $(strip $1=$($1) $($1.version))
changed = $(shell [[ $$(< $1) == $(call quote,$(call setting,$(notdir $1))) ]] || echo FORCE)
.SECONDEXPANSION:
$(wildcard out/.values/*): $$(call changed,$$@)

.PRECIOUS: out/.values/%
out/.values/%:
	@mkdir -p $(@D) && printf '%s\n' $(call quote,$(call setting,$*)) > $@

# ---- Scores

# out/NAME.sgy is measured against out/true.sgy, and out/TEST.NAME.sgy against out/TEST.true.sgy.
out/%.snr: out/%.sgy
	snr out/$(if $(suffix $*),$(basename $*).)true.sgy $< $(GEOMETRY) quiet=y > $@

# A recipe that gathers the .snr files among its prerequisites into a table.
TABLE = @awk 'BEGIN { printf "%-24s %9s %13s %8s\n", "result", "snr (dB)", "snr_new (dB)", "rebuilt" } \
    $$1 == "snr" { all = $$2 } \
    $$1 == "snr_new" { printf "%-24s %9s %13s %8s\n", substr(FILENAME, 5, length(FILENAME) - 8), all, $$2, $$5 }' \
    $(filter %.snr,$^) | tee $@

# $(call pick,gfki,frsi:20 gfki:15) is the number beside a name, or 0 for one that is not listed.
pick = $(or $(patsubst $1:%,%,$(filter $1:%,$2)),0)

# $(call over,FLOORS,ANSWER,SCORE) reads what `snr` says of a trivial answer, and fails unless each of the floors lies above
# both zeros and that score, snr or snr_new. A lower one would pass a method that does nothing. A floor of 0 stands for none.
over = awk -v floors='$1' '$$1 == "$3" { \
    print "$2:", $$2, "dB"; held = 1; \
    for (n = split(floors, each); n; n--) if (each[n] + 0 && (each[n] + 0 <= $$2 + 0 || each[n] < 0)) held = 0 } \
    END { if (!held) { print "the floors", floors, "are not all above that"; exit 1 } }'

# $(call over_linear,FLOORS,TRUTH,JOB) does so for what `seistools linear` makes of the same job.
over_linear = seistools linear $3 quiet=y | snr $2 quiet=y | $(call over,$1,linear interpolation,snr_new)

# $(call ahead,A,B,DB) fails unless the rebuilt traces of out/A.sgy score at least so many dB more than those of B.
ahead = awk -v least=$3 '$$1 == "snr_new" { score[++n] = $$2 } \
    END { print "$1 is ahead of $2 by", score[1] - score[2], "dB, and must be by", least; \
    exit !(n == 2 && score[1] - score[2] >= least) }' out/$1.snr out/$2.snr
