"""Finding which words make the gathers of a file, and which give positions within them."""

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.io.source import Source
from seistools.notes import note
from seistools.survey.components import components
from seistools.survey.conventions import conventions_of
from seistools.survey.detect.axes import find_axes
from seistools.survey.detect.borehole import depth_word
from seistools.survey.detect.continuity import BIN_WORDS, line_word, running_word
from seistools.survey.detect.line_numbers import misplaced_line_numbers
from seistools.survey.detect.locate import line_moves
from seistools.survey.detect.navigation import profile_axis
from seistools.survey.detect.shapes import in_no_order, in_rows, is_cube
from seistools.survey.gather import Gather
from seistools.survey.gathers import Keys, gather_name, members
from seistools.survey.projection import UNITS
from seistools.survey.rulers import cable_starts
from seistools.survey.steps import typical_step
from seistools.survey.survey import Survey
from seistools.survey.table import ACROSS, LINE_NUMBERS, POINT_OF, RECEIVER, SOURCE, TRACE, TraceTable, runs
from seistools.survey.wild import outvoted

GATHERS_FOR_STEP = 8  # the largest at the head of the file, so that one with many holes does not set the step


def survey_of(source: Source, gather: Keys | None = None, axes: Keys | None = None, as_lengths: bool = False) -> Survey:
    conventions = conventions_of(source)
    head, complete = source.head()
    if conventions.projection:
        note(f"the coordinates are in {UNITS[conventions.projection.unit]}, as counit says; distances are in metres")
    return find_survey(Gather.held(head, conventions), complete, gather, axes, as_lengths)


def find_survey(
    head: Gather, complete: bool, gather: Keys | None = None, axes: Keys | None = None, as_lengths: bool = False
) -> Survey:
    """Settle what the user left out from the first traces. `complete` says that they are all.

    `as_lengths` says that the job measures distances, so that coordinates are preferred to a counter even if rough.
    """
    if not len(head):
        return Survey(gather or (), axes or (TRACE,), 0, head)
    if axes and len(set(axes)) < len(axes):
        raise UsageError(f"axis={','.join(axes)} names an axis twice; give each once")
    evidence, line = _evidence(head).located, None
    if gather is None:
        gather, line = _gather_for(evidence, axes)
    largest = sorted(members(head, gather), key=lambda member: -len(member[1]))[:GATHERS_FOR_STEP]
    parts = [head.part(rows, gather_name(gather, key)) for key, rows in largest]
    if axes is None:
        table = _evidence(parts[0]).located.table
        axes = find_axes(table, open_ended=not complete and not gather, line=line)
        axes = (profile_axis(table, axes[0], as_lengths),) if len(axes) == 1 else axes
        _point_out_line_numbers(evidence)
    moves = [line_moves(_evidence(part, axes), axes) for part in parts] if len(axes) == 1 else [np.zeros(0)]
    return Survey(gather, axes, typical_step(np.abs(np.concatenate(moves))), parts[0])


def _evidence(gather: Gather, axes: Keys = ()) -> Gather:
    """The traces of the commonest component, with wild words corrected. The other components only repeat them."""
    rows = max(components(gather).values(), key=len)
    return outvoted(gather if len(rows) == len(gather) else gather.part(rows), axes)


def _point_out_line_numbers(head: Gather) -> None:
    if head.table.varies(*LINE_NUMBERS) or head.table.is_prestack:
        return
    if found := misplaced_line_numbers(head.shelf.headers(head.rows), head.conventions.words):
        note(
            "warning: bytes {} and {} look like line numbers, but are not used as such; if they are, "
            "give words=iline:{},xline:{}".format(*found, *found)
        )


def _gather_for(head: Gather, axes: Keys | None) -> tuple[Keys, str | None]:
    """The gather words, less any that hold one of the given axes still; and what `_proved_gather` says of a line."""
    if axes is None:
        return _proved_gather(head)
    table = head.table
    try:
        gather, _ = _proved_gather(head) if len(axes) == 1 else (_likely_gather(table), None)
    except DataError:
        if len(axes) == 1:
            raise
        return (), None
    if not gather and len(axes) == 1 and is_cube(table):
        return (max(LINE_NUMBERS, key=table.steadiness),), None
    inside = ~table.changes(*gather)
    for word in set(axes) - {TRACE, *ACROSS} if len(axes) > 1 else ():
        if not table.changes(*POINT_OF.get(word, (word,)))[inside].any():
            return (), None
    return gather, None


def _proved_gather(head: Gather) -> tuple[Keys, str | None]:
    """The gather words. If the likely gathers prove to be one line, there are none, and its word is given too."""
    table = head.table
    if in_no_order(table):
        raise DataError("the traces are in no order; run `seistools sort` first, or give gather= and axis=")
    try:
        gather = _likely_gather(table)
    except DataError:
        # Words that fit no gathers may all be leftovers on a stack, unless the offsets sweep as those of shots do.
        word, ends = running_word(table, np.zeros(len(table) - 1, bool)), cable_starts(table["offset"])
        if word in (*BIN_WORDS, "sx") and (not ends.any() or line_word(head, ends, "gather=") is not None):
            return (), word
        raise
    line = line_word(head, table.changes(*gather), f"gather={','.join(gather)}")
    return (gather, None) if line is None else ((), line)


def _likely_gather(table: TraceTable) -> Keys:
    if not table.is_prestack:
        if is_cube(table) or any(in_rows(table.point(word)) for word in ("cdpx", "sx")):
            return ()
        return next(((word,) for word in ("fldr", "iline") if _parts_lines(table, word)), ())
    if table.has_offset_vectors or (table.uses(*SOURCE) and table.uses(*RECEIVER)):
        source, receiver = ((*point, *filter(None, [depth_word(table, point)])) for point in (SOURCE, RECEIVER))
        point = max((source, receiver), key=lambda words: table.steadiness(*words))
        if table.steadiness(*point) >= 0.4:
            moved = table.changes(*point)
            lasting = table.steadiness("fldr") >= min(0.7, table.steadiness(*point))
            if point == source and lasting and not (moved & ~table.changes("fldr")).any():
                return ("fldr",)
            return ("ep",) if point == source and np.array_equal(moved, table.changes("ep")) else point
    return _gather_by_counters(table)


def _parts_lines(table: TraceTable, word: str) -> bool:
    """Whether a word stays the same over runs of traces, and changes where their position jumps."""
    if not table.varies(word) or table.steadiness(word) <= 0.6:
        return False
    point = next((x for x in ("cdpx", "gx", "sx") if table.steadiness(*POINT_OF[x]) < 0.3), None)
    if point is None:
        return word == "fldr"
    moves = np.hypot(*np.diff(table.point(point), axis=0).T)
    return bool(np.median(moves[table.changes(word)]) > 3 * np.median(moves))


def _gather_by_counters(table: TraceTable) -> Keys:
    """The counter within whose runs the offsets make one sweep."""
    counters: list[Keys] = [("fldr",), ("cdp",), LINE_NUMBERS, ("ep",), ("cdpx", "cdpy")]
    lasting = [words for words in counters if table.uses(*words) and table.steadiness(*words) >= 0.3]
    offsets = table["offset"] if table.varies("offset") else table.distances()

    def sweeps(words: Keys) -> bool:
        moves = [np.sign(np.diff(offsets[rows])) for rows in runs(table.changes(*words)) if len(rows) > 1]
        once = [np.count_nonzero(np.diff(m[m != 0])) <= 1 and np.mean(m == 0) < 0.3 for m in moves]
        return bool(np.mean(once) > 0.8)

    swept = sorted(filter(sweeps, lasting), key=lambda words: -table.steadiness(*words))
    if swept and not any((table.changes(*swept[0]) & ~table.changes(*words)).any() for words in swept):
        return swept[0]
    if not swept:
        one_in_each_bin = is_cube(table) and table.steadiness(*LINE_NUMBERS) == 0
        repeats = len(np.unique(table.stack(LINE_NUMBERS), axis=0)) < len(table)
        if table.steadiness("offset") >= 0.5 and table.varies("offset") and (repeats or not one_in_each_bin):
            return ("offset",)
        if sweeps(()) or one_in_each_bin:
            return ()
        varying = [words for words in lasting if table.varies(*words)] or lasting[:1]
        if len({table.changes(*words).tobytes() for words in varying}) == 1:
            return varying[0]
    listed = " or ".join(f"gather={','.join(words)}" for words in swept or lasting)
    if not listed:
        raise DataError("the traces are not in gathers; run `seistools sort` first, or give gather= and axis=")
    raise DataError(f"the headers do not settle which traces form a gather; give {listed}")
