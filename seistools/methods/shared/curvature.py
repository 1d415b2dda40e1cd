"""The curvature of events. It limits the length of a spatial window, and can be taken out within one."""

import numpy as np

from seistools.methods.problem import Sites
from seistools.signal.neighbours import usual_neighbours

# The least and the most runs of three traces that are measured. Fewer cannot tell curvature from noise, and more only
# cost time.
RUNS = (3, 32)
# The most, in spacings, by which the two gaps of a run may differ. More gives more runs, but makes a slope look like a
# curvature.
UNEVEN = 0.1
# The band that is measured, as a fraction of the dominant frequency on either side. A wider one averages more noise,
# and mixes phases that differ.
NEAR = 0.2
# Radians by which events may depart from their chord across a window. More allows longer windows, which resolve slopes
# better and hold events that are less straight.
SAG = 0.6
SHORTEST = 2  # The fewest recorded spacings in a window. A single one shows too few slopes.
# The same for `strict_spans`. A frame's own curvature is noisier than the gather's, so it may cut a window less short.
STRICT_SHORTEST = 5
TINY = 1e-18


class Curvature:
    """The curvature of a gather's events along each axis.

    It is the second difference of the phase over three equally spaced neighbours: the angle of D1 D3 conj(D2)^2. A
    slope adds nothing to that, even an aliased one. Noise and crossing events turn it both ways, so they cancel in
    the mean.

    `spans` (axis,) holds the number of grid steps over which events stay straight. It is infinite where no curvature
    shows. After a moveout correction some events bend up and others down, which also cancels. `strict_spans` counts
    those too, because it takes the frames' curvatures without their signs. Their median ignores a frame in which
    straight events cross.

    >>> x = np.arange(9)[:, None]
    >>> wave = np.exp(2j * x + 0.15j * x**2)  # an aliased slope, and a second difference of 0.3 radians
    >>> Curvature(np.stack([wave, wave], 1), Sites(x, x), cycles=1).spans.tolist()
    [4.0]
    """

    def __init__(self, spectra: np.ndarray, sites: Sites, cycles: float):
        """`spectra` are (trace, frequency, frame) at `sites`, and have their dominant frequency at bin `cycles`."""
        axes = sites.nodes.shape[1]
        self.spans = np.full(axes, np.inf)
        self._frames: dict[int, tuple[np.ndarray, np.ndarray, float]] = {}  # by axis: curvatures, powers and the gap
        self._rates = np.zeros((axes, *spectra.shape[1:]), np.float32)
        band = spectra[:, round(cycles * (1 - NEAR)) : round(cycles * (1 + NEAR)) + 1]
        for axis in range(axes):
            runs, gap = _runs(sites, axis)
            if len(runs) < RUNS[0]:
                continue
            before, middle, after = band[runs.T].astype(complex)
            turns = before * after * middle.conj() ** 2
            power = np.sqrt(np.abs(turns))
            turns, power = (turns * (1 / (power + TINY))).sum(1), power.sum(1)
            by_frame = _mean_turn(turns, power)
            self._rates[axis] = np.arange(spectra.shape[1])[:, None] / cycles * by_frame / (2 * gap**2)
            self.spans[axis] = _span(abs(_mean_turn(turns.ravel(), power.ravel())), gap, SHORTEST)
            self._frames[axis] = by_frame, power.sum(0) + TINY, gap

    @property
    def strict_spans(self) -> np.ndarray:
        spans = self.spans.copy()
        for axis, (bends, powers, gap) in self._frames.items():
            either_way = np.quantile(np.abs(bends), 0.5, weights=powers, method="inverted_cdf")
            spans[axis] = min(spans[axis], _span(either_way, gap, STRICT_SHORTEST))
        return spans

    def moveout(self, distances: np.ndarray, axes: np.ndarray, *, undo: bool = False) -> np.ndarray:
        """The phase factors (..., frequency, frame) that bend a straight event into each frame's parabola.

        `distances` (..., axis) are in grid steps from the middle of a window. Only the axes where the mask `axes`
        holds are bent. With `undo`, the factors straighten that parabola.
        """
        squares = (distances**2 * axes * (-1 if undo else 1)).astype(np.float32)
        phase = squares[..., 0, None, None] * self._rates[0]
        for axis in range(1, len(self._rates)):
            phase += squares[..., axis, None, None] * self._rates[axis]
        factors = np.empty(phase.shape, np.complex64)
        factors.real, factors.imag = np.cos(phase), np.sin(phase)
        return factors


def _span(bend: np.ndarray, gap: float, shortest: int) -> float:
    """The grid steps over which a phase with the second difference `bend` stays straight, on traces `gap` apart."""
    # Such a parabola sags by bend n^2 / 8 over n spacings.
    return round(max(round((8 * SAG / float(bend)) ** 0.5), shortest) * gap) if bend else np.inf


def _runs(sites: Sites, axis: int) -> tuple[np.ndarray, float]:
    """The rows (run, 3) of equally spaced traces that follow each other along `axis`, and their spacing."""
    pairs = usual_neighbours(sites.nodes, axis)
    runs = np.column_stack([pairs[:-1], pairs[1:, 1]])[pairs[:-1, 1] == pairs[1:, 0]]
    first, second = np.abs(np.diff(sites.positions[runs, axis])).T
    even = np.flatnonzero(np.abs(second - first) < UNEVEN * first)
    even = even[np.linspace(0, len(even) - 1, min(len(even), RUNS[1])).astype(int)]
    return runs[even], float(first[even].sum() / max(len(even), 1))


def _mean_turn(turns: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The mean angle of the complex `turns` over their first axis, in radians, shrunk where they disagree.

    The angle of their sum is multiplied by their coherence, |sum| / sum of `power`, and one standard error is taken
    off.
    """
    total = turns.sum(0)
    angle = np.angle(total)
    error = np.linalg.norm((turns * np.exp(-1j * angle)).imag, axis=0)
    return np.sign(angle) * np.maximum(np.abs(angle * total) - error, 0) / (power.sum(0) + TINY)
