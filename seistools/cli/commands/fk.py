from dataclasses import replace

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import POSITIVE, number, several
from seistools.errors import UsageError
from seistools.io.sink import PICTURES, extension
from seistools.qc.first_axis import FirstAxis
from seistools.qc.sections import pick_gather
from seistools.qc.spectra import Spectrum
from seistools.survey.gathers import gathers


@program(
    keys.PICK,
    Key("range", POSITIVE, "Decibels that a picture shows below the peak.", 50.0, recorded=False),
    Key(
        "slices",
        several(number(0)),
        "Frequencies in Hz at which a picture of two axes is sliced; four across the band if not given.",
        recorded=False,
    ),
    *keys.GEOMETRY,
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | decimate factor=2 | fk - aliased.png",
)
def command(run: Run, input: str | None, output: str | None, pick: int, slices: tuple[float, ...] | None) -> None:
    """If OUTPUT ends in .png, .pdf or .svg, it draws one gather. Otherwise it writes every gather's spectrum as
    traces: one for each wavenumber, with a sample for each frequency. Their sample interval is then in Hz, trid is
    122, fldr counts the gathers, and cdpx and cdpy hold the wavenumbers in millionths of a cycle per unit distance.
    An event that arrives later at greater positions has a positive wavenumber. SU output has the frequencies in d1 and
    f1, and the wavenumbers in d2 and f2."""
    source = run.read(input)
    survey, meta = run.survey(source), source.meta
    step = meta.sampling(0)[1]
    if extension(output) in PICTURES:
        from seistools.qc import figures

        gather = pick_gather(source, survey, pick)
        run.finish()
        spectrum = Spectrum.of(gather, survey, step)
        figures.save(
            figures.spectrum_figure(spectrum, FirstAxis.of(meta, 0), gather.name, run.values["range"], slices), output
        )
        return
    if run.given & {"range", "slices"}:
        raise UsageError("range= and slices= belong to a picture; name an output that ends in .png, .pdf or .svg")
    meta = replace(meta, samples=meta.samples // 2 + 1, dt=1 / (meta.samples * step))
    meta = replace(meta, header_bytes=240, su_floats=False, vertical=None, axes=(), time_axis="last")
    sink = run.write(output, meta)
    chosen = [pick_gather(source, survey, pick)] if "pick" in run.given else gathers(source, survey.gather)
    for index, gather in enumerate(filter(len, chosen), 1):
        traces = Spectrum.of(gather, survey, step).traces(index)
        sink.meta.ensemble = sink.meta.ensemble or len(traces)
        sink.write(traces)
