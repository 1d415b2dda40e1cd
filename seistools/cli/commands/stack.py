from dataclasses import replace

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import show
from seistools.edit.stacking import BIN_WORDS, stack, usual_gather
from seistools.io.binary_header import STACKED, BinaryHeader
from seistools.notes import note


@program(
    Key("gather", keys.GATHER, "A new gather starts where these words change. If not given, iline,xline or cdp."),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth layout=cmp gathers=5 | seistools nmo velocity=1900 | seistools stack > stack.sgy",
)
def command(run: Run, input: str | None, output: str | None, gather: tuple[str, ...] | None) -> None:
    """Each sample is the mean of those that are not zero, so dead traces and mutes do not dim it. Components are
    stacked apart. The traces of a gather must stand together, with their moveout corrected.

    nhs gets the number of live traces, and other words are kept where those agree. The stack of a bin has no offset,
    and its source and receiver at the bin's centre. With more words, as in gather=iline,xline,tile, it has the mean
    midpoint and offset vector."""
    source = run.read(input)
    if gather is None:
        gather = run.record["gather"] = usual_gather(source)
        note(f"using gather={show(gather)}")
    binary = BinaryHeader(source.meta.binary)
    if set(gather) <= BIN_WORDS:
        binary["sorting"], binary["fold"] = STACKED, 1
    meta = replace(source.meta, binary=binary.raw.tobytes(), ensemble=int(set(gather) <= BIN_WORDS))
    sink = run.write(output, meta, source.words)
    for traces in stack(source, gather):
        sink.write(traces)
