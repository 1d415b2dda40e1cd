"""The traces of a generated 3D survey: as they were shot, or exactly at the headers of another file."""

from collections.abc import Iterable, Iterator

import numpy as np

from seistools import limits
from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.io.source import Source
from seistools.io.traces import Meta, Traces, blank_headers, start_times
from seistools.io.words import PLAIN, Words
from seistools.survey.table import BIN_CENTRE, TraceTable
from seistools.synthetic.acquisition import Shot
from seistools.synthetic.earth import VELOCITY, Earth, velocity
from seistools.synthetic.events import FAINTEST, REACH, WAVELETS

BATCH = 2**18  # samples that are made at a time: enough to hide the cost of the calls, and few enough for the cache
MUTE_RAMP = 0.02  # seconds


def velocity_table() -> str:
    """The velocities that flatten the level beds, as a file for `velocity=`."""
    return "time_s,velocity\n" + "".join(f"{time:g},{speed:g}\n" for time, speed in VELOCITY)


@frozen()
class Recording:
    origin: tuple[float, float]
    azimuth: float
    wavelet: str
    frequency: float
    corrected: bool
    stretch: float
    statics: float
    noise: float
    t0: float
    seed: int

    def shot(self, shots: Iterable[Shot], meta: Meta) -> Iterator[Traces]:
        """The shots in their order, with statics and noise."""
        rng, done = np.random.default_rng([self.seed, 1]), 0
        for batch in _batches(shots, BATCH // meta.samples):
            headers = self._headers(batch, done)
            delays = self.statics * np.concatenate([shot.delays for _, shot in batch])
            for rows in _parts(len(headers), meta):
                noise = self.noise * rng.standard_normal((len(headers[rows]), meta.samples)) if self.noise else 0.0
                if not np.abs(noise).max() <= limits.NUMBER:
                    raise UsageError("the samples overflow float32; lower noise=")
                yield self._traces(headers[rows], PLAIN, meta, delays[rows], noise)
            done += len(headers)

    def exact(self, like: Source) -> Iterator[Traces]:
        """A live trace for each header of a file, with no statics and no noise."""
        for block in like:
            headers = block.headers.copy()
            for word, value in (("trid", 1), ("origin", 0), ("esnr", 0)):
                like.words.set(headers, word, value)
            for rows in _parts(len(headers), like.meta):
                yield self._traces(headers[rows], like.words, like.meta, 0.0, 0.0)

    @property
    def _turn(self) -> complex:
        return complex(np.exp(1j * np.radians(self.azimuth)))

    def _headers(self, batch: list[tuple[int, Shot]], done: int) -> np.ndarray:
        counts = [len(shot.channels) for _, shot in batch]
        numbers = np.repeat([number for number, _ in batch], counts)
        sources = np.repeat([shot.source for _, shot in batch], counts)
        receivers = np.concatenate([shot.receivers for _, shot in batch])
        headers = blank_headers(len(numbers), done, self.t0)
        words = {"tracr": done + 1 + np.arange(len(numbers)), "fldr": numbers, "ep": numbers, "scalco": -100}
        words |= {"tracf": np.concatenate([shot.channels for _, shot in batch]) + 1, "counit": 1}
        for word, values in (words | {"offset": np.abs(receivers - sources)}).items():
            PLAIN.set(headers, word, np.asarray(values))
        for end, points in (("s", sources), ("g", receivers)):
            mapped = complex(*self.origin) + self._turn * points
            PLAIN.set_real(headers, end + "x", mapped.real)
            PLAIN.set_real(headers, end + "y", mapped.imag)
        return headers

    def _ends(self, table: TraceTable) -> list[np.ndarray]:
        """The sources and the receivers in the frame of the earth. Both stand at the bin centre of a stacked trace."""
        ends = [table.point(word) for word in ("sx", "gx")]
        if not (ends[0].any() and ends[1].any()):
            if table.uses("offset") or not table.uses(*BIN_CENTRE):
                raise DataError("like= has traces with no source or no receiver; give a file with sx, sy, gx and gy")
            ends = [table.point("cdpx")] * 2
        return [(points @ [1, 1j] - complex(*self.origin)) / self._turn for points in ends]

    def _traces(
        self, headers: np.ndarray, words: Words, meta: Meta, delays: np.ndarray | float, noise: np.ndarray | float
    ) -> Traces:
        """The positions are taken back from the headers, so that the samples are exact at what those can hold."""
        sources, receivers = self._ends(TraceTable.of(headers, words))
        distances = np.abs(receivers - sources)
        times = start_times(headers, words)[:, None] + meta.dt * np.arange(meta.samples)
        recorded = np.hypot(times, distances[:, None] / velocity(times)) if self.corrected else times
        cycles = (self.frequency * recorded).astype(np.float32)
        samples, wavelet = np.zeros(times.size, np.float32), WAVELETS[self.wavelet]
        for time, amplitude in Earth(self.seed).arrivals(sources, receivers, recorded.min(), recorded.max()):
            rows = np.flatnonzero(np.abs(amplitude) > 1e-6)
            lags = cycles[rows] - (self.frequency * (time + delays)[rows, None]).astype(np.float32)
            near = np.flatnonzero(np.abs(lags) < REACH[self.wavelet])
            row, column = np.divmod(near, meta.samples)
            samples[rows[row] * meta.samples + column] += amplitude[rows][row] * wavelet(lags.ravel()[near])
        result = samples.reshape(times.shape) + noise
        if self.stretch:
            ends = self._mute_ends(distances)
            result = result * np.sin(np.pi / 2 * np.clip((times - ends[:, None]) / MUTE_RAMP, 0, 1)) ** 2
            words.set_real(headers, "mute", np.floor(1000 * np.minimum(ends, times[:, -1])).clip(0, 32767))
        return Traces(headers, np.where(np.abs(result) < FAINTEST, 0, result).astype(np.float32))

    def _mute_ends(self, distances: np.ndarray) -> np.ndarray:
        """The time up to which moveout stretches each trace by more than `stretch`, on the clock of the output."""
        t0 = np.linspace(0, 4 * VELOCITY[-1, 0], 3201)
        speed, kept = velocity(t0), 1 / (1 + self.stretch)
        # With u = (distance / speed)^2, dt/dt0 = (t0 - u g) / sqrt(t0^2 + u). Setting that to `kept` is a quadratic.
        growth = np.gradient(speed, t0) / speed
        middle = 2 * t0 * growth + kept**2
        constant = t0**2 * (1 - kept**2)
        widest = speed * np.sqrt(2 * constant / (middle + np.sqrt(middle**2 - 4 * growth**2 * constant)))
        ends = np.interp(distances, np.maximum.accumulate(widest), t0)
        return ends if self.corrected else np.hypot(ends, distances / velocity(ends))


def _parts(count: int, meta: Meta) -> Iterator[slice]:
    step = max(2 * BATCH // meta.samples, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _batches(shots: Iterable[Shot], traces: int) -> Iterator[list[tuple[int, Shot]]]:
    """The shots with their numbers, in lists that have at least so many traces, but for the last."""
    batch, held = [], 0
    for number, shot in enumerate(shots, 1):
        batch.append((number, shot))
        held += len(shot.channels)
        if held >= traces:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch
