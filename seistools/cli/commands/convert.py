from seistools.cli import keys
from seistools.cli.program import program
from seistools.cli.run import Run


@program(*keys.READING, *keys.WRITING, example="seistools synth | seistools convert encoding=ibm > shot.sgy")
def command(run: Run, input: str | None, output: str | None) -> None:
    """The input may be SEG-Y, SU, SEG-2, HDF5, MATLAB, RSF or .npy, and is told from its content. Headers travel
    whole, and whatever the output format cannot hold is said."""
    source = run.read(input)
    sink = run.write(output, source.meta, source.words, in_place=True)
    for block in source:
        sink.write(block)
