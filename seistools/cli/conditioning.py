"""From the keys of conditioning to a recipe. What is to be found from the whole input is found here."""

import shlex
from functools import cached_property

import numpy as np

from seistools.cli.run import Run
from seistools.cli.wrap import grid_of, velocity_of
from seistools.engine.found_moveout import Search
from seistools.engine.statics.hint import helpful_statics
from seistools.engine.statics.shifts import Stated, Statics
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.io.source import Source
from seistools.methods.method import Method
from seistools.notes import counted, note
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity
from seistools.survey.components import components
from seistools.survey.conventions import conventions_of
from seistools.survey.gather import Gather
from seistools.survey.store import previewed
from seistools.survey.table import RECEIVER, rows_where


class Conditioning:
    """The conditioning that a run's keys ask for. It must be made before the input is read."""

    def __init__(self, run: Run, source: Source) -> None:
        self._run, self._source, self._given = run, source, velocity_of(run, source)
        self._head = Gather.held(source.head()[0], conventions_of(source))
        self._search = Search.NOT if self._given else Search((run.values["velocity"] or "default").lower())
        self._bin = max(grid_of(run, source).bin) if run.values.get("grid") else None
        self.estimates_statics = (run.values["statics"] or "").lower() == "auto"
        self.withheld = np.zeros(0, int)  # the rows of the input that a blind test hides, and no estimate may see

    @cached_property
    def whole(self) -> Gather:
        """All of the input, which can still be read afterwards."""
        return Gather.stored(previewed(self._source, self._run.cleanup))

    def recipe(self, method: Method) -> Recipe:
        given, search, velocity = self._run.values, self._search, self._given
        # On a gather only an expected error can tell whether a correction wins. On a grid every method needs one.
        if search is Search.IF_STEEP and (method.baseline if self._bin else not method.knows_error):
            search = Search.NOT
        if self._bin and search is not Search.NOT:
            search, velocity = Search.NOT, self._survey_velocity
        gain = given["gain"] or Gain()
        return Recipe(
            method,
            velocity,
            gain,
            trend=given["trend"],
            near_dip=given["near_dip"],
            search=search,
            statics=self._statics,
        )

    @cached_property
    def _survey_velocity(self) -> Velocity | None:
        from seistools.engine.survey_velocity import survey_velocity

        if self._bin is None or self._search is Search.NOT:
            return self._given
        velocity = survey_velocity(self.whole, self._bin, self._source.meta.dt)
        if velocity:
            note(
                f"the traces have moveout, so velocities from {velocity.slowest:.4g} up were found at "
                f"{counted(len(velocity.positions), 'place')}; velocity=none turns this off"
            )
        elif self._search is Search.ALWAYS:
            note("the traces are corrected already, or show no moveout, so velocity=auto leaves them as they are")
        return velocity

    @cached_property
    def _statics(self) -> Statics | None:
        text, meta, head = self._run.values["statics"], self._source.meta, self._head
        if self.estimates_statics:
            return self._estimated()
        if text is None and (helpful := helpful_statics(head, meta.dt)):
            key = shlex.quote(f"statics={helpful}")
            note(f"the headers hold statics that bring neighbouring traces into step; give {key} to use them")
        if text is None or text.lower() == "none":
            return None
        stated = Stated(text, meta.samples * meta.dt)
        if len(head) and not np.ptp(stated(head.table)):
            note(f"warning: statics={text} is the same on the first {counted(len(head), 'trace')}, so it is idle there")
        return stated

    def _estimated(self) -> Statics | None:
        from seistools.engine.statics.line import line_statics
        from seistools.engine.statics.survey import survey_statics

        whole, dt = self.whole, self._source.meta.dt
        live = whole.part(rows_where(~whole.dead & ~whole.lost & ~whole.rebuilt & ~np.isin(whole.rows, self.withheld)))
        if not len(live) or not live.table.varies(*RECEIVER) or not live.table.sample().is_prestack:
            raise DataError(
                "statics=auto needs live prestack traces whose receivers are told apart by gx and gy; set those with "
                "`seistools headers`, or leave statics= out"
            )
        live = live.part(max(components(live).values(), key=len))
        found = survey_statics(live, self._bin, self._survey_velocity, dt) if self._bin else line_statics(live, dt)
        note(f"using statics of {found}" if found else "warning: too few traces share a shot to show any statics")
        return found
