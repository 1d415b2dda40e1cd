"""The filter that a sensor puts on all its traces: its gain, its static and its coupling.

The other traces of a gather cannot predict that filter, but the other gathers show it. Let e be a recorded trace as its
neighbours predict it, and d the trace itself. Over the gathers in which the sensor is live, and over nearby
frequencies, its response is

    H = (sum of d conj(e) + damping) / (sum of |e|^2 + damping)

The damping draws H towards 1. It is chosen by how well the H of the other gathers predicts each trace.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.signal.resampling import read_linearly
from seistools.signal.smoothing import bell

# A response is kept in bands that are so many cycles per period apart, and twice as wide. Narrower bands follow a
# longer static or a sharper resonance, and are noisier.
BAND = 0.1
MOST_BANDS = 40  # beyond four times the dominant frequency there is seldom signal enough to measure
# The dampings that are tried, in traces of typical strength.
DAMPINGS = (0.25, 0.6, 1.5, 4.0, 10.0)
# The filters are used if they explain this share of the error. With less, chance could decide.
LEAST_GAIN = 0.015
# The share of its measured change that a response takes in one round. A sensor's fault also shows, reversed, in its
# neighbours, so the whole change would overshoot.
STEP = 0.8
# No trace is raised by more than the inverse of this. A sensor that hardly responds holds only noise.
WEAKEST = 0.4
# Periods over which a trace is levelled before it is compared, so that its strongest event does not decide alone.
LEVELLING = 6
PADDING = 6  # periods in which a filter dies away before it wraps around


class Evidence(NamedTuple):
    """What some recorded traces and their predictions show. Each array is (trace, band)."""

    cross: np.ndarray  # (d - e) conj(e)
    power: np.ndarray  # |e|^2
    misfit: np.ndarray  # |d - e|^2

    @classmethod
    def join(cls, parts: Sequence["Evidence"]) -> "Evidence":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@frozen()
class Bands:
    """The frequencies at which responses are kept, for traces of `samples` samples and a dominant `period`."""

    samples: int
    period: float

    @property
    def count(self) -> int:
        return min(int(0.5 * self.period / BAND) + 2, MOST_BANDS)

    @property
    def _size(self) -> int:
        """The length of the transform: a power of two times a small number, which is fast."""
        least = self.samples + PADDING * min(self.period, self.samples)
        unit = 2 ** max(int(np.log2(least)) - 2, 1)
        return unit * int(np.ceil(least / unit))

    @property
    def _places(self) -> np.ndarray:
        """The frequencies of the transform, counted in bands."""
        return np.fft.rfftfreq(self._size) * self.period / BAND

    def evidence(self, recorded: np.ndarray, predicted: np.ndarray) -> Evidence:
        """Compare `recorded` traces with their `predicted` ones. Both are (trace, time)."""
        cell = max(round(LEVELLING * self.period), 1)
        level = np.sqrt(np.add.reduceat(recorded**2 + predicted**2, np.arange(0, self.samples, cell), axis=1))
        level = np.pad(level + 0.3 * level.mean(1, keepdims=True) + 1e-15, ((0, 0), (0, 1)), "edge")
        level = read_linearly(level, np.arange(self.samples) / cell - 0.5)
        error, expected = (np.fft.rfft(each / level, self._size) for each in (recorded - predicted, predicted))
        pooling = bell((self._places[:, None] - np.arange(self.count)) / 2)
        return Evidence(*(each @ pooling for each in (error * expected.conj(), abs(expected) ** 2, abs(error) ** 2)))

    def filtered(self, traces: np.ndarray, responses: np.ndarray, *, inverse: bool = False) -> np.ndarray:
        """Apply `responses` (trace, band) to `traces` (trace, time), or take them off. A mute stays as it is."""
        spectrum = read_linearly(responses.astype(np.complex64), self._places)
        if inverse:
            size = np.abs(spectrum)
            spectrum = spectrum.conj() / (size * np.maximum(size, WEAKEST) + 1e-6)
        result = np.fft.irfft(np.fft.rfft(traces, self._size) * spectrum, self._size)[:, : self.samples]
        filled = traces != 0
        return result * (np.maximum.accumulate(filled, 1) & np.maximum.accumulate(filled[:, ::-1], 1)[:, ::-1])


@frozen()
class Sensors:
    """The responses of all sensors of a group."""

    meaning: str  # "channel" or "station", as in `Layout.sensors`
    damping: float
    responses: np.ndarray  # complex (sensor, band)
    doubts: np.ndarray  # (sensor,): the expected squared error of the response, as a mean over the bands

    @classmethod
    def learn(cls, evidence: Evidence, numbers: dict[str, np.ndarray], tested: np.ndarray) -> "Sensors | None":
        """Choose among the meanings of a sensor, or return None if no kind of sensor explains the errors.

        `numbers` are those of `Layout.sensors`, and `tested` the rows of the layout that the `evidence` is about.
        """
        trials = [
            (explained(evidence, numbers[meaning][tested], damping), -rank, meaning, damping)
            for rank, meaning in enumerate(numbers)
            for damping in DAMPINGS
        ]
        gain, _, meaning, damping = max(trials)
        if not gain >= LEAST_GAIN:
            return None
        normal = np.ones((numbers[meaning].max() + 1, evidence.power.shape[1]), complex)
        return cls(meaning, damping, normal, np.zeros(len(normal))).improved(evidence, numbers[meaning][tested])

    def improved(self, evidence: Evidence, numbers: np.ndarray) -> "Sensors":
        """Take in the `evidence` of traces from which the present responses were taken off, and their `numbers`."""
        cross, typical = _centred(evidence)
        shown, power = np.zeros_like(self.responses), np.zeros(self.responses.shape)
        np.add.at(shown, numbers, (cross + evidence.power) * self.responses[numbers])
        np.add.at(power, numbers, evidence.power)
        prior = self.damping * typical
        responses = self.responses + STEP * ((shown + prior) / (power + prior) - self.responses)
        # The spread of the responses is the prior's variance, of which each sensor's own traces remove a part.
        left, weights = prior / (power + prior), typical / typical.sum()
        spread = (np.abs(responses - 1) ** 2).sum(0) / ((1 - left).sum(0) + 1e-9)
        return replace(self, responses=responses, doubts=(left * spread) @ weights)


def explained(evidence: Evidence, numbers: np.ndarray, damping: float) -> float:
    """The share of the misfit that goes if each trace gets the response that its sensor shows in the other gathers."""
    (cross, typical), power = _centred(evidence), evidence.power
    crosses, powers = (np.zeros((numbers.max() + 1, each.shape[1]), each.dtype) for each in (cross, power))
    np.add.at(crosses, numbers, cross)
    np.add.at(powers, numbers, power)
    change = (crosses[numbers] - cross) / (np.maximum(powers[numbers] - power, 0) + damping * typical)
    return float(np.sum(2 * (change.conj() * cross).real - abs(change) ** 2 * power) / (evidence.misfit.sum() + 1e-30))


def _centred(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """The cross spectra without what all traces share, and the power (band,) of a typical trace.

    What all traces share is the bias of the prediction, and no sensor's doing. The typical power has a floor, which
    keeps a response near 1 in the bands that hold no signal.
    """
    typical = evidence.power.mean(0, dtype=float) + 1e-30
    return evidence.cross - evidence.power * evidence.cross.mean(0) / typical, typical + 0.03 * typical.max()
