"""The short-time Fourier transform. A *frame* is one of its tapered time windows."""

from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from seistools.signal.operators.fourier import dft_matrix
from seistools.signal.windows import CentredWindows, Windows

# Samples in a frame. Up to here a matrix product beats the FFT, because it skips the unwanted frequencies.
LONGEST_MATRIX = 256

Frames = TypeVar("Frames", bound=Windows | CentredWindows)


class ShortTime(Generic[Frames]):
    """The spectra of the tapered `frames` of real float32 traces.

        X[k, m] = scale[k] sum over n of taper[m, n] x[start[m] + n] exp(-2 pi i k n / N)

    N is `dft_length`, which is `pad` times the length of a frame. Frequency k is k / N cycles per sample, and the
    last one kept is the first to reach `band`. `scale` makes the transform keep the energy, so `adjoint` is the
    inverse of `forward` for traces that have nothing above `band`.

    >>> from seistools.signal.windows import windows
    >>> transform = ShortTime(windows(96, 32), band=0.25)
    >>> spectra = transform.forward(np.cos(2 * np.pi * np.arange(96, dtype=np.float32) / 8))
    >>> spectra.shape  # (frequency, frame)
    (9, 5)
    >>> float(transform.frequencies[np.abs(spectra[:, 2]).argmax()])
    0.125

    Compiled loops want real and imaginary parts in separate planes. The `planar` methods serve them with the same
    sums X, but without `scale`.
    """

    def __init__(self, frames: Frames, *, pad: float = 1, band: float = 0.5):
        self.frames = frames
        self.dft_length = round(frames.size * pad)
        count = min(int(np.ceil(band * self.dft_length)), self.dft_length // 2) + 1
        self.frequencies = np.arange(count) / self.dft_length  # cycles per sample
        # A frequency also stands for its negative, unless it is zero or the Nyquist frequency.
        self._share = np.where((self.frequencies > 0) & (self.frequencies < 0.5), 2, 1) / self.dft_length
        self.scale = np.sqrt(self._share).astype(np.float32)

    def forward(self, traces: np.ndarray, stretch: int = 1) -> np.ndarray:
        """Turn `traces` (..., time) into complex spectra (..., frequency, frame).

        With a `stretch` of L, the spectra are taken at frequencies that are L times lower.
        """
        pieces, size, count = self.frames.split(traces), self.frames.size, len(self.frequencies)
        if size > LONGEST_MATRIX:
            spectra = np.fft.rfft(pieces, self.dft_length * stretch)[..., :count] * self.scale
        else:
            spectra = (pieces.reshape(-1, size) @ self._interleaved_dft(stretch)).view(np.complex64)
        return np.ascontiguousarray(spectra.reshape(*pieces.shape[:-1], count).swapaxes(-1, -2))

    def adjoint(self, spectra: np.ndarray) -> np.ndarray:
        """Turn `spectra` (..., frequency, frame) back into traces (..., time)."""
        size, spectra = self.frames.size, spectra.swapaxes(-1, -2)
        if size > LONGEST_MATRIX:
            pieces = np.fft.irfft(spectra / self.scale, self.dft_length)[..., :size]
        else:
            pairs = np.ascontiguousarray(spectra).view(np.float32).reshape(-1, 2 * len(self.frequencies))
            pieces = (pairs @ self._interleaved_dft(1).T).reshape(*spectra.shape[:-1], size)
        return self.frames.join(pieces)

    def unpadded(self, spectra: np.ndarray) -> np.ndarray:
        """Remove from `spectra` (..., frequency, frame) whatever lies in the zero padding after each frame."""
        if self.dft_length == self.frames.size:
            return spectra
        scale = self.scale[:, None]
        pieces = np.fft.irfft(spectra / scale, self.dft_length, -2)[..., : self.frames.size, :]
        return np.fft.rfft(pieces, self.dft_length, -2)[..., : len(scale), :] * scale

    def planar_spectra(self, traces: np.ndarray) -> np.ndarray:
        """Turn `traces` (trace, time) into unscaled spectra (re/im, trace, frequency, frame)."""
        return self.planar_dft.reshape(2, 1, -1, self.frames.size) @ self.frames.split(traces).swapaxes(1, 2)

    def planar_frames(self, spectra: np.ndarray) -> np.ndarray:
        """Turn `planar_spectra` back into tapered frames (trace, frame, sample), ready for `frames.join`."""
        return np.concatenate(list(spectra), axis=1).swapaxes(1, 2) @ self.planar_inverse

    @cached_property
    def planar_dft(self) -> np.ndarray:
        """The DFT of one frame as a real matrix (2 x frequency, sample): all real rows, then all imaginary ones."""
        rows = dft_matrix(self.frames.size, self.dft_length, len(self.frequencies))
        return np.vstack([rows.real, rows.imag])

    @cached_property
    def planar_inverse(self) -> np.ndarray:
        """The matrix of the same shape that undoes `planar_dft`, when a spectrum multiplies it from the left."""
        return self.planar_dft * np.tile(self._share, 2).astype(np.float32)[:, None]

    def _interleaved_dft(self, stretch: int) -> np.ndarray:
        """The scaled DFT of one frame as a real matrix (sample, frequency x 2), which yields complex64 pairs."""
        rows = dft_matrix(self.frames.size, self.dft_length * stretch, len(self.frequencies))
        return np.ascontiguousarray(rows.T * self.scale).view(np.float32)
