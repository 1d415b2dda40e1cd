from seistools.cli.inspectors import COEFFICIENTS, write_coefficients
from seistools.cli.interpolator import interpolator

command = interpolator(
    "curvelet-mask",
    COEFFICIENTS,
    inspector=("coefficients", write_coefficients),
    example="seistools synth | decimate factor=2 | curvelet-mask factor=2 coefficients=mask.png > dense.sgy",
    paper="Naghizadeh and Sacchi (2010), Hierarchical scale curvelet interpolation of aliased seismic data.",
)
