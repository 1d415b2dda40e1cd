from seistools.cli.inspectors import COEFFICIENTS, write_coefficients
from seistools.cli.interpolator import interpolator

command = interpolator(
    "fgft-interp",
    COEFFICIENTS,
    inspector=("coefficients", write_coefficients),
    example="seistools synth | decimate factor=2 | fgft-interp factor=2 coefficients=mask.h5 > dense.sgy",
    paper="Naghizadeh and Innanen, Two-dimensional fast generalized Fourier interpolation of seismic records.",
)
