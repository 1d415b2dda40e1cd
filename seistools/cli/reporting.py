"""What the command line knows of a job, for its report. The report's own code is loaded only if one is asked for."""

import os
import re
import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from seistools.cli.program import Key
from seistools.cli.run import Run
from seistools.cli.summary import chosen_ranges, reasons
from seistools.cli.values import WRITTEN_FILE, quoted, show
from seistools.engine.job import Job
from seistools.engine.report import RunReport
from seistools.errors import UsageError
from seistools.io import ledger
from seistools.io.output import Output, create, stdout_name
from seistools.io.sink import Sink, extension

if TYPE_CHECKING:
    from seistools.qc.report.evidence import Evidence

REPORT = Key(
    "report",
    WRITTEN_FILE,
    "Also write a report: a page for a client if the name ends in .html, or its figures if in .json.",
    recorded=False,
)
NOT_REPEATED = ("Running", "General")  # the sections of keys that tell of the machine, and change no result


def is_page(path: str) -> bool:
    """Whether a report is to be a page, and not JSON."""
    if extension(path) not in ("html", "htm", "json"):
        raise UsageError(f"{path} is not the name of a report; end it in .html or .json")
    return extension(path) != "json"


def opened(run: Run, path: str) -> Output:
    """The file of a report. It is opened before the work, so that a bad name does not wait for the end of it."""
    is_page(path)
    return run.cleanup.enter_context(create(path))


def watching(job: Job) -> "Evidence":
    from seistools.qc.report.evidence import Evidence

    evidence = Evidence(job.source, job.survey, job.recipe.velocity, job.recipe.statics, job.target.bins)
    job.source.watch = evidence.read
    return evidence


def of_job(run: Run, job: Job, evidence: "Evidence", report: RunReport, sink: Sink, *names: str | None) -> bytes:
    """The report of a job that has just ended. `names` are those of its input and output."""
    from seistools.qc.report.census import State
    from seistools.qc.report.findings import Account
    from seistools.qc.report.writing import written

    input, output = names
    recorded = evidence.census.counts[:, State.RECORDED]
    kept = job.target.keep_recorded and bool(recorded[0] == recorded[1])
    account = Account(
        program=run.name,
        task=task_of(run.values),
        input=name_of(input, ledger.STDIN),
        output=name_of(output, ledger.STDOUT),
        command=_command(run, input, output),
        recipe=job.recipe,
        unchanged=None if kept and not run.values["encoding"].startswith("ieee") else kept,  # the others may round
        causes=reasons(job.target.reach, job.min_snr),
        target=job.target,
        estimated_statics=estimates_statics(run.values),
        context=has_context(run.values),
        grid=run.record["grid"].strip("()") if job.target.bins else None,
        chosen=chosen_ranges(report),
        history=sink.meta.history,
    )
    return written(evidence, report, account, is_page(run.values["report"]))


def name_of(path: str | None, standard: int) -> str:
    """A file's name as it was typed. A standard stream has that of the file behind it, if there is one."""
    if path not in (None, "-"):
        return str(path)
    behind = stdout_name(standard)
    return os.path.relpath(behind) if behind else "stdin" if standard == ledger.STDIN else "stdout"


def task_of(values: Mapping[str, Any]) -> str:
    """What an interpolator was asked for, to follow "made by the program,"."""
    if values["grid"]:
        return "to regularise the survey onto a declared grid"
    if values["like"]:
        return "to give it the geometry of another file"
    tasks = []
    if values["spacing"]:
        tasks.append(f"to put it on a uniform grid with a spacing of {' by '.join(map(show, values['spacing']))}")
    if max(values["factor"]) > 1:
        tasks.append(f"to make it denser by a factor of {' by '.join(map(show, values['factor']))}")
    if values["min_offset"] is not None:
        tasks.append(f"to extend its gathers toward the source, as far as an offset of {show(values['min_offset'])}")
    return " and ".join(tasks) or "to fill its dead and missing traces"


def estimates_statics(values: Mapping[str, Any]) -> bool:
    return str(values.get("statics")).lower() == "auto"


def has_context(values: Mapping[str, Any]) -> bool:
    """Whether a job with these keys may work on several gathers together."""
    return values.get("context", 0) > 1 and values["keep_recorded"] and not values.get("grid")


def for_shell(text: str) -> str:
    return shlex.quote(text) if text.isprintable() else quoted(text)


def file_word(name: str) -> str:
    """A file name that no program can take for a key."""
    return for_shell("./" * bool(re.match(r"-|[\w-]+=", name)) + name)


def _command(run: Run, input: str | None, output: str | None) -> str:
    """With the keys that were given, those of any par= file among them, and the geometry that was found."""
    words = ["seistools", run.name]
    for path, standard, stand_in in ((input, ledger.STDIN, "INPUT"), (output, ledger.STDOUT, "OUTPUT")):
        words.append(
            file_word(name_of(path, standard)) if path not in (None, "-") or stdout_name(standard) else stand_in
        )
    for key in run.keys.values():
        value = run.record[key.key] if key.key in {"gather", "axis"} & set(run.record) else run.values[str(key.name)]
        if key.section not in NOT_REPEATED and value is not None and value != key.default:
            words.append(f"{key.key}={for_shell(show(value))}")
    return " ".join(words)
