"""The expected error of a prediction, from the kriging variance and the errors in the blind test.

The kriging variance knows how the error spreads over time and grows with distance. The test adds three things:

1. Its level, from the turn that hides fewer traces, and so stands nearer to the wanted ones.
2. A drift: error that grows faster with distance than the variance does, as that from uneven beds.
3. Whether anything is predicted at all. If not, the error is the whole trace, which is far louder near a land source.
"""

from collections.abc import Mapping

import numpy as np

from seistools.methods.near.parabolas import Kriged
from seistools.methods.near.spread import Places, Spread, envelope

# The power of the test's ratio of error to variance that is believed, as few traces give a noisy one; and the least
# factor. A test that goes better than that has been lucky.
BELIEVED, LEAST = 0.75, 0.7
# Error counts as drift where it is over CHANCE times the variance. A wrong slope weighs more toward the apex, where the
# parabolas are flat, than in the test: by about the factor INWARD.
CHANCE, INWARD = 2.0, 2.0
# Between these shares of unexplained energy in the test, the traces pass from reflections to scattered surface waves.
# Higher ones miss a hammer shot, which predicts its next trace fairly well; lower ones take in noisy marine shots.
COHERENT, SCATTERED = 0.15, 0.3
# The energy of surface waves falls with this power of the offset by spreading alone, and with at most this one by
# absorption too. A higher limit overshoots at the source, where the recorder clips.
SPREADING, STEEPEST = 1.0, 3.0
# The most by which a trace is expected to exceed the first ones in energy, however far it is from them.
LOUDEST = 1000.0
FIRST = 4  # the traces that give the level. More are steadier, and stand farther from the wanted ones


def calibrated(spread: Spread, wanted: Places, result: Kriged, tests: Mapping[int, Kriged]) -> np.ndarray:
    """The expected squared error of each sample of `result`. `tests` are by the count of nearest traces they hide."""
    nearer, truth = tests[min(tests)], spread.samples[: min(tests)]
    missed = _energies(nearer.samples - truth).sum()
    level = max((missed / (nearer.variance.sum(dtype=float) + 1e-30)) ** BELIEVED, LEAST)
    drift = _drift(spread, tests[max(tests)]) * _distances(spread.places, wanted) ** 2
    variance = level * result.variance + drift[:, None] * envelope(result.samples, spread.period)

    total, found = variance.sum(1) + 1e-30, _energies(result.samples)
    unexplained = min(missed / (_energies(truth).sum() + 1e-30), 1)
    scattered = np.clip((unexplained - COHERENT) / (SCATTERED - COHERENT), 0, 1)
    # A prediction that is wholly out of step misses the trace, and adds its own energy.
    expected = np.minimum(total, found + np.maximum(found, _energies(spread.samples[:FIRST]).mean()))
    expected *= np.maximum((_loudness(spread, wanted.offsets) - found) / expected, 1) ** scattered
    return np.asarray(variance * (expected / total)[:, None], np.float32)


def _drift(spread: Spread, test: Kriged) -> float:
    """The share of a trace's energy that is lost to drift, for each unit of distance squared.

    It is what the farthest third of the hidden traces have in error beyond the measure of the nearest third.
    """
    count = len(test.samples)
    truth, distances = spread.samples[:count], _distances(spread.places[count:], spread.places[:count])
    errors, variances = _energies(test.samples - truth), test.variance.sum(1, dtype=float) + 1e-30
    order, third = np.argsort(distances, kind="stable"), max(count // 3, 1)
    near, far = order[:third], order[-third:]
    excess = errors[far].sum() - max(errors[near].sum() / variances[near].sum(), CHANCE) * variances[far].sum()
    return float(INWARD * max(excess, 0) / (_energies(truth[far]) @ distances[far] ** 2 + 1e-30))


def _loudness(spread: Spread, offsets: np.ndarray) -> np.ndarray:
    """The energy of a trace at these offsets, if it follows a power of the offset until a step from the source.

    The recorded traces show too low a power, because the waves that are absorbed fastest never reach them. So the part
    of their power that spreading does not explain counts twice.
    """
    first = _energies(spread.samples[:FIRST])
    if not spread.aperture:
        return np.full(len(offsets), first.mean())
    step = spread.aperture / spread.steps
    known, wanted = (np.log(np.hypot(each, step) / step) for each in (spread.places.offsets, offsets))
    shown = -np.polyfit(known - known[0], 2 * spread.levels(), 1)[0]
    power = np.clip(shown + max(shown - SPREADING, 0), 0, STEEPEST)
    energies = (first * np.exp(power * (known[:FIRST] - wanted[:, None]))).mean(1)
    return np.asarray(np.minimum(energies, LOUDEST * first.mean()))


def _distances(known: Places, wanted: Places) -> np.ndarray:
    """From each wanted trace to the nearest known one."""
    return np.asarray(np.abs(wanted.along[:, None] - known.along).min(1))


def _energies(traces: np.ndarray) -> np.ndarray:
    return np.asarray(np.square(traces, dtype=float).sum(1))
