"""Events of a closed-form wavelet, evaluated at their exact arrival times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seistools import limits
from seistools.errors import UsageError
from seistools.frozen import frozen
from seistools.io.traces import Meta, Traces
from seistools.synthetic.layouts import STACKS, Layout, Stations

Picks = Sequence[Sequence[float]] | None
ORMSBY_CORNERS = np.array([0.2, 0.4, 1.6, 2.0])  # times the frequency
FAINTEST = 1e-30  # smaller samples are written as zero, since denormal numbers are slow


def _ricker(cycles: np.ndarray) -> np.ndarray:
    square = (np.pi * cycles) ** 2
    return (1 - 2 * square) * np.exp(-np.minimum(square, 100))


def _ormsby(cycles: np.ndarray) -> np.ndarray:
    a, b, c, d = (corner**2 * np.sinc(corner * cycles) ** 2 for corner in ORMSBY_CORNERS)
    low, high = np.diff(ORMSBY_CORNERS)[::2]
    return ((d - c) / high - (b - a) / low) / (ORMSBY_CORNERS[2:].sum() - ORMSBY_CORNERS[:2].sum())


def _gabor(cycles: np.ndarray) -> np.ndarray:
    return np.cos(2 * np.pi * cycles) * np.exp(-np.minimum(cycles**2, 100))


WAVELETS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"ricker": _ricker, "ormsby": _ormsby, "gabor": _gabor}
REACH = {"ricker": 1.4, "ormsby": np.inf, "gabor": 4.0}  # cycles from its peak at which each is lost in a float32


@frozen()
class Events:
    linear: Picks
    parabolic: Picks
    hyperbolic: Picks
    plane: Picks
    dip: float
    wavelet: str
    frequency: float
    noise: float
    seed: int

    def __post_init__(self) -> None:
        if any(pick[1] <= 0 for pick in self.hyperbolic or ()):
            raise UsageError("a hyperbola has no positive velocity; write it as in hyperbolic=0.4:1500")

    def render(self, layout: Layout, meta: Meta) -> Iterator[Traces]:
        events = self if self.linear or self.parabolic or self.hyperbolic or self.plane else self._usual(layout, meta)
        rng, times = np.random.default_rng([self.seed, 1]), np.arange(meta.samples) * meta.dt
        for stations in layout:
            arrivals = list(events._arrivals(stations, layout.layout == "cube"))
            for start in range(0, len(stations.headers), meta.block):
                rows = slice(start, start + meta.block)
                samples = (
                    self.noise * rng.standard_normal((len(stations.headers[rows]), meta.samples)) if self.noise else 0
                )
                for arrival, amplitude in arrivals:
                    samples = samples + amplitude * WAVELETS[self.wavelet](
                        (times - arrival[rows, None]) * self.frequency
                    )
                if not np.abs(samples).max(initial=0) <= limits.NUMBER:
                    raise UsageError("the samples overflow float32; lower noise=, or the amplitudes of the events")
                yield Traces(
                    stations.headers[rows], np.where(np.abs(samples) < FAINTEST, 0, samples).astype(np.float32)
                )

    def _arrivals(self, stations: Stations, areal: bool) -> Iterator[tuple[np.ndarray, float]]:
        x, (across, along) = stations.offsets, stations.midpoints.T
        shift = self.dip * along
        for t0, slope, amplitude in _padded(self.linear, 2, 3):
            yield t0 + shift + slope * x, amplitude
        for t0, curvature, amplitude, apex in _padded(self.parabolic, 2, 4):
            yield t0 + shift + curvature * ((x - apex) ** 2 + areal * (across - apex) ** 2), amplitude
        for t0, velocity, amplitude, apex in _padded(self.hyperbolic, 2, 4):
            yield np.hypot(t0 + shift, np.hypot(x - apex, areal * (across - apex)) / velocity), amplitude
        for t0, first, second, amplitude in _padded(self.plane, 3, 4):
            yield t0 + first * across + second * along, amplitude

    def _usual(self, layout: Layout, meta: Meta) -> "Events":
        """Five reflections under water, or on a stack three dipping planes and a diffraction."""
        end, step = meta.samples * meta.dt, layout.spacing[-1]
        if layout.layout not in STACKS:
            picks = [(0.15, 1600, 1.0), (0.3, 1900, -0.8), (0.45, 2200, 0.7), (0.6, 1600, -0.5), (0.75, 3000, 0.6)]
            return replace(self, hyperbolic=[(share * end, speed, size) for share, speed, size in picks])
        steep = 0.3 / (self.frequency * step)
        across = steep * step / layout.spacing[0]
        planes = [
            (0.15 * end, across / 2, steep, 1.0),
            (0.5 * end, -across / 4, steep / 8, -0.8),
            (0.85 * end, across / 8, -steep / 2, 0.7),
        ]
        return replace(self, plane=planes, hyperbolic=[(0.3 * end, 0.7 / steep, 0.6, step * layout.shape[1] / 2)])


def _padded(picks: Picks, least: int, most: int) -> list[tuple[float, ...]]:
    """Fill in an amplitude of 1, and an apex of 0."""
    return [(*pick, *(1.0, 0.0)[len(pick) - least : most - least]) for pick in picks or ()]
