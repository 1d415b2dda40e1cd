from seistools.cli.inspectors import draw_inversion
from seistools.cli.interpolator import interpolator
from seistools.cli.program import Key
from seistools.cli.values import WRITTEN_FILE

command = interpolator(
    "frsi",
    Key(
        "spectra",
        WRITTEN_FILE,
        "On a line: draw the first gather's point-spread function, NDFT, prior and coefficients into this picture.",
        recorded=False,
    ),
    inspector=("spectra", draw_inversion),
    example="seistools synth jitter=0.4 | frsi spacing=12.5 start=100 > regular.sgy",
    paper="Zwartjes and Sacchi (2007), Fourier reconstruction of nonuniformly sampled, aliased seismic data.",
)
