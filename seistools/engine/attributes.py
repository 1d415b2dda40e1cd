"""What the engine knows of some traces, beside their samples."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from seistools.engine.statics.shifts import Estimated, Statics
from seistools.frozen import frozen
from seistools.io.traces import NEW, REPLACED
from seistools.methods.problem import Sites
from seistools.signal.velocity import Velocity
from seistools.survey.stencil import stencil
from seistools.survey.steps import nearest
from seistools.survey.table import TraceTable

SNR_STEPS = 100  # of the esnr word in one dB
HIGHEST_SNR = 150  # dB: float32 resolves no more
# The whole range of offsets counts as so many bins when traces are compared. More follows a steep mute more closely,
# and borrows it from further away.
OFFSET_IN_BINS = 400


@frozen()
class Attributes:
    """Every field has one row for each trace."""

    sites: Sites  # where the traces stand, in steps of the output grid
    starts: np.ndarray  # the time of the first sample, with any static, in seconds
    offsets: np.ndarray  # the distance from source to receiver, in the file's unit
    places: np.ndarray  # where the traces stand among the picks of a velocity table
    rebuilt: np.ndarray  # whether an earlier run made the trace
    expected_snr: np.ndarray  # of such a trace, in dB; 0 if that run did not say
    vectors: np.ndarray | None = None  # (trace, 2): the offset vectors along a survey's grid
    doubts: np.ndarray | None = None  # seconds rms by which an estimated static may be wrong

    @classmethod
    def of(
        cls,
        sites: Sites,
        table: TraceTable,
        velocity: Velocity | None,
        directions: np.ndarray | None = None,
        statics: Statics | None = None,
    ) -> "Attributes":
        """From the headers. Moveout needs offsets finer than the whole numbers of the `offset` word.

        `directions` are those of `OutputGrid`.
        """
        offsets, starts = table.distances(), table["delrt"] / 1000 + (statics(table) if statics else 0)
        places = np.zeros(len(sites))
        if velocity:
            from seistools.survey.velocity_table import places_of  # it brings the readers of tables

            places = places_of(velocity, table)
        rebuilt = np.isin(table["origin"], (NEW, REPLACED))
        expected_snr = np.clip(table["esnr"] * rebuilt / SNR_STEPS, 0, HIGHEST_SNR)
        vectors = None if directions is None else table.offset_vectors() @ directions.T
        doubts = np.full(len(sites), statics.doubt) if isinstance(statics, Estimated) and statics.doubt else None
        return cls(sites, starts, offsets, places, rebuilt, expected_snr, vectors, doubts)

    @classmethod
    def bare(cls, sites: Sites) -> "Attributes":
        """Of traces that have no headers."""
        zeros = np.zeros(len(sites))
        return cls(sites, zeros, zeros, zeros, zeros.astype(bool), zeros)

    def __len__(self) -> int:
        return len(self.sites)

    def __add__(self, more: "Attributes") -> "Attributes":
        """These traces, and then the others."""
        pairs = {field.name: (getattr(self, field.name), getattr(more, field.name)) for field in fields(self)}
        ours, theirs = pairs.pop("sites")
        columns: dict[str, Any] = {name: np.concatenate(pair) for name, pair in pairs.items() if pair[0] is not None}
        return replace(
            self, sites=Sites(np.r_[ours.nodes, theirs.nodes], np.r_[ours.positions, theirs.positions]), **columns
        )

    def __getitem__(self, rows: np.ndarray) -> "Attributes":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: column[rows] for name, column in columns.items() if column is not None})


def alike(known: Attributes, wanted: Attributes) -> tuple[np.ndarray, np.ndarray]:
    """As `surrounding`, the known traces whose mute and level a wanted trace shares.

    In a prestack survey those follow the length of the offset, and change little from bin to bin or with azimuth.
    """
    if known.vectors is None or wanted.vectors is None:
        return surrounding(known.sites, wanted.sites)
    scale = OFFSET_IN_BINS / max(np.hypot(*known.vectors.T).max(), 1e-9)
    points, targets = (np.c_[side.sites.positions[:, :2], scale * side.offsets] for side in (known, wanted))
    return _by_distance(points, targets, 4)


def surrounding(known: Sites, wanted: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The known traces around each wanted one, and weights that sum to one: both (wanted, neighbour)."""
    points, targets = known.positions, wanted.positions
    if points.shape[1] == 1:
        around = stencil(points, np.clip(targets, points.min(), points.max()), (0,))
        return np.where(around.weights > 0, around.rows, around.rows[:, ::-1]), around.weights
    return _by_distance(points, targets, 2 ** points.shape[1])


def _by_distance(points: np.ndarray, targets: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the `count` points nearest to each target, and weights that fall with the square of the distance."""
    distances, rows = nearest(points, targets, count)
    weights = 1 / (distances + 1e-6) ** 2
    return rows, weights / weights.sum(1, keepdims=True)
