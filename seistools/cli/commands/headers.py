import sys
from collections.abc import Iterator

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run, to_json
from seistools.cli.values import BOOLEAN, READ_FILE, TEXT, several, show
from seistools.edit.header_edits import HeaderEdits
from seistools.errors import DataError, UsageError
from seistools.io import text_header
from seistools.io.source import Source
from seistools.io.typed import read_text_header
from seistools.io.words import STANDARD


@program(
    Key("key", several(keys.WORD), "Words to print; if not given, those that the first traces use.", recorded=False),
    Key("csv", BOOLEAN, "Print as CSV.", False, recorded=False),
    keys.JSON,
    Key("text", BOOLEAN, "Print the text headers instead.", False, recorded=False),
    Key(
        "set", TEXT, "Set words by arithmetic, in order, as in 'offset=gx-sx; cdp=(sx+gx)//25'. `trace` counts from 1."
    ),
    Key(
        "table",
        READ_FILE,
        "Set words from a table whose header row names them: a row for each trace, unless match= is given.",
    ),
    Key("text-file", READ_FILE, "Replace the text header by this file: up to 40 lines of up to 80 characters."),
    Key("match", several(keys.WORD), "Columns of the table that say to which traces a row applies."),
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | seistools headers set='gelev=10+gx/100' | seistools headers key=tracf,gx,gelev csv=y",
)
def command(
    run: Run,
    input: str | None,
    output: str | None,
    key: tuple[str, ...] | None,
    csv: bool,
    json: bool,
    text: bool,
    table: str | None,
    text_file: str | None,
    match: tuple[str, ...] | None,
) -> None:
    """Values are in real units, after their scalars; but setting a scalar itself leaves the stored numbers, and so
    changes what they mean. With set=, table= or text-file= it writes traces; otherwise it prints.

    Expressions take + - * / // % **, comparisons, and, or, not, and the functions abs, sign, sqrt, round, floor, ceil,
    sin, cos, atan2(y, x), hypot, min, max and where(test, a, b). Angles are in radians."""
    editing = bool(run.values["set"] or table or text_file)
    if editing + csv + (json or text) > 1 or (editing and key) or (match and not table) or (output and not editing):
        raise UsageError(
            "either print, with key=, csv=, json= or text=, or write traces, with set=, table= or text-file=; not both"
        )
    edits = HeaderEdits(run.values["set"], table, match or ())
    new_text = text_file and read_text_header(text_file)
    source = run.read(input)
    if editing:
        run.record |= {"table": table and "(file)", "text-file": text_file and "(file)"}
        sink = run.write(output, source.meta, source.words, in_place=True)
        if new_text:
            if not sink.holds_text:
                raise UsageError("the format of the output has no text header; write SEG-Y or HDF5")
            sink.meta.text = new_text
        for block in source:
            edits.apply(block.headers, source.words)
            sink.write(block)
        edits.finish()
    elif text:
        if not source.meta.text:
            raise DataError(f"this {source.meta.format} input has no text header; `seistools info` describes it")
        raw = source.meta.text + source.meta.extended_text
        records = (raw[start : start + text_header.RECORD] for start in range(0, len(raw), text_header.RECORD))
        cards = [text_header.printable(card).rstrip() for record in records for card in text_header.cards(record)]
        run.report({"text": cards}, "\n".join(cards))
    else:
        head = source.head()[0].headers
        names = key or tuple(word for word in STANDARD if source.words.get(head, word).any()) or ("tracl",)
        sys.stdout.writelines(_lines(source, names, csv, json))


def _lines(source: Source, names: tuple[str, ...], csv: bool, json: bool) -> Iterator[str]:
    head = source.head()[0].headers
    widths = [
        0 if csv else max(len(n), *(len(show(v)) for v in set(source.words.real(head, n).tolist()))) for n in names
    ]
    separator, lead = "," if csv else "  ", '{"traces": [\n'
    if not json:
        yield separator.join(map(str.rjust, names, widths)) + "\n"
    for block in source:
        for row in zip(*(source.words.real(block.headers, name).tolist() for name in names), strict=True):
            if json:
                yield lead + to_json({n: int(v) if v.is_integer() else v for n, v in zip(names, row, strict=True)})
                lead = ",\n"
            else:
                yield separator.join(map(str.rjust, map(show, row), widths)) + "\n"
    if json:
        yield "\n]}\n"
