"""The discrete curvelet transform by wrapping (Candès, Demanet, Donoho and Ying, 2006)."""

from collections.abc import Iterator, Sequence

import numpy as np

from seistools.signal.operators.subbands import Entries, SubbandGroup, SubbandTransform, share, wrap

# Cycles per trace over which the finest wedges fade out across the Nyquist wavenumber. A wider fade makes more compact
# curvelets, and more coefficients.
NYQUIST_FADE = 1 / 6


class Curvelet(SubbandTransform):
    """The curvelet transform of a real section of any `shape` (traces, samples). It is tight.

    The `scales` are square rings of the f-k plane, each an octave wide. The coarsest has no direction. The next is
    cut into wedges: `angles` of them for the slopes from -1 to 1 sample per fine trace, and as many for the steeper
    slopes. Their number doubles at every second scale, and one wedge is always centred on flat events.

    The transform leaves out the frequencies above `band`, in cycles per sample. With `cone` it also leaves out the
    wedges that are steeper than one sample per fine trace. It stays tight on the rest of the plane.
    `SubbandTransform` explains `fineness` and the layout of the coefficients.

    >>> section = np.random.default_rng(0).standard_normal((15, 50))
    >>> transform = Curvelet(section.shape, scales=3)
    >>> bool(np.allclose(transform.adjoint(transform.forward(section)), section, atol=1e-5))
    True
    """

    def __init__(
        self,
        shape: Sequence[int],
        scales: int | None = None,
        angles: int = 4,
        *,
        fineness: float = 1.0,
        band: float = 0.5,
        cone: bool = False,
    ) -> None:
        scales = scales or max(int(np.log2(max(shape))) - 4, 2)
        wedges = _wedges(shape, scales=scales, angles=angles, fineness=fineness, band=band, cone=cone)
        super().__init__(shape, wedges, scales=scales, fineness=fineness)


def _wedges(
    shape: Sequence[int], *, scales: int, angles: int, fineness: float, band: float, cone: bool
) -> Iterator[tuple[SubbandGroup, Entries]]:
    """Yield the wedges of each scale, the gentle ones and then the steep ones. A response is radial times angular."""
    traces, samples = shape
    reach = int(traces * fineness * min(0.5 + NYQUIST_FADE / 2, 2 * band if cone else 1))
    k, f = (index.ravel() for index in np.mgrid[-reach : reach + 1, : int(band * samples) + 1])
    across, down = -k / (traces * fineness), f / samples
    fade = np.sin(np.pi / 2 * np.clip((0.5 - np.abs(across)) / NYQUIST_FADE + 0.5, 0, 1))
    radius = np.maximum(np.maximum(np.abs(across), down), 1e-12)
    # The direction runs along the ring: it is the slope up to 1, and reaches 2 at zero frequency.
    direction = np.where(np.abs(across) <= down, across / radius, np.sign(across) * (2 - down / radius))
    points, rings, radial = share(np.log2(2 * radius) + scales, scales, 1.0)
    for scale in np.unique(rings).tolist():
        ring = points[rings == scale]
        side = angles * 2 ** ((scale - 1) // 2) if scale else 0  # wedges on each side of the flat one
        width = 2 / max(side, 1)
        directions = 2 * np.arange(-side, side + 1) / max(side, 1)
        point, wedge, angular = share(direction[ring] / width + side + 0.5, len(directions), 1.0)
        response = (radial[rings == scale] * fade[ring])[point] * angular
        gentle = np.abs(directions) <= 1
        for part in (gentle,) if cone else (gentle, ~gentle):
            used = part[wedge]
            if used.any():
                bins = (np.cumsum(part) - 1)[wedge[used]], k[ring[point[used]]], f[ring[point[used]]]
                yield wrap(bins, response[used], scale=scale, directions=directions[part], width=width, traces=traces)
