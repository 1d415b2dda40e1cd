"""From the evidence to the bytes of a report."""

import json

from seistools.engine.report import RunReport
from seistools.notes import said_so_far
from seistools.qc.report.evidence import Evidence
from seistools.qc.report.facts import facts_of
from seistools.qc.report.findings import Account, Findings


def written(evidence: Evidence, report: RunReport, account: Account, page: bool) -> bytes:
    """The page, or else its figures as JSON. The same job gives the same bytes: no date or run time is in them."""
    findings = Findings(evidence, report, account)
    if not page:
        return json.dumps(facts_of(findings, said_so_far()), allow_nan=False).encode() + b"\n"
    from seistools.qc.report.page import job_page
    from seistools.qc.report.pictures import pictures_of

    vertical = evidence.meta.vertical
    pictures = pictures_of(findings)  # first, as a failure here is one more warning
    return job_page(
        facts_of(findings, said_so_far()),
        pictures,
        evidence.census.dead_places,
        evidence.meta.text,
        unstacked=evidence.unstacked,
        by_gather=evidence.census.chart.gathers > 1,
        stated=[shown.excerpt.error is not None for shown in findings.shown],
        unit=(vertical.unit if vertical and vertical.shown else "s"),
        repeatable=account.recipe is not None,
    )
