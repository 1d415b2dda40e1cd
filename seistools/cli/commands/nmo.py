import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, number
from seistools.cli.wrap import SEARCHES, velocity_keys, velocity_of
from seistools.edit.samples import edit_samples
from seistools.errors import DataError, UsageError
from seistools.signal import moveout
from seistools.survey.table import TraceTable
from seistools.survey.velocity_table import places_of


@program(
    *velocity_keys(
        "Parameters",
        "A velocity in distance per second, or a table of time and velocity, with a column for the place if they vary.",
    ),
    Key("stretch", number(0), "Mute what is stretched by more than this fraction; 0 mutes nothing.", 0.5),
    Key("inverse", BOOLEAN, "Put the moveout back.", False),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth hyperbolic=0.8:1800 | seistools nmo velocity=1800 > flat.sgy",
)
def command(run: Run, input: str | None, output: str | None, stretch: float, inverse: bool) -> None:
    """Samples are moved by sinc interpolation. Velocities are linear between picks and between CMPs, and constant
    beyond them."""
    if (run.values["velocity"] or "none").lower() in SEARCHES:
        raise UsageError("there is no velocity; give velocity=, as a number or a table")
    source = run.read(input)
    velocity, meta = velocity_of(run, source), source.meta
    if meta.vertical and meta.vertical.shown:
        raise DataError(f"the first axis is {meta.vertical.domain}, not time, so it has no moveout; check the input")
    if not TraceTable.of(source.head()[0].headers, source.words).distances().any():
        raise DataError(
            "the traces have no offsets; set `offset` with `seistools headers`, or in RSF label its axis Offset"
        )

    def move(samples: np.ndarray, times: np.ndarray, columns: TraceTable) -> np.ndarray:
        assert velocity is not None
        arrival = (velocity.arrival(times, columns.distances(), places_of(velocity, columns)) - times[:, :1]) / meta.dt
        if inverse:
            return moveout.restore(samples, arrival, meta.samples, stretch or np.inf)
        return moveout.correct(samples, arrival, stretch or np.inf)

    edit_samples(source, run.write(output, meta, source.words, in_place=True), move)
