"""The discrete curvelet transform by wrapping (Candès, Demanet, Donoho and Ying, 2006)."""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
import scipy.fft
import scipy.sparse

from seistools.signal.operators.subbands import Scale, SubbandGroup, SubbandTransform, extent, share

# Cycles per trace over which the finest wedges fade out across the Nyquist wavenumber. A wider fade makes more compact
# curvelets, and more coefficients.
NYQUIST_FADE = 1 / 6
# The coefficients that are transformed together. More need fewer calls, until they outgrow the processor's cache.
PORTION = 2**17


class Curvelet(SubbandTransform):
    """The curvelet transform of a real section of any `shape` (traces, samples). It is tight.

    The `scales` are square rings of the f-k plane, each an octave wide. The coarsest has no direction. The next is
    cut into wedges: `angles` of them for the slopes from -1 to 1 sample per fine trace, and as many for the steeper
    slopes. Their number doubles at every second scale, and one wedge is always centred on flat events. Neighbouring
    rings fade into each other over the fraction `overlap` of an octave.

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
        overlap: float = 1.0,
        fineness: float = 1.0,
        band: float = 0.5,
        cone: bool = False,
    ) -> None:
        scales = scales or max(int(np.log2(max(shape))) - 4, 2)
        wedges = _wedges(shape, scales=scales, angles=angles, overlap=overlap, fineness=fineness, band=band, cone=cone)
        super().__init__(shape, wedges, scales=scales, fineness=fineness)


def _wedges(
    shape: Sequence[int], *, scales: int, angles: int, overlap: float, fineness: float, band: float, cone: bool
) -> Iterator[Scale]:
    """Yield the wedges of each scale, the gentle ones and then the steep ones. A response is radial times angular."""
    traces, samples = shape
    reach = int(traces * fineness * min(0.5 + NYQUIST_FADE / 2, 2 * band if cone else 1))
    f, k = (index.ravel() for index in np.mgrid[: int(band * samples) + 1, -reach : reach + 1])
    across, down = -k / (traces * fineness), f / samples
    fade = np.sin(np.pi / 2 * np.clip((0.5 - np.abs(across)) / NYQUIST_FADE + 0.5, 0, 1))
    radius = np.maximum(np.maximum(np.abs(across), down), 1e-12)
    # The direction runs along the ring: it is the slope up to 1, and reaches 2 at zero frequency.
    direction = np.where(np.abs(across) <= down, across / radius, np.sign(across) * (2 - down / radius))
    points, rings, radial = share(np.log2(2 * radius) + scales, scales, overlap)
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
                yield _wrap(bins, response[used], scale=scale, directions=directions[part], width=width, traces=traces)


def _wrap(
    bins: tuple[np.ndarray, np.ndarray, np.ndarray],
    response: np.ndarray,
    *,
    scale: int,
    directions: np.ndarray,
    width: float,
    traces: int,
) -> Scale:
    """Wrap the wedges of a group into boxes of one size, which suits the FFT.

    `response` lists the values of their filters that are not zero, and `bins` the wedge, wavenumber index and
    frequency index of each.
    """
    wedge, k, f = bins
    used = np.bincount(wedge, minlength=len(directions)) > 0
    wedge, count = (np.cumsum(used) - 1)[wedge], int(used.sum())
    (k_middle, k_size), (f_middle, f_size) = extent(wedge, k, count), extent(wedge, f, count)
    k_local, f_local = k - k_middle[wedge], f - f_middle[wedge]
    if np.abs(directions).min() > 1:  # a steep wedge lies along the wavenumbers, so it is wrapped the other way
        rows, columns = k_size, extent(wedge * k_size + k_local % k_size, f, count * k_size)[1]
    else:
        rows, columns = extent(wedge * f_size + f_local % f_size, k, count * f_size)[1], f_size
    rows, columns = (scipy.fft.next_fast_len(n, real=True) for n in (rows, columns))
    together = max(PORTION // (rows * columns), 1)
    box = (wedge % together * rows + k_local % rows) * columns + f_local % columns
    portion_of, portions = (wedge // together).astype(np.int16), []
    runs = np.split(np.argsort(portion_of, kind="stable"), np.cumsum(np.bincount(portion_of))[:-1])
    for first, own in zip(range(0, count, together), runs, strict=True):
        shape = min(together, count - first), rows, columns
        portions.append(_Wedges(shape, response[own], box=box[own], f=f[own], k=k[own] % traces, traces=traces))
    areas = np.bincount(wedge, response**2)
    group = SubbandGroup(
        scale=scale, directions=directions[used], width=width, areas=areas, shape=(count, rows, columns)
    )
    return [group], portions


class _Wedges:
    """A `Portion` of `shape` (wedge, trace, time). Each `response` takes bin (`f`, `k`) to the entry `box` of that."""

    def __init__(
        self,
        shape: tuple[int, ...],
        response: np.ndarray,
        *,
        box: np.ndarray,
        f: np.ndarray,
        k: np.ndarray,
        traces: int,
    ) -> None:
        low, high = int(f.min()), int(f.max()) + 1
        self._shape, self.size, self.frequencies = shape, prod(shape), slice(low, high)
        places = box.astype(np.int32), ((f - low) * traces + k).astype(np.int32)
        self._wrap = scipy.sparse.coo_array((response.astype(np.complex64), places), (self.size, (high - low) * traces))
        self._unwrap, self._traces = self._wrap.T, traces

    def analyse(self, spectrum: np.ndarray, /) -> np.ndarray:
        boxes = np.reshape(self._wrap @ spectrum.ravel(), self._shape)
        return scipy.fft.ifft2(boxes, norm="ortho", overwrite_x=True).ravel()

    def synthesise(self, coefficients: np.ndarray, /) -> np.ndarray:
        boxes = scipy.fft.fft2(coefficients.reshape(self._shape), norm="ortho", overwrite_x=True)
        return np.reshape(self._unwrap @ boxes.ravel(), (-1, self._traces))
