"""The picture of a blind test."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seistools.io.traces import Meta
from seistools.qc.figures import Figure
from seistools.qc.first_axis import FirstAxis
from seistools.qc.holdout import Result, Scored
from seistools.qc.panels import Panel, draw


def holdout_figure(trial: Scored, results: Mapping[str, Result], meta: Meta) -> Figure:
    """SNR against frequency, over the hidden traces of the first trial and what each method leaves of them."""
    figure = Figure((max(2.2 * (len(results) + 1), 7), 8), layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=(2, 3))[:, 0]
    axes, row = top.subplots(), bottom.subplots(1, len(results) + 1, sharey=True)
    first = FirstAxis.of(meta, trial.start)
    for name, result in results.items():
        frequencies, scores = result.by_frequency()
        axes.plot(
            frequencies * first.per_hertz,
            scores,
            label=f"{name}: {result.snr_new:.1f} dB",
            linestyle="--" if name == "linear" else "-",
        )
    axes.set(xlabel=first.frequency, ylabel="SNR of the hidden traces (dB)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    order = np.arange(len(trial.truth))[:, None]
    hidden = Panel(
        "Hidden traces", trial.truth, order, order + 1.0, first, np.zeros(len(order), bool), ("hidden trace",)
    )
    residuals = [
        replace(hidden, title=f"Residual of\n{name}", samples=trial.truth - result.first)
        for name, result in results.items()
    ]
    for axes, panel in zip(row, [hidden, *residuals], strict=True):
        draw(axes, panel, float(np.percentile(np.abs(trial.truth), 99) or 1))
        axes.label_outer()
    return figure
