"""The picture of a survey's fold: in all, for each tile, and by offset and azimuth."""

from typing import Any

import numpy as np

from seistools.qc.figures import Axes, Figure, edges
from seistools.survey.bins import OffsetClasses
from seistools.survey.fold import SECTORS, Fold

import matplotlib  # isort: skip  # after `figures`, which silences its log
from matplotlib.colors import ListedColormap  # isort: skip
from matplotlib.ticker import MaxNLocator  # isort: skip

EMPTY = "#d62728"  # the colour of a bin without a trace, which no fold has
PIXELS = 1200  # along a side of a map. One with more bins shows the least of each few, so that no hole is hidden
MOST_LABELS = 13  # along an axis of tiles


def fold_figure(fold: Fold) -> Figure:
    grid = fold.grid
    lower = grid.tile_count > 1
    rows = _mosaic_height(fold) if lower else 0
    figure = Figure((10, 4.3 + rows), layout="constrained")
    parts: Any = figure.subfigures(2, height_ratios=[4.3, rows]) if lower else [figure]
    (draw_fold_curve if grid.is_line else draw_fold_map)(parts[0].add_subplot(1, 2, 1), fold)
    draw_rose(parts[0].add_subplot(1, 2, 2, projection="polar"), fold)
    if lower:
        (draw_chart if grid.is_line else draw_tile_maps)(parts[1].add_subplot(), fold)
    return figure


def draw_fold_map(axes: Axes, fold: Fold, highest: int | None = None) -> None:
    """`highest` is the fold at the top of the colour scale, for maps that are to be compared."""
    grid, (ilines, xlines) = fold.grid, _line_numbers(fold)
    aspect = abs(grid.bin[1] / grid.line_step[0] * grid.line_step[1] / grid.bin[0])
    extent = (*edges(xlines), *edges(ilines))
    _show(axes, _shrunk(fold.total, PIXELS), highest or int(fold.total.max()), extent=extent, aspect=aspect)
    axes.set(title="Fold (red: none)", xlabel=f"xline, toward {grid.bearing % 360:.4g}\N{DEGREE SIGN}", ylabel="iline")
    axes.locator_params(integer=True, nbins=6)


def draw_fold_curve(axes: Axes, fold: Fold) -> None:
    name, numbers = _along_line(fold)
    total = fold.total.ravel()
    axes.stairs(total, np.linspace(*edges(numbers), len(total) + 1), fill=True)
    axes.plot(numbers[total == 0], total[total == 0], "|", color=EMPTY, clip_on=False)
    axes.set(title="Fold (red: none)", xlabel=name, ylabel="Traces in a bin", xlim=edges(numbers))
    axes.locator_params(integer=True)


def draw_rose(axes: Any, fold: Fold) -> None:
    """On polar axes: how many traces have each offset and azimuth."""
    counts = fold.by_offset
    fine = 4  # straight pieces in the arc of one sector
    angles = (np.arange(SECTORS * fine + 1) / fine - 0.5) * 2 * np.pi / SECTORS
    axes.set(theta_zero_location="N", theta_direction=-1, xlabel="Offset, and azimuth from north")
    shown = np.ma.masked_equal(counts.repeat(fine, 1), 0)
    mesh = axes.pcolormesh(
        angles, fold.ring * np.arange(len(counts) + 1), shown, cmap="YlGnBu", vmin=0, rasterized=True
    )
    axes.yaxis.set_major_locator(MaxNLocator(4))
    for label in axes.get_yticklabels():
        label.set_bbox({"color": "white", "alpha": 0.7, "pad": 1})
    axes.grid(alpha=0.4)
    axes.figure.colorbar(mesh, ax=axes, label="Traces", shrink=0.75, pad=0.08)


def draw_tile_maps(axes: Axes, fold: Fold) -> None:
    """A small map for each tile, which stands where its tile does among the others."""
    grid, (columns, rows) = fold.grid, _mosaic_shape(fold)
    wrapped = (columns, rows) != grid.tile_shape
    maps = [_shrunk(each, max(PIXELS // max(columns, rows), 1)) for each in fold.by_tile]
    height, width = np.add(maps[0].shape, -(-np.array(maps[0].shape) // 16))  # with a margin between the maps
    mosaic = np.full((rows * height, columns * width), np.nan, np.float32)
    for index, each in enumerate(maps):
        row, column = divmod(index, columns)
        row = rows - 1 - row if wrapped else row  # so that they read like a page
        mosaic[row * height :, column * width :][: len(each), : each.shape[1]] = each
    aspect = grid.bins[1] * grid.bin[1] / (grid.bins[0] * grid.bin[0])
    _show(axes, mosaic, _usual_most(mosaic), extent=(-0.5, columns - 0.5, -0.5, rows - 0.5), aspect=aspect)
    axes.set(title="Fold in each tile", frame_on=False)
    if wrapped:
        axes.set(xticks=[], yticks=[])
        for index, label in enumerate(_tile_labels(fold, 0) if grid.tile_shape[1] == 1 else _tile_labels(fold, 1)):
            box = {"color": "white", "pad": 1}
            axes.text(index % columns - 0.47, rows - 1.47 - index // columns, label, bbox=box, size=8, va="bottom")
        axes.set_xlabel(f"In the corners: {_tile_names(fold)[grid.tile_shape[1] > 1].lower()}")
        return
    for axis, (ruler, name) in enumerate(zip((axes.xaxis, axes.yaxis), _tile_names(fold), strict=True)):
        labels = _tile_labels(fold, axis)
        step = -(-len(labels) // MOST_LABELS)
        ruler.set_ticks(range(0, len(labels), step), labels[::step])
        ruler.set_label_text(name)


def draw_chart(axes: Axes, fold: Fold) -> None:
    """Of a 2D line: the fold of each tile along it."""
    (name, numbers), grid = _along_line(fold), fold.grid
    one_row = grid.tile_shape[1] == 1
    places = np.array(_tile_labels(fold, 0), float) if one_row else np.arange(grid.tile_count) + 1
    chart = _shrunk(fold.by_tile.reshape(grid.tile_count, -1), PIXELS)
    _show(axes, chart, _usual_most(chart), extent=(*edges(numbers), *edges(places)), aspect="auto")
    axes.set(title="Fold in each tile", xlabel=name, ylabel="Offset" if one_row else "Tile")
    axes.locator_params(axis="x", integer=True)


def _show(axes: Axes, counts: np.ndarray, highest: int, **placing: Any) -> None:
    highest = max(highest, 2)
    colours = ListedColormap(matplotlib.colormaps["YlGnBu"](np.linspace(0.2, 1, min(highest, 256)))).with_extremes(
        under=EMPTY
    )
    image = axes.imshow(
        counts, colours, vmin=0.5, vmax=highest + 0.5, origin="lower", interpolation="nearest", **placing
    )
    extend = "both" if np.nanmax(counts) > highest else "min"
    ticks = MaxNLocator(integer=True)
    axes.figure.colorbar(image, ax=axes, label="Traces in a bin", shrink=0.75, extend=extend, ticks=ticks)


def _usual_most(counts: np.ndarray) -> int:
    return int(np.ceil(np.nanquantile(counts, 0.999)))


def _shrunk(counts: np.ndarray, side: int) -> np.ndarray:
    for axis, size in enumerate(counts.shape):
        counts = np.minimum.reduceat(counts, np.arange(0, size, -(-size // side)), axis)
    return counts


def _line_numbers(fold: Fold) -> list[np.ndarray]:
    grid = fold.grid
    return [
        first + step * np.arange(n) for first, step, n in zip(grid.lines, grid.line_step, grid.bins[::-1], strict=True)
    ]


def _along_line(fold: Fold) -> tuple[str, np.ndarray]:
    ilines, xlines = _line_numbers(fold)
    return ("xline", xlines) if len(ilines) == 1 else ("iline", ilines)


def _mosaic_shape(fold: Fold) -> tuple[int, int]:
    """The columns and rows of the tiles' maps. A single long row of tiles is wrapped."""
    count = fold.grid.tile_count
    columns = int(np.ceil(np.sqrt(2 * count)))
    return (columns, -(-count // columns)) if min(fold.grid.tile_shape) == 1 and count > 4 else fold.grid.tile_shape


def _mosaic_height(fold: Fold) -> float:
    """In inches."""
    (columns, rows), (width, height) = _mosaic_shape(fold), np.multiply(fold.grid.bins, fold.grid.bin)
    return 3.5 if fold.grid.is_line else float(np.clip(0.8 + 8 * rows * height / (columns * width), 2, 7.5))


def _tile_names(fold: Fold) -> tuple[str, str]:
    if isinstance(fold.grid.tiles, OffsetClasses):
        return "Offset", "Azimuth from north"
    return "Offset along the inlines", "Offset across the inlines"


def _tile_labels(fold: Fold, axis: int) -> list[str]:
    tiles, index = fold.grid.tiles, np.arange(fold.grid.tile_shape[axis])
    assert tiles is not None
    if not isinstance(tiles, OffsetClasses):
        values = tiles.first[axis] + tiles.step[axis] * index
    elif axis:
        values = (fold.grid.bearing + tiles.span / tiles.shape[1] * index) % tiles.span
    else:
        values = tiles.first + tiles.width * index
    return [f"{value + 0:.6g}" for value in values]
