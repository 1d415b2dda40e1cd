"""All pictures of one page."""

from typing import Any

from seistools.qc.report import charts, maps, sections
from seistools.qc.report.canvas import styled
from seistools.qc.report.findings import Findings


def pictures_of(findings: Findings) -> dict[str, Any]:
    """By the names that the template uses. What cannot be drawn is left out."""
    evidence, meta, drawn = findings.evidence, findings.evidence.meta, dict[str, Any]()
    with styled():
        with evidence.attempt("the map"):
            drawn["maps"] = maps.survey_maps(findings.census, findings.states_errors)
        with evidence.attempt("the pictures of the fold"):
            drawn["fold"] = maps.fold_pictures(findings.census)
        with evidence.attempt("the pictures of the gathers"):
            axes = evidence.excerpts.axes
            drawn["gathers"] = [sections.gather_views(each, axes[each.excerpt.axis], meta) for each in findings.shown]
        if amplitudes := findings.amplitudes:
            with evidence.attempt("the pictures of the amplitudes"):
                drawn |= {"spectra": charts.spectra(amplitudes, meta), "rms": charts.rms(amplitudes)}
        if test := findings.blind:
            with evidence.attempt("the pictures of the blind test"):
                drawn["blind"] = sections.blind_panels(test, meta)
                drawn["by_frequency"] = charts.snr_by_frequency(test, str(findings.account.program), meta)
                drawn["error_bars"] = charts.error_bars(test) if test.error is not None else None
        if findings.stacked and evidence.bins:
            with evidence.attempt("the pictures of the stacks"):
                drawn["stacks"] = sections.stack_panels(findings.stacked, evidence.bins, meta)
    return drawn
