"""resume=y: which runs can have a checkpoint, and what makes two of them the same job."""

import os
import sys
from typing import TYPE_CHECKING

from seistools import __version__
from seistools.cli.progress import Progress
from seistools.cli.run import Run
from seistools.engine.executors.ordered import Mapper
from seistools.errors import UsageError
from seistools.io import ledger, output
from seistools.io.source import open_source
from seistools.io.traces import Overrides
from seistools.methods import method_class
from seistools.notes import counted, listening, note

if TYPE_CHECKING:
    from seistools.engine.checkpoint import Checkpoint

LIBRARIES = ("numpy", "scipy", "numba")  # another version of these may round in another way


def claim(run: Run, input: str | None, name: str | None) -> "Checkpoint | None":
    """The checkpoint of the output `name`, if the user asked for one. It is removed when the outputs are whole."""
    if not run.values["resume"] and not (name and os.path.isdir(os.path.realpath(name) + ".resume")):
        return None
    from seistools.engine.checkpoint import Checkpoint, require_unused

    if not run.values["resume"]:
        require_unused(str(name))
        return None
    files = {"the input": (input, ledger.STDIN), "the output": (name, ledger.STDOUT)}
    files |= {"like=": (run.values["like"], ledger.STDIN)} if run.values["like"] else {}
    for role, (path, standard) in files.items():
        if ledger.descriptor_of(path, standard) is not None or (
            os.path.exists(str(path)) and not os.path.isfile(str(path))
        ):
            raise UsageError(
                f"resume=y needs named files, as a pipe cannot be read or written again, and {role} is none; "
                f"write {run.name} IN.sgy OUT.sgy resume=y"
            )
    checkpoint = Checkpoint(str(name))
    output.at_the_end(succeeded=checkpoint.remove, always=checkpoint.close)
    return checkpoint


def kept_copies(run: Run) -> int:
    """How often a checkpoint holds the samples of each rebuilt trace: a method that knows its error keeps that too."""
    return int(run.values["resume"]) * (2 if method_class(run.name).knows_error else 1)


def resumed(
    checkpoint: "Checkpoint", run: Run, input: str | None, inspected: bool, mapper: Mapper, progress: Progress
) -> Mapper:
    """The map that keeps its answers, for a run whose outputs are open. `inspected` jobs keep inner results too."""
    from importlib.metadata import version

    from seistools.engine.checkpoint import checksum_of

    def caught_up(blocks: int) -> None:
        note(f"resumed after {counted(blocks, 'block')} from the checkpoint", aside=True)
        progress.restart()

    checksums = []
    for path in filter(None, (input, run.values["like"])):
        with listening(lambda text: None), open_source(path, run.settings(Overrides)) as source:
            checksums.append(checksum_of(source))
    libraries = (f"{name} {getattr(sys.modules.get(name), '__version__', None) or version(name)}" for name in LIBRARIES)
    identity = {
        "input": " ".join(checksums),
        "parameters": run.entry() + " (with inner results)" * inspected,
        "version": ", ".join([f"seistools {__version__}", *libraries]),
    }
    checkpoint.begin(identity, output.unfinished())
    return checkpoint.around(mapper, caught_up)
