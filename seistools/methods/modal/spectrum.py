"""The powers of the coefficients: the first guess, and the neighbours over which each later one is pooled."""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.modal.posterior import per_slice
from seistools.methods.modal.waves import Waves, along_both
from seistools.signal.smoothing import bell

# Powers are pooled over this many steps of wavenumber, and the next frequencies count with this weight. More pooling
# steadies the powers, and blurs their peaks.
ACROSS_K, ACROSS_F = 0.35, 0.3


@frozen()
class Belief:
    """What is assumed of the traces before anything is learnt."""

    # The first powers fall off at this wavenumber, in cycles per bin, for each step of frequency. With more, steep
    # events are found sooner, and so are aliases.
    width: float
    # They fall with the number of the mode to this power. With less, rough modes take up what belongs to plane waves.
    decay: float
    # Powers are pooled over this much of the logarithm of the mode's number. With less, weak modes such as those of
    # azimuthal AVO are lost; with more, they let in noise.
    across_modes: float
    # The share of the energy that is added to the noise. It stands for what the model cannot fit, and keeps the steps
    # well conditioned. With less, clean data are fitted more closely, but far more slowly where the layout has aliases.
    noise_floor: float


# After a moveout correction, events vary gently along offsets. Along other axes they may be as steep as along any.
ALONG_OFFSETS = Belief(width=0.01, decay=2.5, across_modes=0.25, noise_floor=0.025)
ALONG_PLAIN_AXES = Belief(width=0.03, decay=1.0, across_modes=0.1, noise_floor=0.004)


def first_powers(waves: Waves, modes: int, frequencies: range, belief: Belief) -> np.ndarray:
    """(frequency, mode, k, k): a broad spectrum that prefers gentle dips and smooth modes. Each sums to 1."""
    across, along = waves.wavenumbers
    width = belief.width * np.maximum(frequencies, 2)
    shape = (1 + (across[:, None] ** 2 + along**2) / per_slice(width) ** 2) ** -2
    shape = shape * np.arange(1.0, modes + 1)[:, None, None] ** -belief.decay
    return (shape / shape.sum((1, 2, 3), keepdims=True)).astype(np.float32)


def pooled(values: np.ndarray, waves: Waves, frequencies: range, belief: Belief) -> np.ndarray:
    """Sum `values` (slice, mode, k, k) over nearby modes, wavenumbers, and frequencies at the same dip."""
    rank = np.log1p(np.arange(values.shape[1]))
    mixed = _means(rank, rank, belief.across_modes) @ values.reshape(*values.shape[:2], -1)
    mixed = mixed.reshape(-1, len(frequencies), *values.shape[1:]).swapaxes(0, 1).copy()
    total = np.zeros_like(mixed)
    for to in range(len(frequencies)):
        for source in range(max(to - 1, 0), min(to + 2, len(frequencies))):
            ratio = max(frequencies[source], 0.5) / max(frequencies[to], 0.5)
            axes = zip(waves.wavenumbers, waves.periods, strict=True)
            across, along = (_means(k * ratio, k, ACROSS_K / period) for k, period in axes)
            total[to] += along_both([across * (1 if source == to else ACROSS_F), along], mixed[source])
    return total.swapaxes(0, 1).reshape(values.shape)


def _means(at: np.ndarray, given: np.ndarray, width: float) -> np.ndarray:
    """The matrix (at, given) of Gaussian means. Past the ends of `given`, it takes the last value."""
    weights = bell((np.clip(at, given[0], given[-1])[:, None] - given) / width)
    return weights / weights.sum(1, keepdims=True)
