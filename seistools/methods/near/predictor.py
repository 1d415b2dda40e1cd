"""The whole prediction. Every way to it is first tried on the nearest recorded traces.

That blind test decides whether the first arrival is carried apart, whether the apex leaves the source, what share other
shots and the user's method get, how far the result is to be believed, and how large its error is.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from seistools.methods.near.dip import tilt_of
from seistools.methods.near.error import calibrated
from seistools.methods.near.extrapolation import SPLIT_TRACES, TRACES, extrapolate, used
from seistools.methods.near.first_arrival import first_arrival
from seistools.methods.near.midpoints import Midpoints, Others, through_midpoints
from seistools.methods.near.parabolas import Kriged
from seistools.methods.near.spread import Places, Spread, envelope
from seistools.signal.spectra import MeanSpectrum

LEAST_TESTED, MOST_TESTED = 2, 6  # traces that the test hides. More would move it too far from the source
FEWEST = 3  # traces that the test must leave
# If the hidden traces are at least this share of what was predicted for them, the prediction is not scaled down. A test
# on few traces is too noisy to improve a good result.
CREDIBLE = 0.85
# Half the error in the test earns a rival 2^DECISIVENESS times the weight. Under LEAST_WEIGHT it is not worth its time.
DECISIVENESS, LEAST_WEIGHT = 2, 0.1
# The shares to which a tilt must bring the error down, in the longer turn of the test and in the shorter; and other
# shots in the longer. With more, chance would let in some that do harm.
TILTED, HELPED = (0.75, 0.9), 0.9


class Rival(Protocol):
    """Another way to the same traces, such as the user's method."""

    def __call__(self, known: np.ndarray, hidden: np.ndarray | None, /) -> np.ndarray:
        """From the `known` rows of the recorded traces, predict the `hidden` ones; or with None, the wanted traces."""


class Predicted(NamedTuple):
    samples: np.ndarray  # (wanted, time)
    variance: np.ndarray  # the expected squared error, likewise
    tilted: bool = False  # the apex was moved off the source
    helped: bool = False  # other shots have a share


def predict(
    samples: np.ndarray, known: Places, wanted: Places, start: float,
    rival: Rival | None = None, others: Others | None = None, dip: bool = True,
) -> Predicted:  # fmt: skip
    """The traces at `wanted`.

    `samples` (known, time) have an rms near 1, and begin `start` samples after the shot. A `rival` and `others` take
    part in the test, and get a share by its result. The first wins where events are straight, and the second over
    uneven beds. Without `dip`, the apex of every event stays at the source.
    """
    order = np.lexsort((np.abs(known.along), known.offsets))[: SPLIT_TRACES + MOST_TESTED]
    period = min(max(MeanSpectrum(samples[order[:TRACES]]).dominant_period, 2), samples.shape[1])
    spread = Spread(samples[order], known[order], start, period)
    hidden = _to_hide(spread, wanted)
    if hidden < 1:  # nothing says how fast the traces change, so the result may be wholly wrong
        result = extrapolate(spread, wanted, apart=False)
        return Predicted(result.samples, np.maximum(result.variance, envelope(result.samples, period)))

    contest = _Contest(spread, (hidden, hidden // 2) if hidden > 1 else (hidden,), wanted)
    tilted = contest.alone(dip)
    helped = others is not None and contest.with_others(others)
    if rival:
        guesses = np.concatenate([rival(order[count:], order[:count]) for count in contest.counts])
        contest.offer(
            contest.test._replace(samples=guesses), lambda: contest.result._replace(samples=rival(order, None))
        )
    contest.temper()
    variance = calibrated(spread, wanted, contest.result, dict(zip(contest.counts, contest.tests, strict=True)))
    return Predicted(contest.result.samples, variance, tilted, helped)


class _Contest:
    """The best way so far: its `result` for the wanted traces, and its `test` on hidden ones.

    The test hides each of the `counts` of the nearest traces in turn, and has the rows of all of those turns. The first
    reaches as far as the job does, and weighs the ways. The second stands nearer, and serves the error.
    """

    test: Kriged
    result: Kriged

    def __init__(self, spread: Spread, counts: tuple[int, ...], wanted: Places) -> None:
        self.spread, self.counts, self.wanted, self.apart = spread, counts, wanted, False
        self.turns = [(spread[count:], spread.places[:count]) for count in counts]  # what is left, and what is hidden
        self.truth = spread.samples[: counts[0]]

    @property
    def tests(self) -> list[Kriged]:
        """The test, turn by turn."""
        samples, variance = (np.split(part, np.cumsum(self.counts)[:-1]) for part in self.test)
        return list(map(Kriged, samples, variance))

    def miss(self, test: Kriged) -> float:
        return _energy(test.samples[: len(self.truth)] - self.truth) + 1e-20

    def alone(self, dip: bool) -> bool:
        """Begin with the best that the gather can do by itself. Returns whether that has a tilt."""
        ways = (False, True) if _matters(used(self.spread)) else (False,)
        tests = {apart: _joined([extrapolate(*turn, apart) for turn in self.turns]) for apart in ways}
        self.apart = min(tests, key=lambda apart: self.miss(tests[apart]))
        self.test = tests[self.apart]
        tilt = self._tilt() if dip else None
        self.result = extrapolate(self.spread, self.wanted, self.apart, tilt)
        return tilt is not None

    def _tilt(self) -> np.ndarray | None:
        """The tilt of the moveout, if each turn bears out the one that is found without its hidden traces."""
        tests = []
        for (rest, hidden), level, hurdle in zip(self.turns, self.tests, TILTED, strict=False):
            if (tilt := tilt_of(rest)) is None:
                return None
            tests.append(extrapolate(rest, hidden, self.apart, tilt))
            truth = self.spread.samples[: len(hidden)]
            if _energy(tests[-1].samples - truth) >= hurdle * _energy(level.samples - truth):
                return None
        if (tilt := tilt_of(self.spread)) is not None:
            self.test = _joined(tests)
        return tilt

    def with_others(self, others: Others) -> bool:
        """Offer the prediction from common midpoints. The test hides the same channels of every shot."""
        midpoints = Midpoints(self.spread, others)
        if not any(gathers := midpoints.gathers(self.wanted, 0)):
            return False
        tests = [
            through_midpoints(midpoints.gathers(hidden, rest.places.offsets[0]), hidden, self.apart, test)
            for (rest, hidden), test in zip(self.turns, self.tests, strict=True)
        ]
        result = partial(through_midpoints, gathers, self.wanted, self.apart, self.result)
        return self.offer(_joined(tests), result, HELPED)

    def offer(self, test: Kriged, result: Callable[[], Kriged], hurdle: float = np.inf) -> bool:
        """Give another way the share that its `test` earns, if that leaves less than `hurdle` times the error."""
        weight = 1 / (1 + min(self.miss(test) / self.miss(self.test), 1e6) ** DECISIVENESS)
        test = _mixed(self.test, test, weight)
        if taken := weight > LEAST_WEIGHT and self.miss(test) < hurdle * self.miss(self.test):
            self.test, self.result = test, _mixed(self.result, result(), weight)
        return taken

    def temper(self) -> None:
        """Scale the prediction down, as far as the test has held more than the hidden traces do."""
        guess = self.tests[0].samples
        borne_out = float(np.vdot(guess, self.truth)) / (_energy(guess) + 1e-30)
        belief = min(max(borne_out, 0) / CREDIBLE, 1)
        self.test, self.result = (
            Kriged(belief * samples, variance + (1 - belief) * envelope(belief * samples, self.spread.period))
            for samples, variance in (self.test, self.result)
        )


def _joined(parts: list[Kriged]) -> Kriged:
    return Kriged(*map(np.concatenate, zip(*parts, strict=True)))


def _mixed(first: Kriged, second: Kriged, weight: float) -> Kriged:
    return Kriged(*(ours + weight * (theirs - ours) for ours, theirs in zip(first, second, strict=True)))


def _to_hide(spread: Spread, wanted: Places) -> int:
    """The number of the nearest traces that span as much as the wanted ones do, if the spread can spare them."""
    along = np.abs(spread.places.along)
    alike = np.count_nonzero(along < 2 * along.min() - np.abs(wanted.along).min())
    count = int(np.clip(alike, LEAST_TESTED * (1 + spread.split), MOST_TESTED))
    return min(count, len(spread) - FEWEST, len(spread) // 2)


def _energy(traces: np.ndarray) -> float:
    return float(np.square(traces, dtype=float).sum())


def _matters(spread: Spread) -> bool:
    """Whether there is a first arrival with enough of the energy to repay a second test."""
    arrival = first_arrival(spread)
    return arrival is not None and np.square(arrival.wavelet).sum() > 1e-3 * np.square(spread.samples).sum(1).mean()
