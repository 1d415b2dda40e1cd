"""Learning the prior of a batch of slices from the slices themselves.

A few steps towards the best coefficients alternate with an update of the prior: the modes of each slice, the power
of each coefficient, the noise, and the weight of each trace. The model starts with few modes, and gets more for as
long as its roughest ones find signal.
"""

from dataclasses import dataclass

import numpy as np

from seistools.methods.modal.posterior import Prior, improve, per_slice
from seistools.methods.modal.slices import Mutes
from seistools.methods.modal.waves import Sampler, Waves, along_both
from seistools.signal.smoothing import bell, smooth
from seistools.signal.spectra import squared

START_NOISE = 0.3
START_WIDTH = 0.15
START_DECAY = 2.5
SPARSITY = 3.0
NOISE_FLOOR = 0.015
LEAST_POWER = 1e-5
ACROSS_K, ACROSS_MODES, ACROSS_F, MOMENT_F = 0.35, 0.3, 0.25, 1.0
TRUST = 0.1
BURST = 2.5
GROW = 0.01


@dataclass(frozen=True)
class Effort:
    """How much work goes into a batch."""

    modes: tuple[int, ...]  # the sizes through which the model may grow
    updates: int  # of the prior, once the model has stopped growing
    steps: int  # of conjugate gradients before each update
    last_steps: int  # and after the last


class Fit:
    """The model of one batch of `slices` (trace, frame, frequency), which it takes over and changes.

    `positions` (trace, 2) are in bins, `modes` is (trace, mode), and `weights` (trace, frame) is what the mutes and
    the stretch leave of each frame. The slices of the prior are numbered with the frequency running fastest.
    """

    def __init__(
        self, waves: Waves, positions: np.ndarray, modes: np.ndarray, slices: np.ndarray, weights: np.ndarray, size: int
    ):
        self.waves, self._positions, self._modes, self._given = waves, positions, modes, weights
        self._slices, (traces, self._frames, self._frequencies) = slices, slices.shape
        self.sampler = Sampler(waves, positions, modes[:, :size])
        self.residual = slices.reshape(traces, -1).copy()
        self.energy = self._mean(squared(slices), weights)  # (slice,)
        self.energy += np.float32(1e-8 * self.energy.max() + 1e-16)
        self._free = np.ones_like(self.energy)  # the share of the traces' degrees of freedom that the fit leaves

        power = self._first_power()
        rotation = np.tile(np.eye(self.sampler.modes, dtype=np.complex64), (len(power), 1, 1))
        self.prior = Prior(power, rotation, np.float32(START_NOISE) * self.energy, self._by_slice(weights))
        self.coefficients = np.zeros(power.shape, np.complex64)

    def learn(self, effort: Effort, mutes: Mutes) -> None:
        """Find the prior, and the best coefficients under it."""
        larger = [size for size in effort.modes if size > self.sampler.modes]
        left = effort.updates
        while left:
            improve(self.sampler, self.prior, self.coefficients, self.residual, effort.steps)
            mutes.fill(self._slices, self.residual.reshape(self._slices.shape))
            self._update()
            left -= 1
            if larger and left >= effort.updates - 2 and self._wants_more_modes():
                self._grow(larger.pop(0))
                left = min(left + 1, effort.updates - 1)
        improve(self.sampler, self.prior, self.coefficients, self.residual, effort.last_steps)

    def resolution(self) -> tuple[np.ndarray, np.ndarray]:
        """For each coefficient, the share that the data decide, and the signal-to-noise ratio around it.

        This is the mean-field approximation: all other coefficients act on it as so much more noise.
        """
        clarity = self.prior.clarity()
        own = self.prior.power * clarity
        snr = self.waves.leak(own)
        traces = np.maximum(np.repeat((self._given > 0).sum(0), self._frequencies), 1).astype(np.float32)
        for _ in range(2):
            used = (own / (snr + per_slice(1 / self._free))).sum((1, 2, 3))
            self._free = 1 / (1 + used / (self._free * traces))
        return own / (snr + per_slice(1 / self._free)), snr

    def _first_power(self) -> np.ndarray:
        """A broad spectrum that prefers gentle dips and smooth modes, with the energy of each slice."""
        across, along = self.waves.wavenumbers
        width = START_WIDTH * np.maximum(np.arange(self._frequencies), 2) / 16
        shape = (1 + (across[:, None] ** 2 + along**2) / per_slice(width) ** 2) ** -2
        shape = shape * np.arange(1.0, self.sampler.modes + 1)[:, None, None] ** -START_DECAY
        shape = (shape / shape.sum((1, 2, 3), keepdims=True)).astype(np.float32)
        return np.tile(shape, (self._frames, 1, 1, 1)) * per_slice(self.energy)

    def _update(self) -> None:
        self._turn_modes(self.resolution()[0])
        resolution, snr = self.resolution()
        # MacKay's update is power = |coefficient|^2 / resolution. Both are pooled over neighbours first.
        shown = squared(self.coefficients) * ((1 + snr) / (np.float32(1 + SPARSITY) + snr)) / per_slice(self.energy)
        power = per_slice(self.energy) * self._pooled(shown) / (self._pooled(resolution) + np.float32(1e-20))
        self._weigh_traces()
        self.prior.power = power + per_slice(np.float32(LEAST_POWER / len(self._given)) * self.prior.noise)

    def _turn_modes(self, resolution: np.ndarray) -> None:
        """Turn the modes of each slice to the principal axes of its coefficients, so that few of them are strong."""
        prior, shape = self.prior, self.coefficients.shape
        flat, power = (array.reshape(*shape[:2], -1) for array in (self.coefficients, prior.power))
        doubt = np.vecdot(power, 1 - resolution.reshape(power.shape))
        moment = flat @ flat.conj().mT + doubt[:, None] * np.eye(self.sampler.modes, dtype=np.float32)
        moment /= np.trace(moment, axis1=1, axis2=2).real[:, None, None]
        moment = prior.rotation @ moment @ prior.rotation.conj().mT
        moment = smooth(moment.reshape(self._frames, self._frequencies, -1), MOMENT_F, 1).reshape(moment.shape)
        axes = np.ascontiguousarray(np.linalg.eigh(moment)[1][..., ::-1])
        turn = axes.conj().mT @ prior.rotation
        self.coefficients = (turn @ flat).reshape(shape)
        prior.power, prior.rotation = (squared(turn) @ power).reshape(shape), axes

    def _pooled(self, values: np.ndarray) -> np.ndarray:
        """Sum `values` (slice, mode, k, k) over nearby modes, wavenumbers, and frequencies at the same dip."""
        rank = np.log1p(np.arange(values.shape[1]))
        mixed = _means(rank, rank, ACROSS_MODES) @ values.reshape(*values.shape[:2], -1)
        mixed = mixed.reshape(self._frames, self._frequencies, *values.shape[1:]).swapaxes(0, 1).copy()
        pooled = np.zeros_like(mixed)
        for to in range(self._frequencies):
            for source in range(max(to - 1, 0), min(to + 2, self._frequencies)):
                ratio = max(source, 0.5) / max(to, 0.5)
                across, along = (_means(k * ratio, k, ACROSS_K / len(k)) for k in self.waves.wavenumbers)
                pooled[to] += along_both([across * (1 if source == to else ACROSS_F), along], mixed[source])
        return pooled.swapaxes(0, 1).reshape(values.shape)

    def _weigh_traces(self) -> None:
        """Weigh each trace by the inverse of its misfit, and take the noise from what is left."""
        misfit, live = squared(self.residual).reshape(self._slices.shape), self._given > 0
        energy = self.energy.reshape(self._frames, -1)
        typical = self._mean(misfit, self.prior.weights[:, :: self._frequencies]).reshape(energy.shape)
        share = energy / energy.sum(1, keepdims=True) / (typical + np.float32(1e-6) * energy)
        by_frame = np.einsum("tnf,nf->tn", misfit, share) * self._given
        by_trace = by_frame.sum(1, keepdims=True) / live.sum(1, keepdims=True, dtype=np.float32)
        level = np.maximum(by_trace, by_frame / np.float32(BURST))
        weights = self._given / (level / (np.median(by_trace) + np.float32(1e-6)) + np.float32(TRUST))
        weights *= live.sum(0, dtype=np.float32) / weights.sum(0)
        self.prior.weights = self._by_slice(weights)
        self.misfit = self._mean(misfit, weights) / self._free
        self.prior.noise = self.misfit + np.float32(NOISE_FLOOR) * self.energy

    def _wants_more_modes(self) -> bool:
        """Whether the roughest quarter of the shared modes holds signal that matters beside the noise."""
        size = self.sampler.modes
        if size >= self._modes.shape[1]:
            return False
        rough = self.prior.rotation[:, size - size // 4 :] @ self.coefficients.reshape(len(self.energy), size, -1)
        share = squared(rough).sum() / self.prior.noise.sum()
        return bool(share > GROW)

    def _grow(self, size: int) -> None:
        """Add shared modes. Each starts with the mean spectrum of the roughest ones so far."""
        prior, old = self.prior, self.sampler.modes
        del self.sampler
        self.sampler = Sampler(self.waves, self._positions, self._modes[:, :size])
        more = self.sampler.modes - old
        mixture = squared(prior.rotation[:, old // 2 :]).mean(1)
        spectrum = np.einsum("sj,sjxy->sxy", mixture, prior.power)[:, None]
        decay = (np.arange(old + 1, old + more + 1, dtype=np.float32) / (0.75 * old)) ** np.float32(-START_DECAY)
        prior.power = np.concatenate([prior.power, spectrum * decay[:, None, None]], 1)
        prior.rotation = np.pad(prior.rotation, ((0, 0), (0, more), (0, more)))
        prior.rotation[:, old:, old:] = np.eye(more)
        self.coefficients = np.pad(self.coefficients, ((0, 0), (0, more), (0, 0), (0, 0)))

    def _by_slice(self, weights: np.ndarray) -> np.ndarray:
        return np.repeat(weights, self._frequencies, 1)

    @staticmethod
    def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The mean of `values` (trace, frame, frequency) over the traces, with `weights` (trace, frame): (slice,)."""
        return (np.einsum("tnf,tn->nf", values, weights) / weights.sum(0)[:, None]).ravel()


def _means(at: np.ndarray, given: np.ndarray, width: float) -> np.ndarray:
    """The matrix (at, given) of Gaussian means. Past the ends of `given`, it takes the last value."""
    weights = bell((np.clip(at, given[0], given[-1])[:, None] - given) / width)
    return weights / weights.sum(1, keepdims=True)
