import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import Kind, several
from seistools.errors import UsageError
from seistools.io.binary_header import BY_CMP, BY_OFFSET, BY_RECEIVER, BY_SOURCE, BinaryHeader
from seistools.io.words import canonical

SIGNED = Kind("WORD", lambda text: "-" * text.startswith("-") + canonical(text.lstrip("+-")))
SORTING_CODES = {"cdp": BY_CMP, "gx": BY_RECEIVER, "gy": BY_RECEIVER, "offset": BY_OFFSET}
SORTING_CODES |= dict.fromkeys(("fldr", "ep", "sx", "sy"), BY_SOURCE)


@program(
    Key("key", several(SIGNED), "Header words to sort by, the slowest first; a minus sign sorts downward."),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth gathers=5 | seistools sort key=cdp,offset > cmps.sgy",
)
def command(run: Run, input: str | None, output: str | None, key: tuple[str, ...] | None) -> None:
    """Words are compared in real units, and equal traces keep their order. Only the sort words are held in
    memory; a pipe is first copied to TMPDIR."""
    if key is None:
        raise UsageError("there is nothing to sort by; give key=, as in key=cdp,offset")
    source = run.read(input)
    sink, whole = run.write(output, source.meta, source.words), run.whole(source)
    columns = [whole.everything[word.lstrip("-")] * (-1 if word.startswith("-") else 1) for word in key]
    order = np.lexsort(columns[::-1])
    binary = BinaryHeader(source.meta.binary)
    binary["sorting"] = (
        SORTING_CODES.get(key[0].lstrip("-"), 0) if whole.everything.varies("offset") else binary["sorting"]
    )
    sink.meta.binary = binary.raw.tobytes()
    sink.meta.ensemble = int(np.unique(columns[0], return_counts=True)[1].max())
    step = 8 * source.meta.block
    for start in range(0, len(order), step):
        sink.write(whole.shelf.take(order[start : start + step]))
