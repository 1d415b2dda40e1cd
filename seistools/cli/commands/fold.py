from typing import Any

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run, table
from seistools.cli.values import BOOLEAN, TEXT, show
from seistools.cli.wrap import grid_of
from seistools.errors import UsageError
from seistools.io.sink import PICTURES, extension
from seistools.notes import counted
from seistools.survey.binning import preview
from seistools.survey.conventions import conventions_of
from seistools.survey.fold import Fold
from seistools.survey.steps import middle


@program(
    keys.GRID,
    Key("maps", BOOLEAN, "Put the maps themselves into the JSON, with a number for each bin and tile.", True),
    Key("title", TEXT, "A title for the picture."),
    keys.JSON,
    *keys.READING,
    example=(
        "seistools synth shots.sgy layout=orthogonal area=300,300 samples=10 save-grid=survey.par && "
        "seistools fold shots.sgy fold.png grid=survey.par"
    ),
)
def command(run: Run, input: str | None, output: str | None, grid: str | None, maps: bool, title: str | None) -> None:
    """It counts the live traces in each bin and tile from their coordinates, in any sort order, and prints a summary.
    OUTPUT ends in .png, .pdf or .svg, and shows the fold in all, the fold in each tile, and the offsets and azimuths.
    A pipe is first copied to TMPDIR."""
    if grid is None:
        raise UsageError("there is no grid; give grid=, with a file that `seistools bin` can propose")
    if output is not None and (output == "-" or extension(output) not in PICTURES):
        raise UsageError(f"{output} is not the name of a picture; end it in .png, .pdf or .svg")
    source = run.read(input)
    conventions = conventions_of(source)
    binning, sample, blocks = preview(source, grid_of(run, source), run.cleanup)
    fold = Fold(binning, middle(conventions.flattened(sample).distances(), 0.999) * binning.prestack)
    for block in blocks:
        fold.add(block)
    if output:
        from seistools.qc import figures
        from seistools.qc.fold_figure import fold_figure

        figures.save(fold_figure(fold), output, title)
    facts = fold.facts(maps and run.values["json"])
    run.report(facts, _summary(facts))


def _summary(facts: dict[str, Any]) -> str:
    reasons = {"dead": "dead", "unplaced": "without a position", "outside_bins": "outside the bins"}
    left_out = "".join(f", {facts[key]} {reason}" for key, reason in reasons.items() if facts[key])
    lines = [
        f"traces  {facts['counted']} counted of {facts['traces']}{left_out}",
        f"bins    {facts['bins']}, of which {facts['empty_bins']} are empty",
        "fold    {min} to {max}, median {median:g}, mean {mean:.1f}".format(**facts["fold"]),
    ]
    if len(facts["tiles"]) > 1 or facts["outside_tiles"]:
        lines.append(
            f"tiles   {len(facts['tiles'])} in a bin, of which {facts['empty_nodes'] / facts['nodes']:.1%} are empty; "
            f"{counted(facts['outside_tiles'], 'trace')} in no tile"
        )
        rows = [
            {
                "tile": tile["tile"],
                "offset vector": show([round(part, 1) for part in tile["offset_vector"]]),
                "traces": tile["traces"],
                "empty bins": f"{tile['empty_bins'] / facts['bins']:.1%}",
                "highest fold": tile["max"],
            }
            for tile in facts["tiles"]
        ]
        lines += ["", table(rows)]
    return "\n".join(lines)
