from pathlib import Path

import numpy as np

from seistools import limits
from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, COUNT, POSITIVE, REAL, TEXT, choice, number, several
from seistools.errors import DataError, UsageError
from seistools.io.sink import PICTURES, extension
from seistools.io.source import Source
from seistools.notes import note
from seistools.qc.sections import Shown, pick_gather
from seistools.survey.detect.arrangement import survey_of
from seistools.survey.detect.locate import locate
from seistools.survey.survey import Survey
from seistools.survey.table import LINE_NUMBERS, TRACE, TraceTable

NUMBER = number(whole=True)
CUTTING = {"iline", "xline", "cdp", "tile"}


@program(
    Key(
        "style",
        choice("image", "wiggle", "map"),
        "Variable density, wiggles, or a map of where all traces stand.",
        "image",
    ),
    Key("difference", BOOLEAN, "Add the first input minus the last.", False),
    Key("fk", BOOLEAN, "Add the f-k spectrum under each panel.", False),
    keys.PICK,
    Key("line", COUNT, "With two axes: the row to draw, counted from 1 along the first; the middle one if not given."),
    Key("crossline", COUNT, "With two axes: draw across the rows instead, through this trace of each row."),
    Key(
        "time",
        REAL,
        "With two axes: draw the slice at this time in seconds. Give a depth for depth data, and Hz for a spectrum.",
    ),
    Key("iline", NUMBER, "Draw the inline with this number. Together with xline=, draw the gather of that bin."),
    Key("xline", NUMBER, "Draw the crossline with this number."),
    Key("cdp", NUMBER, "Draw the gather of the bin with this number, in a survey or a 2D line."),
    Key("tile", NUMBER, "Draw only this tile of a binned survey, along a line or in a time slice."),
    Key("tmin", REAL, "First time to draw, in seconds; or depth, for traces in depth."),
    Key("tmax", REAL, "Last time or depth to draw."),
    Key(
        "pclip",
        number(0, 100, above=True),
        "Percentile of the first input's amplitudes at which all panels saturate.",
        99.0,
    ),
    Key("labels", several(TEXT), "A title for each input; the file names if not given."),
    Key("title", TEXT, "A title for the whole picture."),
    Key("curve", TEXT, "The column of a CSV input to draw against its first column; the last if not given."),
    Key("columns", COUNT, "Panels in a row; all in one if not given."),
    Key("size", several(POSITIVE, 2), "Width and height of one panel, in inches.", (3.4, 4.6)),
    *keys.GEOMETRY,
    *keys.READING,
    files="[INPUT...] [PICTURE]",
    example=(
        "seistools synth > shot.sgy && decimate factor=2 < shot.sgy | gfki factor=2 | "
        "seistools plot shot.sgy - result.png difference=y fk=y"
    ),
)
def command(
    run: Run, *names: str, pick: int, labels: tuple[str, ...] | None, title: str | None, curve: str | None
) -> None:
    """The inputs stand side by side on one scale, and red marks show the rebuilt traces. PICTURE ends in .png, .pdf
    or .svg. Spectra from `fk` are drawn as such, and inputs that end in .csv as curves.

    iline=, xline=, cdp= and tile= cut a survey of any size and sort order by the numbers in its headers. Where bins
    have several traces, their gathers stand side by side, each by rising offset."""
    inputs, picture = (
        (names[:-1], names[-1]) if names and names[-1] != "-" and extension(names[-1]) in PICTURES else (names, None)
    )
    if picture is None and extension(None) not in PICTURES:
        raise UsageError("there is no picture to write; end with a name such as section.png, .pdf or .svg")
    inputs = inputs or ("-",)
    labels = labels or tuple("" if name == "-" else Path(name).stem for name in inputs)
    if len(labels) != len(inputs):
        raise UsageError(f"labels= has {len(labels)} titles for {len(inputs)} inputs; give one for each")
    tables = all(name != "-" and extension(name) == "csv" for name in inputs)
    sections = {"difference", "fk", "pick", "line", "crossline", "time", "tmin", "tmax", "pclip", "columns"}
    sections |= CUTTING
    idle = sections | {"style", "size"} if tables else {"curve"} | (sections if run.values["style"] == "map" else set())
    if idle & run.given:
        raise UsageError(f"{min(idle & run.given)}= does not apply to this kind of picture; leave it out")
    if len(run.given & {"line", "crossline", "time"}) > 1:
        raise UsageError("line=, crossline= and time= each choose what is drawn; give one of them")
    if run.given & CUTTING and (idle := run.given & {"line", "crossline", "pick", "gather", "axis"}):
        raise UsageError(f"{min(idle)}= and {min(run.given & CUTTING)}= each choose what is drawn; give one of them")
    limits.require_picture(*run.values["size"])  # one panel, at once; all of them are checked when they are laid out
    from seistools.qc import figures
    from seistools.qc.cuts import Cut, cut_out, require_same_columns
    from seistools.qc.panels import View, figure_of

    if tables:
        from seistools.io.tables import read_table

        figure = figures.curves([read_table(name) for name in inputs], labels, curve)
    else:
        view, shown = run.settings(View), []
        for name, label in zip(inputs, labels, strict=True):
            source = run.read(name)
            if run.given & CUTTING or _is_loose_slice(run, source):
                shown.append(cut_out(label, source, run.settings(Cut), view.time))
                continue
            survey = _survey(run, source)
            gather = run.whole(source) if view.style == "map" or survey.whole else pick_gather(source, survey, pick)
            shown.append(Shown(label, gather, survey, source.meta, source.words))
        run.finish()
        if view.difference:
            require_same_columns(shown[0], shown[-1])
        figure = figure_of(shown, view)
    figures.save(figure, picture, title)


def _is_loose_slice(run: Run, source: Source) -> bool:
    """Whether a time slice is asked of traces that have line numbers, but do not come as one sorted cube."""
    if run.values["time"] is None or run.given & {"gather", "axis", "pick"}:
        return False
    table = TraceTable.of(source.head()[0].headers, source.words)
    if not all(map(table.uses, LINE_NUMBERS)):
        return False
    if max(map(table.steadiness, LINE_NUMBERS)) < 0.5:
        return True
    try:
        survey = survey_of(source)
    except DataError:
        return True
    return not survey.whole or set(survey.axes) != set(LINE_NUMBERS)


def _survey(run: Run, source: Source) -> Survey:
    """The geometry; or plain order, if the headers do not give each trace a place of its own."""
    try:
        survey = run.survey(source)
        if len(survey.axes) > 1 or run.values["axis"] or not len(survey.largest):
            return survey
        nodes = locate(survey.largest, survey.axes, survey.step).nodes
        if len(np.unique(nodes)) > 0.8 * len(nodes):
            return survey
        gather = survey.gather
    except DataError:
        if run.values["axis"]:
            raise
        gather = ()
    note("the headers do not tell the traces apart, so they are drawn with axis=trace")
    return survey_of(source, gather, (TRACE,))
