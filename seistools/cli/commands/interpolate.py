from seistools.cli.interpolator import interpolator
from seistools.cli.keys import CONTEXT
from seistools.cli.program import Key
from seistools.cli.values import REAL, WRITTEN_FILE

command = interpolator(
    "interpolate",
    CONTEXT,
    Key("error", WRITTEN_FILE, "Also write the expected standard error of every sample to this file.", recorded=False),
    Key("min-snr", REAL, "Leave a trace dead if its expected SNR, kept in the word esnr, is under this many dB."),
    example=(
        "seistools synth | decimate factor=2 missing=0.2 | seistools interpolate factor=2 error=error.sgy > dense.sgy"
    ),
)
