"""The spectra and the rms of recorded and of rebuilt traces, from a fair sample of each."""

import numpy as np

from seistools.io.traces import Meta
from seistools.qc.report.census import Seen, State
from seistools.survey.conventions import Conventions

SAMPLED = 1000  # traces of each kind. The median of so many is good to a few percent
FREQUENCIES = 256  # the most that are kept of a spectrum
OFFSET_CLASSES = 24


def lots(numbers: np.ndarray) -> np.ndarray:
    """A number that looks random for each whole number. The lowest lots make a sample, however the traces arrive."""
    mixed = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed ^ (mixed >> np.uint64(27))).astype(float)


class Sample:
    """Some of the traces in one `State`, drawn evenly from all that it is shown."""

    def __init__(self, state: State, meta: Meta, conventions: Conventions) -> None:
        self._state, self._conventions, self._count = state, conventions, 0
        frequencies = np.fft.rfftfreq(meta.samples, meta.dt)
        self._bands = np.unique(np.linspace(0, len(frequencies), FREQUENCIES, endpoint=False).astype(int))
        self._widths = np.diff(self._bands, append=len(frequencies))
        self.frequencies = np.add.reduceat(frequencies, self._bands) / self._widths
        self._rows = np.zeros((0, 4 + len(self._bands)))  # lot, place in the file, offset, rms, spectrum
        self._bar = np.inf  # a higher lot can no longer be among the lowest

    def enter(self, seen: Seen) -> None:
        drawn = lots(self._count + np.arange(len(seen.state)))
        rows = np.flatnonzero((seen.state == self._state) & (drawn < self._bar))
        rows = rows[np.argsort(drawn[rows])[:SAMPLED]]
        if len(rows):
            traces = seen.traces[rows]
            samples = seen.samples(rows).astype(float)
            power = np.abs(np.fft.rfft(samples, norm="ortho")) ** 2
            spectra = np.sqrt(np.add.reduceat(power, self._bands, 1) / self._widths)
            offsets, rms = self._conventions.table(traces.headers).distances(), np.sqrt((samples**2).mean(1))
            self._rows = np.r_[self._rows, np.c_[drawn[rows], self._count + rows, offsets, rms, spectra]]
            if len(self._rows) > 1.2 * SAMPLED:
                self._rows = self._kept
                self._bar = self._rows[-1, 0]
        self._count += len(seen.state)

    @property
    def _kept(self) -> np.ndarray:
        return self._rows[np.argsort(self._rows[:, 0])[:SAMPLED]]

    def __len__(self) -> int:
        return min(len(self._rows), SAMPLED)

    def places(self, by_offset: bool) -> np.ndarray:
        """The offsets, or else how far through its file each trace stands, in percent."""
        return self._kept[:, 2] if by_offset else 100 * self._kept[:, 1] / max(self._count - 1, 1)

    @property
    def rms(self) -> np.ndarray:
        return self._kept[:, 3]

    @property
    def spectra(self) -> np.ndarray:
        """(trace, frequency) amplitudes."""
        return self._kept[:, 4:]


class Amplitudes:
    """Compares two samples, neither of them empty.

    Each rebuilt trace is set beside the recorded ones that are nearest in offset, one on either side where it can be.
    Otherwise a job that filled only near offsets would seem too loud.
    """

    def __init__(self, recorded: Sample, rebuilt: Sample) -> None:
        self.samples, self.frequencies = (recorded, rebuilt), recorded.frequencies
        self.by_offset = bool(np.ptp(recorded.places(True)) > 0)
        self.places = [sample.places(self.by_offset) for sample in self.samples]
        partners = _beside(*self.places)
        self.spectra = np.median(recorded.spectra[partners.ravel()], 0), np.median(rebuilt.spectra, 0)
        beside = np.sqrt(recorded.rms[partners].prod(1))
        self.rms_ratio = float(np.median(rebuilt.rms / beside))

    def rms_curves(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For the recorded and the rebuilt traces: the median place and rms in each class of offset."""
        edges = np.histogram_bin_edges(np.concatenate(self.places), OFFSET_CLASSES)[1:-1]
        curves = []
        for places, sample in zip(self.places, self.samples, strict=True):
            classes, rms = np.digitize(places, edges), sample.rms
            members = [classes == each for each in np.unique(classes)]
            curves.append(
                (np.array([np.median(places[m]) for m in members]), np.array([np.median(rms[m]) for m in members]))
            )
        return curves


def _beside(recorded: np.ndarray, rebuilt: np.ndarray) -> np.ndarray:
    """(rebuilt, 2): the recorded traces on either side. Those that share an offset are taken in turn."""
    ranked = np.argsort(recorded, kind="stable")
    places, ours = recorded[ranked].round(2), rebuilt.round(2)
    sides = np.c_[np.searchsorted(places, ours, "right") - 1, np.searchsorted(places, ours)].clip(0, len(places) - 1)
    first, stop = np.searchsorted(places, places[sides]), np.searchsorted(places, places[sides], "right")
    return ranked[first + np.arange(len(ours))[:, None] % (stop - first)]
