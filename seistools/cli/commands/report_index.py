import os

from seistools.cli.parameter import Key
from seistools.cli.program import program
from seistools.cli.run import Run
from seistools.cli.values import WRITTEN_FILE
from seistools.errors import UsageError
from seistools.io.output import create


@program(
    Key("output", WRITTEN_FILE, "The page to write. Its links lead from its own folder.", "index.html", recorded=False),
    files="REPORT...",
    example="seistools synth | gfki factor=2 report=a.html > a.sgy && seistools report-index a.html output=index.html",
)
def command(run: Run, *reports: str, output: str) -> None:
    """Each REPORT is a page from an interpolator or from `seistools report`. The index has a row for each, with its
    verdict, its counts and its SNRs."""
    from seistools.qc.report.page import index_page

    if not output.lower().endswith((".html", ".htm")):
        raise UsageError(f"output={output} is not the name of a page; end it in .html")
    page = index_page(reports, os.path.dirname(os.path.abspath(output)))
    with create(output) as file:
        file.write(page)
