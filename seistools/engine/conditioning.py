"""Conditioners: changes that make recorded traces easier to interpolate, and that are undone on the new ones.

They are applied in the order of `Recipe.conditioners`, and undone in the opposite order. Samples are float32
(trace, time) throughout, and a conditioner may change their number.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from seistools.engine.attributes import Attributes, alike
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.signal import moveout
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity

# Aligning or moveout may make the traces this many times longer. More would only spend memory on a wrong header.
LONGEST = 5
# The first arrivals are taken to lie where this share of the energy has arrived. With less, noise ahead of them would
# count; with more, the strong shallow events would go ungained.
ONSET = 0.05
BATCH_SAMPLES = 2**20  # a gather fits into one batch, and the block of a survey takes dozens


class Conditioned(NamedTuple):
    samples: np.ndarray  # of the known traces
    undo: Callable[[np.ndarray], np.ndarray]  # takes the wanted traces back to how the known ones were before
    weights: np.ndarray | None = None  # as `Problem.weights`, where the conditioner has changed how far samples count
    notes: tuple[str, ...] = ()  # what the user is told of a choice that was made from the data
    # (wanted, 1): energy that no known trace shows, relative to that of the prediction. It adds to the expected error.
    unseen: np.ndarray | None = None


class Conditioner(Protocol):
    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        """Condition the known traces, or return None if there is nothing to do."""


def condition(
    conditioners: Sequence[Conditioner], samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float
) -> Conditioned:
    """Apply all conditioners in turn."""
    weights = unseen = None
    undos, notes = [], list[str]()
    for conditioner in conditioners:
        if done := conditioner.apply(samples, known, wanted, dt):
            samples = done.samples
            undos.append(done.undo)
            weights = weights if done.weights is None else done.weights
            unseen = unseen if done.unseen is None else done.unseen
            notes += done.notes

    def undo(traces: np.ndarray) -> np.ndarray:
        for step in reversed(undos):
            traces = step(traces)
        return traces

    return Conditioned(samples, undo, weights, tuple(notes), unseen)


def batches(traces: int, samples: int) -> list[slice]:
    """Some traces of this length in parts, so that the arrays which are made on the way stay small."""
    size = max(BATCH_SAMPLES // samples, 1)
    return [slice(start, min(start + size, traces)) for start in range(0, traces, size)]


def _first_time(known: Attributes, wanted: Attributes) -> float:
    return float(min(known.starts.min(), wanted.starts.min()))


class Align:
    """Put traces that start at different times on one time axis, which starts with the earliest of them."""

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        ours, theirs = ((side.starts - _first_time(known, wanted)) / dt for side in (known, wanted))
        length, extra = samples.shape[1], max(ours.max(), theirs.max())
        if extra == 0:
            return None
        if extra > LONGEST * length:
            raise DataError(f"the delays differ by {extra * dt:g} s, far more than a trace lasts; mend delrt")
        aligned = moveout.resample(samples, np.arange(length + int(np.ceil(extra - 1e-6))) - ours[:, None])
        return Conditioned(aligned, lambda traces: moveout.resample(traces, np.arange(length) + theirs[:, None]))


class Mute:
    """Keep a new trace zero, at its start and at its end, for as long as all its neighbours are."""

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        if samples[:, 0].all() and samples[:, -1].all():
            return None
        filled, rows, index = samples != 0, alike(known, wanted)[0], np.arange(samples.shape[1])
        top, bottom = (ends.argmax(1)[rows].min(1, keepdims=True) for ends in (filled, filled[:, ::-1]))
        muted = (index < top) | (index[::-1] < bottom)
        return Conditioned(samples, lambda traces: np.where(muted, np.float32(0), traces))


@frozen()
class Level:
    """Even out the amplitudes with a gain. A new trace gets back the level of its neighbours."""

    gain: Gain

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        if not self.gain:
            return None
        # Near time zero, removing a power of time would blow up whatever a method leaks ahead of the first arrivals.
        start, energy = _first_time(known, wanted), np.cumsum(np.square(samples, dtype=float).sum(0))
        onset = start + dt * np.searchsorted(energy, ONSET * energy[-1])
        levels = self.gain.levels(samples, np.full(len(samples), start), dt, float(onset))
        rows, weights = alike(known, wanted)
        theirs = np.concatenate(
            [
                np.einsum("tc,tcs->ts", weights[part], levels[rows[part]])
                for part in batches(len(rows), rows.shape[1] * levels.shape[1])
            ]
        )
        return Conditioned((samples / levels).astype(np.float32), lambda traces: (traces * theirs).astype(np.float32))


@frozen()
class Flatten:
    """Correct moveout. The corrected time axis starts early enough to hold the first arrivals as well."""

    velocity: Velocity | None

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        if self.velocity is None:
            return None
        velocity, length = self.velocity, samples.shape[1]
        furthest = max(np.abs(side.offsets).max() for side in (known, wanted))
        if not furthest:
            raise DataError("velocity= needs offsets, and the headers have none; leave it out, or set `offset`")
        start = _first_time(known, wanted)
        t0 = start + dt * np.arange(-min(np.ceil(furthest / velocity.slowest / dt), LONGEST * length), length)

        @lru_cache(2)  # all that a gather needs
        def batch(of_known: bool, first: int, stop: int) -> np.ndarray:
            side = known if of_known else wanted
            seconds = velocity.arrival(t0, side.offsets[first:stop], side.places[first:stop])
            return moveout.invertible((seconds - start) / dt)

        def arrivals(side: Attributes) -> Iterator[tuple[slice, np.ndarray]]:
            """In batches: the recorded time, in samples, of each corrected sample."""
            return ((part, batch(side is known, part.start, part.stop)) for part in batches(len(side), len(t0)))

        filled = samples != 0
        first, last = filled.argmax(1)[:, None], length - 1 - filled[:, ::-1].argmax(1)[:, None]
        used = np.any([(arrival >= first[part] - moveout.TAPS).any(0) for part, arrival in arrivals(known)], 0)
        used &= np.any([(at < length + moveout.TAPS).any(0) for side in (known, wanted) for _, at in arrivals(side)], 0)
        used |= not used.any()
        corrected = np.empty((len(samples), np.count_nonzero(used)), np.float32)
        weights = None if known.vectors is None else np.empty_like(corrected)
        for part, arrival in arrivals(known):
            corrected[part] = moveout.correct(samples[part], arrival[:, used])
            if weights is not None:  # a stretched sample counts for less, and one that was not recorded for nothing
                recorded = (arrival >= first[part]) & (arrival <= last[part])
                weights[part] = (np.minimum(np.gradient(arrival, axis=1), 1) * recorded)[:, used]

        def restored(traces: np.ndarray) -> np.ndarray:
            return np.concatenate([moveout.restore(traces[part], at[:, used], length) for part, at in arrivals(wanted)])

        return Conditioned(corrected, restored, weights=weights)


class Normalise:
    """Bring the rms near 1 by a power of two, which loses no bit."""

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned:
        peak = max(samples.max(), -samples.min())
        coarse = int(np.frexp(peak)[1])
        scaled = _times_two_to(samples, -coarse)
        fine = round(np.log2(float(np.vdot(scaled, scaled)) / scaled.size) / 2) if peak else 0
        scaled *= np.float32(2.0**-fine)
        return Conditioned(scaled, lambda traces: _times_two_to(traces, coarse + fine))


def _times_two_to(samples: np.ndarray, power: int) -> np.ndarray:
    with np.errstate(over="ignore"):
        scaled = samples * (np.float32(2.0**power) if abs(power) < 120 else np.float64(2.0**power))
        return scaled.astype(np.float32, copy=False)
