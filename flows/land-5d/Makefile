# Regularise a 3D land survey onto bins and offset-vector tiles.

# Your shots, and any words= that they need.
DATA =
GEOMETRY =

# With DATA: your grid file, or else `bin` proposes one; and a velocity or a table, unless the moveout is corrected.
GRID =
VELOCITY =

# The program that rebuilds (interpolate, frsi or shape-pocs), and any parameters for it.
METHOD = interpolate
OPTIONS =

# The generated survey: raw and noisy, with skids and an obstacle. This share of its shots is lost as well.
SURVEY = layout=orthogonal area=400,400 traces=6,24 azimuth=25 t0=0.5 samples=128 noise=0.1
MISSING = 0.2
FLOOR = $(call pick,$(METHOD),interpolate:19 frsi:12.3 shape-pocs:11.5)

# What is drawn: an inline and one of its bins, by their numbers, and a time slice of one tile, in seconds.
ILINE = 10
XLINE = 14
TILE = 5
TIME = 0.8

include ../common.mk
include ../survey.mk

out/input.sgy: $(call uses,SURVEY MISSING)
	seistools synth $(SURVEY) save-velocity=out/velocity.csv | decimate - $@ unit=shot missing=$(MISSING) drop=all
