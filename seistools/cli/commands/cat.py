from contextlib import ExitStack

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import WRITTEN_FILE
from seistools.errors import DataError
from seistools.io.words import SU_FLOATS


@program(
    Key("output", WRITTEN_FILE, "The file to write; stdout if not given.", recorded=False),
    *keys.READING,
    *keys.WRITING,
    files="[INPUT...]",
    example="seistools synth > a.sgy && seistools cat a.sgy a.sgy output=twice.sgy",
)
def command(run: Run, *inputs: str, output: str | None) -> None:
    """The inputs may differ in format, but not in time sampling. The file headers are those of the first."""
    first = run.read(inputs[0] if inputs else None)
    sink = run.write(output, first.meta, first.words)
    for block in first:
        sink.write(block)
    for path in inputs[1:]:
        with ExitStack() as closing:
            source = run.read(path, until=closing)
            ours, theirs = ((m.samples, round(m.dt, 12), m.header_bytes) for m in (first.meta, source.meta))
            if ours != theirs:
                raise DataError(
                    "{} has {} samples of {:g} s and headers of {} bytes, where the first input has {}, {:g} and {}; "
                    "`seistools window` can cut them alike".format(source.name, *theirs, *ours)
                )
            if first.meta.su_floats and not source.meta.su_floats and source.head()[0].headers[:, SU_FLOATS].any():
                raise DataError(
                    f"{source.name} has SEG-Y words where the first input has SU's floats; `convert` that to SEG-Y"
                )
            for block in source:
                if source.meta.su_floats and not first.meta.su_floats:
                    block.headers[:, SU_FLOATS] = 0
                sink.write(block)
