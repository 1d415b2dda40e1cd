"""The pictures of the page: their common look, and how each becomes a few bytes inside it."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from PIL import Image

from seistools.qc.figures import Axes, Figure, matplotlib

RECORDED, REBUILT, DEAD, INK = "#5b84ad", "#ee8a1d", "#1b1b1b", "#333a42"
DPI = 140  # a picture is 5 inches wide, and stays sharp both on half of a desktop page and on a phone
# The page has at most 30 pictures, and base64 adds a third: this keeps them under 8.4 MB together.
MOST_BYTES = 210_000
QUALITIES = (88, 75, 55, 35, 15, 1)
PLATE = "plate"
STYLE = {
    "font.size": 10.5,
    "axes.edgecolor": "#8a939c",
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.3,
    "legend.borderaxespad": 0.1,
}


class Picture(NamedTuple):
    source: str  # a data: address
    width: int
    height: int


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        yield


def plate(height: float = 5.0, scale: bool = True) -> tuple[Axes, Axes]:
    """The axes of an image and of its colour scale. They stand in fixed places, so that pictures flip in register."""
    figure = Figure((5, height), DPI)
    bottom, tall = 0.55 / height, 1 - 0.85 / height
    axes, bar = figure.add_axes((0.15, bottom, 0.67, tall)), figure.add_axes((0.835, bottom, 0.025, tall))
    bar.set_visible(scale)
    axes.set_gid(PLATE if scale else "")
    axes.locator_params(axis="x", nbins=5)
    return axes, bar


def chart(height: float = 3.7, grid: bool = True) -> Axes:
    axes = Figure((5, height), DPI, layout="constrained").subplots()
    axes.locator_params(axis="x", nbins=5)
    if grid:
        axes.grid()
        axes.spines[["top", "right"]].set_visible(False)
    return axes


def legend_above(axes: Axes, **options: object) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.01), ncols=4, **options)


def picture(axes: Axes) -> Picture:
    """PNG for lines and flat colours. Traces and spectra are like photographs, and get the best JPEG that fits."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    assert isinstance(axes.figure, Figure)
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    formats: list[tuple[str, dict[str, int]]] = [("png", {})] * (axes.get_gid() != PLATE)
    for kind, options in [*formats, *(("jpeg", {"quality": quality, "subsampling": 0}) for quality in QUALITIES)]:
        image.save(packed := io.BytesIO(), kind, **options)
        if packed.tell() <= MOST_BYTES:
            break
    return Picture(f"data:image/{kind};base64,{base64.b64encode(packed.getvalue()).decode()}", *image.size)
