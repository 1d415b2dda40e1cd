import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import Fields, choice, fields, number, several
from seistools.edit.samples import edit_samples
from seistools.errors import UsageError
from seistools.survey.table import TraceTable


@program(
    Key("times", several(fields("OFFSET:TIME", 2, 2)), "The mute line, in distance from the source and seconds."),
    Key("side", choice("above", "below"), "Which side of the line becomes zero.", "above"),
    Key("ramp", number(0), "Seconds over which the kept side rises to full strength.", 0.02),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | seistools mute times=0:0.1,3000:1.9 > muted.sgy",
)
def command(
    run: Run, input: str | None, output: str | None, times: tuple[Fields, ...] | None, side: str, ramp: float
) -> None:
    """The line is straight between its points, and level beyond the first and the last."""
    if times is None:
        raise UsageError("there is no mute line; give times=, as in times=0:0.1,3000:1.9")
    line = np.array(sorted((abs(offset), time) for offset, time in times))
    source = run.read(input)

    def mute(samples: np.ndarray, clock: np.ndarray, columns: TraceTable) -> np.ndarray:
        inside = (clock - np.interp(columns.distances(), *line.T)[:, None]) * (1 if side == "above" else -1)
        return samples * (np.sin(np.pi / 2 * np.clip(inside / ramp, 0, 1)) ** 2 if ramp else inside > -1e-9)

    edit_samples(source, run.write(output, source.meta, source.words, in_place=True), mute)
