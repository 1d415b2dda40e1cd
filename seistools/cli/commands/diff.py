from seistools.cli import keys
from seistools.cli.program import program
from seistools.cli.run import Run
from seistools.io.traces import DEAD, Traces
from seistools.qc.comparison import Comparison


@program(
    *keys.GEOMETRY,
    *keys.READING,
    *keys.WRITING,
    files="REFERENCE [ESTIMATE [OUTPUT]]",
    example=(
        "seistools synth > shot.sgy && decimate factor=2 < shot.sgy | gfki factor=2 | "
        "seistools diff shot.sgy > residual.sgy"
    ),
)
def command(run: Run, reference: str, estimate: str | None, output: str | None) -> None:
    """The residual has the reference's traces and headers, with the estimate's marks of rebuilt traces. Traces
    are paired as by `snr`, and those without a partner are left out."""
    truth, other = run.read(reference), run.read(estimate)
    survey = run.survey(truth)
    sink, words = run.write(output, truth.meta, truth.words), truth.words
    for _, ours, theirs in Comparison(survey, truth, other, run.whole(truth), run.whole(other)):
        rebuilt = theirs.rebuilt(other.words)
        words.set(ours.headers, "origin", other.words.get(theirs.headers, "origin")[rebuilt], rebuilt)
        words.set(ours.headers, "trid", 1, words.get(ours.headers, "trid") == DEAD)
        sink.write(Traces(ours.headers, ours.samples - theirs.samples))
