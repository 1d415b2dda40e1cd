"""A pass for ground roll: slow, dispersive waves that run away from the source.

Such a wave is exp(-2 pi i k(f) r) at the distance r, with a wavenumber k that is no straight line in the frequency f.
It is too steep for the scan, and no single slope flattens it. But k(f) starts at zero and only rises, so it can be
followed from the low frequencies, which are not aliased, up through those that are. Multiplying every trace by
exp(2 pi i k(f) r) then turns the wave into one level pulse. That is kriged as usual, and spread out again.
"""

from dataclasses import replace

import numpy as np

from seistools.methods.kriging.blend import Candidate
from seistools.methods.kriging.guide import Picks
from seistools.methods.kriging.models import GROUND_ROLL
from seistools.methods.kriging.passes import run_pass
from seistools.methods.kriging.timescale import Timescale
from seistools.methods.kriging.units import ScaledGather
from seistools.signal.resampling import read_linearly
from seistools.signal.smoothing import bell

# The frequencies, in cycles per period, and the wavenumbers, in cycles per unit, at which the curve is sought. Finer
# steps follow it more exactly, and cost time.
FREQUENCIES, WAVENUMBERS = np.arange(60) * 0.05, np.arange(320) * 0.0125
# The most wavenumbers by which the curve rises from one frequency to the next: 3.25 periods a unit. More finds slower
# waves, and more false ones.
STEEPEST = 13
# The costs of a step that departs from the curve's mean slope, and of any step. More of the first keeps the curve
# straight through weak frequencies, and follows dispersion less well. The second prefers the least aliased of equal
# fits.
BENDING, RISING = 0.02, 0.002
# The weight of traces with one between them, beside that of neighbours. They sharpen the curve, but are less alike.
SECOND = 0.5
# The pass is run if the wave moves by so many periods from one recorded trace to the next, and if neighbours are so
# much alike along it. With less, the other passes do as well.
SLOW, ALIKE = 0.4, 0.1
# Periods by which the pulse is kept clear of the ends of the record. More cost time.
LEAD = 10


def ground_roll(gather: ScaledGather, timescale: Timescale, picks: Picks) -> Candidate | None:
    """Krige along the strongest wave that leaves the source, or return None if there is no slow one."""
    assert gather.source is not None
    period, samples = timescale.period, gather.traces.shape[1]
    lead = round(LEAD * period)
    size = 16 * -(-(samples + 2 * lead) // 16)  # the transform is circular, so what leaves one end enters the other
    spectra, frequencies = np.fft.rfft(gather.traces, size), np.fft.rfftfreq(size) * period
    ours, theirs = (np.abs(sites[:, 0] - gather.source) for sites in (gather.known, gather.wanted))
    ours, theirs = ours - ours.min(), theirs - ours.min()

    likeness, strength = _likeness(spectra, frequencies, ours)
    curve = _follow(likeness)
    slowness = float(strength @ np.gradient(curve, FREQUENCIES))  # of the wave's energy, in periods per unit
    alike = read_linearly(likeness, curve[:, None] / WAVENUMBERS[1]).sum() * strength.max()
    if slowness * gather.spacing[0] < SLOW or alike < ALIKE:
        return None

    beyond = slowness * np.maximum(frequencies - FREQUENCIES[-1], 0)
    wavenumbers = np.interp(frequencies, FREQUENCIES, curve) + beyond

    def advance(distances: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * (distances[:, None] * wavenumbers - frequencies * LEAD)).astype(np.complex64)

    level = replace(gather, traces=np.fft.irfft(spectra * advance(ours), size))
    found = run_pass(GROUND_ROLL, level, timescale, picks)
    at = (timescale.checkpoints(samples) + lead - slowness * period * theirs[:, None]) % size / timescale.hop
    return replace(
        found,
        samples=np.fft.irfft(np.fft.rfft(found.samples) * advance(theirs).conj(), size)[:, :samples],
        variance=read_linearly(found.variance, at),
        misfit=read_linearly(found.misfit, at),
    )


def _likeness(spectra: np.ndarray, frequencies: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How alike nearby traces are along each trial wave, (frequency, wavenumber), and the share of each frequency.

    The likeness is a correlation, times the frequency's share relative to the largest. The shares sum to one.
    """
    pooling = bell((frequencies[:, None] - FREQUENCIES) / (1.2 * FREQUENCIES[1]))
    amplitudes = np.sqrt(np.abs(spectra) ** 2 @ pooling) + 1e-10
    likeness, strength = np.zeros((len(FREQUENCIES), len(WAVENUMBERS))), np.zeros(len(FREQUENCIES))
    for apart, weight in ((1, 1.0), (2, SECOND)):
        both, lags = amplitudes[apart:] * amplitudes[:-apart], (distances[apart:] - distances[:-apart])[:, None]
        weights = weight * np.sqrt(both / both.sum(1, keepdims=True)) / (1 + np.abs(lags) / 2)
        correlation = (spectra[apart:] * spectra[:-apart].conj()) @ pooling / both
        likeness += ((weights * correlation).T @ np.exp(2j * np.pi * lags * WAVENUMBERS)).real
        strength += weights.sum(0)
    return likeness / strength.max(), strength / strength.sum()


def _follow(likeness: np.ndarray) -> np.ndarray:
    """The rising curve k(f) from the origin that gathers the most `likeness`, by dynamic programming."""
    places, steps = np.arange(len(WAVENUMBERS))[:, None], np.arange(STEEPEST + 1)
    best, choices = np.where(places[:, 0], -np.inf, 0), []
    for count, row in enumerate(likeness[1:], 1):
        mean = places / count
        totals = np.where(places >= steps, best[places - steps], -np.inf)
        totals -= BENDING * ((steps - mean) / (1 + mean / 2)) ** 2 + RISING * steps
        choices.append(totals.argmax(1))
        best = totals.max(1) + row
    path = [int(best.argmax())]
    for choice in reversed(choices):
        path.append(path[-1] - choice[path[-1]])
    # A kink in the curve would ring in time.
    taps = bell(np.arange(-4, 5) / 1.5)
    return np.convolve(np.pad(WAVENUMBERS[path[::-1]], 4, "reflect", reflect_type="odd"), taps / taps.sum(), "valid")
