"""The run report, as lines on stderr."""

from seistools.cli.values import show
from seistools.engine.report import RunReport
from seistools.engine.targets.target import Target
from seistools.notes import counted, note


def summarise(report: RunReport, target: Target) -> None:
    if report.chosen:
        ranges = ((key.replace("_", "-"), dict.fromkeys(map(show, ends))) for key, ends in report.chosen.items())
        note("using " + " ".join(f"{key}={'..'.join(ends)}" for key, ends in ranges))
    if report.left_out:
        left_out = counted(report.left_out, "recorded trace")
        note(f"{left_out} off the nodes of the new grid: used, but left out of the output")
    if report.shift:
        note(
            f"this method works on the grid, so it moved traces by up to {report.shift:.3g}; "
            "frsi and interpolate do not"
        )
    note(_outcome(report, target))
    if report.doubtful:
        note(f"{counted(report.doubtful, 'trace')} left dead, as the expected SNR is under min-snr=")
    if report.dead > report.doubtful:
        note(
            f"{counted(report.dead - report.doubtful, 'trace')} left dead: in a gather with no live trace, over 2 "
            f"steps outside the live traces, or over reach={target.reach:g} steps from the nearest"
        )


def _outcome(report: RunReport, target: Target) -> str:
    if report.rebuilt or report.dead or not target.keep_recorded or target.spacing:
        expected = "" if report.expected_snr is None else f", with an expected SNR of {report.expected_snr:.1f} dB"
        return f"rebuilt {counted(report.rebuilt, 'trace')}{expected}"
    if max(target.factor) > 1:
        return "warning: no trace has a neighbour along the axis, so none was made; check gather= and axis="
    return "no trace is dead or missing, so none was rebuilt; factor=2 would make the data denser"
