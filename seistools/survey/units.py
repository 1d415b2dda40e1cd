"""Numbering what a crew lays out or loses as a whole: shots, receivers, and the lines of either."""

from collections.abc import Callable

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.survey.bins import has_stations
from seistools.survey.rulers import cable_starts
from seistools.survey.stations import Pattern, Stations, distinct, points_of
from seistools.survey.steps import middle
from seistools.survey.table import RECEIVER, TraceTable

CELLS = 24  # in the usual distance between lines, when stations are counted across them
# A ridge of stations is a line if it has this share of the usual line's. A lower one is of skidded stations,
# unless it stands one or two spacings from the others, as the stub of a line at the edge does.
FAINTEST_LINE = 0.25


@frozen()
class Units:
    count: int
    of: Callable[[TraceTable], np.ndarray]  # for some of the traces: the number of the unit of each, from 0


def units_of(table: TraceTable, unit: str) -> Units:
    """Shots count in the order of `fldr`, receivers line by line, and lines from one side of the survey to the other.

    At sea a receiver is a channel, a receiver line is a cable, and the source lines are the sail lines in their order.
    """
    if not has_stations(table.sample()):
        word = {"shot": "fldr", "receiver": "tracf"}.get(unit)
        if word is None or not table.varies(word):
            raise DataError(
                f"the headers do not tell the {unit} of a trace; set sx, sy, gx and gy with `seistools headers`"
            )
        return _by_word(table, word)
    stations = Stations(table)
    if unit == "shot":
        return Units(len(stations.sources), stations.shots)
    if unit == "source-line":
        lines = _sail_lines(stations) if stations.towed else _lines(stations.sources)[0]
        return Units(int(lines.max()) + 1, lambda some: lines[stations.shots(some)])
    if stations.towed:
        return _channels(stations, unit)
    receivers = distinct(table, RECEIVER)[0]
    lines, along = _lines(receivers)
    numbers = lines if unit == "receiver-line" else np.argsort(np.lexsort((along, lines)))
    return Units(int(numbers.max()) + 1, lambda some: numbers[np.searchsorted(receivers, points_of(some, RECEIVER))])


def _by_word(table: TraceTable, word: str) -> Units:
    values = np.unique(np.concatenate([np.unique(some[word]) for _, some in table.stretches()]))
    return Units(len(values), lambda some: np.searchsorted(values, some[word]))


def _channels(stations: Stations, unit: str) -> Units:
    table = stations.table
    if not table.varies("tracf"):
        raise DataError("the receivers are towed, and tracf does not number them; set it with `seistools headers`")
    channels = _by_word(table, "tracf")
    if unit == "receiver":
        return channels
    offsets = np.zeros(channels.count)
    for _, some in table.stretches():
        offsets[channels.of(some)] = np.abs((some.offset_vectors() @ [1, 1j] / stations.receivers.direction).real)
    cables = np.r_[0, np.cumsum(cable_starts(offsets))]
    return Units(int(cables[-1]) + 1, lambda some: cables[channels.of(some)])


def _sail_lines(stations: Stations) -> np.ndarray:
    """The line of each shot. A new one starts where the boat moves aside by far more than its sources lie apart."""
    usual = stations.sailing / np.exp(1j * np.angle(stations.sailing.sum()))
    aside = np.abs((np.diff(stations.sources) / np.exp(1j * np.angle(stations.sailing.sum()))).imag)
    return np.r_[0, np.cumsum(aside > max(2 * middle(np.abs(usual.imag), 0.9), middle(usual.real)))]


def _lines(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The line of each fixed station, and its distance along that. A skidded station belongs to the nearest line."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    pattern = Pattern.of([points])
    turned = points / (pattern.direction * (1 if (pattern.direction * np.exp(0.1j)).real > 0 else -1))
    if not pattern.spacing:
        return np.zeros(len(points), int), turned.real
    cells = (turned.imag - middle(turned.imag)) / pattern.spacing * CELLS
    cells = np.rint(cells.clip(-CELLS * len(points), CELLS * len(points))).astype(int)  # a wild one stays in reach
    cells -= cells.min() - CELLS
    density = gaussian_filter1d(np.bincount(cells, minlength=cells.max() + CELLS).astype(float), CELLS / 10)
    density *= 1 + 1e-9 * np.arange(len(density)) / len(density)  # so that no ridge has two tops
    ridges = np.flatnonzero((density == maximum_filter1d(density, CELLS + 1)) & (density > 0))
    strong = density[ridges] > FAINTEST_LINE * middle(density[cells])
    apart = np.abs(ridges[:, None] - ridges[strong]).min(1) / CELLS
    ridges = ridges[strong | ((apart > 0.7) & (apart < 3))]
    return np.searchsorted((ridges[1:] + ridges[:-1]) / 2, cells), turned.real
