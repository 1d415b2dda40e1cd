import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, POSITIVE, REAL
from seistools.cli.wrap import TPOW
from seistools.edit.samples import edit_samples
from seistools.errors import UsageError
from seistools.signal.gain import Gain
from seistools.survey.table import TraceTable


@program(
    Key("tpow", TPOW, "Multiply by time, in seconds, to this power; the negative power undoes it.", 0.0),
    Key("agc", POSITIVE, "Divide by the rms in a running window of this many seconds."),
    Key("balance", BOOLEAN, "Divide each trace by its rms.", False),
    Key("scale", REAL, "Multiply by this number.", 1.0),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | seistools gain tpow=2 balance=y > gained.sgy",
)
def command(
    run: Run, input: str | None, output: str | None, tpow: float, agc: float | None, balance: bool, scale: float
) -> None:
    """The gains are applied in the order listed."""
    if not run.given & {"tpow", "agc", "balance", "scale"}:
        raise UsageError("there is no gain to apply; give tpow=, agc=, balance=y or scale=")
    source, gain = run.read(input), Gain(tpow, agc or 0, balance)

    def apply(samples: np.ndarray, times: np.ndarray, columns: TraceTable) -> np.ndarray:
        return samples / gain.levels(samples, times[:, 0], source.meta.dt) * scale

    edit_samples(source, run.write(output, source.meta, source.words, in_place=True), apply)
