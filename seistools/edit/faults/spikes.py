"""Traces with a spike: a jump of a few samples, far sharper than the waves around it."""

import numpy as np

from seistools.edit.faults.contrast import Line

AROUND = 32  # samples on either side, with which a spike is compared
USUAL = 0.85  # the quantile that stands for those samples, which leaves room for a few more spikes among them
SHARPER = 5.0  # times their bend; a spike must also be half as many times their size, which a clipped wave is not
HIGHER = 4.0  # times the rms of the trace. A lower spike does a method less harm than the loss of the trace
BENT = 0.4  # of its height. A spike of two or three samples bends by 0.5, and a wavelet of ten a period by 0.3
TRACES = 8  # on either side: what most of them have at the same time, such as a time break, is no fault of one


def spiky(line: Line) -> np.ndarray:
    """Which traces have a spike at their sharpest bend."""
    padded = np.pad(line.samples.astype(float), ((0, 0), (1, 1)), "reflect")
    samples = padded[:, 1:-1]
    bends = np.abs(samples - (padded[:, :-2] + padded[:, 2:]) / 2)
    time, size = bends.argmax(1), min(2 * AROUND + 1, samples.shape[1])
    near = np.clip(time - AROUND, 0, samples.shape[1] - size)[:, None] + np.arange(size)
    height, bend = np.abs(np.take_along_axis(padded, time[:, None] + np.arange(3), 1)).max(1), bends.max(1)
    rms = np.sqrt(np.square(samples).mean(1))
    found = (height > HIGHER * rms) & (bend > BENT * height)
    found &= bend > SHARPER * np.quantile(np.take_along_axis(bends, near, 1), USUAL, 1)
    found &= height > SHARPER / 2 * np.quantile(np.abs(np.take_along_axis(samples, near, 1)), USUAL, 1)
    for row in np.flatnonzero(found):
        around = slice(max(row - TRACES, 0), row + TRACES + 1)
        theirs = bends[around, near[row]].max(1)  # compared as they are, and as if all traces were equally strong
        found[row] = bend[row] > SHARPER / 2 * max(np.median(theirs), np.median(theirs / rms[around]) * rms[row])
    return found
