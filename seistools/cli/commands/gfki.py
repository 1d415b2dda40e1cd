from seistools.cli.inspectors import draw_spectra
from seistools.cli.interpolator import interpolator
from seistools.cli.program import Key
from seistools.cli.values import WRITTEN_FILE

command = interpolator(
    "gfki",
    Key(
        "spectra",
        WRITTEN_FILE,
        "Draw the steps of the operator's design, for the first gather, into this picture.",
        recorded=False,
    ),
    inspector=("spectra", draw_spectra),
    example="seistools synth | decimate factor=2 | gfki factor=2 > dense.sgy",
    paper="Gülünay (2003), Seismic trace interpolation in the Fourier transform domain.",
)
