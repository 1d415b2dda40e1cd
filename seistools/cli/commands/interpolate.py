from seistools.cli.interpolator import interpolator
from seistools.cli.program import Key
from seistools.cli.values import REAL, WRITTEN_FILE, number

command = interpolator(
    "interpolate",
    Key(
        "context",
        number(0, 1000, whole=True),
        "Work on so many gathers together where some have traces that others lack; 0 rebuilds each gather alone.",
        12,
    ),
    Key("error", WRITTEN_FILE, "Also write the expected standard error of every sample to this file.", recorded=False),
    Key("min-snr", REAL, "Leave a trace dead if its expected SNR, kept in the word esnr, is under this many dB."),
    example=(
        "seistools synth | decimate factor=2 missing=0.2 | seistools interpolate factor=2 error=error.sgy > dense.sgy"
    ),
)
