"""The components of a gather: the kinds of sensor that its traces come from, told by their trid."""

import numpy as np

from seistools.io.words import COORDINATES
from seistools.survey.gather import Gather
from seistools.survey.table import DEPTHS, LINE_NUMBERS, rows_where

SEISMIC = 1  # the trid of data that names no component
_UNKNOWN = -(2**15) - 1  # no trid has this value
_STATION = (*COORDINATES, *DEPTHS, *LINE_NUMBERS, "offset", "cdp")  # words that the components of a sensor share


def components(gather: Gather) -> dict[int, np.ndarray]:
    """The rows of each component, by its trid, in the order in which the file has them.

    A trace that is marked dead has lost its code. It goes to the component that its station lacks, or failing that to
    the one whose turn it is. So does a single trace with a code of its own.
    """
    trid = gather.words["trid"]
    if not len(gather) or trid.min() == trid.max():
        return {max(int(trid[0]), SEISMIC) if len(gather) else SEISMIC: rows_where(np.ones(len(gather), bool))}
    codes = np.where((trid == 0) | (trid == -1), SEISMIC, trid).astype(np.int32)  # "unknown" and "other"
    # Padding is often all zeros under a plain code, which is no component of its own.
    codes[gather.conventions.marked_dead(trid) | ((codes == SEISMIC) & gather.dead)] = _UNKNOWN
    kinds, counts = np.unique(codes[codes != _UNKNOWN], return_counts=True)
    if counts.max(initial=0) > 3:
        codes[np.isin(codes, kinds[counts == 1])] = _UNKNOWN
        kinds = kinds[counts > 1]
    if len(kinds) < 2:
        return {int(kinds[0]) if len(kinds) else SEISMIC: rows_where(np.ones(len(gather), bool))}
    station, turn, size = _stations(gather)
    cycle = _cycle(codes, kinds, turn, size)
    _complete(codes, cycle, station, turn, size)
    return {code: rows for code in cycle if len(rows := rows_where(codes == code))}


def _stations(gather: Gather) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each trace: a number for its station, how many traces of that came before it, and how many it has in all."""
    station = np.zeros(len(gather), np.int64)
    for word in _STATION:
        # A word that is different on every trace counts the traces, and does not tell their station.
        levels, level = np.unique(gather.words[word], return_inverse=True)
        if 1 < len(levels) < 0.9 * len(gather):
            station = np.unique(station * len(levels) + level, return_inverse=True)[1]
    order, sizes = np.argsort(station, kind="stable"), np.bincount(station)
    turn = np.empty(len(station), np.int64)
    turn[order] = np.arange(len(station)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return station, turn, sizes[station]


def _cycle(codes: np.ndarray, kinds: np.ndarray, turn: np.ndarray, size: np.ndarray) -> list[int]:
    """The codes in the order that they have at a station. One that is dead throughout gets a number below any trid."""
    usual = int(np.bincount(size).argmax())
    if len(kinds) <= usual <= len(kinds) + 2:
        cycle = []
        for place in range(usual):
            seen, counts = np.unique(codes[(turn == place) & (size == usual) & (codes != _UNKNOWN)], return_counts=True)
            cycle.append(int(seen[counts.argmax()]) if len(seen) else _UNKNOWN - 1 - place)
        if len(set(cycle)) == usual and set(cycle) >= set(kinds.tolist()):
            return cycle
    return sorted(kinds.tolist(), key=lambda code: (codes == code).argmax())


def _complete(codes: np.ndarray, cycle: list[int], station: np.ndarray, turn: np.ndarray, size: np.ndarray) -> None:
    """Give a code to each trace that has none."""
    known = codes != _UNKNOWN
    pairs = known[1:] & known[:-1]
    interleaved = not pairs.any() or np.mean((codes[1:] != codes[:-1])[pairs]) > 0.5
    regular = np.array(cycle)[np.minimum(turn, len(cycle) - 1)]
    full = (size == len(cycle)) & ~np.isin(station, station[known & (codes != regular)])
    codes[~known & full] = regular[~known & full]
    taken = {
        (int(s), int(c))
        for s, c in zip(*(a[np.isin(station, station[codes == _UNKNOWN])] for a in (station, codes)), strict=True)
    }
    first = int((codes != _UNKNOWN).argmax())
    for row in np.flatnonzero(codes == _UNKNOWN).tolist():
        neighbour = row - 1 if row > first else first
        start = cycle.index(codes[neighbour]) + (row - neighbour) * interleaved
        choices = [cycle[(start + ahead) % len(cycle)] for ahead in range(len(cycle))]
        codes[row] = next((code for code in choices if (station[row], code) not in taken), choices[0])
        taken.add((int(station[row]), int(codes[row])))
