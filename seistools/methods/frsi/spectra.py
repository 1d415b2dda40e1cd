"""The steps of the inversion of a whole line, for a picture: figures 1 and 5 of Zwartjes and Sacchi (2007)."""

from dataclasses import replace
from typing import Any

import numpy as np

from seistools.methods.frsi.inversion import normalised
from seistools.methods.frsi.parameters import FrsiParameters
from seistools.methods.frsi.reconstruction import Reconstruction
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.stacks import stacks
from seistools.methods.frsi.windows import cover
from seistools.methods.problem import Problem
from seistools.signal.operators.ndft import Ndft


def steps(method: FrsiParameters, problem: Problem) -> dict[str, Any]:
    """Invert a `problem` of one axis as a single window, and return what each step gave.

    `spectra` names amplitudes (wavenumber, frequency), and `psf` (wavenumber,) is the point-spread function of
    equation 5. `wavenumbers` ascend, in cycles per distance and with the sign that `fk` gives a slope. `frequencies`
    are in Hz.
    """
    settings = Settings(replace(method, window=(0,), duration=0.0), problem)
    (stack,) = stacks(cover(problem.known.positions, problem.wanted.positions, settings.size, 0), settings)
    inversion = Reconstruction(settings).inversion
    data, amplitudes = normalised(settings.spectra[stack.known])
    inversion.priors = []
    model = inversion.models(stack, data, amplitudes)[0]
    weights, operator = inversion.trace_weights[stack.known[0], None], Ndft(stack.places[0], stack.wavenumbers)
    order, scale = np.argsort(-stack.wavenumbers[0]), amplitudes[0, :, 0]
    spectra = {
        "NDFT of the data": operator.adjoint(weights * data[0, ..., 0]) * scale,
        "First prior": np.sqrt(inversion.priors[0] / inversion.priors[0].max(0)),
        "Coefficients": model * scale,
    }
    return {
        "spectra": {name: np.abs(spectrum[order]) for name, spectrum in spectra.items()},
        "psf": np.abs(operator.adjoint(weights / weights.sum()))[order, 0],
        "wavenumbers": -stack.wavenumbers[0][order] / problem.spacing[0],
        "frequencies": settings.transform.frequencies / problem.dt,
    }
