from typing import Any

import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run, table
from seistools.cli.values import REAL, choice
from seistools.errors import DataError
from seistools.qc.comparison import Comparison
from seistools.qc.snr import Energies, Scores


@program(
    Key("per", choice("gather", "trace", "frequency"), "Also give a table with a row for each of these."),
    Key("min", REAL, "Fail if the SNR over all traces is under this many dB."),
    Key("min-new", REAL, "Fail if the SNR over the rebuilt traces is under this many dB."),
    keys.JSON,
    *keys.GEOMETRY,
    *keys.READING,
    files="REFERENCE [ESTIMATE]",
    example="seistools synth > shot.sgy && decimate factor=2 < shot.sgy | gfki factor=2 | snr shot.sgy min-new=10",
)
def command(run: Run, reference: str, estimate: str | None, per: str | None, min_new: float | None) -> None:
    """The SNR is 10 log10 of the reference's energy over that of the difference, summed over the file: `snr` for
    all traces, and `snr_new` for those that were rebuilt. Traces are paired by position, within half a step.
    Those without a partner, and those that are dead in the reference, are counted and left out."""
    truth, other = run.read(reference), run.read(estimate)
    comparison = Comparison(run.survey(truth), truth, other, run.whole(truth), run.whole(other))
    scores = Scores(per, truth.meta)
    for name, ours, theirs in comparison:
        scores.add(name, ours, theirs, truth.words, theirs.rebuilt(other.words))
    total = scores.total
    facts = _facts(total) | {"unpaired_reference": comparison.unpaired[0], "unpaired_estimate": comparison.unpaired[1]}
    facts["dead_reference"] = scores.dead
    rows = [label | _facts(energies) for label, energies in scores.rows()]
    lines = [table([{key: _cell(value) for key, value in row.items()} for row in rows]), ""] if rows else []
    lines.append(f"snr      {_cell(total.snr):>7} dB over {total.traces} traces")
    lines.append(f"snr_new  {_cell(total.snr_new):>7} dB over {total.traces_new} rebuilt traces")
    if scores.dead:
        lines.append(f"{scores.dead} traces that are dead in the reference are left out")
    run.report(facts | ({"table": rows} if per else {}), "\n".join(lines))
    if min_new is not None and not total.traces_new:
        raise DataError("no trace is marked as rebuilt, so min-new= cannot hold; use min=, or a format with headers")
    for key, name, least in (("min", "snr", run.values["min"]), ("min-new", "snr_new", min_new)):
        if least is not None and not facts[name] >= least:
            raise DataError(
                f"{name} is {facts[name]:.2f} dB, under {key}={least:g}; `seistools diff` shows the residual"
            )


def _facts(energies: Energies) -> dict[str, Any]:
    return {
        "snr": energies.snr,
        "snr_new": energies.snr_new,
        "traces": energies.traces,
        "traces_new": energies.traces_new,
    }


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.2f}"
    return str(value)
