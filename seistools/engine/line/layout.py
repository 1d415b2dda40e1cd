"""Which traces of neighbouring gathers belong together, and whether those gathers have what the others lack."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.frozen import frozen
from seistools.signal.source import source_position
from seistools.survey.steps import nearest
from seistools.survey.table import TraceTable

# The share of the wanted traces whose sensor must be live in another gather. With less, the time is spent for little.
WORTHWHILE = 0.3
# Gathers are lined up to this fraction of a step. Finer is more exact, and leaves more distinct lags to compute.
TICKS = 4
# Receivers that are closer than this share of a step are one station. More forgives worse coordinates, and may join
# neighbours.
SAME_STATION = 0.3
# The recorded traces on either side of a wanted one on which two predictions are compared, and the gathers on either
# side from which its sensor is learnt. More are steadier. Fewer save time where few traces are dead.
BESIDE, WITNESSES = 2, 4
# If this share of the live traces are needed for that, nearly all windows are worked out anyway, and all traces are
# used.
EVERYONE = 0.2
# All gathers together predict a trace only if one within so many gathers has a live trace at that offset. Otherwise
# they know no more than its own gather does.
NEAR = 3


class Spread(NamedTuple):
    """The geometry of one gather. Its arrays hold the known traces first, and then the wanted ones."""

    known: Attributes
    wanted: Attributes
    stations: np.ndarray  # (trace, 2): on the map, the end of each trace that moves within the gather

    @classmethod
    def of(cls, known: Attributes, wanted: Attributes, table: TraceTable) -> "Spread":
        return cls(known, wanted, table.point("gx" if table.varies("gx", "gy") else "sx"))


@frozen()
class Layout:
    """Each array has a row for every trace of a group: gather by gather, and in each the known traces first."""

    gather: np.ndarray  # counted from 0
    live: np.ndarray
    across: np.ndarray  # the position in output steps, shifted so that traces of one offset agree in all gathers
    # The number of each trace's sensor, under each meaning of "channel" and "station" that the headers allow. The first
    # meaning is the likelier one.
    sensors: dict[str, np.ndarray]

    @classmethod
    def of(cls, spreads: Sequence[Spread]) -> "Layout":
        sizes = [(len(each.known), len(each.wanted)) for each in spreads]
        gather = np.repeat(np.arange(len(spreads)), np.sum(sizes, 1))
        live = np.repeat(np.tile([True, False], len(spreads)), np.ravel(sizes))
        across, towed = _by_offset(spreads)
        halves = np.rint(2 * (across - across[0]))  # a source often moves by half a step
        sensors = {"channel": np.unique(halves, return_inverse=True)[1]}
        if (stations := _stations(spreads)) is not None:
            sensors = sensors | {"station": stations} if towed else {"station": stations} | sensors
        return cls(gather, live, across, sensors)

    @cached_property
    def shared(self) -> dict[str, np.ndarray]:
        """Those of `sensors` under which enough of the wanted traces have a sensor that is live in another gather.

        Under any other meaning, filters would change the recorded traces and never be put back on the wanted ones.
        """
        shared = {}
        for meaning, sensors in self.sensors.items():
            own = sensors * (self.gather[-1] + 1) + self.gather
            found = np.isin(sensors[~self.live], sensors[self.live]) & ~np.isin(own[~self.live], own[self.live])
            if found.mean() >= WORTHWHILE:
                shared[meaning] = sensors
        return shared

    @property
    def helps(self) -> bool:
        """Whether the gathers have enough to give each other, under the likelier meaning of a sensor."""
        return next(iter(self.sensors)) in self.shared

    def partnered(self) -> np.ndarray:
        """Mark the wanted traces for which a gather nearby has a live trace within half a step of their offset.

        If few have one, none is marked. The recorded traces then have better partners than the wanted ones, and a test
        on them would mislead.
        """
        halves = np.rint(2 * (self.across - self.across[0])).astype(int)
        halves -= halves.min() - 1
        codes = self.gather * (width := halves.max() + 2) + halves
        around = [gather * width + half for gather in range(-NEAR, NEAR + 1) if gather for half in (-1, 0, 1)]
        marked = ~self.live & np.isin(codes[:, None] + around, codes[self.live]).any(1)
        return marked & (marked[~self.live].mean() >= WORTHWHILE)

    def beside(self, wanted: np.ndarray) -> np.ndarray:
        """Mark the live traces next to the `wanted` ones. The outermost of a gather would test extrapolation."""
        marked = np.zeros(len(wanted), bool)
        for gather in np.unique(self.gather[wanted]):
            live = np.flatnonzero(self.live & (self.gather == gather))
            live = live[np.argsort(self.across[live], kind="stable")][1:-1]
            if len(live):
                ranks = np.searchsorted(self.across[live], self.across[wanted & (self.gather == gather)])
                marked[live[np.clip(ranks[:, None] + np.arange(-BESIDE, BESIDE), 0, len(live) - 1)]] = True
        return marked

    def witnesses(self) -> np.ndarray:
        """Mark the live traces from which the sensors of the wanted ones are learnt."""
        marked, sensors = np.zeros(len(self.live), bool), next(iter(self.sensors.values()))
        asking = np.unique(self.gather[~self.live])
        for gather in asking:
            lacked = np.isin(sensors, sensors[~self.live & (self.gather == gather)])
            marked |= lacked & (np.abs(self.gather - gather) <= WITNESSES)
        marked |= marked[self.live].mean() > EVERYONE
        if len(asking) > WITNESSES:  # they see enough of each sensor among themselves
            marked &= (self.gather >= asking[0]) & (self.gather <= asking[-1])
        return marked & self.live


def _by_offset(spreads: Sequence[Spread]) -> tuple[np.ndarray, bool]:
    """The signed distance of all traces from their source, in steps; and whether the spread is towed.

    A towed spread lies on one side of the source, and has the same far offset in every gather. Gathers without
    offsets keep their own positions.
    """
    positions = [np.r_[each.known.sites.positions, each.wanted.sites.positions][:, 0] for each in spreads]
    found = [source_position(each.known.sites.positions[:, 0], each.known.offsets) for each in spreads]
    placed = [source for source in found if source is not None]
    if not placed:
        return np.concatenate(positions), False
    sources = np.array([np.median(placed) if source is None else source for source in found])
    sources = sources[0] + np.rint((sources - sources[0]) * TICKS) / TICKS
    offsets = [along - source for along, source in zip(positions, sources, strict=True)]
    one_sided = [each.min() > -1 or each.max() < 1 for each in offsets]
    # Shots from either end of a spread record much the same at the same distance.
    offsets = [-each if each.max() < 1 else each for each in offsets]
    far = np.array([each.max() for each in offsets])
    return np.concatenate(offsets), all(one_sided) and bool(np.median(np.abs(far - np.median(far))) < 1)


def _stations(spreads: Sequence[Spread]) -> np.ndarray | None:
    """Number the distinct stations of all traces, or return None if the coordinates do not tell them apart."""
    fullest = max(spreads, key=lambda each: len(each.known))
    order = np.argsort(fullest.known.sites.nodes[:, 0], kind="stable")
    nodes, apart = np.diff(fullest.known.sites.nodes[order, 0]), np.hypot(*np.diff(fullest.stations[order], axis=0).T)
    step = np.median(apart[nodes > 0] / nodes[nodes > 0]) if nodes.any() else 0
    if not step:
        return None
    points, numbers = np.unique(np.concatenate([each.stations for each in spreads]) @ [1, 1j], return_inverse=True)
    along = (points.real if np.ptp(points.real) >= np.ptp(points.imag) else points.imag)[:, None]
    rows = nearest(along, along, 8)[1]
    same = np.where(np.abs(points[rows] - points[:, None]) < SAME_STATION * step, rows, len(points))
    return np.minimum(same.min(1), np.arange(len(points)))[numbers]
