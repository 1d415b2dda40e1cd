from contextlib import ExitStack

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import WRITTEN_FILE
from seistools.io.joining import Joiner


@program(
    Key("output", WRITTEN_FILE, "The file to write; stdout if not given.", recorded=False),
    *keys.READING,
    *keys.WRITING,
    files="[INPUT...]",
    example="seistools synth > a.sgy && seistools cat a.sgy a.sgy output=twice.sgy",
)
def command(run: Run, *inputs: str, output: str | None) -> None:
    """The inputs may differ in format, but not in time sampling. The file headers are those of the first.

    SEG-2 records become a line: tracl counts on, and a record whose number is taken gets the next free fldr."""
    first = run.read(inputs[0] if inputs else None)
    sink, joiner = run.write(output, first.meta, first.words), Joiner(first)
    for block in joiner.blocks(first):
        sink.write(block)
    for path in inputs[1:]:
        with ExitStack() as closing:
            for block in joiner.blocks(run.read(path, until=closing)):
                sink.write(block)
