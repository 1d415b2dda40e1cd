"""Choosing the traces that a picture shows."""

from functools import cached_property

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import SPECTRUM, Meta
from seistools.io.words import Words
from seistools.notes import counted, note
from seistools.survey.detect.locate import locate
from seistools.survey.gather import Gather
from seistools.survey.gathers import gathers
from seistools.survey.projection import FALSE_ORIGIN
from seistools.survey.survey import Component, Survey
from seistools.survey.table import POINT_OF, TRACE


def pick_gather(source: Source, survey: Survey, number: int) -> Gather:
    count = 0
    for count, gather in enumerate(filter(len, gathers(source, survey.gather)), 1):
        if count == number:
            if 4 * len(gather) < len(survey.largest):
                note(f"gather {number} has only {counted(len(gather), 'trace')}; pick= chooses another")
            return gather
    raise DataError(f"there is no gather {number}, as {source.name} has {counted(count, 'gather')}; lower pick=")


def shown_component(survey: Survey, gather: Gather) -> Component:
    """The first component of a gather. That there are others is said."""
    first, *others = survey.components(gather)
    if others:
        note(f"only the component trid={first.code} is shown; `window where=trid=={others[0].code}` takes another")
    return first


class Shown:
    """One input of a picture. In plain order it has all traces of a gather, and otherwise those of one component."""

    ticks: str | None = None  # in plain order: a word whose values label the traces

    def __init__(self, label: str, gather: Gather, survey: Survey, meta: Meta, words: Words) -> None:
        if not len(gather):
            raise DataError("there are only auxiliary traces, which are not drawn; check the input")
        self.label, self.survey, self.meta, self.words = label, survey, meta, words
        if survey.axes == (TRACE,):
            self.gather, self.grid = gather, locate(gather, survey.axes)
        else:
            component = shown_component(survey, gather)
            self.gather, self.grid = component.gather, component.grid

    @property
    def is_spectrum(self) -> bool:
        return bool(self.gather.table["trid"][0] == SPECTRUM)

    @cached_property
    def positions(self) -> np.ndarray:
        """(trace, axis) as the axes are labelled: line numbers as such, and a place for traces that have none."""
        grid, columns = self.grid, self.gather.table
        positions = grid.positions.copy()
        for axis, word in enumerate(self.survey.axes):
            if word in ("iline", "xline") and not self.is_spectrum:
                positions[:, axis] = np.where(self.gather.lost, np.nan, columns[word])
            known = ~np.isnan(positions[:, axis])
            if not known.all():
                trend = np.linalg.lstsq(np.c_[grid.nodes[known, axis], np.ones(known.sum())], positions[known, axis])[0]
                positions[~known, axis] = trend[0] * grid.nodes[~known, axis] + trend[1]
        projection = self.gather.conventions.projection
        if projection and self.survey.axes[0] in projection.words:
            positions[:, 0] -= FALSE_ORIGIN
        return positions + (self.survey.axes == ("trace",))

    def axis_label(self, axis: int) -> str:
        word = self.ticks or self.survey.axes[axis]
        if word in POINT_OF and not np.allclose(self.positions[:, axis], self.gather.words[word], rtol=0, atol=1):
            return f"Distance along {','.join(POINT_OF[word])}"
        return word

    def samples(self, rows: np.ndarray) -> np.ndarray:
        """The traces `rows`, with zeros for the dead."""
        samples = self.gather.take(rows).finite()
        samples[self.gather.dead[rows]] = 0
        return samples
