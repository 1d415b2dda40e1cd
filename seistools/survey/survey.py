"""The geometry of a file, and of each of its gathers."""

import numpy as np

from seistools.frozen import frozen
from seistools.io.binary_header import BinaryHeader
from seistools.io.source import Source
from seistools.io.traces import Meta
from seistools.survey.components import components
from seistools.survey.conventions import conventions_of
from seistools.survey.detect.locate import locate
from seistools.survey.gather import Gather
from seistools.survey.gathers import Keys
from seistools.survey.grid import Grid
from seistools.survey.table import LINE_NUMBERS
from seistools.survey.wild import name_faults, outvoted


@frozen()
class Component:
    """The traces of one component of a gather, on their grid. Most gathers have one."""

    code: int  # their trid
    rows: np.ndarray  # in the whole gather
    gather: Gather  # of them alone, with wild words corrected
    grid: Grid


@frozen()
class Survey:
    """How a file is laid out. Whether the user declared that or it was detected makes no difference from here on."""

    gather: Keys  # the words whose change starts a new gather
    axes: Keys  # the word that gives position along each axis of a gather
    step: float  # between neighbours, where there is one axis; otherwise 0
    largest: Gather  # of the gathers at the head of the file: it stands for all in choices made once

    @property
    def whole(self) -> bool:
        """Whether the file is one gather of several axes, and so must be worked through in slabs."""
        return not self.gather and len(self.axes) > 1

    @property
    def lines(self) -> Keys:
        """The words within whose runs traces follow one line: the gather's, or those of a cube's rows."""
        if self.whole and set(self.axes) == set(LINE_NUMBERS):
            return (max(LINE_NUMBERS, key=self.largest.table.steadiness),)
        return self.gather

    def __str__(self) -> str:
        return f"gather={','.join(self.gather) or 'none'} axis={','.join(self.axes)}"

    def components(self, gather: Gather) -> list[Component]:
        """Part a gather into its components, outvote and name its wild words, and find the grid of each.

        All components are measured with one ruler, so that their positions can be compared.
        """
        found, parted = list[Component](), components(gather)
        for code, rows in parted.items():
            part = outvoted(gather.part(rows) if len(parted) > 1 else gather, self.axes)
            name_faults(part)
            grid = locate(part, self.axes, self.step, found[0].grid.ruler if found else None)
            found.append(Component(code, rows, part, grid))
        return found

    def new_ensemble(self, meta: Meta, grid: Grid, before: np.ndarray, after: np.ndarray) -> int | None:
        """What the binary header should give as traces per ensemble, or None to leave it.

        `before` and `after` are the nodes, (trace, axis), of a gather or of its first rows. A file of one gather has no
        ensembles, unless they are its rows: shots, or lines of a cube.
        """
        if self.gather:
            return len(after)
        stated = BinaryHeader(meta.binary)["ensemble"]
        for depth in range(1, len(grid.order)) if self.whole else ():
            slow = list(grid.order[:depth])
            if stated in (_most_alike(before[:, slow]), len(before)):
                return _most_alike(after[:, slow])
        return None


def declared_survey(source: Source) -> Survey:
    """The layout of an input whose traces are placed by a declared grid, so that their order tells nothing."""
    return Survey((), LINE_NUMBERS, 0, Gather.held(source.head()[0], conventions_of(source)))


def _most_alike(nodes: np.ndarray) -> int:
    """The most rows that are the same."""
    if nodes.shape[1] == 1:
        return int(np.bincount(nodes[:, 0] - nodes.min()).max())
    return int(np.unique(nodes, axis=0, return_counts=True)[1].max())
