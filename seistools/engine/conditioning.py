"""Conditioners: changes that make recorded traces easier to interpolate, and that are undone on the new ones.

They are applied in the order of `Recipe.conditioners`, and undone in the opposite order. Samples are float32
(trace, time) throughout, and a conditioner may change their number.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from seistools.engine.attributes import Attributes, surrounding
from seistools.errors import DataError
from seistools.signal import moveout
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity

# Aligning or moveout may make the traces this many times longer. More would only spend memory on a wrong header.
LONGEST = 5
# The first arrivals are taken to lie where this share of the energy has arrived. With less, noise ahead of them would
# count; with more, the strong shallow events would go ungained.
ONSET = 0.05


class Conditioned(NamedTuple):
    samples: np.ndarray  # of the known traces
    undo: Callable[[np.ndarray], np.ndarray]  # takes the wanted traces back to how the known ones were before


class Conditioner(Protocol):
    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        """Condition the known traces, or return None if there is nothing to do."""


def condition(
    conditioners: Sequence[Conditioner], samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float
) -> Conditioned:
    """Apply all conditioners in turn."""
    undos = []
    for conditioner in conditioners:
        if done := conditioner.apply(samples, known, wanted, dt):
            samples = done.samples
            undos.append(done.undo)

    def undo(traces: np.ndarray) -> np.ndarray:
        for step in reversed(undos):
            traces = step(traces)
        return traces

    return Conditioned(samples, undo)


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
        filled, rows, index = samples != 0, surrounding(known.sites, wanted.sites)[0], np.arange(samples.shape[1])
        top, bottom = (ends.argmax(1)[rows].min(1, keepdims=True) for ends in (filled, filled[:, ::-1]))
        muted = (index < top) | (index[::-1] < bottom)
        return Conditioned(samples, lambda traces: np.where(muted, np.float32(0), traces))


@dataclass(frozen=True)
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
        rows, weights = surrounding(known.sites, wanted.sites)
        theirs = np.einsum("tc,tcs->ts", weights, levels[rows])
        return Conditioned((samples / levels).astype(np.float32), lambda traces: (traces * theirs).astype(np.float32))


@dataclass(frozen=True)
class Flatten:
    """Correct moveout. The corrected time axis starts early enough to hold the first arrivals as well."""

    velocity: Velocity | None

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        if self.velocity is None:
            return None
        count, length = samples.shape
        offsets, places = np.r_[known.offsets, wanted.offsets], np.concatenate([known.places, wanted.places])
        if not offsets.any():
            raise DataError("velocity= needs offsets, and the headers have none; leave it out, or set `offset`")
        start, delay = _first_time(known, wanted), np.abs(offsets).max() / self.velocity.slowest
        t0 = start + dt * np.arange(-min(np.ceil(delay / dt), LONGEST * length), length)
        arrival = moveout.invertible((self.velocity.arrival(t0, offsets, places) - start) / dt)
        onsets = (samples != 0).argmax(1)[:, None] - moveout.TAPS
        used = (arrival[:count] >= onsets).any(0) & (arrival < length + moveout.TAPS).any(0)
        arrival = arrival[:, used] if used.any() else arrival
        corrected = moveout.correct(samples, arrival[:count])
        return Conditioned(corrected, lambda traces: moveout.restore(traces, arrival[count:], length))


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
