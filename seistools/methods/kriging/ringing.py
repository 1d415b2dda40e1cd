"""A repair for the ringing where two aliased events cross.

At a frequency where one event looks like the other's alias, regular sampling cannot tell them apart. Kriging shows
this: its variance is high in those few cells, although it predicts the recorded traces well. That excess of variance
is called the *ambiguity*. An error in so narrow a band rings through the whole frame. If the recorded traces are
silent between their events, the wanted ones should be too, and that decides what the one frequency could not.

The first three limits choose the frames that are repaired. Looser ones remove more ringing, but cost time and risk
damping weak events that are real.
"""

import numpy as np

from seistools.methods.kriging.predict import Prediction
from seistools.methods.kriging.timescale import Timescale, power
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth
from seistools.signal.solvers.conjugate_gradients import conjugate_gradients

CLEAN = 0.3  # a frame is left alone if its misfit is more than this share of its energy
SPARSE = 0.15  # or if the geometric mean of its envelope is more than this share of the arithmetic mean
WORTHWHILE = 5e-3  # or if its ambiguity is less than this share of its energy
# The step is tried only if this share of the frames of PROBES traces are that sparse. In field data only the frames at
# the first arrivals are, and those gain nothing.
OFTEN, PROBES = 0.5, 8
FRAME = 8  # periods in those frames, as in the regional model
# The variance less this many times the misfit is the ambiguity. Less allows larger changes, also to ordinary errors.
SEEN = 0.7
# Periods over which the squared trace is averaged. Less finds shorter silences, and takes zero crossings for silence.
ENVELOPE = 0.18
# Samples under this share of the frame's mean energy are drawn towards zero. More reaches into the flanks of events.
QUIET = 0.5
# The deepest silence that is assumed, in the same unit. Less pulls harder, and makes the system harder to solve.
DEPTH = 1e-3
# The weight of silence against the kriged estimate. More removes more ringing, and more of any weak event.
STRENGTH = 5.0
# Renewals of the envelope, and conjugate gradient steps in each. More converge further, and cost time.
ROUNDS, ITERATIONS = 3, 8


def is_sparse(traces: np.ndarray, timescale: Timescale) -> bool:
    """Whether `traces` (trace, time) are silent between their events, so that `damp_ringing` is worth its time."""
    pieces = timescale.short_time(FRAME).frames.split(traces[:: len(traces) // PROBES + 1])
    envelope = _envelope(pieces, timescale.period)
    level = envelope.mean(2) + 1e-20
    fullness = np.exp(np.log(envelope + DEPTH * level[..., None]).mean(2)) / level
    return bool(np.mean(fullness[level >= DEPTH * level.max()] < SPARSE) > OFTEN)


def damp_ringing(prediction: Prediction, recorded: np.ndarray, transform: ShortTime, period: float) -> np.ndarray:
    """Return the frames (wanted, frame, sample) of the `prediction`, with the ringing damped where that is safe.

    `recorded` holds the spectra (re/im, known, frequency, frame) of the window's recorded traces.
    """
    pieces = transform.planar_frames(prediction.spectra)
    misfit, energy = prediction.misfit.mean(0), power(recorded).mean(0).sum(0) + 1e-12
    ambiguity = np.maximum(prediction.variance - SEEN * misfit, 0)
    worthwhile = ambiguity.sum(1) > WORTHWHILE * energy
    belief = np.maximum(1 - misfit.sum(0) / (CLEAN * energy), 0) * worthwhile.any(0)
    clean = np.flatnonzero(belief)
    if len(clean):
        # Every second recorded trace is enough to tell.
        envelope = _envelope(transform.planar_frames(recorded[:, ::2][..., clean]), period)
        level = envelope.mean(2, keepdims=True) + 1e-20
        fullness = np.exp(np.log(envelope + DEPTH * level).mean(2)).sum(0) / level.sum((0, 2))
        belief[clean] *= np.maximum(1 - fullness / SPARSE, 0)
    wanted, frame = np.nonzero(worthwhile & (belief > 0))
    if len(wanted):
        pieces[wanted, frame] = _quieten(
            pieces[wanted, frame], ambiguity[wanted, :, frame], STRENGTH * belief[frame, None], transform, period
        )
    return pieces


def _envelope(pieces: np.ndarray, period: float) -> np.ndarray:
    """The local mean of the squared samples along the last axis."""
    return smooth(pieces**2, ENVELOPE * period) / np.float32(np.sqrt(2 * np.pi) * ENVELOPE * period)


def _quieten(
    kriged: np.ndarray, ambiguity: np.ndarray, strength: np.ndarray, transform: ShortTime, period: float
) -> np.ndarray:
    """Equation 14: change each row of `kriged` (row, sample) so that its quiet samples get quieter.

    The change is limited to the spectrum `ambiguity` (row, frequency). `strength` (row, 1) weights the pull towards
    zero.
    """
    spectrum = np.tile(ambiguity, 2) / np.float32(transform.frames.size)
    variance = spectrum @ (transform.planar_dft * transform.planar_inverse).mean(1, keepdims=True)

    def spread(rows: np.ndarray) -> np.ndarray:
        """Multiply by V, the covariance in time of an error with that spectrum."""
        return (rows @ transform.planar_dft.T * spectrum) @ transform.planar_inverse

    def reweighted(estimate: np.ndarray) -> np.ndarray:
        envelope = _envelope(estimate, period)
        level = envelope.mean(1, keepdims=True) + 1e-12
        precision = strength * np.maximum(1 / (envelope + DEPTH * level) - 1 / (QUIET * level), 0)
        # The system is (I + W V W) z = W y with W^2 the precision, scaled here to a unit diagonal.
        identity = 1 / (1 + precision * variance)
        weight = np.sqrt(precision * identity)
        pull = conjugate_gradients(
            lambda z: identity * z + weight * spread(weight * z), weight * kriged, ITERATIONS, batch_axes=1
        )
        return kriged - spread(weight * pull)

    estimate = kriged
    for _ in range(ROUNDS):
        estimate = reweighted(estimate)
    return estimate
