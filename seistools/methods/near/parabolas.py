"""Kriging with parabolas, for traces whose moveout is nearly corrected.

In each frame, the covariance between two traces at the frequency f is a sum over *atoms*:

    C(i, j) = sum over a of power[a] coherence_a(i, j) exp(-2 pi i f (delay_a(i) - delay_a(j)))

An atom's delay is a parabola in offset, and across a source gap also a slope. All frequencies share the powers, which
are learnt by the multiplicative updates of maximum likelihood. The last atom is white noise.
"""

from typing import NamedTuple

import numpy as np

from seistools.methods.near.spread import Places, Spread
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.spectra import MeanSpectrum, squared
from seistools.signal.windows import windows

FRAME, OVERLAP = 4.0, 0.5  # periods in a frame. Longer ones mix more events, and shorter ones cut the wavelet
BAND_SHARE = 0.999  # of the energy, whose frequencies are kriged. Nearer to 1 is more exact and slower
MOST_CYCLES = 6.0  # in a dominant period. That bounds the cost where white noise fills the band
# The parabolas delay the farthest trace by up to CURVATURE periods, and the slopes tilt the spread by up to TILT.
# Wider ranges hold multiples and dips that the scan left further from flat, and offer more false matches.
CURVATURE, CURVATURES, TILT, TILTS = 3.0, 33, 0.8, 5
# The lengths over which an event changes, in farthest offsets: at random, and smoothly, so that its trend carries on.
ROUGH, SMOOTH = 1.0, 4.0
FIRST_NOISE, LEAST_NOISE = 0.01, 0.001  # as shares of the signal. With less, the extrapolation amplifies small faults
UPDATES = 5  # more fit the events better at first, and then the noise


class Kriged(NamedTuple):
    samples: np.ndarray  # (wanted, time)
    variance: np.ndarray  # the squared error that the model expects, likewise


def krige(flat: Spread, wanted: Places) -> Kriged:
    count, length = flat.samples.shape
    frames = windows(length, max(round(FRAME * flat.period), 4), OVERLAP)
    transform = ShortTime(frames, band=min(MeanSpectrum(flat.samples).band(BAND_SHARE), MOST_CYCLES / flat.period))
    data = transform.forward(flat.samples).transpose(2, 1, 0)[..., None]  # (frame, frequency, trace, 1)
    atoms, prior = _atoms(flat, wanted, transform.frequencies)
    within, across = (_rows(part) for part in (atoms[:, :, :count], atoms[:, :, count:]))
    power, energy = np.tile(prior, (len(data), 1)), squared(data).mean((2, 3)) + np.float32(1e-20)
    # Each frequency counts by its energy, so that noise outside the band of the signal does not decide.
    weight = (energy / energy.max(1, keepdims=True))[..., None, None]
    for update in range(UPDATES + 1):
        covariance = (power @ within).view(np.complex64).reshape(*data.shape[:3], count)
        inverse = np.linalg.inv(covariance + np.float32(LEAST_NOISE) * np.eye(count, dtype=np.float32))
        whitened = inverse @ data
        scale = np.maximum((data.conj() * whitened).real.mean(2, keepdims=True), np.float32(1e-20))
        if update < UPDATES:
            found = _rows(whitened * (weight / scale) * whitened.conj().swapaxes(2, 3)) @ within.T
            power = power * np.maximum(found, 0) / np.maximum(_rows(inverse * weight) @ within.T, 1e-20) + 1e-9
            power /= power[:, :-1].sum(1, keepdims=True)
    towards = (power @ across).view(np.complex64).reshape(*data.shape[:2], len(wanted), count)
    samples = transform.adjoint(np.ascontiguousarray((towards @ whitened)[..., 0].transpose(2, 1, 0)))
    unknown = power.sum(1)[:, None, None] + LEAST_NOISE - ((towards @ inverse) * towards.conj()).real.sum(3)
    by_frame = (np.maximum(unknown, 0) * scale[..., 0]).sum(1) / frames.size  # (frame, wanted)
    # The squared tapers of all frames sum to one, so a frame holds only a share of the energy that it spans.
    by_frame /= np.square(frames.split(np.ones(length, np.float32))).mean(1, keepdims=True)
    middles = frames.starts + (frames.size - 1) / 2
    return Kriged(samples, np.array([np.interp(np.arange(length), middles, each) for each in by_frame.T], np.float32))


def _rows(array: np.ndarray) -> np.ndarray:
    """Each leading entry of a complex array as one row of real numbers, so that sums over it are matrix products."""
    return np.ascontiguousarray(array, np.complex64).reshape(len(array), -1).view(np.float32)


def _atoms(flat: Spread, wanted: Places, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariances (atom, frequency, known and then wanted trace, known trace), and the first power of each."""
    sites, count, farthest = flat.places + wanted, len(flat), flat.places.offsets.max() or 1.0
    # From one side of the source, a slope cannot be told from a curvature.
    tilts = np.linspace(-1, 1, TILTS) if flat.split else np.zeros(1)
    curvatures = np.linspace(-1, 1, CURVATURES)
    parabolas = CURVATURE * curvatures[:, None, None] * (sites.offsets / farthest) ** 2
    slopes = TILT * tilts[:, None] * sites.along / (np.ptp(flat.places.along) or 1.0)
    delays = flat.period * (parabolas + slopes).reshape(-1, 1, len(sites))
    phases = np.exp(-2j * np.pi * frequencies[:, None] * delays).astype(np.complex64)
    waves = phases[..., None] * phases[:, :, None, :count].conj()
    apart = (np.abs(sites.along[:, None] - flat.places.along) / farthest).astype(np.float32)
    coherences = np.exp(-apart / ROUGH), (1 + apart / SMOOTH) * np.exp(-apart / SMOOTH)
    noise = np.broadcast_to(np.eye(len(sites), count, dtype=np.complex64), (1, *waves.shape[1:]))
    prior = np.tile(np.exp(-3 * np.abs(curvatures)[:, None] - 1.2 * (tilts != 0)).ravel(), len(coherences))
    atoms = np.concatenate([*(waves * coherence for coherence in coherences), noise])
    return atoms, np.r_[prior / prior.sum(), FIRST_NOISE].astype(np.float32)
