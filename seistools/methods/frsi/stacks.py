"""Windows of equal size, which are inverted together so that each call into numpy serves several."""

from collections.abc import Iterable, Iterator
from math import prod

import numpy as np

from seistools.errors import UsageError
from seistools.frozen import frozen
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.windows import FrsiWindow

# The coefficients of all windows of a stack. More need fewer calls, until they outgrow the processor's cache.
STACKED = 2**19
# A window with more coefficients than this is refused, before it exhausts the memory.
LARGEST_MODEL = 2**27


@frozen()
class Stack:
    """Windows that have the same `growth` and the same number of recorded traces."""

    windows: list[FrsiWindow]
    growth: float
    wavenumbers: list[np.ndarray]  # by axis, in cycles per grid step and in the order of an FFT
    known: np.ndarray  # (window, trace): the rows of the recorded traces
    places: np.ndarray  # (window, trace, axis): their positions, counted from the centre of the window


def stacks(windows: Iterable[FrsiWindow], settings: Settings) -> Iterator[Stack]:
    """Gather the `windows` into stacks, each as soon as it is full."""
    waiting: dict[tuple[float, int], list[FrsiWindow]] = {}
    for window in windows:
        key = window.growth, len(window.known)
        size = prod(_counts(window.growth, settings)) * max(settings.spectra[0].size, len(window.known) ** 2)
        waiting.setdefault(key, []).append(window)
        if (len(waiting[key]) + 1) * size > STACKED:
            yield _stack(waiting.pop(key), settings)
    for members in waiting.values():
        yield _stack(members, settings)


def _counts(growth: float, settings: Settings) -> list[int]:
    """The number of wavenumbers along each axis."""
    return np.ceil(settings.aperture * growth * settings.method.pad * settings.bandwidth).astype(int).tolist()


def _stack(windows: list[FrsiWindow], settings: Settings) -> Stack:
    growth, known = windows[0].growth, np.stack([window.known for window in windows])
    counts = _counts(growth, settings)
    if prod(counts) * max(settings.spectra[0].size, known.shape[1]) > LARGEST_MODEL:
        raise UsageError("a window needs too many Fourier coefficients; give a smaller window=")
    wavenumbers = [np.fft.fftfreq(count) * width for count, width in zip(counts, settings.bandwidth, strict=True)]
    places = settings.problem.known.positions[known] - np.stack([window.centre for window in windows])[:, None]
    return Stack(windows=windows, growth=growth, wavenumbers=wavenumbers, known=known, places=places)
