"""What is asked of an interpolator, and the plan of one piece of its output."""

from dataclasses import dataclass

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io.traces import Traces
from seistools.methods.problem import Sites
from seistools.survey.grid import Gap

REACH = 10.0


@dataclass(frozen=True)
class Target:
    """The output geometry. The tuples hold one value for all axes, or one for each."""

    factor: tuple[int, ...] = (1,)
    spacing: tuple[float, ...] | None = None
    start: tuple[float, ...] | None = None
    reach: float = REACH
    source_gap: bool = False
    renumber: bool = True
    keep_recorded: bool = True


def box(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(node, axis): all nodes from `low` to `high`, both included."""
    shape = np.maximum(high - low + 1, 0)
    require_grid(shape)
    return np.indices(shape.astype(int)).reshape(len(shape), -1).T + low.astype(int)


def require_grid(shape: np.ndarray) -> None:
    if not np.prod(shape, dtype=float) <= limits.GRID_NODES:
        raise DataError(
            f"the output grid would have {' x '.join(f'{n:.0f}' for n in shape)} nodes, over the limit of "
            f"{limits.GRID_NODES}; check factor=, spacing= and the coordinates"
        )


@dataclass(frozen=True)
class Frame:
    """The output grid of a gather, on which lengths are counted in output steps."""

    spacing: tuple[float, ...]  # the distance of one output step along each axis
    unit: np.ndarray  # the output steps in one step of the recorded traces
    gaps: tuple[Gap, ...] = ()


@dataclass(frozen=True)
class Cells:
    """The output traces of a gather or of a slab of it, in their order, before they have headers."""

    frame: Frame
    inputs: np.ndarray  # the traces of the gather that they draw on
    sites: Sites  # of the inputs
    marks: np.ndarray  # the inputs' places for interpolating headers: nominal, or true on a new grid
    rows: np.ndarray  # the same, with every row of traces made straight
    nodes: np.ndarray  # of the outputs
    source: np.ndarray  # the input that each output is, or -1 for a new trace
    fillable: np.ndarray  # the outputs that are dead or new, and near enough to live traces
    corner: np.ndarray  # the lowest node of the whole gather's output
    shape: np.ndarray  # and its size
    consumed: np.ndarray  # the traces of the gather that belong to this slab and no other


@dataclass(frozen=True)
class Plan:
    """Output traces with their final headers, of which `rows` are still to be filled from `recorded`."""

    name: str
    frame: Frame
    traces: Traces
    rows: np.ndarray
    wanted: Sites
    recorded: Traces
    known: Sites
    dead: np.ndarray  # a mask of the seismic traces that are dead until they are filled
    consumed: int  # traces of the input

    @classmethod
    def unfilled(cls, traces: Traces, dead: np.ndarray, consumed: int) -> "Plan":
        """Traces that go to the output as they are."""
        nowhere, frame = Sites.on_grid(np.zeros(0, bool)), Frame((1.0,), np.ones(1))
        return cls("", frame, traces, np.zeros(0, int), nowhere, traces[:0], nowhere, dead, consumed)
