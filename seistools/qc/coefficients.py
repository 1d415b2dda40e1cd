"""The mask and coefficients of `curvelet-mask` and `fgft-interp`, as arrays and as a picture."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from seistools.qc.first_axis import FirstAxis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

THUMBNAIL = 50  # Pixels on each side of the small picture of one wedge, as in the paper.
CLIP = 0.995  # The quantile of a scale's amplitudes that is drawn darkest. A lower one shows weaker coefficients.
PANELS = {"input": "Coefficients of the recorded traces", "mask": "Mask", "coefficients": "Solved coefficients"}

Details = dict[str, Any]


def arrays(details: Details) -> dict[str, np.ndarray]:
    """Named arrays for an HDF5 file. A slash in a name makes a group.

    `input`, `mask` and `coefficients` hold one dataset `scale_S/tile_T` for each subband. It is (trace, time), and
    spread evenly over the padded section. S counts from 1, the coarsest scale, and T from 0 in the order of
    `directions/scale_S`. Complete data have only `input`, and no `alias_scale`.
    """
    named: dict[str, np.ndarray] = {
        key: np.asarray(details[key]) for key in ("scales", "alias_scale", "fineness", "dt") if key in details
    }
    for scale, subbands in _by_scale(details):
        named[f"directions/scale_{scale}"] = np.array([subband["direction"] for subband in subbands])
        for number, subband in enumerate(subbands):
            for key in _panels(details):
                named[f"{key}/scale_{scale}/tile_{number:03}"] = subband[key]
    return named


def draw(details: Details, first: FirstAxis) -> "Figure":
    """Draw the coefficients of the input, the mask and the solution, each scale on its own range of amplitudes.

    Every subband is a small picture of the padded section, with time down and traces across.
    """
    from matplotlib.figure import Figure

    curvelets = details["program"] == "curvelet-mask"
    titles = _panels(details)
    count = len(titles)
    figure = Figure(figsize=(12, 1 + 3.3 * count) if curvelets else (1.5 + 4.5 * count, 6), layout="constrained")
    panels = figure.subplots(
        *((count, 1) if curvelets else (1, count)), sharex=True, sharey=True, squeeze=False
    ).ravel()
    for axes, (key, title) in zip(panels, titles.items(), strict=True):
        if curvelets:
            _draw_thumbnails(axes, details, key)
        else:
            _draw_plane(axes, details | {"dt": details["dt"] / first.per_hertz}, key)
            axes.set(ylabel=first.frequency)
        axes.set(title=title, facecolor="lavender")
        axes.label_outer()
    figure.colorbar(panels[0].images[0], ax=panels, shrink=0.5, label="Amplitude, relative to its scale")
    masked = "the scales above the dashed line count as free of aliasing"
    figure.suptitle(f"{details['program']}: {masked if 'alias_scale' in details else 'complete data'}")
    return figure


def _panels(details: Details) -> dict[str, str]:
    return {key: title for key, title in PANELS.items() if key in details["subbands"][0]}


def _draw_thumbnails(axes: "Axes", details: Details, key: str) -> None:
    """Draw one row of wedges for each scale, with the wedge of flat events in the middle."""
    rows = _by_scale(details)
    side = max(abs(_angle(subband)) for subband in details["subbands"])
    picture = np.full((rows[-1][0], THUMBNAIL, 2 * side + 1, THUMBNAIL), np.nan)
    for scale, subbands in rows:
        for subband, amplitude in zip(subbands, _amplitudes(subbands, key), strict=True):
            picture[scale - 1, :, side + _angle(subband)] = _thumbnail(amplitude)
    extent = (-side - 0.5, side + 0.5, len(picture) + 0.5, 0.5)
    _show(axes, picture.reshape(len(picture) * THUMBNAIL, -1), extent)
    axes.set_xticks(np.arange(-side, side) + 0.5, minor=True)
    axes.set_yticks(np.arange(len(picture)) + 0.5, minor=True)
    axes.grid(which="minor", color="silver", linewidth=0.5)
    axes.tick_params(which="minor", length=0)
    axes.locator_params(integer=True)
    axes.set(xlabel="Angle (wedges from the flat one; positive dips down to the right)", ylabel="Scale")
    if "alias_scale" in details:
        axes.axhline(min(details["alias_scale"], len(picture)) + 0.5, color="red", linestyle="--")


def _draw_plane(axes: "Axes", details: Details, key: str) -> None:
    """Each subband in its rectangle of the f-k plane."""
    rows = _by_scale(details)
    for scale, subbands in rows:
        top = _top(details, scale)
        high, low = top / details["dt"], top / details["dt"] / 2 * (scale > 1)
        for subband, amplitude in zip(subbands, _amplitudes(subbands, key), strict=True):
            left, right = (top * (subband["direction"] + sign * subband["width"] / 2) for sign in (-1, 1))
            _show(axes, amplitude, (left, right, high, low))
            axes.fill([left, right, right, left], [low, low, high, high], fill=False, color="silver", lw=0.5)
    top = _top(details, rows[-1][0])
    axes.set(xlim=(-top, top), ylim=(top / details["dt"], 0))
    trace = "interlaced trace" if "alias_scale" in details else "trace"
    axes.set(xlabel=f"Wavenumber (cycles per {trace})")
    if "alias_scale" in details:
        axes.axhline(_top(details, details["alias_scale"]) / details["dt"], color="red", linestyle="--")


def _show(axes: "Axes", picture: np.ndarray, extent: tuple[float, float, float, float]) -> None:
    axes.imshow(picture, extent=extent, cmap="gray_r", vmin=0, vmax=1, aspect="auto")


def _by_scale(details: Details) -> list[tuple[int, list[Details]]]:
    return [
        (scale, list(subbands)) for scale, subbands in groupby(details["subbands"], lambda subband: subband["scale"])
    ]


def _top(details: Details, scale: int) -> float:
    """The highest frequency of a scale, in cycles per sample."""
    return 2.0 ** (scale - 1 - details["scales"])


def _angle(subband: Details) -> int:
    return round(subband["direction"] / subband["width"])


def _amplitudes(subbands: list[Details], key: str) -> list[np.ndarray]:
    """The subbands of one scale as (time, trace), on a common range from 0 to about 1."""
    amplitudes = [np.abs(subband[key]).T for subband in subbands]
    together = np.concatenate([amplitude.ravel() for amplitude in amplitudes])
    clip = np.quantile(together, CLIP) or together.max() or 1
    return [amplitude / clip for amplitude in amplitudes]


def _thumbnail(amplitude: np.ndarray) -> np.ndarray:
    """Resample to THUMBNAIL pixels each way. Shrinking keeps the largest values, and enlarging repeats them."""
    for axis, size in enumerate(amplitude.shape):
        amplitude = np.maximum.reduceat(amplitude, np.arange(THUMBNAIL) * size // THUMBNAIL, axis)
    return amplitude
