"""Writing a method's inner results, for the first gather that has any."""

import numpy as np

from seistools.cli.program import Key
from seistools.cli.run import Run
from seistools.cli.values import WRITTEN_FILE
from seistools.engine.job import Inspection, Job
from seistools.errors import DataError
from seistools.io.output import create
from seistools.io.sink import PICTURES, extension
from seistools.qc.first_axis import FirstAxis
from seistools.survey.gather import Gather

COEFFICIENTS = Key(
    "coefficients",
    WRITTEN_FILE,
    "Write the first gather's coefficients, and its mask unless it is complete: "
    "drawn if the name ends in .png, .pdf or .svg, else as HDF5.",
    recorded=False,
)


def draw_spectra(run: Run, job: Job, inspection: Inspection) -> None:
    from seistools.qc import figures

    figures.save(figures.operator_design(inspection.details[0][1]["spectra"]), run.values["spectra"])


def draw_inversion(run: Run, job: Job, inspection: Inspection) -> None:
    from seistools.qc import figures

    figures.save(figures.inversion_steps(inspection.details[0][1]), run.values["spectra"])


def write_coefficients(run: Run, job: Job, inspection: Inspection) -> None:
    from seistools.qc import coefficients

    path, details = run.values["coefficients"], inspection.details[0][1]
    if extension(path) in PICTURES:
        from seistools.qc.figures import save

        save(coefficients.draw(details, FirstAxis.of(job.source.meta, 0)), path)
    else:
        from seistools.io.hdf5_write import write_arrays

        write_arrays(path, coefficients.arrays(details))


def write_convergence(run: Run, job: Job, inspection: Inspection) -> None:
    from seistools.qc.snr import Energies
    from seistools.survey.pairing import pair

    misfit = np.mean([details["misfit"] for _, details in inspection.details], 0)
    columns = {"iteration": np.arange(len(misfit)) + 1.0, "misfit": misfit}
    if run.values["reference"]:
        traces = inspection.traces
        reference, result = (
            run.whole(run.read(run.values["reference"])),
            Gather.held(traces, job.survey.largest.conventions),
        )
        partners = list(pair(job.survey, reference, result))
        if not any(len(rows) for _, rows, _ in partners):
            raise DataError("no trace of reference= stands where one of the first gather does; check that file")
        truth = reference.take(np.concatenate([rows for _, rows, _ in partners])).finite()
        ours = result.rows[np.concatenate([rows for _, _, rows in partners])]
        samples, new, energies = traces.finite(), traces.rebuilt(job.source.words)[ours], []
        for iteration in range(len(misfit)):
            for rows, details in inspection.details:
                samples[rows] = details["iterates"][iteration]
            energies.append(Energies.between(truth, samples[ours], new))
        columns |= {"snr": np.array([e.snr for e in energies]), "snr_new": np.array([e.snr_new for e in energies])}
    lines = [",".join(columns), *(",".join(f"{v:.6g}" for v in row) for row in zip(*columns.values(), strict=True))]
    with create(run.values["convergence"]) as output:
        output.write("\n".join([*lines, ""]).encode())
