from seistools.cli.inspectors import write_convergence
from seistools.cli.interpolator import interpolator
from seistools.cli.program import Key
from seistools.cli.values import READ_FILE, WRITTEN_FILE

command = interpolator(
    "shape-pocs",
    Key(
        "convergence",
        WRITTEN_FILE,
        "Write the misfit of each iteration, for the first gather, to this CSV file.",
        recorded=False,
    ),
    Key(
        "reference",
        READ_FILE,
        "The true data, which adds the SNR to that table and never affects the result.",
        recorded=False,
    ),
    inspector=("convergence", write_convergence),
    example="seistools synth | decimate missing=0.3 | shape-pocs convergence=misfit.csv > filled.sgy",
    paper="Chen, Zhang and Mo (2015), Seismic data interpolation using nonlinear shaping regularization.",
)
