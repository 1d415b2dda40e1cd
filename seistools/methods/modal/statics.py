"""Surface delays: one time shift at the source and one at the receiver, the same for all events of a trace.

A delay of a millisecond that changes over a few hundred metres is simple along the surface, but in midpoint and
offset it takes many plane waves and modes, and each of them lets in noise. So the delays are measured against a
smooth stack, taken out of the recorded traces, and put into the wanted ones.

The delay is a smooth field, whose spectrum is learnt, plus a static for each station. A wanted trace gets the static of
a station only if it stands on that station.
"""

from typing import NamedTuple

import numpy as np

from seistools.methods.modal.delays import DelayModel
from seistools.methods.modal.layout import Layout
from seistools.methods.modal.pilot import Pilot, clearest_slices
from seistools.methods.modal.slices import Record
from seistools.methods.modal.splines import Knots
from seistools.methods.modal.surface import LEAST_FOLD, Surface

# Times that the lags are measured. Each round finds delays of up to a quarter of a period.
ROUNDS = 4
# The bins between the knots of the stack. Finer ones follow more detail, and more noise.
STACK_STEP = 1.5
# The modes that take up residual moveout. More would also take up delays.
MOVEOUT_MODES = 8


class Delays(NamedTuple):
    """In samples. The last axis of each array holds the known traces, and then the wanted ones."""

    statics: np.ndarray  # (source or receiver, trace)
    field: np.ndarray  # (trace,): the smooth part, at both ends together
    doubt: np.ndarray  # (trace,): the expected square of the shift that wrong statics leave in a rebuilt trace

    @classmethod
    def none(cls, layout: Layout) -> "Delays":
        zeros = np.zeros(len(layout.known) + len(layout.wanted))
        return cls(np.stack([zeros, zeros]), zeros, zeros)

    @property
    def total(self) -> np.ndarray:
        return self.statics.sum(0) + self.field


def surface_delays(
    layout: Layout, modes: np.ndarray, record: Record, rows: np.ndarray, period: float, removed: np.ndarray | float = 0
) -> Delays:
    """The delays of the known and the wanted traces. The dominant `period` is in samples.

    The known traces are the `rows` of the `record`. Their `modes` (trace, mode) describe residual moveout, which must
    not be taken for a delay. If rough delays have been `removed` from them already, the answer includes those.
    """
    stack = Knots.around(layout.known.along_waves, STACK_STEP).matrix(layout.known.along_waves)
    fold = len(rows) / np.count_nonzero(stack.sum(0) > 0.1)
    if layout.bin_size is None or not len(layout.bin_size) or fold < LEAST_FOLD:
        return Delays.none(layout)
    slices, frequencies, weights = clearest_slices(record, rows, period)
    if not slices.any():
        return Delays.none(layout)
    pilot = Pilot(stack, slices, frequencies, weights)
    model = DelayModel(Surface(layout, layout.bin_size), pilot, modes[:, 1:MOVEOUT_MODES])
    delays = np.zeros(len(rows)) + removed
    for _ in range(ROUNDS):
        measured = delays + pilot.lags(delays - removed)
        for _ in range(2):
            model.fit(measured, delays)
            delays = model.fitted
    return Delays(model.statics(), model.field(), model.doubt())
