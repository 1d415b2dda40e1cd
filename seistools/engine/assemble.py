"""From a plan and the predictions for it to finished output traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seistools.engine.driver import Prediction
from seistools.engine.plan import Fill, Plan
from seistools.engine.report import RunReport
from seistools.io.traces import NEW, REPLACED, Meta, Traces
from seistools.io.words import Words
from seistools.survey.steps import nearest

SNR_STEPS = 100  # of the esnr word in one dB
HIGHEST_SNR = 150  # dB: float32 resolves no more


class Assembled(NamedTuple):
    traces: Traces
    error: np.ndarray | None  # the standard error of every sample, if that was asked for


@dataclass(frozen=True, kw_only=True)
class Assembler:
    """Puts predicted traces in place, marks them as rebuilt, and enters them in the report."""

    meta: Meta
    words: Words
    report: RunReport
    min_snr: float | None = None  # a trace whose expected SNR is lower stays dead
    errors: bool = False

    def assemble(self, plan: Plan, predictions: Sequence[Prediction]) -> Iterator[Assembled]:
        """The traces of a plan, a few at a time. `predictions` has one for each of its fills."""
        codes = [self._codes(fill) for fill in plan.fills]
        for start, traces in plan.unfilled(self.meta):
            output = Assembled(traces, np.zeros_like(traces.samples) if self.errors else None)
            dead = plan.dead[start : start + len(traces)].copy()
            for fill, prediction, trid in zip(plan.fills, predictions, codes, strict=True):
                here = np.arange(*np.searchsorted(fill.rows, [start, start + len(traces)]))
                here = here[prediction.answered[here]]
                if len(here):
                    error = prediction.error[here] if prediction.error else None
                    self._enter(output, dead, fill.rows[here] - start, prediction.samples[here], error, trid[here])
            self.report.dead += int(dead.sum())
            self.report.live += int((~dead).sum())
            yield output

    def _codes(self, fill: Fill) -> np.ndarray:
        """For each wanted trace, the trid of the nearest known one."""
        codes = self.words.get(fill.known_headers, "trid")
        if np.ptp(codes):
            return codes[nearest(fill.known.nodes, fill.wanted.nodes)[1][:, 0]]
        return np.full(len(fill.rows), codes[0])

    def _enter(
        self,
        output: Assembled,
        dead: np.ndarray,
        rows: np.ndarray,
        samples: np.ndarray,
        error: np.ndarray | None,
        trid: np.ndarray,
    ) -> None:
        """Put `samples` into the `rows` of the output, and strike those from `dead`."""
        words, headers = self.words, output.traces.headers
        if error is not None:
            trusted = self._judge(headers, rows, dead[rows], samples, error)
            if not trusted.all():
                rows, samples, error, trid = rows[trusted], samples[trusted], error[trusted], trid[trusted]
            if output.error is not None:
                output.error[rows] = error
        output.traces.samples[rows] = samples
        rebuilt = rows[dead[rows]]  # the others are recorded traces, which keep-recorded=n has denoised
        words.set(headers, "trid", trid[dead[rows]], rebuilt)
        words.set(headers, "origin", np.where(words.get(headers, "origin")[rebuilt] == NEW, NEW, REPLACED), rebuilt)
        self.report.rebuilt += len(rebuilt)
        dead[rows] = False

    def _judge(
        self, headers: np.ndarray, rows: np.ndarray, dead: np.ndarray, samples: np.ndarray, error: np.ndarray
    ) -> np.ndarray:
        """Note each trace's expected SNR, and return which of them reach the least that was asked for."""
        noise = np.einsum("ts,ts->t", error, error, dtype=float)
        energy = np.einsum("ts,ts->t", samples, samples, dtype=float) + noise
        snr = np.clip(10 * np.log10((energy + 1e-300) / (noise + 1e-300)), 0, HIGHEST_SNR)
        trusted = ~dead | (snr >= (-np.inf if self.min_snr is None else self.min_snr))
        self.words.set(headers, "esnr", snr[dead] * SNR_STEPS, rows[dead])
        self.report.energy += energy[dead & trusted].sum()
        self.report.error += noise[dead & trusted].sum()
        self.report.doubtful += int(np.sum(~trusted))
        return trusted
