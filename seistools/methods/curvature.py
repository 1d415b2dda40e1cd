"""How far events stay straight, which limits the length of a spatial window."""

import numpy as np

from seistools.methods.lattice import usual_neighbours

MOST_RUNS = 32  # evenly spread runs of three traces that stand for the gather
NEAR = 0.2  # of the dominant frequency: the distance from it within which the curvature is measured
SAG = 0.6  # radians by which events may depart from their chord across a window
DOUBT = 1.0  # standard errors that are taken off the measured curvature
SHORTEST = 2  # recorded spacings in a window: a single one shows too few slopes
TINY = 1e-18


def straight_spans(spectra: np.ndarray, nodes: np.ndarray, cycles: float) -> np.ndarray:
    """The grid steps, by axis, over which events stay straight; infinite where no curvature shows.

    `spectra` are (trace, frequency, time window) at `nodes`, with the dominant frequency at bin `cycles`.
    """
    band = spectra[:, round(cycles * (1 - NEAR)) : round(cycles * (1 + NEAR)) + 1]
    spans = np.full(nodes.shape[1], np.inf)
    for axis, places in enumerate(nodes.T):
        pairs = usual_neighbours(nodes, axis)
        runs = np.column_stack([pairs[:-1], pairs[1:, 1]])[pairs[:-1, 1] == pairs[1:, 0]]
        runs = runs[np.linspace(0, len(runs) - 1, min(len(runs), MOST_RUNS)).astype(int)]
        if bend := _bend(*band[runs.T]):
            # A parabola with that second difference sags by bend n^2 / 8 over n spacings.
            spans[axis] = max(round((8 * SAG / bend) ** 0.5), SHORTEST) * (places[runs[0, 1]] - places[runs[0, 0]])
    return spans


def _bend(before: np.ndarray, middle: np.ndarray, after: np.ndarray) -> float:
    """The mean second difference of the phase, in radians, times its coherence, less what chance explains.

    A slope adds nothing to it, even an aliased one. Noise and crossing events turn it both ways, and cancel.
    """
    turns = before.astype(complex) * after * middle.conj() ** 2
    power = np.sqrt(np.abs(turns))
    cells = (turns / (power + TINY)).sum(1)
    angle = np.angle(cells.sum())
    error = np.linalg.norm((cells * np.exp(-1j * angle)).imag)
    return float(max(abs(angle * cells.sum()) - DOUBT * error, 0) / (power.sum() + TINY))
