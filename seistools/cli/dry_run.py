"""dry-run=y: the plan of a job and its cost, as a report."""

from typing import Any

from seistools.cli.progress import duration
from seistools.cli.resuming import kept_copies
from seistools.cli.run import Run
from seistools.engine.job import Job
from seistools.engine.rehearsal import rehearse
from seistools.io.sink import Storage, settled, stored_size
from seistools.notes import counted


def dry_run(run: Run, job: Job, output: str | None, jobs: int) -> None:
    meta, storage = job.source.meta, settled(output, run.settings(Storage))
    found, errors = rehearse(job), bool(run.values.get("error"))
    facts: dict[str, Any] = {
        "geometry": f"grid={run.record['grid']}" if job.target.bins else str(job.survey),
        "traces_in": found.traces_in,
        "traces_out": found.traces_out,
        "samples": meta.samples,
        "to_rebuild": found.wanted,
        "left_dead": found.left_dead,
        "blocks": found.blocks,
        "output_bytes": stored_size(meta, storage, found.traces_out),
        "error_bytes": stored_size(meta, Storage(), found.traces_out) * errors,
        "checkpoint_bytes": 4 * meta.samples * found.wanted * kept_copies(run),
        "jobs": jobs,
        "seconds": found.seconds(jobs),
        "processor_seconds": found.seconds(1),
        "memory_bytes": found.memory(jobs),
    }
    files = {"output_bytes": "the output", "error_bytes": "error=", "checkpoint_bytes": "the checkpoint"}
    disk = ", ".join(f"{_amount(facts[key])} for {name}" for key, name in files.items() if facts[key])
    lines = {
        "geometry": facts["geometry"],
        "traces in": f"{found.traces_in}, of {counted(meta.samples, 'sample')}",
        "traces out": f"{found.traces_out}: {found.wanted} to rebuild in {counted(found.blocks, 'block')}, "
        f"and {found.left_dead} left dead",
        "disk": disk + ", before compression" * storage.compress,
        "time": f"about {duration(facts['seconds'])} with jobs={jobs}; {duration(found.seconds(1))} of processor time",
        "memory": f"about {_amount(facts['memory_bytes'])} with jobs={jobs}",
    }
    run.report(facts, "\n".join(f"{name:12}{text}" for name, text in lines.items()))


def _amount(size: float) -> str:
    power = min((len(str(int(size))) - 1) // 3, 4)
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}".replace("1e+03", "1000")
