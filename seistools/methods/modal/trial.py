"""A trial of the surface delays on a few slices, before they are taken out of all.

The delays are measured against a stack. Where strong residual moveout spoils that stack they are wrong, and cost far
more than true ones gain. So a small model is fitted with them and without, and the better fit decides.
"""

import numpy as np

from seistools.methods.modal.band import Band
from seistools.methods.modal.pilot import phase_shifts
from seistools.methods.modal.slices import Record
from seistools.methods.modal.spectrum import ALONG_OFFSETS
from seistools.methods.modal.waves import Waves

# The size of the trial. More of any makes the verdict surer, and costs time.
FRAMES, FREQUENCIES, MODES, UPDATES, STEPS = 3, 2, 20, 3, 4
# Delays with an rms under this many periods change next to nothing, and are not worth a trial.
NEGLIGIBLE = 0.002


def delays_help(
    waves: Waves,
    positions: np.ndarray,
    modes: np.ndarray,
    record: Record,
    rows: np.ndarray,
    delays: np.ndarray,
    period: float,
) -> bool:
    """Whether the `rows` of the record are easier to predict once their `delays` are taken out.

    `positions` are (trace, 2) and `modes` (trace, mode). The `delays` and the dominant `period` are in samples.
    """
    if delays.std() < NEGLIGIBLE * period:
        return False
    weights, frequencies = record.weights[rows], record.framing.frequencies
    totals = weights.sum(0)
    clear = np.flatnonzero(totals >= totals.max() / 2)
    frames = np.unique(clear[((np.arange(FRAMES) + 0.5) / FRAMES * len(clear)).astype(int)])
    first = min(int(np.searchsorted(frequencies, 1 / period)), max(len(frequencies) - FREQUENCIES, 0))
    tried = range(first, min(first + FREQUENCIES, len(frequencies)))
    plain = np.hstack([record.slices(rows, range(frame, frame + 1))[..., tried] for frame in frames])
    both = np.hstack([plain, plain * phase_shifts(delays, frequencies[tried])[:, None]])
    weights = np.tile(weights[:, frames], 2)
    band = Band(waves, positions, modes, MODES, both, tried, weights, ALONG_OFFSETS)
    for _ in range(UPDATES):
        band.improve(STEPS)
        band.update(weights)
    without, with_them = np.log(band.prediction_error() + 1e-20).reshape(2, -1).sum(1)
    return bool(with_them < without)
