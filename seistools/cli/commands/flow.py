import shlex
from pathlib import Path

import seistools
from seistools.cli.program import program
from seistools.cli.run import Run
from seistools.errors import UsageError
from seistools.io.output import create
from seistools.notes import note

PACKAGE = Path(seistools.__file__).parent
FLOWS = PACKAGE / "flows" if (PACKAGE / "flows").is_dir() else PACKAGE.parent / "flows"  # in a wheel, or a clone
INCLUDE = "include ../"  # how a Makefile takes in the rules that it shares with other flows


@program(files="[NAME [DIR]]", example="seistools flow gfki my-gfki")
def command(run: Run, name: str | None, folder: str | None) -> None:
    """Without a name it lists the flows. DIR, which is NAME if not given, must be new or empty. `make` there runs
    the flow on generated data, and `make DATA=file` on yours."""
    makefiles = {path.parent.name: path for path in sorted(FLOWS.glob("*/Makefile"))}
    if name is None:
        width = max(map(len, makefiles)) + 2
        for each, path in makefiles.items():
            print(f"{each:{width}}{path.read_text('utf-8').splitlines()[0].lstrip('# ')}")
        return
    if name not in makefiles:
        raise UsageError(f"there is no flow {name!r}; choose one of {', '.join(makefiles)}")
    target = Path(folder or name)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise UsageError(f"{target} exists and is not an empty folder; name another")
    target.mkdir(parents=True, exist_ok=True)
    lines = makefiles[name].read_text("utf-8").splitlines()
    shared = [FLOWS / line.removeprefix(INCLUDE) for line in lines if line.startswith(INCLUDE)]
    for path in (*shared, *filter(Path.is_file, makefiles[name].parent.iterdir())):
        with create(str(target / path.name)) as output:
            output.write(path.read_bytes().replace(INCLUDE.encode(), b"include "))
    note(f"run it with: make -C {shlex.quote(str(target))}")
