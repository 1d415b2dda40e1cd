"""Linear interpolation, as a candidate in the blend.

It needs no spectrum, no slope and no resampling. So it wins where those cost more than they give: on
data so smooth that the sinc's own error shows, and on traces too short to hold a frequency.
"""

import numpy as np

from seistools.methods.kriging.blend import Candidate, typical
from seistools.methods.kriging.predict import DOUBT
from seistools.methods.kriging.timescale import Timescale
from seistools.methods.kriging.units import ScaledGather
from seistools.methods.kriging.windows import cover

# Recorded traces in a window, and from one window to the next, by the number of axes. Larger windows have less rim, and
# cost time.
TRACES, STEP = {1: 12, 2: 24}, {1: 8, 2: 3}
# Its weight in the blend at equal misfit. More helps on very smooth data, and dilutes the kriged estimates elsewhere.
CREDIT = 0.1
# The prior variances of a constant and of a plane. They are far above the random walk's, so both are fitted freely.
# Larger ones would cost precision.
LEVEL, TILT = 1e4, 10.0
# A recorded trace with less than this share of the median precision is on the rim of its window, and its misfit is not
# used. A higher limit leaves fewer traces to judge by.
RIM = 0.7
# A gather whose misfit is so many times its energy gets an estimate of zero. Less passes on less noise, and fades weak
# signal sooner.
NOISE_MISFIT = 1.2
NUGGET = 1e-7  # keeps the system regular where two traces all but coincide


def linear(gather: ScaledGather, timescale: Timescale) -> Candidate:
    """Krige with the fixed covariance of a random walk, -|h|, on top of an unknown plane.

    Along a line that is exactly linear interpolation. Written this way it also serves scattered sites,
    and equations 11 and 12 give its errors.
    """
    samples = gather.traces.shape[1]
    estimate = np.zeros((len(gather.wanted), samples), np.float32)
    errors = np.zeros((2, len(gather.wanted), len(timescale.checkpoints(samples))), np.float32)
    if len(gather.known) == 1:  # nothing says how fast traces change, so the copy may be wholly wrong
        errors += timescale.average(gather.traces**2)
        return Candidate(estimate + gather.traces, variance=errors[0], misfit=errors[1], credit=CREDIT)
    for window in cover(gather, TRACES[gather.axes], STEP[gather.axes]):
        traces, n = gather.traces[window.known], len(window.known)
        covariance = _random_walk(window.sites / gather.spacing, n)
        inverse = np.linalg.inv(covariance[:n, :n] + NUGGET * np.eye(n))
        precision, weights = inverse.diagonal()[:, None], covariance[n:, :n] @ inverse
        unknown = np.maximum(covariance.diagonal()[n:] - (weights * covariance[n:, :n]).sum(1), 0)
        leaving_out, twins = inverse / precision, slice(window.distinct - n, None)
        weights[twins], unknown[twins] = (np.eye(n) - leaving_out)[window.twins], 1 / precision[window.twins, 0]
        estimate[window.wanted] += window.weights * (weights.astype(np.float32) @ traces)

        misfit = timescale.average((leaving_out.astype(np.float32) @ traces) ** 2)
        # A recorded trace on the rim is extrapolated when it is left out, which says little about a site inside.
        usual = np.median(precision)
        nearness = window.nearness(gather.spacing) * (RIM * usual < precision.T)
        nearness /= nearness.sum(1, keepdims=True)
        variance = unknown[:, None] * (nearness @ (precision * misfit))
        remoteness = np.maximum(unknown * usual, 1)[:, None]
        errors[:, window.wanted] += window.weights * np.array([variance, remoteness * typical(misfit, nearness)])
    # As in equation 13, pass on no noise. Traces of pure noise have a misfit of 1.5 times their energy.
    share = float(errors[1].mean() / (NOISE_MISFIT * np.mean(gather.traces**2) + 1e-20))
    faded = min(share, 1.0) ** DOUBT
    # Aliasing passes for noise too. Where an event is flat all the same, the faded estimate must not win the blend.
    errors[1] += faded**2 * timescale.average(estimate**2)
    estimate *= 1 - faded
    return Candidate(estimate, variance=errors[0], misfit=errors[1], credit=CREDIT)


def _random_walk(sites: np.ndarray, recorded: int) -> np.ndarray:
    """The covariance (site, site) of the random walk and the plane, which is centred on the first `recorded` sites."""
    sites = sites - sites[:recorded].mean(0)
    distance = np.linalg.norm(sites[:, None] - sites, axis=2)
    distance /= (extent := distance.max() + 1e-9)
    return LEVEL + TILT * (sites @ sites.T) / extent**2 - distance
