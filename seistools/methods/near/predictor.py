"""The whole prediction, which is first tried on the nearest recorded traces.

That blind test decides whether the first arrival is carried apart, how far the result is to be believed, and how
large its error is.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from seistools.methods.near.first_arrival import first_arrival
from seistools.methods.near.moveout import delays
from seistools.methods.near.parabolas import Kriged, krige
from seistools.methods.near.spread import Places, Spread
from seistools.signal import moveout
from seistools.signal.resampling import read_linearly
from seistools.signal.smoothing import smooth
from seistools.signal.spectra import MeanSpectrum

# The nearest traces that are used, on one side of the source and on both. Farther ones say less about the apex than
# they cost in events that are no longer parabolas.
TRACES, SPLIT_TRACES = 13, 18
LEAST_TESTED, MOST_TESTED = 2, 6  # traces that the test hides. More would move it too far from the source
FEWEST = 3  # traces that the test must leave
# The share of the trend of log amplitude with offset that is carried on to the source, and the most that it may
# multiply by. Amplitudes level off at the apex, so the whole trend would be too much.
TREND, LOUDEST = 0.5, 2.0
# If the hidden traces are at least this share of what was predicted for them, the prediction is not scaled down. A test
# on few traces is too noisy to improve a good result.
CREDIBLE = 0.85
# Half the error in the test earns a rival 2^DECISIVENESS times the weight. Under LEAST_WEIGHT it is not worth its time.
DECISIVENESS, LEAST_WEIGHT = 2, 0.1
# The weight of the test in the expected error, beside that of the model. The test alone is noisy and stands at other
# offsets, and the model alone is too sure of itself.
TESTED = 0.7
ARRIVAL_ERROR = 0.05  # the share of the first arrival's energy that counts as error, before the test scales all errors


class Rival(Protocol):
    """Another way to the same traces, such as the user's method."""

    def __call__(self, known: np.ndarray, hidden: np.ndarray | None, /) -> np.ndarray:
        """From the `known` rows of the recorded traces, predict the `hidden` ones; or with None, the wanted traces."""


def predict(samples: np.ndarray, known: Places, wanted: Places, start: float, rival: Rival | None = None) -> Kriged:
    """The traces at `wanted`, and their expected squared error.

    `samples` (known, time) have an rms near 1, and begin `start` samples after the shot. A `rival` takes part in the
    test, and gets a share by its result. It wins where events are straight, or have their apex far from the source.
    """
    order = np.lexsort((np.abs(known.along), known.offsets))[: SPLIT_TRACES + MOST_TESTED]
    period = min(max(MeanSpectrum(samples[order[:TRACES]]).dominant_period, 2), samples.shape[1])
    spread = Spread(samples[order], known[order], start, period)
    size, hidden = SPLIT_TRACES if spread.split else TRACES, _to_hide(spread, wanted)
    if hidden < 1:  # nothing says how fast the traces change, so the result may be wholly wrong
        result = _predict(spread, wanted, apart=False)
        return Kriged(result.samples, np.maximum(result.variance, _envelope(result.samples, period)))

    rest, truth = spread[hidden : hidden + size], spread.samples[:hidden]
    ways = (False, True) if _matters(spread[:size]) else (False,)
    tests = [_predict(rest, spread.places[:hidden], apart).samples for apart in ways]
    best = int(np.argmin([_energy(test - truth) for test in tests]))
    test, (samples, variance) = tests[best], _predict(spread[:size], wanted, ways[best])
    if rival:
        other = rival(order[hidden:], order[:hidden])
        ours, theirs = _energy(test - truth) + 1e-20, _energy(other - truth) + 1e-20
        if (weight := 1 / (1 + min(theirs / ours, 1e6) ** DECISIVENESS)) > LEAST_WEIGHT:
            test, samples = test + weight * (other - test), samples + weight * (rival(order, None) - samples)
    belief = min(max(float(np.vdot(test, truth)) / (_energy(test) + 1e-30), 0) / CREDIBLE, 1)
    samples, variance = belief * samples, variance + (1 - belief) * _envelope(samples, period)

    tested = _energy(belief * test - truth) / (_energy(truth) + 1e-30)
    tested *= np.sqrt((_way(spread.places, wanted) + 1e-9) / (_way(rest.places, spread.places[:hidden]) + 1e-9))
    modelled, found = float(variance.sum()) + 1e-30, _energy(samples)
    share = min(tested, 1) ** TESTED * (modelled / (modelled + found)) ** (1 - TESTED)
    # Where little is predicted, only the nearest traces tell how much is missing.
    likely = _energy(truth) / hidden * _energy(_trend(spread[:size], wanted.offsets))
    return Kriged(samples, variance * np.float32(share * (found + share * likely) / modelled))


def _to_hide(spread: Spread, wanted: Places) -> int:
    """The number of the nearest traces that span as much as the wanted ones do, if the spread can spare them."""
    along = np.abs(spread.places.along)
    alike = np.count_nonzero(along < 2 * along.min() - np.abs(wanted.along).min())
    count = int(np.clip(alike, LEAST_TESTED * (1 + spread.split), MOST_TESTED))
    return min(count, len(spread) - FEWEST, len(spread) // 2)


def _energy(traces: np.ndarray) -> float:
    return float(np.square(traces, dtype=float).sum())


def _way(known: Places, wanted: Places) -> float:
    """How far a prediction reaches, in offset squared, to which the error of a parabola is in proportion."""
    return float(np.abs(known.offsets[0] ** 2 - wanted.offsets**2).mean())


def _matters(spread: Spread) -> bool:
    """Whether there is a first arrival with enough of the energy to repay a second test."""
    arrival = first_arrival(spread)
    return arrival is not None and np.square(arrival.wavelet).sum() > 1e-3 * np.square(spread.samples).sum(1).mean()


def _predict(spread: Spread, wanted: Places, apart: bool) -> Kriged:
    """One prediction, with the first arrival `apart` from the reflections or among them."""
    count, length = spread.samples.shape
    offsets = (spread.places + wanted).offsets
    gains = _trend(spread, offsets)
    spread = replace(spread, samples=spread.samples / gains[:count])
    arrival = first_arrival(spread) if apart else None
    direct = arrival.at(offsets, length) if arrival else np.zeros((len(offsets), length), np.float32)
    spread = replace(spread, samples=spread.samples - direct[:count])

    times = np.arange(length) + delays(spread, offsets)
    flat = krige(replace(spread, samples=moveout.correct(spread.samples, times[:count])), wanted)
    times = moveout.invertible(times[count:])
    samples = moveout.restore(flat.samples, times, length) + direct[count:]
    # The end of a near trace was recorded on no farther one. It stays empty, and all that it should hold is error.
    where = np.array([np.interp(np.arange(length), row, np.arange(length)) for row in times])
    variance = read_linearly(flat.variance, where) + ARRIVAL_ERROR * _envelope(direct[count:], spread.period)
    variance += (np.arange(length) > times[:, -1:]) * _envelope(spread.samples[:1], spread.period)[:, -1:]
    return Kriged(samples * gains[count:], variance * gains[count:] ** 2)


def _trend(spread: Spread, offsets: np.ndarray) -> np.ndarray:
    """(offset, 1): the amplitude that the trend gives there, where the nearest recorded trace has one."""
    if not spread.aperture:
        return np.ones((len(offsets), 1), np.float32)
    known, levels = spread.places.offsets, np.log(np.square(spread.samples, dtype=float).mean(1) + 1e-12) / 2
    rise = np.polyfit((known - known[0]) / spread.aperture, levels, 1)[0] * (offsets - known[0]) / spread.aperture
    rise = np.where(offsets < known[0], np.clip(TREND * rise, -np.log(LOUDEST), np.log(LOUDEST)), rise)
    return np.exp(rise).astype(np.float32)[:, None]


def _envelope(traces: np.ndarray, period: float) -> np.ndarray:
    """The mean square of `traces` (trace, time) within about a period."""
    return smooth(np.square(traces), period) / smooth(np.ones(traces.shape[1], np.float32), period)
