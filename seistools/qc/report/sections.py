"""The pictures of traces: gathers and their f-k spectra, the hidden traces of the blind test, and the stacks."""

from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from seistools.frozen import frozen
from seistools.io.traces import Meta
from seistools.qc.figures import DECIBELS, Axes, band_end, draw_amplitude, edges
from seistools.qc.first_axis import FirstAxis
from seistools.qc.panels import TAPER
from seistools.qc.report.blind import Tested
from seistools.qc.report.canvas import REBUILT, RECORDED, Picture, chart, legend_above, picture, plate
from seistools.qc.report.excerpts import Excerpt
from seistools.qc.report.findings import Shown
from seistools.qc.report.places import Bins
from seistools.qc.report.stacks import Stacked
from seistools.qc.spectra import Spectrum

CLIPPED = 99  # the percentile of the amplitudes that is drawn black
# Traces whose rms differs by more than this factor are balanced for display, or a raw shot would show only its nearest.
UNEVEN = 8
NO_TRACE = "#c9dcee"
MOST_BALANCE = 1000  # from trace to trace. More would blow up the rounding errors of an empty one
MOST_GAIN = 20  # with time. More would show only noise where the events have ended
MOST_HIDDEN = 120  # traces of the blind test that are drawn


@frozen()
class Scale:
    """One grey scale for several pictures of the same traces."""

    gains: np.ndarray  # (trace, time)
    clip: float

    @classmethod
    def of(cls, reference: np.ndarray, trusted: np.ndarray | None = None) -> "Scale":
        """The gains come from the `trusted` traces alone, so that a rebuilt trace that is too weak looks it."""
        rms = np.sqrt(np.mean(np.square(reference, dtype=float), 1))
        rows = np.flatnonzero((rms > 0) & (True if trusted is None else trusted))
        gains = np.ones((len(rms), 1))
        if len(rows) > 1 and np.percentile(rms[rows], 97) > UNEVEN * np.percentile(rms[rows], 10):
            levels = np.maximum(rms[rows], np.percentile(rms[rows], 97) / MOST_BALANCE)
            gains = np.exp(-np.interp(np.arange(len(rms)), rows, np.log(levels)))[:, None]
        gains = gains * _against_fading(reference * gains)
        sizes = np.abs(reference * gains)[rms > 0]
        return cls(gains, float(np.percentile(sizes, CLIPPED) or sizes.max()) if sizes.size else 1.0)

    @property
    def balanced(self) -> bool:
        return bool(np.ptp(self.gains))

    def draw(self, samples: np.ndarray, vertical: FirstAxis, label: str, unsigned: bool = False) -> Axes:
        """Traces side by side, at 0, 1, 2 and so on. Those that are all zero get a tint that no amplitude has."""
        axes, bar = plate()
        shown = np.ma.masked_array(samples * (self.gains / self.clip), mask=False)
        if unsigned:  # on the scale of the traces, a small error would not show at all
            top = min(float(np.percentile(shown.data[samples.any(1)], 99.9)) if samples.any() else 1, 1) or 1
        else:
            top, shown[~samples.any(1)] = 1, np.ma.masked
        # Columns are repeated, so that a trace keeps sharp edges while time is smoothed to the size of the picture.
        image = axes.imshow(
            np.repeat(shown, max(900 // len(shown), 1), 0).T,
            "Oranges" if unsigned else "gray_r",
            vmin=0 if unsigned else -1,
            vmax=top,
            aspect="auto",
            extent=(-0.5, len(shown) - 0.5, *edges(vertical.values)[::-1]),
            interpolation="hanning",
            interpolation_stage="rgba",
        )
        axes.figure.colorbar(image, bar, ticks=MaxNLocator(3) if unsigned else [-1, 0, 1])
        bar.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}".replace("-", "\N{MINUS SIGN}"))
        bar.set_ylabel("% of the clip", labelpad=0)
        axes.set(facecolor=NO_TRACE, xlabel=label, ylabel=vertical.label)
        return axes


def _against_fading(samples: np.ndarray) -> np.ndarray:
    """A smooth gain for each time that lifts the later events, or ones if they do not fade much."""
    from scipy.ndimage import gaussian_filter1d

    level = np.sqrt(gaussian_filter1d((samples**2).sum(0), samples.shape[1] / 20))
    level = np.maximum.accumulate(level[::-1])[
        ::-1
    ]  # so that the gain never falls, nor lifts the noise before the events
    if level[0] <= UNEVEN / 2 * level[len(level) * 2 // 3]:
        return np.ones(len(level))
    return np.asarray(level[0] / np.maximum(level, level[0] / MOST_GAIN))


def label_columns(axes: Axes, values: np.ndarray, centres: np.ndarray | None = None) -> None:
    """Label columns with their `values`, of which some may be NaN. They stand at `centres`, or at 0, 1, 2 and so on."""
    known = np.flatnonzero(np.isfinite(values))
    places, values = known if centres is None else centres[known], values[known]
    count, moves = 5 if np.abs(values).max() < 1e5 else 3, np.sign(np.diff(values))
    if len(known) > 2 * count and abs(moves.sum()) == np.count_nonzero(moves) > 0:  # in order, so round values will do
        ticks = MaxNLocator(count, steps=[1, 2, 5, 10], integer=True).tick_values(values.min(), values.max())
        ticks, order = [tick for tick in ticks if values.min() <= tick <= values.max()], np.argsort(values)
        at = np.interp(ticks, values[order], places[order])
    else:
        wanted = np.linspace(places[0], places[-1], 2 * count + 1)[1::2]
        chosen = np.unique(np.abs(places[:, None] - wanted).argmin(0)) if len(known) > count else slice(None)
        ticks, at = values[chosen].round(0 if np.ptp(values) > 20 else 3).tolist(), places[chosen]
    axes.set_xticks(at, [f"{tick + 0:.10g}".replace("-", "\N{MINUS SIGN}") for tick in ticks])


class View(NamedTuple):
    name: str
    section: Picture
    spectrum: Picture | None


def gather_views(shown: Shown, word: str, meta: Meta) -> tuple[list[View], bool]:
    """Before, after, and the error where it is known; and whether the traces were balanced."""
    excerpt, span, vertical = shown.excerpt, shown.excerpt.span, FirstAxis.of(meta, shown.excerpt.start)
    before, after, labels = excerpt.before[span], excerpt.after[span], excerpt.labels[span]
    if not np.isfinite(labels).any():
        labels = excerpt.first + np.arange(span.start, span.stop) + 1.0
    scale = Scale.of(before, excerpt.recorded[span]) if before.any() else Scale.of(after)
    layers = {"Before": before, "After": after}
    if excerpt.error is not None:
        layers["Error"] = excerpt.error[span]
    elif shown.test and (measured := _in_place(shown.test, excerpt, meta.dt)[span]).any():
        layers["Error"] = measured
    spectra = {name: _spectrum(samples * scale.gains, excerpt.spacing, meta.dt) for name, samples in layers.items()}
    views = []
    for name, samples in layers.items():
        stated = name == "Error" and excerpt.error is not None  # a size, which has no spectrum
        axes = scale.draw(samples, vertical, word, stated)
        label_columns(axes, labels)
        if name != "Before":
            marks = np.flatnonzero(excerpt.rebuilt[span] if name == "After" or stated else samples.any(1))
            on_top = axes.get_xaxis_transform()
            axes.broken_barh(
                [(mark - 0.5, 1) for mark in marks],
                (1.004, 0.022),
                color=REBUILT,
                linewidth=0,
                transform=on_top,
                clip_on=False,
            )
            axes.set(xlim=(-0.5, len(samples) - 0.5), ylim=edges(vertical.values)[::-1])
        fk = None if stated or len(samples) < 4 else _fk(spectra[name], spectra["After"], vertical, excerpt.spacing)
        views.append(View(name, picture(axes), _snr_by_trace(excerpt, labels, word) if stated else fk))
    return views, scale.balanced


def _in_place(test: Tested, excerpt: Excerpt, dt: float) -> np.ndarray:
    """The errors of the hidden traces that stand on the line of an excerpt, each in its column."""
    errors, columns = np.zeros_like(excerpt.after), excerpt.columns(test.nodes)
    errors[columns[columns >= 0]] = excerpt.on_clock(test.difference[columns >= 0], test.starts[columns >= 0], dt)
    return errors


def _spectrum(samples: np.ndarray, spacing: float, dt: float) -> Spectrum:
    """Divided by the number of live traces, so that an event is as strong before as after."""
    count, index = len(samples), np.arange(len(samples))
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(index + 0.5, count - index - 0.5) / (TAPER * count), 1)) ** 2
    tapered = samples * (taper / max(taper[samples.any(1)].sum(), 1e-9))[:, None]
    peak = float(np.abs(tapered).max()) or 1.0  # so that float32 holds the sums of any amplitudes
    found = Spectrum.on_grid(tapered / peak, index[:, None], np.array([max(count, 128)]), np.array([spacing]), dt)
    return Spectrum(found.amplitude.astype(float) * peak, found.wavenumbers, found.frequencies)


def _fk(spectrum: Spectrum, reference: Spectrum, vertical: FirstAxis, spacing: float) -> Picture:
    axes, bar = plate()
    frequencies, peak = spectrum.frequencies * vertical.per_hertz, float(reference.amplitude.max())
    image = draw_amplitude(axes, spectrum.amplitude, spectrum.wavenumbers[0] * spacing, frequencies, peak, DECIBELS)
    axes.figure.colorbar(image, bar).set_label("dB", labelpad=0)
    axes.set(xlabel="Wavenumber (cycles per output trace)", ylabel=vertical.frequency, xticks=[-0.5, -0.25, 0, 0.25])
    axes.set_ylim(band_end(reference) * vertical.per_hertz, 0)
    return picture(axes)


def _snr_by_trace(excerpt: Excerpt, labels: np.ndarray, word: str) -> Picture:
    axes = plate(scale=False)[0]
    axes.stairs(excerpt.snr[excerpt.span], np.arange(len(labels) + 1) - 0.5, fill=True, color=REBUILT, linewidth=0)
    axes.set(xlabel=word, ylabel="Expected SNR (dB)", xlim=(-0.5, len(labels) - 0.5))
    axes.grid(axis="y")
    label_columns(axes, labels)
    return picture(axes)


def blind_panels(test: Tested, meta: Meta) -> tuple[dict[str, Picture], bool]:
    """The hidden traces, the answer and their difference; and whether the traces were balanced."""
    rows, vertical = slice(MOST_HIDDEN), FirstAxis.of(meta, float(test.starts[0]))
    scale, pictures = Scale.of(test.truth[rows]), {}
    for name, samples in (("Hidden", test.truth), ("Rebuilt", test.answer), ("Difference", test.difference)):
        axes = scale.draw(samples[rows], vertical, "Hidden trace")
        label_columns(axes, np.arange(len(samples[rows])) + 1.0)
        pictures[name] = picture(axes)
    return pictures, scale.balanced


def stack_panels(stacked: Stacked, bins: Bins, meta: Meta) -> dict[str, Picture]:
    """Before, after and their difference. A stack of one or two bins is drawn as curves of its first."""
    vertical, both = FirstAxis.of(meta, stacked.start), stacked.both
    difference = (stacked.after - stacked.before) * both[:, None]
    if len(stacked.bins) < 3:
        axes, row = chart(), both.argmax()
        axes.plot(vertical.values, stacked.before[row], color=RECORDED, linewidth=1.4, label="Before")
        axes.plot(vertical.values, stacked.after[row], color=REBUILT, linewidth=0.8, label="After")
        axes.plot(vertical.values, difference[row], color="black", linewidth=0.6, label="Difference")
        axes.set(xlabel=vertical.label, ylabel="Amplitude of the stack")
        legend_above(axes)
        return {"The stacked trace": picture(axes)}
    # The traces of a stack are not balanced, as their changes along the line are what a client compares.
    scale, pictures = Scale.of(stacked.after, np.zeros(len(both), bool)), {}
    for name, samples in (("Before", stacked.before), ("After", stacked.after), ("Difference", difference)):
        axes = scale.draw(samples, vertical, bins.names[0])
        label_columns(axes, bins.position(stacked.bins.astype(float), 0))
        pictures[name] = picture(axes)
    return pictures
