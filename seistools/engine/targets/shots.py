"""What limits min-offset= in gathers that take one trace from each of many shots, such as CMPs.

A longer gather reaches into other shots. None is made beyond the ends of the line. In return the far end is completed
as well, so that a new shot has all the channels of a recorded one.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.io.words import COORDINATES, Words
from seistools.survey.gather import Gather
from seistools.survey.headers.numbering import COUNTERS
from seistools.survey.steps import middle
from seistools.survey.survey import Component

SLACK = 0.1  # of the way that the source moves from node to node: by so much a shot may lie outside the recorded ones
# The share of all offsets that an outermost shot must have. With less, the gathers were cut from a longer line.
WHOLE = 0.5


@frozen(eq=False)
class ShotLine:
    low: np.ndarray  # the least x and y of the recorded sources; infinite where the line runs on
    high: np.ndarray  # and the greatest
    farthest: float  # the greatest recorded offset
    # From a typical gather, for those of a single trace. Both are for one unit of position along the axis.
    moves: np.ndarray  # of the source, in x and y
    rates: dict[str, float]  # of the header words

    @classmethod
    def of(cls, whole: Gather, typical: Component) -> "ShotLine":
        located = whole.located.table
        lows, highs = zip(*(_ends(np.c_[t.point("sx"), t.distances()]) for _, t in located.stretches()), strict=True)
        (*low, nearest), (*high, farthest) = np.min(lows, 0), np.max(highs, 0)
        along = int(np.argmax(np.subtract(high, low)))
        for end, beyond in ((low, -np.inf), (high, np.inf)):
            offsets = [t.distances()[t.point("sx")[:, along] == end[along]] for _, t in located.stretches()]
            if np.ptp(np.concatenate(offsets)) < WHOLE * (farthest - nearest):
                end[along] = beyond
        if np.isinf([low[along], high[along]]).any():  # the line runs on, in whatever direction
            low[1 - along], high[1 - along] = -np.inf, np.inf
        rows = np.flatnonzero(typical.grid.anchors)
        steps = np.diff(typical.grid.positions[rows, 0])

        def rate(values: np.ndarray) -> float:
            return middle(np.diff(values[rows])[steps != 0] / steps[steps != 0]) if steps.any() else 0.0

        rates = {word: rate(typical.gather.words[word]) for word in (*COORDINATES, "offset", *COUNTERS)}
        return cls(
            np.array(low),
            np.array(high),
            float(farthest),
            np.array([*map(rate, typical.gather.table.point("sx").T)]),
            rates,
        )

    def within(self, component: Component, row: int, steps: np.ndarray, step: float) -> np.ndarray:
        """Whether traces belong to the line if they stand so many `steps` of this signed length from trace `row`."""
        source = component.gather.table.take(np.array([row])).point("sx") + steps[:, None] * step * self.moves
        slack = SLACK * np.hypot(*(step * self.moves))
        return np.asarray(((source >= self.low - slack) & (source <= self.high + slack)).all(1))

    def displace(self, headers: np.ndarray, distances: np.ndarray, scaled: dict[str, int], words: Words) -> None:
        """Move copies of a lone trace's header by these signed `distances` along the axis."""
        for word, rate in self.rates.items():
            if rate:
                words.set_real(headers, word, words.real(headers, word) + rate * scaled.get(word, 1) * distances)


def _ends(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return values.min(0), values.max(0)
