"""The model of the slices in one band of frequencies, and the updates of its prior."""

import numpy as np

from seistools.methods.modal import spectrum
from seistools.methods.modal.posterior import Prior, improve, per_slice
from seistools.methods.modal.sizing import modes_needed, waves_needed
from seistools.methods.modal.spectrum import Belief
from seistools.methods.modal.waves import Sampler, Waves
from seistools.signal.smoothing import smooth
from seistools.signal.spectra import squared

# The share of a slice's energy that is first taken for noise. With less, the first steps fit noise.
START_NOISE = 0.3
# How hard powers under the noise are pushed to zero. More lets in less noise, and loses weak events.
SPARSITY = 5.0
# The least power, over the noise on one coefficient. A coefficient without any could never come back.
LEAST_POWER = 1e-5
# The steps of frequency over which slices share their modes. More steadies them, and blurs residual moveout.
MOMENT_F = 1.0
# More modes are tried if the newest ones found this share of the expected error. With less, more are tried in vain.
GROW = 0.0005
# What dropped modes may hold, over what dropped waves may. It is small because a new mode fills up slowly.
MODE_ALLOWANCE = 0.15


class Band:
    """The model of some `slices` (trace, frame, frequency), whose `frequencies` are counted in steps from zero.

    `positions` (trace, 2) are in bins. The model starts with the first `size` of `modes` (trace, mode). `weights`
    (trace, frame) are what the mutes and the stretch leave of each frame. Within the band, slices are numbered with
    the frequency running fastest, and traces stand in the order of the sampler.
    """

    def __init__(
        self,
        waves: Waves,
        positions: np.ndarray,
        modes: np.ndarray,
        size: int,
        slices: np.ndarray,
        frequencies: range,
        weights: np.ndarray,
        belief: Belief,
    ):
        self._belief = belief
        self._positions, self._modes, self.frequencies, self._shape = positions, modes, frequencies, slices.shape
        self._tried = min(size, modes.shape[1])  # the modes that have had their chance
        self._newest = self._tried // 2  # and how many of them came last
        self.mixtures = np.eye(modes.shape[1], self._tried, dtype=np.float32)  # (mode, shared mode)
        self.sampler = Sampler(waves, positions, modes @ self.mixtures)
        self._residual = slices[self.sampler.order].reshape(len(slices), -1)
        self._live = np.repeat(np.maximum((weights > 0).sum(0), 1), len(frequencies)).astype(np.float32)
        by_slice = self._by_slice(weights)
        self.energy = _mean(squared(self._residual), by_slice)  # (slice,)
        self.energy += np.float32(1e-8 * self.energy.max() + 1e-12)
        self._free = np.ones_like(self.energy)  # the share of the traces' degrees of freedom that the fit leaves

        power = np.tile(spectrum.first_powers(waves, self._tried, frequencies, belief), (slices.shape[1], 1, 1, 1))
        rotation = np.tile(np.eye(self._tried, dtype=np.complex64), (len(power), 1, 1))
        self.prior = Prior(power * per_slice(self.energy), rotation, np.float32(START_NOISE) * self.energy, by_slice)
        self.misfit = self.prior.noise  # (slice,): the noise as measured, without the floor
        self.coefficients: np.ndarray = np.zeros(power.shape, np.complex64)

    @property
    def residual(self) -> np.ndarray:
        """The slices minus the model, (trace, frame, frequency), with the traces in the order given."""
        return self.sampler.unsorted(self._residual).reshape(self._shape)

    @residual.setter
    def residual(self, values: np.ndarray) -> None:
        self._residual = values[self.sampler.order].reshape(len(values), -1)

    def improve(self, steps: int) -> None:
        """Move the coefficients towards the best ones under the present prior."""
        improve(self.sampler, self.prior, self.coefficients, self._residual, steps)

    def update(self, weights: np.ndarray) -> None:
        """Learn the modes, the powers and the noise from the coefficients, given new `weights` (trace, frame)."""
        prior, waves = self.prior, self.sampler.waves
        self._turn(self._moment())
        resolution, snr = self.resolution()
        # MacKay's update is power = |coefficient|^2 / resolution. Both are pooled over neighbours first.
        shown = squared(self.coefficients) * ((1 + snr) / (np.float32(1 + SPARSITY) + snr)) / per_slice(self.energy)
        shown, resolution = (spectrum.pooled(x, waves, self.frequencies, self._belief) for x in (shown, resolution))
        prior.weights = self._by_slice(weights)
        self.misfit = _mean(squared(self._residual), prior.weights) / self._free
        prior.noise = self.misfit + np.float32(self._belief.noise_floor) * self.energy
        prior.power = per_slice(self.energy) * shown / (resolution + np.float32(1e-20))
        prior.power += per_slice(np.float32(LEAST_POWER) * prior.noise / self._live)

    def resolution(self) -> tuple[np.ndarray, np.ndarray]:
        """For each coefficient, the share that the data decide, and the signal-to-noise ratio around it.

        This is the mean-field approximation: all other coefficients act on it as so much more noise.
        """
        own = self.prior.power * self.prior.clarity()
        snr = self.sampler.waves.leak(own)
        for _ in range(2):
            resolution = own / (snr + per_slice(1 / self._free))
            self._free = 1 / (1 + resolution.sum((1, 2, 3)) / (self._free * self._live))
        return resolution, snr

    def doubt(self) -> np.ndarray:
        """(slice,): about the mean energy of the error on a trace."""
        return (self.prior.power * (1 - self.resolution()[0])).sum((1, 2, 3))

    def prediction_error(self) -> np.ndarray:
        """(slice,): the misfit that a trace would have if it were left out, by generalised cross-validation."""
        return self.misfit / self._free

    def resize(self, slices: np.ndarray, size: int, allowance: float, doubt: float) -> None:
        """Drop the waves and modes that hold little, and try modes up to `size` if the newest ones found signal.

        The energy of the dropped waves stays under the share `allowance` of `doubt`, which is summed over slices.
        """
        prior, waves = self.prior, self.sampler.waves
        flat = self.coefficients.reshape(*self.coefficients.shape[:2], -1)
        moment = (prior.rotation @ (flat @ flat.conj().mT) @ prior.rotation.conj().mT).real.sum(0)
        newest = self.mixtures[self._tried - self._newest : self._tried]
        found = np.trace(newest @ moment @ newest.T)
        more = max(min(size, len(self.mixtures)) - self._tried, 0) if found > GROW * doubt else 0
        shape = waves_needed(squared(self.coefficients).sum((0, 1)), allowance * doubt)
        kept = modes_needed(moment, MODE_ALLOWANCE * allowance * doubt)
        if not more and shape == waves.shape and kept.shape[1] == len(kept):
            return
        weakest = squared(prior.rotation[:, len(kept) // 2 :]).mean(1)
        weakest = np.einsum("sj,sjxy->sxy", weakest, prior.power)[:, None]
        self._turn(kept.T @ self._moment() @ kept, kept)
        self.mixtures = self.mixtures @ kept
        if more:
            self._add_modes(more, weakest)
        waves, (across, along) = waves.fewer(shape)
        self.coefficients, prior.power = (x[:, :, across, along].copy() for x in (self.coefficients, prior.power))
        weights = self.sampler.unsorted(prior.weights)
        self.sampler = Sampler(waves, self._positions, self._modes @ self.mixtures)
        prior.weights, self.residual = weights[self.sampler.order], slices
        self._residual -= self.sampler.forward(self.coefficients, prior.rotation)

    def _moment(self) -> np.ndarray:
        """(slice, shared mode, shared mode): the second moment of each slice, pooled over nearby frequencies."""
        prior, modes = self.prior, self.coefficients.shape[1]
        flat, power = (array.reshape(len(array), modes, -1) for array in (self.coefficients, prior.power))
        doubt = np.vecdot(power, 1 - self.resolution()[0].reshape(power.shape))
        moment = flat @ flat.conj().mT + doubt[:, None] * np.eye(modes, dtype=np.float32)
        moment /= np.trace(moment, axis1=1, axis2=2).real[:, None, None]
        moment = prior.rotation @ moment @ prior.rotation.conj().mT
        return smooth(moment.reshape(-1, len(self.frequencies), modes**2), MOMENT_F, 1).reshape(moment.shape)

    def _turn(self, moment: np.ndarray, kept: np.ndarray | None = None) -> None:
        """Turn the modes of each slice to the principal axes of its `moment`, so that few of them are strong.

        With `kept` (shared mode, mixture), the moment is that of these mixtures, and they become the shared modes.
        """
        prior, waves = self.prior, self.coefficients.shape[2:]
        axes = np.ascontiguousarray(np.linalg.eigh(moment)[1][..., ::-1])
        turn = axes.conj().mT @ (prior.rotation if kept is None else kept.T @ prior.rotation)
        flat, power = (array.reshape(*array.shape[:2], -1) for array in (self.coefficients, prior.power))
        self.coefficients = (turn @ flat).reshape(len(flat), -1, *waves)
        prior.power, prior.rotation = (squared(turn) @ power).reshape(self.coefficients.shape), axes

    def _add_modes(self, more: int, power: np.ndarray) -> None:
        """Add the next modes. Their powers start a little under `power` (slice, 1, k, k)."""
        prior, old, tried = self.prior, self.mixtures.shape[1], self._tried
        decay = (np.arange(tried + 1, tried + more + 1, dtype=np.float32) / (0.75 * tried)) ** -self._belief.decay
        prior.power = np.concatenate([prior.power, power * decay[:, None, None]], 1)
        prior.rotation = np.pad(prior.rotation, ((0, 0), (0, more), (0, more)))
        prior.rotation[:, old:, old:] = np.eye(more)
        self.coefficients = np.pad(self.coefficients, ((0, 0), (0, more), (0, 0), (0, 0)))
        self.mixtures = np.hstack([self.mixtures, np.eye(len(self.mixtures), more, -tried, dtype=np.float32)])
        self._tried, self._newest = tried + more, more

    def _by_slice(self, weights: np.ndarray) -> np.ndarray:
        return np.repeat(weights[self.sampler.order], len(self.frequencies), 1)


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean over the traces, for each slice."""
    return np.einsum("ts,ts->s", values, weights) / weights.sum(0)
