"""A repair for the ringing where two aliased events cross.

At a frequency where one event looks like the other's alias, regular sampling cannot tell them apart.
Kriging knows: its variance is high in those few cells, although it predicts the recorded traces well.
An error in so narrow a band rings through the whole frame. If the recorded traces are silent between
their events, the targets should be too, and that decides what the frequency alone could not.
"""

import numpy as np

from seistools.methods.kriging.predict import Prediction
from seistools.methods.kriging.timescale import power
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth
from seistools.signal.solvers.conjugate_gradients import conjugate_gradients

CLEAN = 0.3  # misfit over energy: a noisier frame is left alone
SPARSE = 0.15  # the geometric over the arithmetic mean of the envelope: so is a fuller one
WORTHWHILE = 5e-3  # ambiguous variance over energy: and so is one with less
SEEN = 0.7  # times the misfit: this much of the variance is ordinary error, not ambiguity
ENVELOPE = 0.18  # periods over which the squared trace is averaged
QUIET = 0.5  # of the frame's mean energy: weaker samples are drawn towards zero
DEPTH = 1e-3  # of the same: the deepest silence that is assumed
STRENGTH = 5.0
ROUNDS, ITERATIONS = 3, 8


def damp_ringing(prediction: Prediction, recorded: np.ndarray, transform: ShortTime, period: float) -> np.ndarray:
    """The targets' frames in time, (wanted, frame, sample), given the `recorded` spectra of the window."""
    pieces = transform.planar_frames(prediction.spectra)
    misfit, energy = prediction.misfit.mean(0), power(recorded).mean(0).sum(0) + 1e-12
    ambiguity = np.maximum(prediction.variance - SEEN * misfit, 0)
    worthwhile = ambiguity.sum(1) > WORTHWHILE * energy
    belief = np.maximum(1 - misfit.sum(0) / (CLEAN * energy), 0) * worthwhile.any(0)
    clean = np.flatnonzero(belief)
    if len(clean):
        # Every second source is enough to tell.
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
    return smooth(pieces**2, ENVELOPE * period) / np.float32(np.sqrt(2 * np.pi) * ENVELOPE * period)


def _quieten(
    kriged: np.ndarray, ambiguity: np.ndarray, strength: np.ndarray, transform: ShortTime, period: float
) -> np.ndarray:
    """Equation 14: change each row of `kriged` within its `ambiguity` so that quiet samples get quieter."""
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
