"""The covariance model: a sum of atoms, each an event of one slope that stays coherent over one length."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.frames import taper_overlap
from seistools.methods.kriging.layout import TICKS

ROUGHNESS = 1.5  # the exponent of the decay: 1 would be Brownian, 2 infinitely smooth
LOWEST = 0.17  # cycles per period; lower frequencies decay no slower than this one
WHITE = 0.1  # the starting power of incoherent noise


@dataclass(frozen=True)
class Family:
    """Atoms of one correlation length, at all slopes within `reach` on a grid of `step`."""

    length: tuple[float, ...]  # along each axis, in units, at the dominant frequency
    power: float  # at the start, all together
    reach: float = 0.0  # periods per unit
    step: float = 1.0
    width: float = 1.0  # the slope at which the starting power has fallen off

    def slopes(self) -> np.ndarray:
        """(atom, axis)."""
        axes, side = len(self.length), int(self.reach / self.step + 1e-6)
        slopes = self.step * (np.indices((2 * side + 1,) * axes).reshape(axes, -1).T - side)
        return slopes[np.linalg.norm(slopes, axis=1) <= self.reach + 1e-6]

    def prior(self) -> np.ndarray:
        """A Cauchy law: gentle slopes are likely, and none is ruled out."""
        shape = (1 + ((self.slopes() / self.width) ** 2).sum(1)) ** (-(len(self.length) + 1) / 2)
        return self.power * shape / shape.sum()


@dataclass(frozen=True)
class Lags:
    """The lag from recorded trace j to site i is `sign[i, j] * vectors[index[i, j]]`.

    A covariance depends on the lag alone, and on a grid few lags are distinct. Those among the recorded
    traces come first, `inner` of them, starting with zero.
    """

    vectors: np.ndarray
    index: np.ndarray
    sign: np.ndarray
    inner: int

    @classmethod
    def between(cls, sites: np.ndarray, recorded: int) -> "Lags":
        """The lags from the first `recorded` sites to all."""
        ticks = np.round((sites - sites.min(0)) * TICKS)
        code = ticks @ np.cumprod([1, *(2 * ticks.max(0)[:-1] + 1)])  # differences of codes name lags
        signed = code[:, None] - code[:recorded]
        sign = np.where(signed < 0, -1, 1).astype(np.float32)
        _, first, index = np.unique(np.abs(signed).ravel(), return_index=True, return_inverse=True)
        order = np.argsort(first)
        site, trace = np.divmod(first[order], recorded)
        vectors = sign[site, trace, None] * (sites[site] - sites[trace])
        return cls(
            vectors, np.argsort(order)[index].reshape(signed.shape), sign, int((site < recorded).sum())
        )


class Dictionary:
    """The atoms of some families, and last a white one, for frames that are `frame` periods long."""

    def __init__(self, families: tuple[Family, ...], frequencies: np.ndarray, frame: float) -> None:
        self.frequencies = frequencies.astype(np.float32)  # cycles per period
        self.frame = frame
        slopes = [family.slopes() for family in families]
        self.slopes = np.vstack(slopes)
        self.lengths = np.array([family.length for family in families])
        self.family = np.repeat(np.arange(len(families)), [len(s) for s in slopes])
        self.prior = np.concatenate([*(family.prior() for family in families), [WHITE]]).astype(np.float32)
        self._known: dict[bytes, np.ndarray] = {}

    def atoms(self, lags: np.ndarray) -> np.ndarray:
        """The table (lag, re/im, frequency, atom). Lags that were seen lately are not worked out again."""
        keys = [lag.tobytes() for lag in lags + 0.0]
        if len(self._known) * len(self.prior) * len(self.frequencies) > 4e6:
            self._known.clear()
        new = [row for row, key in enumerate(keys) if key not in self._known]
        if new:
            self._known.update(zip((keys[row] for row in new), self._tabulate(lags[new]), strict=True))
        return np.array([self._known[key] for key in keys])

    def _tabulate(self, lags: np.ndarray) -> np.ndarray:
        """A(h) = exp(-2 pi i f p.h) exp(-(f |h / length|)^ROUGHNESS) rho(p.h)."""
        shift = (lags @ self.slopes.T).astype(np.float32)[:, None]
        distance = np.linalg.norm(lags[:, None] / self.lengths, axis=2).astype(np.float32)[:, None]
        decay = np.exp(
            -np.minimum((distance * np.maximum(self.frequencies, LOWEST)[:, None]) ** ROUGHNESS, 20)
        )
        size = decay[..., self.family] * taper_overlap(shift / self.frame).round(7)
        phase = shift * (-2 * np.pi * self.frequencies[:, None])
        table = np.zeros((len(lags), 2, len(self.frequencies), len(self.prior)), np.float32)
        np.multiply(size, np.cos(phase), out=table[:, 0, :, :-1])
        np.multiply(size, np.sin(phase), out=table[:, 1, :, :-1])
        table[~lags.any(1), 0, :, -1] = 1
        return table
