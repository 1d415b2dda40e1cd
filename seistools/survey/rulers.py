"""From header words to positions along the axes.

A ruler is fitted to the traces of one gather, and then measures any other traces in the same way.
"""

from collections.abc import Callable

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.survey.steps import LONGEST_HOLE, heading, middle, nearest, row_breaks, typical_step, usual_sign
from seistools.survey.table import ACROSS, DEPTHS, POINT_OF, POINTS, RECEIVER, SOURCE, TraceTable

Measure = Callable[[TraceTable], np.ndarray]
ALIGNED = np.radians(2)  # a grid that is turned by less is measured along the map's axes


@frozen()
class Ruler:
    measure: Measure  # gives (trace, axis)
    distance: tuple[bool, ...]  # by axis: whether it measures distance, rather than a counter
    source: float | None = None  # along one axis: where a split spread has its middle
    point: tuple[str, str] | None = None  # with two axes: the x and y that alone give both positions, if any do


def is_distance(word: str) -> bool:
    return word in POINT_OF or word in ACROSS or word in DEPTHS or word == "offset"


def fit_ruler(axes: tuple[str, ...], table: TraceTable) -> Ruler:
    if any(word in ACROSS for word in axes):
        return _rows(axes, table.sample())
    if len(axes) == 2 and not any(map(is_distance, axes)) and (ruler := _bins(axes, table)):
        return ruler
    maps = {
        words: _map(words, table, len(axes) > 2)
        for point in POINTS
        if len(words := tuple(w for w in axes if w in point)) == 2
    }
    if axes in maps:
        return Ruler(maps[axes], (True, True), point=POINT_OF[axes[0]])
    measures = [_measure(word, maps, table) for word in axes]
    source = 0.0 if "offset" in axes else None
    fixed = {"gx": SOURCE, "gy": SOURCE, "sx": RECEIVER, "sy": RECEIVER}.get(axes[0]) if len(axes) == 1 else None
    if fixed and table.has_offset_vectors and not table.varies(*fixed):
        source = float(_path_of(table, axes[0])(table.stack(fixed)[:1])[0])
    return Ruler(lambda some: np.stack([m(some) for m in measures], 1), tuple(map(is_distance, axes)), source)


def _measure(word: str, maps: dict[tuple[str, ...], Measure], fitted: TraceTable) -> Measure:
    """The position along one axis. Where both coordinates of a point are axes, it is read from their map."""
    if words := next((words for words in maps if word in words), None):
        return lambda table: maps[words](table)[:, words.index(word)]
    if word == "offset":
        return signed_offset(fitted.sample())
    if word in POINT_OF:
        along = _path_of(fitted, word)
        return lambda table: along(table.point(word))
    if word in DEPTHS:
        return _down_the_hole(word, fitted.sample())
    return lambda table: table[word]


def _distinct(table: TraceTable, words: tuple[str, ...]) -> TraceTable:
    """The traces at which some words take new values; of very many, a sample."""
    return table.take(np.r_[True, table.changes(*words)]).sample()


def _path_of(table: TraceTable, word: str) -> Callable[[np.ndarray], np.ndarray]:
    return path(_distinct(table, POINT_OF[word]).point(word), POINT_OF[word].index(word))


def _down_the_hole(word: str, fitted: TraceTable) -> Measure:
    """Distance along a borehole. It equals the depth word where the hole is vertical."""
    x = DEPTHS[word][0]
    plan = fitted.point(x) - fitted.point(x)[0]
    reach = np.hypot(*plan.T)
    aside = plan[reach.argmax()] / (reach.max() or 1)  # the direction in which the hole leaves the vertical

    def section(table: TraceTable) -> np.ndarray:
        return np.c_[table[word], table.point(x) @ aside]

    along = path(section(fitted), 0)
    return lambda table: along(section(table))


def signed_offset(fitted: TraceTable) -> Measure:
    """Offsets with the sign of their side, where the word has lost it."""
    word, exact = fitted["offset"], fitted.has_offset_vectors
    moves = np.diff(fitted.distances())
    turns = (moves > 0).any() and (moves < 0).any()
    signed = (word < 0).any() and (word > 0).any()
    side = None
    if exact and not signed and (turns or not word.any()):
        spread = fitted.offset_vectors()
        far = spread[np.hypot(*spread.T).argmax()]
        side = far * np.sign(far[np.abs(far).argmax()])
        if word.any() and not ((spread @ side < 0).any() and (spread @ side > 0).any()):
            side = None

    def measure(table: TraceTable) -> np.ndarray:
        offsets = table["offset"]
        size = table.distances() if exact else np.abs(offsets)
        if side is not None and table.has_offset_vectors:
            return np.where(table.offset_vectors() @ side < 0, -size, size)
        if turns and not signed and _is_vee(size):
            return size * _vee_sides(size)
        return np.where(offsets < 0, -size, size) * (1 if table is fitted else _convention(fitted, table))

    return measure


def _convention(ours: TraceTable, theirs: TraceTable) -> int:
    """-1 if the other traces count their offsets the opposite way: by their coordinates, or else by their sign."""
    if ours.has_offset_vectors and theirs.has_offset_vectors:
        positive = [np.sign(each["offset"]) @ each.offset_vectors() for each in (ours, theirs)]
        return -1 if positive[0] @ positive[1] < -0.9 * np.prod(np.linalg.norm(positive, axis=1)) < 0 else 1
    return -1 if np.sign(ours["offset"]).mean() * np.sign(theirs["offset"]).mean() < -0.9 else 1


def _is_vee(size: np.ndarray) -> bool:
    bottom, moves = int(size.argmin()), np.diff(size)
    return bool(0 < bottom < len(moves) and (moves[:bottom] <= 0).all() and (moves[bottom:] >= 0).all())


def _vee_sides(size: np.ndarray) -> np.ndarray:
    """The nearest trace goes to the side whose step it continues."""
    bottom, step = int(size.argmin()), typical_step(np.abs(np.diff(size)))
    before, after = np.abs(size[[bottom - 1, bottom + 1]] - size[bottom] - step)
    return np.where(np.arange(len(size)) < bottom + (before < after), -1, 1)


def path(points: np.ndarray, named: int) -> Callable[[np.ndarray], np.ndarray]:
    """Distance along the line through `points`. It equals coordinate `named` where the line runs that way."""
    corners = points[np.r_[True, (points[1:] != points[:-1]).any(1)]]
    first = corners[0]
    if len(corners) < 2 or not np.ptp(corners[:, 1 - named]):
        return lambda others: others[:, named]
    centred = corners - corners.mean(0)
    across, along = np.linalg.eigh(centred.T @ centred)[1].T
    along = along * np.sign(along[named] if abs(along[named]) > 1e-3 else along[1 - named])
    legs = np.diff(corners, axis=0)
    lengths = np.hypot(*legs.T)
    index = np.arange(len(legs))
    chords = corners[np.minimum(index + 4, len(legs))] - corners[np.maximum(index - 3, 0)]
    backward = (legs * chords).sum(1) < -0.5 * lengths * np.hypot(*chords.T)
    if np.ptp(centred @ across) <= middle(lengths) or lengths.sum() > 3 * np.ptp(corners, axis=0).sum():
        return lambda others: first[named] + (others - first) @ along
    sign = np.sign((corners[-1] - first) @ along) or 1
    bends = np.r_[False, (legs[1:] * legs[:-1]).sum(1) < 0.5 * lengths[1:] * lengths[:-1], False]
    jumps = bends[:-1] & bends[1:] & (lengths > 3 * middle(lengths))  # from the end of one line to another
    spans = np.where(jumps, 2 * LONGEST_HOLE * middle(lengths), np.where(backward, -lengths, lengths))
    marks = np.r_[0, np.cumsum(spans)]

    def measure(others: np.ndarray) -> np.ndarray:
        if len(corners) == len(others) and np.array_equal(others, corners):
            return first[named] + sign * marks
        if len(others) == 1:
            corner = np.hypot(*(corners - others).T).argmin(keepdims=True)[:, None]
        else:
            corner = nearest(corners, others)[1]
        leg = np.clip(corner + np.array([-1, 0]), 0, len(legs) - 1)
        arms = others[:, None] - corners[leg]
        share = (arms * legs[leg]).sum(2) / lengths[leg] ** 2
        share = np.clip(share, np.where(leg == 0, -np.inf, 0), np.where(leg == len(legs) - 1, np.inf, 1))
        best = np.arange(len(others)), ((arms - share[..., None] * legs[leg]) ** 2).sum(2).argmin(1)
        return first[named] + sign * (marks[leg] + share * spans[leg])[best]

    return measure


def turned(points: np.ndarray, along: np.ndarray) -> np.ndarray:
    """(point, 2): across and along a heading."""
    return points @ np.array([[-along[1], along[0]], [along[0], along[1]]])


def _rows(axes: tuple[str, ...], fitted: TraceTable) -> Ruler:
    """Across and along parallel rows, in whatever direction they run."""
    others = [word for word in axes if word not in ACROSS]
    if len(axes) != 2 or len(others) != 1 or not is_distance(others[0]):
        raise DataError("a cable or line axis goes with just one other, along it; give, for one, axis=cable,offset")
    word, order = others[0], [0, 1] if axes[0] in ACROSS else [1, 0]
    if word == "offset" and not fitted.varies("gx", "gy"):

        def by_channel(table: TraceTable) -> np.ndarray:
            """Offsets are radial, and do not line up across the cables, so all take those of the innermost."""
            cables, offsets = np.r_[0, np.cumsum(cable_starts(table["offset"]))], table["offset"]
            if not np.ptp(np.bincount(cables)):
                rows = offsets.reshape(cables[-1] + 1, -1)
                offsets = np.tile(rows[np.abs(rows).sum(1).argmin()], len(rows))
            return np.stack([cables, offsets], 1)[:, order]

        return Ruler(by_channel, (order[0] == 1, order[0] == 0))

    def points(table: TraceTable) -> np.ndarray:
        return table.offset_vectors() if word == "offset" else table.point(word)

    along = heading(points(fitted))
    if word == "offset":
        along *= np.sign((points(fitted) @ along).mean() * (fitted["offset"].mean() or 1)) or 1
    else:
        along *= np.sign(along[np.abs(along).argmax()])
    shear = np.array([[1, -_skew(*turned(points(fitted), along).T) * ("cable" in axes)], [0, 1]])
    return Ruler(lambda table: (turned(points(table), along) @ shear)[:, order], (True, True), point=POINT_OF.get(word))


def _skew(across: np.ndarray, along: np.ndarray) -> float:
    """The slope of the line through the cables' heads, which feathering turns from square to the cables."""
    heads = np.r_[0, np.flatnonzero(row_breaks(across, along)) + 1]
    first, second = (heads[ends] for ends in np.triu_indices(min(len(heads), 50), 1))
    apart = across[second] != across[first]
    slopes = (along[second] - along[first])[apart] / (across[second] - across[first])[apart]
    skew = float(np.median(slopes)) if len(slopes) else 0.0
    return skew if abs(skew) < 0.5 else 0.0


def cable_starts(offsets: np.ndarray) -> np.ndarray:
    """Where the offsets jump back by half of their range, as the channels go on to the next cable."""
    moves = np.diff(offsets)
    return moves * usual_sign(moves) < -0.5 * np.ptp(offsets)


def _map(words: tuple[str, ...], fitted: TraceTable, among_others: bool) -> Measure:
    """x and y of one point, turned by up to 45 degrees to lie along the rows of traces."""
    points = (_distinct(fitted, words) if among_others else fitted.sample()).stack(words)
    along = heading(points)
    angle = (np.arctan2(along[1], along[0]) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    moves = np.abs(np.diff(turned(points, along), axis=0))
    if len(moves) == 0 or abs(angle) < 1e-6 or middle(moves[:, 0]) > 0.1 * middle(moves[:, 1]):
        return lambda table: table.stack(words)
    turn, pivot = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]), points[0].copy()
    return lambda table: pivot + (table.stack(words) - pivot) @ turn


def _bins(axes: tuple[str, ...], fitted: TraceTable) -> Ruler | None:
    """Distances along the two directions in which line numbers grow, if coordinates follow them."""
    word = next((w for w in ("cdpx", "sx", "gx") if fitted.varies(*POINT_OF[w])), None)
    if word is None or (word != "cdpx" and fitted.sample().is_prestack):
        return None
    some = fitted.take(np.unique(np.linspace(0, len(fitted) - 1, 20000).astype(int)))
    numbers, points = some.stack(axes), some.point(word)
    design, origin = numbers - numbers.mean(0), points.mean(0)
    basis, _, rank, _ = np.linalg.lstsq(design, points - origin)  # rows: the move for one line number
    sizes = np.hypot(*basis.T)
    if rank < 2 or abs(np.linalg.det(basis)) <= 0.1 * sizes.prod():
        return None
    misfit = ((points - origin) @ np.linalg.inv(basis) - design).std(0)
    if (misfit > 0.5 * np.array([typical_step(np.diff(np.unique(n))) for n in numbers.T])).any():
        return None
    basis /= sizes[:, None]
    upright = np.rint(basis)
    if (np.abs(basis - upright) < ALIGNED).all() and (misfit.max() > 0.05 or np.allclose(basis, upright)):
        basis = np.abs(upright)
    inverse = np.linalg.inv(basis)

    def measure(table: TraceTable) -> np.ndarray:
        if table.uses(*POINT_OF[word]):
            return table.point(word) @ inverse
        moves = (table.stack(axes) - numbers.mean(0)) @ np.linalg.lstsq(design, points - origin)[0]
        return (origin + moves) @ inverse

    return Ruler(measure, (True, True), point=POINT_OF[word])
