"""Saving pictures, and those that show spectra and curves. Nothing here needs a display."""

import io
import logging
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seistools import limits
from seistools.errors import DataError, UsageError
from seistools.io.output import create
from seistools.io.sink import PICTURES, extension
from seistools.io.tables import Table
from seistools.io.text_header import printable
from seistools.notes import note
from seistools.qc.first_axis import FirstAxis
from seistools.qc.spectra import Spectrum

logging.getLogger("matplotlib").setLevel(logging.ERROR)
import matplotlib  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

# Labels are the user's text, never mathematics; and the same input gives the same bytes.
matplotlib.rcParams.update(
    {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "seistools", "font.size": 9}
)
UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
DPI = 150
REBUILT = "tab:red"
DECIBELS = 50.0
WAVENUMBER = "Wavenumber (1/distance)"


def new_figure(rows: int, columns: int, size: Sequence[float], **options: Any) -> tuple[Figure, np.ndarray]:
    width, height = columns * size[0] + 0.9, rows * size[1] + 0.3
    limits.require_picture(width, height)
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def save(figure: Figure, path: str | None, title: str | None = None) -> None:
    kind = extension(path)
    if kind not in PICTURES:
        raise UsageError(f"{path} is not the name of a picture; end it in .png, .pdf or .svg")
    if title:
        figure.suptitle(printable(title))
    image = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always") as complaints:
        figure.savefig(image, format=kind, dpi=DPI, metadata=UNDATED[kind])
    glyphs = (re.match(r"Glyph (\d+) .*missing from", str(complaint.message)) for complaint in complaints)
    if lacking := dict.fromkeys(chr(int(glyph[1])) for glyph in glyphs if glyph):
        note(
            f"warning: the picture's font lacks {' '.join(lacking)}, so boxes are drawn; "
            "name a font that has them under font.family in a matplotlibrc file"
        )
    with create(path) as output:
        output.write(image.getbuffer())


def edges(centres: np.ndarray) -> tuple[float, float]:
    """Where the first and the last of some evenly spaced cells end."""
    half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2 if len(centres) > 1 else 0
    return centres[0] - (half or 0.5), centres[-1] + (half or 0.5)


def draw_amplitude(
    axes: Axes, amplitude: np.ndarray, x: np.ndarray, y: np.ndarray, peak: float, span: float = DECIBELS
) -> Any:
    """An (x, y) array in decibels under `peak`."""
    level = 20 * np.log10(np.maximum(amplitude / (peak or 1), 1e-12))
    axes.locator_params(axis="x", nbins=5)
    return axes.imshow(level.T, "magma_r", vmin=-span, vmax=0, aspect="auto", extent=(*edges(x), *edges(y)[::-1]))


def band_end(spectrum: Spectrum) -> float:
    """A little past the last frequency that shows in a picture."""
    peaks = spectrum.amplitude.reshape(-1, len(spectrum.frequencies)).max(0)
    last = spectrum.frequencies[np.flatnonzero(peaks >= peaks.max() * 10 ** (-0.8 * DECIBELS / 20))[-1]]
    return min(1.1 * last or np.inf, edges(spectrum.frequencies)[1])


def spectrum_figure(
    spectrum: Spectrum, first: FirstAxis, title: str, span: float, slices: Sequence[float] | None
) -> Figure:
    amplitude, frequencies, peak = spectrum.amplitude, spectrum.frequencies, float(spectrum.amplitude.max())
    shown = frequencies * first.per_cycle
    if amplitude.ndim == 2:
        if slices:
            raise UsageError("slices= needs two spatial axes, and this input has one; leave it out")
        figure, grid = new_figure(1, 1, (5, 5))
        image = draw_amplitude(grid[0, 0], amplitude, spectrum.wavenumbers[0], shown, peak, span)
        grid[0, 0].set(xlabel=WAVENUMBER, ylabel=first.frequency, title=title)
    else:
        if slices and max(slices) > frequencies[-1]:
            raise UsageError(f"slices= goes past the Nyquist frequency; give up to {frequencies[-1]:g} Hz")
        energy = np.cumsum((amplitude.astype(float) ** 2).sum((0, 1)))
        chosen = np.searchsorted(energy, np.array([0.1, 0.4, 0.7, 0.95]) * energy[-1])
        chosen = np.array([np.abs(frequencies - f).argmin() for f in slices]) if slices else chosen
        figure, grid = new_figure(1, len(chosen), (3.4, 3.4), sharey=True)
        for axes, index in zip(grid[0], chosen, strict=True):
            image = draw_amplitude(
                axes, amplitude[..., index].T, spectrum.wavenumbers[1], spectrum.wavenumbers[0], peak, span
            )
            at = f"{shown[index]:.4g} {first.frequency_unit}"
            axes.set(xlabel="Second wavenumber (1/distance)", title=f"{title} {at}".strip())
        grid[0, 0].set(ylabel="First wavenumber (1/distance)")
    figure.colorbar(image, ax=grid, label="dB", shrink=0.7)
    return figure


def operator_design(spectra: Mapping[str, np.ndarray]) -> Figure:
    """Named (wavenumber, frequency) amplitudes, each on its own scale."""
    figure, grid = new_figure(1, len(spectra), (2.8, 3.6), sharey=True)
    for axes, (name, amplitude) in zip(grid[0], spectra.items(), strict=True):
        x = -np.fft.fftshift(np.fft.fftfreq(len(amplitude)))[::-1]  # with the sign that `fk` gives a slope
        y = np.linspace(0, 0.5, amplitude.shape[1])
        image = draw_amplitude(axes, amplitude[::-1], x, y, float(amplitude.max()), 40)
        axes.set(xlabel="Cycles per trace", title=name)
    grid[0, 0].set(ylabel="Cycles per sample")
    figure.colorbar(image, ax=grid, label="dB", shrink=0.7)
    return figure


def inversion_steps(details: Mapping[str, Any]) -> Figure:
    """The point-spread function of a sampling, beside named (wavenumber, frequency) amplitudes on their own scales."""
    figure, grid = new_figure(1, 1 + len(details["spectra"]), (3.2, 3.6), sharex=True)
    grid[0, 0].plot(details["wavenumbers"], details["psf"], linewidth=0.8)
    grid[0, 0].set(xlabel=WAVENUMBER, ylim=(0, 1.05), title="Point-spread function")
    for axes, (name, amplitude) in zip(grid[0, 1:], details["spectra"].items(), strict=True):
        image = draw_amplitude(axes, amplitude, details["wavenumbers"], details["frequencies"], amplitude.max(), 40)
        axes.set(xlabel=WAVENUMBER, ylabel="Frequency (Hz)", title=name)
    figure.colorbar(image, ax=grid, label="dB", shrink=0.7)
    return figure


def curves(tables: Sequence[Table], labels: Sequence[str], column: str | None) -> Figure:
    """One column of each table against its first."""
    figure, ((axes,),) = new_figure(1, 1, (5, 3.6))
    lines = []
    for table in tables:
        if column and column.lower() not in table.names:
            raise DataError(f"{table.path} has no column {column!r}; choose one of {', '.join(table.names) or 'none'}")
        index = table.names.index(column.lower()) if column else -1
        lines += axes.plot(table.values[:, 0], table.values[:, index])
        if table.names:
            axes.set(xlabel=printable(table.names[0]), ylabel=printable(table.names[index]))
    axes.grid(alpha=0.3)
    axes.legend(lines, map(printable, labels))
    return figure
