"""The pictures of where the traces are: by kind, by expected SNR, and as fold."""

from typing import Any, NamedTuple

import numpy as np

from seistools.qc.figures import Axes, matplotlib
from seistools.qc.report.canvas import DEAD, REBUILT, RECORDED, Picture, chart, legend_above, picture
from seistools.qc.report.census import Census
from seistools.qc.report.places import MIDPOINT
from seistools.qc.report.sections import label_columns
from seistools.survey.steps import count_steps, middle, typical_step

CELLS = (180, 130)  # the most along each axis of a map. With under three pixels for each, stripes would flicker
KINDS = {"Recorded": RECORDED, "Half each": "#efe3c8", "Rebuilt": REBUILT, "Dead": DEAD}
LEAST_DEAD = 0.5  # of a cell's colour is that of dead traces if it has any, so that one among thousands still shows


class Raster(NamedTuple):
    sums: np.ndarray  # (x, y, value)
    centres: list[np.ndarray]  # of the cells, along each axis
    extent: Any  # left, right, bottom and top

    @classmethod
    def of(cls, points: np.ndarray, sums: np.ndarray, least: np.ndarray, whole: tuple[bool, bool]) -> "Raster":
        """Cells that are as wide as the points lie apart, and at least `least`. A `whole` axis counts in ones."""
        low, high = np.quantile(points, [0.01, 0.99], 0)
        points = points.clip(2 * low - high, 2 * high - low)  # or one wild header would shrink all else to a dot
        (x, across), (y, up) = (
            _cells(points[:, [axis, 1 - axis]], least[axis], CELLS[axis], whole[axis]) for axis in (0, 1)
        )
        grid = np.zeros((len(across) - 1, len(up) - 1, sums.shape[1]))
        np.add.at(grid, (x, y), sums)
        return cls(grid, [(each[1:] + each[:-1]) / 2 for each in (across, up)], (*across[[0, -1]], *up[[0, -1]]))

    def draw(self, axes: Axes, values: np.ndarray, **options: Any) -> Any:
        values = values.swapaxes(0, 1)
        return axes.imshow(values, origin="lower", extent=self.extent, aspect="auto", interpolation="none", **options)


def _cells(points: np.ndarray, least: float, most: int, whole: bool) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each point along the first axis, and the edges of the cells."""
    (values, owner), step = np.unique(points[:, 0], return_inverse=True), max(1.0 if whole else _step(points), least)
    places = (values - values[0]) / step
    if len(values) > 1 and np.diff(places).min() > 0.4:  # count the steps, so that a drift opens no false gap
        places = np.r_[0, np.cumsum(count_steps(np.diff(places)))]
        step = np.ptp(values) / places[-1]
    merged = np.ceil((places[-1] + 1) / most)
    cells = ((places + 0.499) // merged).astype(int)
    return cells[owner], values[0] + step * (merged * np.arange(cells[-1] + 2) - 0.5)


def _step(points: np.ndarray) -> float:
    """How far apart some points lie along their first axis: in rows, on a lattice, or scattered."""
    values, moves = np.unique(points[:, 0]), np.diff(points[np.lexsort(points.T)], axis=0)
    in_rows = moves[(moves[:, 1] == 0) & (moves[:, 0] > 0), 0]
    if 2 * len(in_rows) > len(moves):
        return middle(in_rows)
    if 3 * len(values) <= len(points) or len(values) < 3:
        return typical_step(np.diff(values)) or 1.0
    return float(1.3 * np.ptp(values) / np.sqrt(len(points)))


def survey_maps(census: Census, states_errors: bool) -> dict[str, Picture]:
    """The map by kind of trace, and by expected SNR where that is known."""
    from matplotlib.patches import Patch

    if not len(census.map.points):
        return {}
    names, raster = (
        census.chart.names,
        Raster.of(census.map.points, census.map.sums, census.map.cell, (census.chart.by_gather, False)),
    )
    counts, snrs, labels = raster.sums[..., :3], raster.sums[..., 3], raster.sums[..., 4]
    total, one_row = counts.sum(2), min(counts.shape[:2]) == 1
    upright = one_row and len(counts) == 1 and counts.shape[1] > 1  # one gather, whose axis is the map's second

    def frame(axes: Axes) -> None:
        axes.set(xlabel=names[0], ylabel=names[1])
        if census.chart.by_gather:
            with np.errstate(invalid="ignore"):
                values = np.rint(labels.sum(1) / total.sum(1))
            label_columns(axes, values, raster.centres[0])
        elif names == MIDPOINT:
            axes.set_aspect("equal", "datalim")
            axes.locator_params(nbins=4)

    colours = _colours(counts)
    if census.chart.by_gather:  # where the spacing wanders, a single cell of a column can fall between two traces
        between = (total[:, 1:-1] == 0) & (total[:, :-2] > 0) & (total[:, 2:] > 0)
        colours[:, 1:-1][between] = colours[:, :-2][between]
    axes = chart(1.7 if one_row else 3.7, grid=False)
    if one_row:
        along = raster._replace(extent=(*raster.extent[2 * upright : 2 * upright + 2], 0, 1))
        along.draw(axes, colours.reshape(-1, 1, 3).clip(0, 1))
        axes.set(xlabel=names[upright], yticks=[])
    else:
        raster.draw(axes, colours.clip(0, 1))
        frame(axes)
    mixed = counts[..., :2].all(2).any()
    keys = [Patch(color=colour, label=name) for name, colour in KINDS.items() if mixed or name != "Half each"]
    legend_above(axes, handles=keys, columnspacing=0.7, handletextpad=0.4, handlelength=1.0)
    maps = {"kinds": picture(axes)}
    if states_errors and counts[..., 1].any():
        mean = np.ma.masked_array(snrs / np.maximum(counts[..., 1], 1), counts[..., 1] == 0)
        axes = chart(2.6 if one_row else 3.7, grid=one_row)
        if one_row:
            axes.plot(raster.centres[upright], mean.ravel(), ".", color=REBUILT)
            axes.set(
                xlabel=names[upright], ylabel="Expected SNR (dB)", xlim=along.extent[:2], ylim=(0, 1.1 * mean.max() + 1)
            )
        else:
            raster.draw(axes, np.ma.masked_equal(total > 0, False), cmap="Greys", vmin=0.8, vmax=2.2)
            image = raster.draw(axes, _spread(mean, counts), cmap="viridis", vmin=0, vmax=max(mean.max(), 10))
            axes.figure.colorbar(image, ax=axes, label="Expected SNR (dB)", aspect=30)
            frame(axes)
        maps["snr"] = picture(axes)
    return maps


def _colours(counts: np.ndarray) -> np.ndarray:
    """(x, y, 3) for the counts of recorded, rebuilt and dead traces. An empty cell is white."""
    total, (*ramp, black) = counts.sum(2, keepdims=True), matplotlib.colors.to_rgba_array(list(KINDS.values()))[:, :3]
    rebuilt = counts[..., 1] / np.maximum(counts[..., :2].sum(2), 1)
    live = np.stack([np.interp(rebuilt, (0, 0.5, 1), channel) for channel in np.transpose(ramp)], 2)
    dead = np.where(counts[..., 2:] > 0, np.maximum(counts[..., 2:] / np.maximum(total, 1), LEAST_DEAD), 0)
    return np.where(total > 0, live + dead * (black - live), 1)


def _spread(mean: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Give a cell of recorded traces the mean of the rebuilt ones next to it, or a denser grid would be all stripes."""
    from scipy.ndimage import uniform_filter

    rebuilt = counts[..., 1] > 0
    sums, shares = (uniform_filter(each, 3, mode="constant") for each in (np.ma.filled(mean, 0), rebuilt * 1.0))
    beside = (counts[..., 0] > 0) & (shares > 0.3)
    return np.ma.masked_array(np.where(rebuilt, mean, sums / shares.clip(0.1)), ~rebuilt & ~beside)


def fold_pictures(census: Census) -> dict[str, Picture]:
    """One chart for a line, or a map each for before and after. A single bin gets none."""
    bins, (points, folds) = census.bins, census.folds()
    if bins is None or len(points) < 2:
        return {}
    if points.shape[1] == 1:
        low, high = np.quantile(points, [0.01, 0.99])
        near = (points[:, 0] >= 2 * low - high) & (points[:, 0] <= 2 * high - low)
        along, folds, axes = points[near, 0], folds[near], chart()
        step = typical_step(np.diff(along)) or 1.0
        holes = np.flatnonzero(np.diff(along) > 1.5 * step) + 1  # empty bins, at whose ends the curves drop to zero
        along = np.insert(along, np.repeat(holes, 2), np.c_[along[holes - 1] + step, along[holes] - step].ravel())
        folds, x = np.insert(folds, np.repeat(holes, 2), 0, 0), bins.position(along, 0)
        axes.fill_between(x, folds[:, 0], step="mid", color=RECORDED, linewidth=0, label="Before")
        axes.step(x, folds[:, 1], where="mid", color=REBUILT, linewidth=1.3, label="After")
        axes.set(xlabel=bins.names[0], ylabel="Live traces in a bin", ylim=(0, 1.08 * folds.max()))
        axes.locator_params(axis="y", integer=True)
        legend_above(axes)
        return {"Fold before and after": picture(axes)}
    cell = census.fold.cell
    raster, pictures = Raster.of(points, np.c_[folds, np.ones(len(points))], cell, (bins.grid is not None,) * 2), {}
    ends = [bins.position(np.array(raster.extent[2 * axis : 2 * axis + 2]), axis) for axis in (0, 1)]
    raster, means = raster._replace(extent=tuple(np.concatenate(ends))), raster.sums / raster.sums[..., 2:].clip(1)
    for side, name in enumerate(("Fold before", "Fold after")):
        axes = chart(grid=False)
        image = raster.draw(axes, np.ma.masked_equal(means[..., side], 0), cmap="cividis", vmin=0, vmax=means.max())
        axes.figure.colorbar(image, ax=axes, label="Live traces in a bin", aspect=30)
        axes.set(xlabel=bins.names[0], ylabel=bins.names[1])
        pictures[name] = picture(axes)
    return pictures
