from seistools.cli import keys
from seistools.cli.program import program
from seistools.cli.run import Run
from seistools.qc.summary import amplitudes


@program(keys.JSON, *keys.READING, files="[INPUT]", example="seistools synth noise=0.1 | seistools attr")
def command(run: Run, input: str | None) -> None:
    """The figures cover all finite samples, dead traces included. `dead` counts traces, `nonfinite` samples."""
    facts = amplitudes(run.read(input))
    lines = (f"{key:10}{value:.7g}" if isinstance(value, float) else f"{key:10}{value}" for key, value in facts.items())
    run.report(facts, "\n".join(lines))
