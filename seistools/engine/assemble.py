"""From a plan and the predictions for it to finished output traces."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seistools.engine.attributes import HIGHEST_SNR, SNR_STEPS, surrounding
from seistools.engine.driver import Prediction
from seistools.engine.inherited import energy
from seistools.engine.plan import Fill, Plan
from seistools.engine.report import Cause, RunReport
from seistools.frozen import frozen
from seistools.io.traces import NEW, REPLACED, Meta, Traces
from seistools.io.words import Words
from seistools.survey.headers.mutes import MUTES, placeholder_mutes
from seistools.survey.table import TraceTable


class Assembled(NamedTuple):
    traces: Traces
    error: np.ndarray | None  # the standard error of every sample, if that was asked for
    causes: np.ndarray  # for each trace, the `Cause` for which it is dead, or 0


@frozen(kw_only=True)
class Assembler:
    """Puts predicted traces in place, marks them as rebuilt, and enters them in the report."""

    meta: Meta
    words: Words
    report: RunReport
    min_snr: float | None = None  # a trace whose expected SNR is lower stays dead
    errors: bool = False

    def assemble(self, plan: Plan, predictions: Sequence[Prediction]) -> Iterator[Assembled]:
        """The traces of a plan, a few at a time. `predictions` has one for each of its fills."""
        for start, traces in plan.unfilled(self.meta):
            dead, cause = plan.dead[start : start + len(traces)], plan.cause[start : start + len(traces)].copy()
            output = Assembled(traces, np.zeros_like(traces.samples) if self.errors else None, cause)
            for fill, prediction in zip(plan.fills, predictions, strict=True):
                wanted = np.arange(*np.searchsorted(fill.rows, [start, start + len(traces)]))
                cause[fill.rows[wanted[~prediction.answered[wanted]]] - start] = Cause.ACROSS_A_GAP
                wanted = wanted[prediction.answered[wanted]]
                if len(wanted):
                    rows = fill.rows[wanted] - start
                    trusted = self._enter(output, rows, dead[rows], prediction, wanted)
                    cause[rows[~trusted]] = Cause.DOUBTFUL
                    rebuilt = dead[rows] & trusted  # the others are recorded, and keep-recorded=n has denoised them
                    self._mark(traces.headers, rows[rebuilt], fill, wanted[rebuilt])
            cause *= dead
            yield output

    def _enter(
        self, output: Assembled, rows: np.ndarray, dead: np.ndarray, prediction: Prediction, wanted: np.ndarray
    ) -> np.ndarray:
        """Put some predicted traces into the `rows` of the output. Returns which of them were good enough for that."""
        samples = prediction.samples[wanted]
        if not prediction.error:
            self.words.set(output.traces.headers, "esnr", 0, rows[dead])  # in place of one copied from a neighbour
            output.traces.samples[rows] = samples
            return np.ones(len(rows), bool)
        error = prediction.error[wanted]
        noise = energy(error)
        signal = energy(samples) + noise
        snr = np.clip(10 * np.log10((signal + 1e-300) / (noise + 1e-300)), 0, HIGHEST_SNR)
        trusted = ~dead | (snr >= (-np.inf if self.min_snr is None else self.min_snr))
        self.words.set(output.traces.headers, "esnr", snr[dead] * SNR_STEPS, rows[dead])
        self.report.energy += signal[dead & trusted].sum()
        self.report.error += noise[dead & trusted].sum()
        output.traces.samples[rows[trusted]] = samples[trusted]
        if output.error is not None:
            output.error[rows[trusted]] = error[trusted]
        return trusted

    def _mark(self, headers: np.ndarray, rows: np.ndarray, fill: Fill, wanted: np.ndarray) -> None:
        """Turn the headers of dead traces into those of rebuilt ones."""
        words, known = self.words, TraceTable.of(fill.known_headers, self.words)
        codes, counts = np.unique(known["trid"], return_counts=True)
        words.set(headers, "trid", codes[counts.argmax()], rows)
        words.set(headers, "origin", np.where(words.get(headers, "origin")[rows] == NEW, NEW, REPLACED), rows)
        self.report.rebuilt += len(rows)
        muted = placeholder_mutes(TraceTable.of(headers, words), self.meta.samples * self.meta.dt)[rows]
        if muted.any():
            around, weights = surrounding(fill.known, fill.wanted[wanted[muted]])
            mended = headers[rows[muted]]
            for word in MUTES:
                words.set_real(mended, word, (known[word][around] * weights).sum(1))
            headers[rows[muted]] = mended
