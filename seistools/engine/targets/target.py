"""What the user asks of the output, and the output traces that follow from it, before they have headers."""

from typing import TYPE_CHECKING, Protocol

import numpy as np

from seistools import limits
from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.grid import Gap, Grid

if TYPE_CHECKING:
    from seistools.survey.bins import BinGrid

# The steps of the recorded traces over which a trace is still built. Further out no method does better than zero.
REACH = 10.0


@frozen()
class Target:
    """The output geometry, with a field for each key. The tuples hold one value for all axes, or one for each."""

    factor: tuple[int, ...] = (1,)
    spacing: tuple[float, ...] | None = None
    start: tuple[float, ...] | None = None
    reach: float = REACH
    source_gap: bool = False
    min_offset: float | None = None  # gathers are extended toward the source, as far as this offset
    near_reach: float | None = None  # takes the place of `reach` on the way to the source
    renumber: bool = True
    numbering: str = "stretch"  # one of `schemes.SCHEMES`
    keep_recorded: bool = True
    bins: "BinGrid | None" = None  # the grid that grid= declares
    order: str = "bin"  # of its traces: bin by bin, or tile by tile
    reciprocity: bool = True  # on it, a trace also stands for its source and receiver exchanged

    def __post_init__(self) -> None:
        if self.numbering != "stretch" and not self.renumber:
            raise UsageError("renumber=n leaves no room for a rule; leave it out, and give numbering=apart")


@frozen()
class Apex:
    """Where the source stands among the sites of a gather, for the predictor of near offsets."""

    axis: int  # the one that runs through the source
    place: float  # its position along that, in output steps
    unit: float  # the output steps in one step of the recorded traces
    step: float  # the length of an output step
    overhang: float  # the recorded steps toward it over which the method itself fills the dead traces of the input


@frozen()
class OutputGrid:
    """The grid on which the output of a gather stands. Lengths on it are counted in output steps."""

    spacing: tuple[float, ...]  # the distance of one output step along each axis
    unit: np.ndarray  # the output steps in one step of the recorded traces, along each axis
    gaps: tuple[Gap, ...] = ()
    apex: Apex | None = None
    whole: bool = False  # the traces on it are one block already, and are not to be cut
    # Set if the axes are two of bins and two of tiles: the directions of the first two on the map, as
    # unit vectors (axis, 2).
    directions: np.ndarray | None = None


@frozen(kw_only=True)
class Slab:
    """Consecutive output traces of one gather: all of a gather with one axis, or some rows of one with several."""

    grid: OutputGrid

    # One row for each input trace that the slab draws on.
    inputs: np.ndarray  # its row in the gather
    sites: Sites
    marks: np.ndarray  # its place for interpolating headers: its node, or on a new grid its true position
    straight_marks: np.ndarray  # the same, with each row of traces made straight

    # One row for each output trace.
    nodes: np.ndarray
    source: np.ndarray  # the input that it is, as a row of `inputs`; or -1 for a new trace
    cause: np.ndarray  # if it is dead or new and cannot be filled, the `Cause` of that; otherwise 0

    corner: np.ndarray  # the lowest node of the whole gather's output
    shape: np.ndarray  # and its number of nodes along each axis
    consumed: np.ndarray  # the rows of the gather that belong to this slab and no other


class Outputs(Protocol):
    """The output traces that a target asks for in one component of one gather."""

    grid: OutputGrid
    growth: np.ndarray  # the output steps in one step of the input's grid, along each axis
    first: int  # the lowest output node along the slowest axis
    last: int  # and the highest
    nearest: (
        np.ndarray
    )  # by axis, the signed output steps by which min-offset= moves the near end of the recorded nodes
    row_unit: float  # the output steps from one row of recorded traces to the next

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """For each usable input trace: its place along the slowest axis, in output steps, and whether it is live."""

    def slab(self, first: int, last: int, inputs: np.ndarray, own: np.ndarray) -> Slab | None:
        """The output from node `first` to `last` of the slowest axis. It draws on `inputs`, and consumes `own`."""


def dividing_gaps(grid: Grid, target: Target) -> list[Gap]:
    """The gaps whose two sides are rebuilt apart."""
    closing = target.source_gap or target.min_offset is not None
    return [gap for gap in grid.gaps if not (gap.at_source and closing)]


def open_gaps(grid: Grid, target: Target) -> list[Gap]:
    """The same gaps, for a job that chooses its own output traces. It makes none in them, and the user is told."""
    gaps = dividing_gaps(grid, target)
    if any(gap.at_source for gap in gaps):
        note("the gap at the source stays open; source-gap=y fills it")
    if not all(gap.at_source for gap in gaps):
        note("the traces jump aside, or by over 1000 steps; nothing is made between the separate lines")
    return gaps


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
