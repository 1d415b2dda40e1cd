"""The curvature of events, which limits the length of a spatial window and can be taken out within one."""

import numpy as np

from seistools.methods.problem import Sites
from seistools.signal.neighbours import usual_neighbours

RUNS = (3, 32)  # least and most: evenly spread runs of three traces that stand for the gather
UNEVEN = 0.1  # of a spacing: a run whose two gaps differ by more would show a slope as a curvature
NEAR = 0.2  # of the dominant frequency: the distance from it within which the curvature is measured
SAG = 0.6  # radians by which events may depart from their chord across a window
SHORTEST = 2  # recorded spacings in a window: a single one shows too few slopes
TINY = 1e-18


class Curvature:
    """The second difference of the phase over three neighbours, along each axis.

    A slope adds nothing to it, even an aliased one. Noise and crossing events turn it both ways, and cancel.
    `spans` are the grid steps, by axis, over which events stay straight; infinite where no curvature shows.
    """

    def __init__(self, spectra: np.ndarray, sites: Sites, cycles: float):
        """`spectra` are (trace, frequency, time window), with the dominant frequency at bin `cycles`."""
        axes = sites.nodes.shape[1]
        self.spans = np.full(axes, np.inf)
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
            if bend := abs(float(_mean_turn(turns.ravel(), power.ravel()))):
                # A parabola with that second difference sags by bend n^2 / 8 over n spacings.
                self.spans[axis] = round(max(round((8 * SAG / bend) ** 0.5), SHORTEST) * gap)
                frequencies = np.arange(spectra.shape[1])[:, None] / cycles
                self._rates[axis] = frequencies * _mean_turn(turns, power) / (2 * gap**2)

    def moveout(self, distances: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """The phase factors (..., frequency, time window) of each time window's parabola, along the mask `axes`.

        `distances` (..., axis) are in grid steps from the middle of a window.
        """
        phase = np.tensordot((distances**2 * axes).astype(np.float32), self._rates, 1)
        return np.cos(phase) + 1j * np.sin(phase)


def _runs(sites: Sites, axis: int) -> tuple[np.ndarray, float]:
    """The rows (run, 3) of equally spaced traces that follow each other along `axis`, and their spacing."""
    pairs = usual_neighbours(sites.nodes, axis)
    runs = np.column_stack([pairs[:-1], pairs[1:, 1]])[pairs[:-1, 1] == pairs[1:, 0]]
    first, second = np.abs(np.diff(sites.positions[runs, axis])).T
    even = np.flatnonzero(np.abs(second - first) < UNEVEN * first)
    even = even[np.linspace(0, len(even) - 1, min(len(even), RUNS[1])).astype(int)]
    return runs[even], float(first[even].sum() / max(len(even), 1))


def _mean_turn(turns: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The angle of the sum over the first axis, times its coherence, less one standard error."""
    total = turns.sum(0)
    angle = np.angle(total)
    error = np.linalg.norm((turns * np.exp(-1j * angle)).imag, axis=0)
    return np.sign(angle) * np.maximum(np.abs(angle * total) - error, 0) / (power.sum(0) + TINY)
