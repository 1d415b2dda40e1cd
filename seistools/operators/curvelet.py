"""The discrete curvelet transform by wrapping (Candès, Demanet, Donoho and Ying, 2006)."""

from collections.abc import Iterator, Sequence

import numpy as np

from seistools.operators.tiles import TileFrame, Tiles, share

NYQUIST_FADE = 1 / 6  # cycles per trace over which the finest wedges fade out across the Nyquist wavenumber


class Curvelet(TileFrame):
    """A tight frame of curvelets on a real section (trace, time) of any size."""

    def __init__(self, shape: Sequence[int], scales: int | None = None, angles: int = 4) -> None:
        scales = scales or max(int(np.log2(max(shape))) - 4, 2)
        super().__init__(shape, _wedges(shape, scales, angles))


def _wedges(shape: Sequence[int], scales: int, angles: int) -> Iterator[Tiles]:
    traces, samples = shape
    reach = int(traces * (0.5 + NYQUIST_FADE / 2))
    k, f = (index.ravel() for index in np.mgrid[-reach : reach + 1, : samples // 2 + 1])
    across, down = -k / traces, f / samples
    fade = np.sin(np.pi / 2 * np.clip((0.5 - np.abs(across)) / NYQUIST_FADE + 0.5, 0, 1))
    radius = np.maximum(np.maximum(np.abs(across), down), 1e-12)
    direction = np.where(np.abs(across) <= down, across / radius, np.sign(across) * (2 - down / radius))
    points, rings, radial = share(np.log2(2 * radius) + scales, scales, 1.0)
    for scale in np.unique(rings):
        ring = points[rings == scale]
        count = 2 * angles * 2 ** (scale // 2) if scale else 1
        point, wedge, angular = share((direction[ring] + 2) / 4 * count, count, 1.0)
        window = (radial[rings == scale] * fade[ring])[point] * angular
        directions = (np.arange(count) + 0.5) * 4 / count - 2
        for cone in (np.abs(directions) <= 1, np.abs(directions) > 1):
            used = cone[wedge]
            if used.any():
                cells = (np.cumsum(cone) - 1)[wedge[used]], k[ring[point[used]]], f[ring[point[used]]]
                yield Tiles.wrap(int(scale), directions[cone], cells, window[used], traces)
