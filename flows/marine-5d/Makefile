# Regularise feathered streamer data onto bins and offset classes.

# Your shots, and any words= that they need.
DATA =
GEOMETRY =

# With DATA: your grid file, or else `bin` proposes one; and a velocity or a table, unless the moveout is corrected.
GRID =
VELOCITY =

# The program that rebuilds (interpolate, frsi or shape-pocs), and any parameters for it.
METHOD = interpolate
OPTIONS =

# The generated survey, with its moveout corrected. The boat has two sources and six cables, of which one has failed.
SURVEY = layout=feathered area=300,500 traces=6,36 azimuth=70 feather=5 t0=0.5 samples=128 noise=0.05 corrected=y
FAILED = 2
FLOOR = $(call pick,$(METHOD),interpolate:18.5 frsi:14 shape-pocs:14)

# What is drawn: an inline and one of its bins, by their numbers, and a time slice of one offset class, in seconds.
ILINE = 12
XLINE = 12
TILE = 4
TIME = 0.8

include ../common.mk
include ../survey.mk

out/input.sgy: $(call uses,SURVEY FAILED)
	seistools synth $(SURVEY) save-velocity=out/velocity.csv | decimate - $@ unit=receiver-line gap=$(FAILED) drop=all
