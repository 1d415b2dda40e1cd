from math import prod

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import choice
from seistools.cli.wrap import grid_of
from seistools.errors import DataError, UsageError
from seistools.io.output import create
from seistools.io.sink import FORMATS, PICTURES, extension
from seistools.notes import counted, note
from seistools.survey.binning import preview
from seistools.survey.conventions import conventions_of
from seistools.survey.grid_file import grid_text
from seistools.survey.headers.bins import BinWords


@program(
    keys.GRID,
    Key("outside", choice("keep", "drop"), "What to do with the traces that lie in no bin.", "keep"),
    *keys.READING,
    *keys.WRITING,
    example=(
        "seistools synth shots.sgy layout=orthogonal area=300,300 samples=10 && seistools bin shots.sgy survey.par && "
        "seistools bin shots.sgy binned.sgy grid=survey.par"
    ),
)
def command(run: Run, input: str | None, output: str | None, grid: str | None, outside: str) -> None:
    """It writes iline, xline, cdp, the bin's centre in cdpx and cdpy, tile and azimuth. The samples, the sources, the
    receivers and the order stay as they are. A trace outside the bins gets cdp=0, and one outside the tiles tile=0.

    Without grid=, OUTPUT is a grid file that it proposes from the acquisition, for you to check and edit. A pipe is
    first copied to TMPDIR."""
    if grid is None:
        _propose(run, input, output)
        return
    source = run.read(input)
    source.make_room_for_bins()
    conventions = conventions_of(source)
    bins = grid_of(run, source)
    binning, sample, blocks = preview(source, bins, run.cleanup)
    writer = BinWords.of(bins, conventions, sample)
    sink = run.write(output, source.meta, source.words, in_place=outside == "keep")
    counts = dict.fromkeys(("in bins", "of them in no tile", "outside the bins", "without a position"), 0)
    for block in blocks:
        binned = binning.locate(block)
        headers, inside = block.headers[binned.rows], bins.holds(binned.bins)
        writer.label(headers, binned.bins, binned.tiles, binned.vectors)
        seismic = ~conventions.auxiliary(source.words.get(block.headers, "trid"))
        for word in ("iline", "xline", "cdp", "tile", "cdpx", "cdpy"):  # or a trace with no position keeps an old bin
            source.words.set(block.headers, word, 0, seismic)
        block.headers[binned.rows] = headers
        found = inside.sum(), (inside & (binned.tiles == 0)).sum(), (~inside).sum(), seismic.sum() - len(inside)
        counts = {name: count + int(more) for (name, count), more in zip(counts.items(), found, strict=True)}
        sink.write(block if outside == "keep" else block[binned.rows[inside]])
    note(
        f"{counted(counts.pop('in bins'), 'trace')} in bins"
        + "".join(f", {n} {name}" for name, n in counts.items() if n)
    )


def _propose(run: Run, input: str | None, output: str | None) -> None:
    from seistools.survey.proposal import propose

    if extension(output) in (*FORMATS, *PICTURES) or run.given & {"outside", *(key.name for key in keys.WRITING)}:
        raise UsageError(
            "there is no grid to bin the traces on; give grid=, or name an output such as survey.par to get one"
        )
    whole = run.whole(run.read(input))
    if not len(whole):
        raise DataError("there are only auxiliary traces; check the input")
    grid, reasons = propose(whole.located.table)
    bins, tiles = counted(prod(grid.bins), "bin"), counted(grid.tile_count, "tile")
    reasons.append(f"That makes {bins}{f' of {tiles}' * bool(grid.tiles)}, for {counted(len(whole), 'trace')}.")
    text = "".join(f"# {reason}\n" for reason in reasons) + grid_text(grid, whole.conventions.projection)
    if output in (None, "-"):
        print(text, end="")
        return
    with create(output) as file:
        file.write(text.encode())
    note(" ".join(reasons) + f" Check {output} with `seistools fold`")
