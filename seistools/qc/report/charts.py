"""The curves of the page: spectra, rms against offset, and how the blind test came out."""

import numpy as np

from seistools.engine.inherited import energy
from seistools.io.traces import Meta
from seistools.qc.first_axis import FirstAxis
from seistools.qc.report.amplitudes import Amplitudes
from seistools.qc.report.blind import Tested
from seistools.qc.report.canvas import INK, REBUILT, RECORDED, Picture, chart, legend_above, picture

KINDS = (("Recorded", RECORDED), ("Rebuilt", REBUILT))
RANGE = 60  # dB of a spectrum that are shown
BANDS = 48  # of the blind test's SNR. With more, each has too few samples to be steady


def spectra(amplitudes: Amplitudes, meta: Meta) -> Picture:
    axes, vertical = chart(), FirstAxis.of(meta, 0)
    frequencies, peak = amplitudes.frequencies * vertical.per_hertz, amplitudes.spectra[0].max() or 1
    levels = 20 * np.log10(np.maximum(np.array(amplitudes.spectra) / peak, 1e-9))
    for (name, colour), level, width in zip(KINDS, levels, (2.2, 1.3), strict=True):
        axes.plot(frequencies, level, color=colour, label=name, linewidth=width)
    last = min(1.15 * frequencies[levels.max(0) > -RANGE].max(initial=0), frequencies[-1])
    axes.set(
        xlabel=vertical.frequency, ylabel="Amplitude (dB)", xlim=(0, last or 1), ylim=(-RANGE, max(levels.max(), 0) + 3)
    )
    legend_above(axes)
    return picture(axes)


def rms(amplitudes: Amplitudes) -> Picture:
    axes = chart()
    for (name, colour), places, sample, curve in zip(
        KINDS, amplitudes.places, amplitudes.samples, amplitudes.rms_curves(), strict=True
    ):
        axes.plot(places, sample.rms, ".", color=colour, alpha=0.25, markersize=4, markeredgewidth=0)
        axes.plot(*curve, ".-", color=colour, label=name, markersize=5)
    low, high = np.quantile(amplitudes.samples[0].rms, [0.02, 0.98])
    if high > 10 * low > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(axes.get_ylim()[0], high / 1e4), 2 * max(each.rms.max() for each in amplitudes.samples))
        axes.yaxis.set_major_formatter("{x:.4g}")
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set_ylim(0, 1.1 * max(sample.rms.max() for sample in amplitudes.samples) or 1)
    axes.set(xlabel="Offset" if amplitudes.by_offset else "Way through the file (%)", ylabel="Rms amplitude")
    legend_above(axes)
    return picture(axes)


def error_bars(test: Tested) -> Picture:
    """For each hidden trace, its true error against the stated one."""
    assert test.error is not None
    axes, size = chart(), np.maximum(energy(test.truth), 1e-300)
    stated, true = (100 * np.sqrt(energy(each) / size).clip(1e-5, 100) for each in (test.error, test.difference))
    ends = np.array([min(stated.min(), true.min()) / 1.6, max(stated.max(), true.max()) * 1.6])
    axes.fill_between(ends, ends / 2**0.5, ends * 2**0.5, color="#dfe8f1", linewidth=0, label="Within 3 dB")
    axes.plot(ends, ends, color=INK, linewidth=0.8, label="As stated")
    axes.plot(stated, true, ".", color=REBUILT, alpha=0.8, markeredgewidth=0, markersize=7, label="Hidden trace")
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    ticks = np.outer(10.0 ** np.arange(-3, 5), (1, 2, 5) if ends[1] < 200 * ends[0] else (1,)).ravel()
    ticks = ticks[(ticks >= ends[0]) & (ticks <= ends[1])]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_minor_formatter("")
    axes.set(xlabel="Stated error (% of the trace's rms)", ylabel="True error (%)")
    legend_above(axes)
    return picture(axes)


def snr_by_frequency(test: Tested, program: str, meta: Meta) -> Picture:
    axes, vertical = chart(), FirstAxis.of(meta, 0)
    frequencies = np.fft.rfftfreq(meta.samples, meta.dt) * vertical.per_hertz
    signal, *noises = (
        (np.abs(np.fft.rfft(each.astype(float))) ** 2).sum(0)
        for each in (test.truth, test.difference, test.truth - test.linear)
    )
    stop = np.flatnonzero(signal >= 1e-4 * signal.max())[-1] + 1
    starts = np.unique(np.linspace(0, stop, BANDS, endpoint=False).astype(int))
    centres, signal = np.add.reduceat(frequencies[:stop], starts) / np.diff(starts, append=stop), signal[:stop]
    signal = np.add.reduceat(signal, starts) + 1e-300
    for noise, name, style in zip(noises, (program, "linear"), ({"color": REBUILT}, {"color": "#8a939c"}), strict=True):
        snr = 10 * np.log10(signal / np.maximum(np.add.reduceat(noise[:stop], starts), 1e-12 * signal))
        axes.plot(centres, snr, label=name, color=style["color"])
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(xlabel=vertical.frequency, ylabel="SNR of the hidden traces (dB)", xlim=(0, None))
    legend_above(axes)
    return picture(axes)
