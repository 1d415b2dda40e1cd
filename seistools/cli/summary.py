"""The run report, as lines on stderr."""

from seistools.cli.values import show
from seistools.engine.report import Cause, RunReport
from seistools.engine.targets.target import Target
from seistools.notes import counted, note

MOST_RUNS = 20  # of trace numbers on one line. `seistools headers key=tracl,trid` shows the rest
CAUSES = {
    Cause.NO_GATHER: "as the input has no gather in that place",
    Cause.NO_POSITION: "as the like= file gives no position",
    Cause.NO_LIVE_TRACE: "in a gather or component with no live trace",
    Cause.OUTSIDE: "over 2 steps outside the live traces",
    Cause.OUT_OF_REACH: "over reach={reach:g} steps from the nearest live trace",
    Cause.ACROSS_A_GAP: "with no live trace on that side of the source or of a break in the line",
    Cause.DOUBTFUL: "as the expected SNR is under min-snr={least}",
    Cause.UNTOLD: "for a cause that the files do not show",
}


def reasons(reach: float, min_snr: float | None = None) -> dict[Cause, str]:
    """The words that follow "left dead,"."""
    least = "" if min_snr is None else show(min_snr)
    return {cause: text.format(reach=reach, least=least) for cause, text in CAUSES.items()}


def chosen_ranges(report: RunReport) -> dict[str, str]:
    """By key, the values that were found from the data: one, or the least and the greatest."""
    return {key.replace("_", "-"): "..".join(dict.fromkeys(map(show, ends))) for key, ends in report.chosen.items()}


def summarise(report: RunReport, target: Target) -> None:
    if report.chosen:
        note("using " + " ".join(f"{key}={ends}" for key, ends in chosen_ranges(report).items()))
    if report.left_out:
        left_out = counted(report.left_out, "recorded trace")
        note(f"{left_out} off the nodes of the new grid: used, but left out of the output")
    if report.shift:
        note(
            f"this method works on the grid, so it moved traces by up to {report.shift:.3g}; "
            "frsi and interpolate do not"
        )
    note(_outcome(report, target))
    if len(report.left_dead) > 1:
        note(f"{counted(report.dead(), 'trace')} left dead in all")
    for cause, runs in sorted(report.left_dead.items()):
        listed = ",".join(f"{first}:{last}" if last > first else str(first) for first, last in runs[:MOST_RUNS])
        listed += f" and {report.dead(cause) - sum(b - a + 1 for a, b in runs[:MOST_RUNS])} more" * (
            len(runs) > MOST_RUNS
        )
        why = reasons(target.reach)[cause]
        note(f"{counted(report.dead(cause), 'trace')} left dead, {why}: {listed} of the output")


def _outcome(report: RunReport, target: Target) -> str:
    if report.rebuilt or report.left_dead or not target.keep_recorded or target.spacing or target.bins:
        expected = "" if report.expected_snr is None else f", with an expected SNR of {report.expected_snr:.1f} dB"
        return f"rebuilt {counted(report.rebuilt, 'trace')}{expected}"
    if target.min_offset is not None and max(target.factor) == 1:
        return f"no gather of two traces or more ends short of min-offset={target.min_offset:g}, so none was made"
    if max(target.factor) > 1:
        return "warning: no trace has a neighbour along the axis, so none was made; check gather= and axis="
    return "no trace is dead or missing, so none was rebuilt; factor=2 would make the data denser"
