"""Linear operators on arrays, each a forward and adjoint pair."""

from typing import Protocol

import numpy as np


class Operator(Protocol):
    """A linear map A, with <A x, y> = <x, A' y>. For a transform, `forward` analyses data."""

    def forward(self, x: np.ndarray, /) -> np.ndarray: ...

    def adjoint(self, y: np.ndarray, /) -> np.ndarray: ...
