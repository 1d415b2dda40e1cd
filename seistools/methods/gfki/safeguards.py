"""Clipping and tapering of the operator, two of the paper's practical considerations."""

import numpy as np

TINY = 1e-18


def clipped(operator: np.ndarray, cutoff: float, clip: float) -> np.ndarray:
    """Zero the gains under `cutoff` and limit the others to `clip`, keeping their phase (step 2f)."""
    gain = np.abs(operator) + TINY
    return operator * np.where(gain < cutoff, 0, np.minimum(gain, clip) / gain)


def tapered(operator: np.ndarray, reach: float, pads: tuple[float, float]) -> np.ndarray:
    """Taper the operator in t-x by a Gaussian whose two sigmas are the fraction `reach` of a window.

    That is a smoothing in f-k. `pads` are the lengths of the transforms in windows, in space and in time.
    """
    from scipy.ndimage import gaussian_filter

    axes = operator.ndim - 2
    sigmas = np.array([pads[0]] * axes + [pads[1], 0]) / (np.pi * reach)
    return gaussian_filter(operator, sigmas, mode=["wrap"] * axes + ["nearest"] * 2)
