"""Signal-to-noise ratios, from energies that are summed before they are divided."""

import math
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from seistools.frozen import frozen
from seistools.io.traces import Meta, Traces
from seistools.io.words import Words


def decibels(signal: float, noise: float) -> float:
    if signal == 0 or noise == 0:
        return math.nan if signal == noise else math.copysign(math.inf, signal - noise)
    return 10 * math.log10(signal / noise)


@frozen()
class Energies:
    """Of the truth and of the error: over all traces, and over the rebuilt ones."""

    signal: float = 0.0
    noise: float = 0.0
    signal_new: float = 0.0
    noise_new: float = 0.0
    traces: int = 0
    traces_new: int = 0

    @classmethod
    def of(cls, signal: np.ndarray, noise: np.ndarray, new: np.ndarray) -> "Energies":
        """From the energies of each trace."""
        return cls(signal.sum(), noise.sum(), signal[new].sum(), noise[new].sum(), len(new), int(new.sum()))

    @classmethod
    def between(cls, truth: np.ndarray, estimate: np.ndarray, new: np.ndarray) -> "Energies":
        truth = truth.astype(float)
        return cls.of((truth**2).sum(1), ((truth - estimate) ** 2).sum(1), new)

    def __add__(self, other: "Energies") -> "Energies":
        return Energies(*(ours + theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def snr(self) -> float:
        return decibels(self.signal, self.noise)

    @property
    def snr_new(self) -> float:
        return decibels(self.signal_new, self.noise_new)


class Scores:
    """The energies of a file, in all and `per` gather, trace or frequency."""

    def __init__(self, per: str | None, meta: Meta) -> None:
        self.per, self.total, self.dead = per, Energies(), 0
        self._rows: list[tuple[dict[str, Any], Energies]] = []
        self._frequencies = np.fft.rfftfreq(meta.samples, meta.dt)
        self._spectra = np.zeros((4, len(self._frequencies)))

    def add(self, name: str, reference: Traces, estimate: Traces, words: Words, new: np.ndarray) -> None:
        live = reference.samples.any(1)  # a comparison makes dead traces zero
        self.dead += int(np.count_nonzero(~live))
        truth, rebuilt, new = reference.samples[live].astype(float), estimate.samples[live], new[live]
        energies = Energies.between(truth, rebuilt, new)
        self.total += energies
        if self.per == "gather":
            label = {"gather": name or "all"}
            if self._rows and self._rows[-1][0] == label:
                energies += self._rows.pop()[1]
            self._rows.append((label, energies))
        elif self.per == "trace":
            for row, number in enumerate(words.get(reference.headers, "tracl")[live].tolist()):
                one = slice(row, row + 1)
                self._rows.append(
                    ({"gather": name or "all", "tracl": number}, Energies.between(truth[one], rebuilt[one], new[one]))
                )
        elif self.per == "frequency":
            signal, noise = (np.abs(np.fft.rfft(part)) ** 2 for part in (truth, truth - rebuilt))
            self._spectra += [signal.sum(0), noise.sum(0), signal[new].sum(0), noise[new].sum(0)]

    def rows(self) -> Iterator[tuple[dict[str, Any], Energies]]:
        yield from self._rows
        if self.per == "frequency":
            for frequency, sums in zip(self._frequencies, self._spectra.T, strict=True):
                counts = {"traces": self.total.traces, "traces_new": self.total.traces_new}
                yield {"frequency": frequency}, replace(Energies(*sums), **counts)
