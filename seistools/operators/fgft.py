"""The 2D fast generalized Fourier transform (Naghizadeh and Innanen)."""

from collections.abc import Iterator, Sequence

import numpy as np

from seistools.operators.tiles import TileFrame, Tiles, share


class Fgft(TileFrame):
    """Dyadic rectangles of the f-k plane of a real section (trace, time) of any size."""

    def __init__(self, shape: Sequence[int], overlap: float = 0.0) -> None:
        super().__init__(shape, _rectangles(shape, overlap))


def _rectangles(shape: Sequence[int], overlap: float) -> Iterator[Tiles]:
    traces, samples = shape
    scales, sides = max(int(np.log2(samples)) - 3, 1), max(int(np.log2(traces)) - 3, 1)
    f, k = np.arange(samples // 2 + 1), np.arange(traces) - traces // 2
    rows, bands, down = share(np.log2(np.maximum(2 * f / samples, 1e-12)) + scales, scales, overlap)
    octave = np.maximum(np.log2(np.maximum(2 * np.abs(k) / traces, 1e-12)) + sides + 0.5, 0)
    columns, strips, across = share(sides + 0.5 - np.sign(k) * octave, 2 * sides + 1, overlap)
    for scale in np.unique(bands):
        for strip in np.unique(strips):
            ks, fs = np.meshgrid(k[columns[strips == strip]], f[rows[bands == scale]])
            window = np.outer(down[bands == scale], across[strips == strip]).ravel()
            cells = np.zeros(ks.size, int), ks.ravel(), fs.ravel()
            yield Tiles.wrap(int(scale), np.zeros(1), cells, window, traces, fast=overlap > 0)
