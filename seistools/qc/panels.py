"""Pictures of traces: sections and time slices, side by side on one scale."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.io.arrays import WAVENUMBER_UNIT
from seistools.io.text_header import printable
from seistools.qc.figures import (
    REBUILT,
    WAVENUMBER,
    Axes,
    Figure,
    band_end,
    draw_amplitude,
    edges,
    new_figure,
)
from seistools.qc.first_axis import FirstAxis
from seistools.qc.maps import map_figure
from seistools.qc.sections import Shown
from seistools.qc.spectra import Spectrum
from seistools.survey.pairing import pair

TAPER = 0.15  # of the traces at either edge of a section, for its spectrum
MOST_WIGGLES = 400
MOST_TICKS = 6


@frozen()
class View:
    style: str
    difference: bool
    fk: bool
    line: int | None
    crossline: int | None
    time: float | None
    tmin: float | None
    tmax: float | None
    pclip: float
    columns: int | None
    size: tuple[float, float]


@frozen()
class Panel:
    """Traces along one axis; or, with one sample each, over two."""

    title: str
    samples: np.ndarray  # (trace, time)
    nodes: np.ndarray  # (trace, axis)
    positions: np.ndarray
    first: FirstAxis  # with the values of the samples that are drawn
    rebuilt: np.ndarray
    names: tuple[str, ...]  # of the axes
    step: float = 1.0  # the distance between nodes along the last of them
    ticks: np.ndarray | None = None  # in plain order: a number to label each trace with

    @property
    def times(self) -> np.ndarray:
        return self.first.values

    def gridded(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """The traces on their grid, with zeros in its holes, and the positions of its nodes."""
        nodes = self.nodes - self.nodes.min(0)
        grid = np.zeros((*nodes.max(0) + 1, len(self.times)), np.float32)
        grid[tuple(nodes.T)] = self.samples
        places = []
        for along, true, count in zip(nodes.T, self.positions.T, grid.shape, strict=False):
            used = np.unique(along)
            places.append(np.interp(np.arange(count), used, np.bincount(along, true)[used] / np.bincount(along)[used]))
        return grid, places


def figure_of(inputs: Sequence[Shown], view: View) -> Figure:
    if view.style == "map":
        return map_figure(inputs, max(view.size))
    first, last = inputs[0], inputs[-1]
    if len(first.survey.axes) != 2 and (view.line or view.crossline or view.time is not None):
        raise UsageError("line=, crossline= and time= need two spatial axes; leave them out, or give axis=")
    if view.fk and (view.time is not None or first.is_spectrum):
        raise UsageError("fk=y needs sections in time; leave it out")
    panels = [_panel(shown, _rows(shown, first, view), view) for shown in inputs]
    if view.difference:
        panels.append(_difference(first, last, view))
    unit = panels[0].first  # the panels share their axis, so all take the unit of the first
    panels = [replace(p, first=unit._replace(values=p.times * unit.scale / p.first.scale)) for p in panels]
    columns = min(view.columns or len(panels), len(panels))
    rows, height = (-(-len(panels) // columns), view.size[1] * (0.75 if view.fk or view.time is not None else 1))
    figure, grid = new_figure(rows * (1 + view.fk), columns, (view.size[0], height), sharey="row")
    sections, spectra = grid[:: 1 + view.fk].ravel(), grid[1::2].ravel()
    sizes = np.abs(panels[0].samples[panels[0].samples.any(1)])
    clip = float(np.percentile(sizes, view.pclip) or sizes.max()) if sizes.size else 1.0
    for axes, panel in zip(sections, panels, strict=False):
        image = (
            _draw_spectrum(axes, panel, float(sizes.max(initial=0)))
            if first.is_spectrum
            else draw(axes, panel, clip, view.style)
        )
    if image is not None:
        figure.colorbar(image, ax=grid[0], label="dB" if first.is_spectrum else "Amplitude", shrink=0.7)
    if view.fk:
        figure.colorbar(_draw_spectra(spectra, panels), ax=grid[1], label="dB", shrink=0.7)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for axes in grid[-1 - view.fk :, len(panels) - (rows - 1) * columns :].flat:
        axes.set_visible(False)
    return figure


def _rows(shown: Shown, first: Shown, view: View) -> np.ndarray:
    """The traces to draw. Of two axes, the line that lies nearest to the one chosen in the first input."""
    if len(shown.survey.axes) != len(first.survey.axes) or len(shown.survey.axes) > 2:
        raise DataError("the inputs must all have one spatial axis, or all two; give gather= and axis=")
    if len(shown.survey.axes) == 1 or view.time is not None:
        return np.arange(len(shown.gather))
    axis = 1 if view.crossline else 0
    lines = np.unique(first.grid.nodes[:, axis])
    number = view.crossline or view.line or len(lines) // 2 + 1
    if number > len(lines):
        raise DataError(f"there are {len(lines)} such lines, not {number}; lower line= or crossline=")
    place = np.median(first.grid.positions[(first.grid.nodes[:, axis] == lines[number - 1]) & ~first.gather.lost, axis])
    node = shown.grid.nodes[np.nanargmin(np.abs(shown.grid.positions[:, axis] - place)), axis]
    return np.flatnonzero(shown.grid.nodes[:, axis] == node)


def _panel(shown: Shown, rows: np.ndarray, view: View, minus: tuple[Shown, np.ndarray] | None = None) -> Panel:
    starts, dt = shown.gather.table["delrt"][rows] / 1000, shown.meta.dt
    skips = np.rint((starts - starts.min()) / dt).astype(int)
    first, (start, dt) = FirstAxis.of(shown.meta, starts.min(), shown.is_spectrum), shown.meta.sampling(starts.min())
    times = start + dt * np.arange(shown.meta.samples + min(skips.max(), 4 * shown.meta.samples))
    within = (times >= (-np.inf if view.tmin is None else view.tmin) - dt / 2) & (
        times <= (np.inf if view.tmax is None else view.tmax) + dt / 2
    )
    kept = np.flatnonzero(within if view.time is None else np.abs(times - view.time) <= dt / 2)[
        : None if view.time is None else 1
    ]
    if not len(kept):
        raise DataError(f"no sample is left to draw; the traces run from {times[0]:g} to {times[-1]:g}")
    samples = np.zeros((len(rows), len(kept)), np.float32)
    for start in range(0, len(rows), shown.meta.block):
        some = slice(start, start + shown.meta.block)
        block = shown.samples(rows[some]) - (minus[0].samples(minus[1][some]) if minus else 0)
        index = kept - skips[some, None]
        samples[some] = np.take_along_axis(block, index.clip(0, block.shape[1] - 1), 1) * (
            (index >= 0) & (index < block.shape[1])
        )
    marked, among = minus or (shown, rows)
    rebuilt = marked.gather.rebuilt[among]
    axes, title = list(range(len(shown.survey.axes))), printable(shown.label)
    if minus:
        title = f"{title} minus {printable(minus[0].label)}" if title and minus[0].label else "Difference"
    if view.time is not None:
        title += f" at {times[kept[0]] * first.scale:.4g} {first.unit}"
    elif len(axes) == 2:
        fixed = axes.pop(1 if view.crossline else 0)
        title += f" {shown.survey.axes[fixed]} {np.median(shown.positions[rows, fixed]).round(1) + 0:.10g}"
    names = tuple(shown.axis_label(axis) for axis in axes)
    return Panel(
        title.strip(),
        samples,
        shown.grid.nodes[rows][:, axes],
        shown.positions[rows][:, axes],
        first._replace(values=times[kept] * first.scale),
        rebuilt,
        names,
        shown.grid.step[axes[-1]],
        shown.gather.words[shown.ticks][rows] if shown.ticks else None,
    )


def _difference(first: Shown, last: Shown, view: View) -> Panel:
    if first is last or (first.meta.samples, first.meta.dt) != (last.meta.samples, last.meta.dt):
        raise UsageError("difference=y needs two inputs with the same time sampling; give both")
    partner = np.full(len(first.gather), -1)
    for _, ours, theirs in pair(replace(first.survey, gather=()), first.gather, last.gather):
        partner[ours] = theirs
    rows = _rows(first, first, view)
    rows = rows[partner[rows] >= 0]
    if not len(rows):
        raise DataError("the first and the last input have no trace in the same place; leave difference= out")
    return _panel(first, rows, view, (last, partner[rows]))


def draw(axes: Axes, panel: Panel, clip: float, style: str = "image") -> Any:
    grid, places = panel.gridded()
    axes.set(
        title=panel.title, xlabel=panel.names[-1], ylabel=panel.names[0] if len(places) == 2 else panel.first.label
    )
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(axis="x", nbins=4, integer=bool(np.ptp(places[-1]) >= 4))
    if panel.names[0] == "iline" and len(places) == 2:
        axes.locator_params(axis="y", integer=True)
    if panel.ticks is not None:
        every = -(-len(panel.ticks) // MOST_TICKS)
        marked = np.arange((every - 1) // 2, len(panel.ticks), every)
        axes.set_xticks(panel.positions[marked, 0], [f"{value:.10g}" for value in panel.ticks[marked]])
    x, y, values = (places[1], places[0], grid[..., 0]) if len(places) == 2 else (places[0], panel.times, grid.T)
    image: Any = None
    shades: dict[str, Any] = {"cmap": "gray_r", "vmin": -clip, "vmax": clip}
    if style == "wiggle" and len(places) == 1:
        _wiggles(axes, panel, abs(np.diff(edges(x))[0]) / len(x) / clip, clip)
    elif np.abs(x - np.linspace(x[0], x[-1], len(x))).max() <= 0.3 * np.ptp(x) / len(x):
        image = axes.imshow(
            values, aspect="auto", extent=(*edges(x), *edges(y)[::-1]), interpolation_stage="data", **shades
        )
    else:
        image = axes.pcolormesh(x, y, values, shading="nearest", rasterized=True, **shades)
    axes.set(xlim=edges(x), ylim=edges(y)[::-1])
    if len(places) == 1 and panel.rebuilt.any():
        marks = panel.positions[panel.rebuilt, 0]
        axes.plot(
            marks, np.ones(len(marks)), marker=3, linestyle="", color=REBUILT, transform=axes.get_xaxis_transform()
        )
    return image


def _wiggles(axes: Axes, panel: Panel, scale: float, clip: float) -> None:
    if len(panel.samples) > MOST_WIGGLES:
        raise UsageError(f"{len(panel.samples)} wiggles are too many to tell apart; use style=image, or `window`")
    for place, trace, rebuilt in zip(panel.positions[:, 0], panel.samples, panel.rebuilt, strict=True):
        swing, colour = place + scale * trace.clip(-2 * clip, 2 * clip), REBUILT if rebuilt else "black"
        axes.plot(swing, panel.times, color=colour, linewidth=0.4)
        axes.fill_betweenx(panel.times, place, np.maximum(swing, place), color=colour, linewidth=0)


def _draw_spectrum(axes: Axes, panel: Panel, peak: float) -> Any:
    grid, places = panel.gridded()
    places = [place * WAVENUMBER_UNIT for place in places]
    axes.set(title=panel.title, xlabel=WAVENUMBER, ylabel=WAVENUMBER if len(places) == 2 else panel.first.label)
    if len(places) == 2:
        return draw_amplitude(axes, np.abs(grid[..., 0].T), places[1], places[0], peak)
    return draw_amplitude(axes, np.abs(grid), places[0], panel.times, peak)


def _draw_spectra(row: np.ndarray, panels: Sequence[Panel]) -> Any:
    """Spectra are weighted by their trace spacing, so that coarse and fine sampling share one scale."""
    spectra = []
    for panel in panels:
        grid, (x,) = panel.gridded()
        step, dt = np.copysign([panel.step], np.diff(edges(x))), np.diff(edges(panel.times))[0] / len(panel.times)
        ramp = np.minimum(np.arange(len(x)) + 0.5, len(x) - np.arange(len(x)) - 0.5) / (TAPER * len(x))
        grid *= abs(step) * np.sin(np.pi / 2 * np.minimum(ramp, 1))[:, None] ** 2
        spectra.append(
            Spectrum.on_grid(
                grid,
                np.arange(len(x))[:, None],
                np.array([len(x)]),
                step,
                dt / panel.first.scale / panel.first.per_cycle,
            )
        )
    widest = max(np.abs(spectrum.wavenumbers[0]).max() for spectrum in spectra) or 0.5
    for axes, spectrum in zip(row, spectra, strict=False):
        image = draw_amplitude(
            axes, spectrum.amplitude, spectrum.wavenumbers[0], spectrum.frequencies, spectra[0].amplitude.max()
        )
        axes.set(
            xlabel=WAVENUMBER,
            ylabel=panels[0].first.frequency,
            xlim=(-widest, widest),
            ylim=(band_end(spectra[0]), 0),
            facecolor="0.9",
        )
    return image
