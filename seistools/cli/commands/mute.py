import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import Fields, choice, fields, number, several
from seistools.cli.wrap import in_kilometres
from seistools.edit.samples import edit_samples
from seistools.errors import UsageError
from seistools.notes import note
from seistools.survey.table import TraceTable

METRES_NOT_KM = 100  # times the largest offset in km: a mute line that runs so far was typed in metres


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
    """The line is straight between its points, and level beyond the first and the last. Distances are in the unit of
    the file. For traces in depth, the line and the ramp are depths."""
    if times is None:
        raise UsageError("there is no mute line; give times=, as in times=0:0.1,3000:1.9")
    line = np.array(sorted((abs(offset), time) for offset, time in times))
    source = run.read(input)
    meta, distances = source.meta, TraceTable.of(source.head()[0].headers, source.words).distances()
    if np.ptp(line[:, 1]) and not distances.any():
        note("warning: the traces have no offsets, so all are muted as at the source")
    if in_kilometres(meta) and line[-1, 0] > METRES_NOT_KM * distances.max():
        raise UsageError(f"the offsets of this file are in km, up to {distances.max():g}; give those of times= in km")

    def mute(samples: np.ndarray, clock: np.ndarray, columns: TraceTable) -> np.ndarray:
        clock = np.asarray(meta.vertical.at(clock, meta.dt)) if meta.vertical and meta.vertical.shown else clock
        inside = (clock - np.interp(columns.distances(), *line.T)[:, None]) * (1 if side == "above" else -1)
        return samples * (np.sin(np.pi / 2 * np.clip(inside / ramp, 0, 1)) ** 2 if ramp else inside > -1e-9)

    edit_samples(source, run.write(output, source.meta, source.words, in_place=True), mute)
