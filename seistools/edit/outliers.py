"""Finding traces that are unlike their neighbours."""

import numpy as np

NEIGHBOURS = 4  # on either side
BANDS = 24  # of equal width in octaves, above the lowest
SIGNIFICANT = 0.1  # of a trace's energy: a weaker band does not make it an outlier


def outliers(samples: np.ndarray, amplitude: float | None, spectrum: float | None) -> np.ndarray:
    """Which of these live traces are `amplitude` times off in rms, or `spectrum` dB over in some band."""
    found = np.zeros(len(samples), bool)
    if len(samples) < 3:
        return found
    power = np.abs(np.fft.rfft(samples.astype(float))) ** 2
    total = power.sum(1, keepdims=True)
    if amplitude:
        found |= np.abs(_excess(10 * np.log10(total)))[:, 0] > 20 * np.log10(amplitude)
    if spectrum:
        edges = np.unique(np.geomspace(4, max(power.shape[1], 4), BANDS, endpoint=False).astype(int) - 4)
        shares = np.add.reduceat(power, edges, 1) / total
        found |= ((_excess(10 * np.log10(shares + 1e-12)) > spectrum) & (shares > SIGNIFICANT)).any(1)
    return found


def _excess(levels: np.ndarray) -> np.ndarray:
    """How far each row lies above the median of the rows around it."""
    from scipy import ndimage

    return levels - ndimage.median_filter(levels, (2 * NEIGHBOURS + 1, 1), mode="mirror")
