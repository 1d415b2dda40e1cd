"""An earth without edges, whose arrivals are known in closed form between any source and any receiver.

Points are complex, in metres: along the first axis of the survey, and to its left. The earth depends on the seed alone,
and has the same character everywhere, so a larger survey is more of the same work. Source and receiver may change
places.
"""

from collections.abc import Iterator

import numpy as np

from seistools.frozen import frozen
from seistools.synthetic.chance import normal, uniform

Arrival = tuple[np.ndarray, np.ndarray]  # the time in seconds and the amplitude, for each trace

# The stacking velocity, as seconds and metres a second. It is linear between these picks, as a velocity table is.
VELOCITY = np.array([[0, 1600], [0.5, 1850], [1, 2200], [2, 2750], [4, 3500], [8, 4300]], float)
TOP, BOTTOM, BED = 0.16, 8.0, 0.04  # the times of the first and the last bed, and the mean time between two
RELIEF = 0.04  # seconds, rms, of the deepest folds. It gives slopes up to 0.3 ms/m, which 25 m bins alias at 65 Hz
FAULT_SPACING, FAULT_WIDTH, THROW = 700.0, 25.0, 0.014  # metres, metres, and seconds for each second of depth
ANISOTROPY = 0.01  # the change of the velocity with azimuth
MULTIPLE_EVERY, MULTIPLE_SLOWER = 9, 0.87  # one bed in so many has a multiple, with this share of the velocity
SCATTERER_EVERY, APERTURE = 4, 500.0  # one bed in so many has point scatterers, so far apart and seen from as far
MARGIN = 0.4  # seconds by which an arrival, with its wavelet, may miss the time of a flat bed


def velocity(t0: np.ndarray | float) -> np.ndarray:
    return np.interp(t0, VELOCITY[:, 0], VELOCITY[:, 1])


def _dot(a: np.ndarray | complex, b: np.ndarray | complex) -> np.ndarray:
    return np.real(a * np.conj(b))


@frozen()
class Earth:
    """Folded beds in horsts and grabens, with channels, AVO that varies with azimuth, multiples and scatterers."""

    seed: int

    def arrivals(self, sources: np.ndarray, receivers: np.ndarray, first: float, last: float) -> Iterator[Arrival]:
        """All that reaches these traces between two recorded times, and a little more."""
        midpoints, offsets = (sources + receivers) / 2, receivers - sources
        distances = np.abs(offsets)
        folds = [self._swell(name, midpoints, length) for name, length in (("fold", 2200), ("ripple", 1100))]
        surface = 0.0008 * sum(self._swell("weathering", end, 800)[0] for end in (sources, receivers))
        azimuthal = np.cos(2 * np.angle(offsets * np.conj(self._direction("fractures"))))
        for bed in range(round((min(last + MARGIN, BOTTOM) - TOP) / BED)):
            depth = TOP + BED * (bed + 0.7 * float(uniform(self.seed, "depth", bed)))
            if np.hypot(depth, distances.max() / velocity(depth) / MULTIPLE_SLOWER) < first - MARGIN:
                continue
            # The ripples change sign with depth, so that the beds are not parallel.
            shares = RELIEF * np.tanh(depth / 1.5) * np.array([1, 0.25 * np.sin(3 * depth)])
            t0 = depth + shares[0] * folds[0][0] + shares[1] * folds[1][0]
            slope = shares[0] * folds[0][1] + shares[1] * folds[1][1]
            speed = velocity(t0) * (1 + ANISOTROPY * azimuthal)
            amplitude = self._reflectivity(bed, midpoints, distances / np.hypot(distances, speed * t0), azimuthal)
            sunk = self._sunk(depth, midpoints)
            for throw, share in ((0, 1 - sunk), (THROW * min(depth, 2), sunk)):
                yield _reflection(t0 + throw, slope, offsets, speed) + surface, amplitude * share
            if bed % MULTIPLE_EVERY == MULTIPLE_EVERY - 1:
                mirrored = 2 * depth - t0 + BED / 2  # it dips against the beds that it crosses
                time = _reflection(mirrored, -slope, offsets, MULTIPLE_SLOWER * velocity(depth))
                yield time + surface, np.full(len(time), 0.35 * (-1) ** bed)
            if bed % SCATTERER_EVERY == 1:
                for time, strength in self._scattered(bed, depth, sources, receivers):
                    yield time + surface, strength

    def _direction(self, what: str, *indices: int) -> complex:
        return complex(np.exp(2j * np.pi * uniform(self.seed, what, *indices)))

    def _swell(self, what: str, points: np.ndarray, wavelength: float) -> tuple[np.ndarray, np.ndarray]:
        """A smooth surface of unit variance, and its gradient: five waves that fan out over half a circle."""
        wave = np.arange(5)
        turns = np.exp(1j * np.pi * (wave + uniform(self.seed, what + " turn", wave)) / len(wave))
        wavenumbers = 2 * np.pi / wavelength * turns * (0.7 + 0.6 * uniform(self.seed, what + " length", wave))
        phases = _dot(points[:, None], wavenumbers) + 2 * np.pi * uniform(self.seed, what + " phase", wave)
        scale = np.sqrt(2 / len(wave))
        return scale * np.sin(phases).sum(1), scale * (np.cos(phases) * wavenumbers).sum(1)

    def _sunk(self, depth: float, midpoints: np.ndarray) -> np.ndarray:
        """1 in a graben and 0 on a horst. The faults are parallel and lean, so they move sideways with depth."""
        across = _dot(midpoints - (300 + 300j), self._direction("faults")) + 180 * (depth - 1)
        return (1 + np.tanh(np.sin(np.pi * across / FAULT_SPACING) * FAULT_SPACING / np.pi / FAULT_WIDTH)) / 2

    def _reflectivity(self, bed: int, midpoints: np.ndarray, sine: np.ndarray, azimuthal: np.ndarray) -> np.ndarray:
        """Intercept plus gradient times the squared `sine` of the angle. Winding channels brighten every third bed."""
        chance, gradients = 2 * uniform(self.seed, "contrast", bed) - 1, normal(self.seed, "gradient", bed)
        intercept = np.copysign(0.2, chance) + 0.8 * chance**3
        amplitude = intercept * (1 + (gradients.real - 0.8 + 0.3 * gradients.imag * azimuthal) * sine**2)
        if bed % 3:
            return amplitude
        turned = midpoints * self._direction("channel", bed)
        aside = (turned.imag + 70 * np.sin(turned.real / 110) + 137 * bed) % 800 - 400
        return amplitude * (1 + 0.8 * np.exp(-((aside / 55) ** 2)))

    def _scattered(self, bed: int, depth: float, sources: np.ndarray, receivers: np.ndarray) -> Iterator[Arrival]:
        """Each square of twice the aperture holds one scatterer, so a midpoint sees those of four squares at most."""
        midpoints, speed = (sources + receivers) / 2, velocity(depth)
        squares = midpoints / (2 * APERTURE) - (0.5 + 0.5j)
        for step in (0, 1, 1j, 1 + 1j):
            column, row = np.floor((squares + step).real), np.floor((squares + step).imag)
            along, across = (uniform(self.seed, "scatterer", bed, column, row, axis) for axis in (0, 1))
            place = 2 * APERTURE * (column + along + 1j * (row + across))
            time = sum(np.hypot(depth / 2, np.abs(end - place) / speed) for end in (sources, receivers))
            yield np.asarray(time), 0.5 * np.maximum(1 - np.abs((midpoints - place) / APERTURE) ** 2, 0) ** 2


def _reflection(t0: np.ndarray, slope: np.ndarray, offsets: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The time of a plane reflector with the zero-offset time `t0` and its gradient `slope`, at the midpoint."""
    return np.sqrt(t0**2 + (np.abs(offsets) / speed) ** 2 - (_dot(offsets, slope) / 2) ** 2)
