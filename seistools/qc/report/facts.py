"""The figures of a report, as its JSON has them. docs/report.md lists the fields, which later releases must keep."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seistools import __version__
from seistools.engine.attributes import HIGHEST_SNR
from seistools.engine.inherited import energy
from seistools.qc.report.census import AFTER, BEFORE, State
from seistools.qc.report.findings import Findings, Shown
from seistools.qc.report.verdict import POOR, doubts, verdict
from seistools.qc.snr import decibels

WARNING = "warning: "


def facts_of(findings: Findings, notes: Sequence[str]) -> dict[str, Any]:
    account, evidence, report = findings.account, findings.evidence, findings.report
    before, after = findings.census.counts.tolist()
    facts: dict[str, Any] = {
        "version": __version__,
        "program": account.program,
        "task": account.task,
        "input": account.input,
        "output": account.output,
        "command": account.command,
        "afterwards": account.afterwards,
        "gather": list(evidence.survey.gather),
        "axis": list(evidence.survey.axes),
        "grid": account.grid,
        "samples": evidence.meta.samples,
        "dt": evidence.meta.sampling(0)[1],
        "traces": {
            "input": sum(before),
            "input_dead": before[State.DEAD],
            "output": sum(after),
            "recorded": after[State.RECORDED],
            "rebuilt": after[State.REBUILT],
            "rebuilt_earlier": before[State.REBUILT],
            "left_dead": after[State.DEAD],
            "auxiliary": after[State.AUXILIARY],
        },
        "recorded_unchanged": account.unchanged,
        "expected_snr": _expected(findings),
        "fold": _fold(findings),
        "gathers": [_gather(shown, findings.states_errors) for shown in findings.shown],
        "amplitudes": _amplitudes(findings),
        "blind_test": _blind(findings),
        "stack": _stack(findings),
        "left_dead": [
            {"cause": cause.name.lower(), "reason": account.causes[cause], "traces": report.dead(cause), "runs": runs}
            for cause, runs in sorted(report.left_dead.items())
        ],
        "chosen": account.chosen,
        "history": list(account.history),
        "notes": [text for text in notes if not text.startswith(WARNING)],
    }
    said = [text.removeprefix(WARNING) for text in notes if text.startswith(WARNING)]
    return facts | {"warnings": [*doubts(facts), *said], "verdict": verdict(facts)}


def _db(value: float | None) -> float | None:
    """A perfect answer and one of nothing but zeros both get a number."""
    return None if value is None else round(float(np.clip(np.nan_to_num(value), -HIGHEST_SNR, HIGHEST_SNR)), 2)


def _share(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _expected(findings: Findings) -> dict[str, Any] | None:
    census, overall = findings.census, findings.report.expected_snr
    if overall is None or not census.snrs.any():
        return None
    return {
        "overall": _db(overall),
        "median": census.snr_quantile(0.5),
        "lowest_tenth": census.snr_quantile(0.1),
        "traces_under_3_db": census.rebuilt_under(POOR),
    }


def _fold(findings: Findings) -> dict[str, Any] | None:
    bins, (points, folds) = findings.census.bins, findings.census.folds()
    if bins is None or not len(points):
        return None
    facts: dict[str, Any] = {
        "words": list(bins.words),
        "bin": None if bins.words else [float(f"{size:.3g}") for size in bins.size[: points.shape[1]]],
    }
    for name, fold in (("before", folds[:, BEFORE]), ("after", folds[:, AFTER])):
        facts[name] = {"mean": round(float(fold.mean()), 2), "greatest": float(fold.max())}
    return facts


def _gather(shown: Shown, states_errors: bool) -> dict[str, Any]:
    excerpt = shown.excerpt
    return {
        "role": shown.role,
        "name": excerpt.title,
        "recorded": int(excerpt.recorded.sum()),
        "rebuilt": int(excerpt.rebuilt.sum()),
        "expected_snr": _db(excerpt.snr[excerpt.rebuilt].mean()) if states_errors else None,
        "blind_snr": _db(shown.test.snr) if shown.test else None,
    }


def _amplitudes(findings: Findings) -> dict[str, Any] | None:
    if (amplitudes := findings.amplitudes) is None:
        return None
    recorded, rebuilt = map(len, amplitudes.samples)
    return {"recorded": recorded, "rebuilt": rebuilt, "rms_ratio": round(amplitudes.rms_ratio, 3)}


def _blind(findings: Findings) -> dict[str, Any] | None:
    if (blind := findings.blind) is None:
        return None
    return {
        "gathers": [excerpt.title for excerpt in findings.tests],
        "hidden": len(blind.truth),
        "hiding": blind.hiding,
        "harder_than_job": blind.harder,
        "without_context": findings.account.context and findings.census.chart.gathers > 1,
        "statics_saw_hidden": findings.account.estimated_statics,
        "snr": _db(blind.snr),
        "linear_snr": _db(blind.linear_snr),
        "expected_snr": _db(blind.expected_snr),
        "noise_added": blind.with_noise,
        "error_excess": _db(blind.excess),
        "within_two_errors": _share(blind.within_two_errors),
        "worse_than_stated": _share(blind.worse_than_stated),
    }


def _stack(findings: Findings) -> dict[str, Any] | None:
    if (stacked := findings.stacked) is None:
        return None
    both = stacked.both
    change = decibels(energy((stacked.after - stacked.before)[both]).sum(), energy(stacked.before[both]).sum())
    return {"bins": len(stacked.bins), "stride": stacked.stride, "difference": _db(change) if both.any() else None}
