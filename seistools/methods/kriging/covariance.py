"""The covariance model: a sum of *atoms*, each an event of one slope that stays coherent over one length.

The atoms of slopes p and -p are complex conjugates. So the table of atoms holds only one of each pair, which halves
the cost of every product with it. The powers have a first axis, "direction", of two: for the tabulated slope and for
its opposite.
"""

from functools import lru_cache

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.timescale import taper_overlap
from seistools.methods.kriging.units import TICKS

# Lower frequencies than this, in cycles per period, stay coherent no further than it does. Without the limit, frequency
# zero would be coherent for ever.
LOWEST = 0.17
# The starting power of incoherent noise. More is safer on noisy data, and takes more updates to unlearn on clean data.
WHITE = 0.1
NEGLIGIBLE = 1e-7  # smaller covariances are zero: their products would be denormal numbers, which are slow
# Complex values of the table that are kept from window to window. More save time on irregular sampling, and take
# memory.
REMEMBERED = 4e6
# Neighbouring frequencies that form a *band*, and share their powers and their noise. More save time, and follow
# dispersion less finely.
BAND = 3


@frozen()
class Family:
    """Atoms of one correlation length, at all slopes up to `reach` that are multiples of `step`."""

    length: tuple[float, ...]  # along each axis, in units, at the dominant frequency
    smoothness: float  # the exponent of the decay: 1 is as rough as a random walk, 2 infinitely smooth
    power: float  # of all its atoms together, before learning
    reach: float = 0.0  # the steepest slope, in periods per unit
    step: float = 1.0  # between neighbouring slopes
    width: float = 1.0  # the slope at which the starting power has fallen off
    standing: bool = False  # the "slopes" are wavenumbers, in cycles per unit, the same at every frequency

    def slopes(self) -> np.ndarray:
        """The slopes (atom, axis), in periods per unit: zero first, then one of each pair of opposite slopes.

        >>> Family(length=(4,), smoothness=2, power=1, reach=0.5, step=0.25).slopes().tolist()
        [[0.0], [0.25], [0.5]]
        """
        axes, side = len(self.length), int(self.reach / self.step + 1e-6)
        slopes = self.step * (np.indices((2 * side + 1,) * axes).reshape(axes, -1).T - side)
        slopes = slopes[len(slopes) // 2 :]
        return slopes if self.standing else slopes[np.linalg.norm(slopes, axis=1) <= self.reach + 1e-6]

    def prior(self) -> np.ndarray:
        """The starting power (atom,) in either direction. A Cauchy law favours gentle slopes and rules out none."""
        shape = (1 + ((self.slopes() / self.width) ** 2).sum(1)) ** (-(len(self.length) + 1) / 2)
        shape[0] /= 2  # slope zero is its own opposite
        return self.power / 2 * shape / shape.sum()


@frozen()
class Lags:
    """The distinct lags in a window. That from recorded trace j to site i is `sign[i, j] * vectors[index[i, j]]`.

    A covariance depends on the lag alone, and on a grid few lags are distinct. The `inner` lags among the recorded
    traces come first, starting with zero.

    >>> lags = Lags.between(np.array([[0.0], [2.0], [4.0], [1.0]]), recorded=3)
    >>> lags.vectors.ravel().tolist(), lags.inner
    ([0.0, 2.0, 4.0, 1.0, 3.0], 3)
    """

    vectors: np.ndarray  # (lag, axis), in units
    index: np.ndarray  # (site, recorded trace)
    sign: np.ndarray  # (site, recorded trace): 1 or -1
    inner: int

    @classmethod
    def between(cls, sites: np.ndarray, recorded: int) -> "Lags":
        """Find the lags from the first `recorded` of `sites` (site, axis) to all of them."""
        ticks = np.round((sites - sites.min(0)) * TICKS)
        return _lags(ticks.tobytes(), ticks.shape[1], recorded)


@lru_cache(maxsize=16)  # on a regular grid, most windows are alike
def _lags(packed: bytes, axes: int, recorded: int) -> Lags:
    ticks = np.frombuffer(packed).reshape(-1, axes)
    code = ticks @ np.cumprod([1, *(2 * ticks.max(0)[:-1] + 1)])  # equal lags have equal differences of codes
    signed = code[:, None] - code[:recorded]
    sign = np.where(signed < 0, np.float32(-1), np.float32(1))
    _, first, index = np.unique(np.abs(signed).ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    site, trace = np.divmod(first[order], recorded)
    vectors = sign[site, trace, None] * (ticks[site] - ticks[trace]) / TICKS
    return Lags(vectors, np.argsort(order)[index].reshape(signed.shape), sign, int((site < recorded).sum()))


class Dictionary:
    """The atoms of some `families`, followed by one atom of white noise.

    `frequencies` are in cycles per period, and `frame` is the length of a frame in periods. `prior` (atom,) holds
    the starting powers. The frequencies are continued to a whole number of bands.
    """

    def __init__(self, families: tuple[Family, ...], frequencies: np.ndarray, frame: float) -> None:
        self.frequencies = (frequencies[1] * np.arange(-(-len(frequencies) // BAND) * BAND)).astype(np.float32)
        self.prior = np.concatenate([*(family.prior() for family in families), [WHITE / 2]], dtype=np.float32)
        slopes = [family.slopes() for family in families]
        self._frame = frame
        self._slopes = np.vstack(slopes)
        self._family = np.repeat(np.arange(len(families)), [len(each) for each in slopes])
        self._lengths = np.array([family.length for family in families])
        self._smoothness = np.array([family.smoothness for family in families], np.float32)
        self._standing = np.array([family.standing for family in families])[self._family]
        self._known: dict[bytes, np.ndarray] = {}

    def atoms(self, lags: np.ndarray) -> np.ndarray:
        """The covariance (re/im, band, lag, frequency of the band, atom) of each atom at `lags` (lag, axis).

        Lags that were seen lately are not worked out again.
        """
        keys = [lag.tobytes() for lag in lags + 0.0]  # adding zero turns -0.0 into 0.0
        if len(self._known) * len(self.prior) * len(self.frequencies) > REMEMBERED:
            self._known.clear()
        new = [row for row, key in enumerate(keys) if key not in self._known]
        if new:
            self._known.update(zip((keys[row] for row in new), self._tabulate(lags[new]), strict=True))
        return np.concatenate([self._known[key] for key in keys], axis=2)

    def _tabulate(self, lags: np.ndarray) -> np.ndarray:
        """Equation 6: A(h) = exp(-2 pi i f p.h) rho(p.h) exp(-|f h / length|^smoothness), lag first."""
        shift = (lags @ self._slopes.T).astype(np.float32)[:, None]
        distance = np.linalg.norm(lags[:, None] / self._lengths, axis=2).astype(np.float32)[:, None]
        decay = np.exp(-((distance * np.maximum(self.frequencies, LOWEST)[:, None]) ** self._smoothness))
        shared = taper_overlap(np.where(self._standing, 0, shift / self._frame))
        size = (decay * (decay > NEGLIGIBLE))[..., self._family] * (shared * (shared > NEGLIGIBLE))
        phase = shift * (-2 * np.pi * np.where(self._standing, 1, self.frequencies[:, None]))
        table = np.zeros((len(lags), 2, 1, len(self.frequencies), len(self.prior)), np.float32)
        np.multiply(size, np.cos(phase), out=table[:, 0, 0, :, :-1])
        np.multiply(size, np.sin(phase), out=table[:, 1, 0, :, :-1])
        table[~lags.any(1), 0, 0, :, -1] = 1
        return table.reshape(len(lags), 2, -1, 1, BAND, len(self.prior))


def mix(atoms: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Equation 5: sum the `atoms` by their `powers` (direction, band or 1, atom, frame).

    The result is (re/im, band, lag, cell), where the cells of a band are its frequencies times the frames.
    """
    _, bands, lags, _, count = atoms.shape
    return (atoms.reshape(2, bands, -1, count) @ _sum_and_difference(powers)).reshape(2, bands, lags, -1)


def unmix(atoms: np.ndarray, by_lag: np.ndarray) -> np.ndarray:
    """The adjoint of `mix`, for several matrices X that have been summed `by_lag` (matrix, re/im, band, lag, cell).

    It returns the real and the imaginary part's share in tr(A X) for every atom A, as (re/im, matrix, band, atom,
    frame). Their sum is the trace for the tabulated slope, and their difference that for its opposite.
    """
    _, bands, lags, frequencies, count = atoms.shape
    by_lag = by_lag.swapaxes(0, 1).reshape(2, len(by_lag), bands, lags * frequencies, -1)
    return atoms.reshape(2, 1, bands, -1, count).swapaxes(3, 4) @ by_lag


def _sum_and_difference(pair: np.ndarray) -> np.ndarray:
    result = np.empty_like(pair)
    np.add(pair[0], pair[1], out=result[0])
    np.subtract(pair[0], pair[1], out=result[1])
    return result
