"""The trials of a blind test on gathers: which traces a method is shown, and which it is asked for."""

from collections.abc import Sequence
from dataclasses import field, replace
from typing import NamedTuple

import numpy as np

from seistools import limits
from seistools.engine.attributes import Attributes
from seistools.engine.driver import Piece
from seistools.engine.line.groups import joined
from seistools.engine.line.layout import Layout, Spread
from seistools.engine.targets.coverage import Hull, obstacles
from seistools.engine.targets.target import Apex, OutputGrid, Target
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.qc.hiding import Hiding, hide, nearest_channels, vacancies
from seistools.qc.sampler import FEWEST, Patch, Sampler
from seistools.signal.axes import per_axis
from seistools.survey.gather import Gather
from seistools.survey.survey import Survey

# The most gathers on either side that join a trial. More come nearer to the real job's result, and cost time.
NEIGHBOURS = 4


class Among(NamedTuple):
    """A trial's gather among its neighbours, which all lack traces too, for a method that works on them together."""

    piece: Piece
    rows: np.ndarray  # of the trial's hidden traces, among the wanted ones of `piece`
    gathers: int  # that have wanted traces


@frozen()
class Trial:
    """What a method is asked, and the answer that it does not see."""

    piece: Piece
    truth: np.ndarray  # (hidden trace, time)
    dt: float
    share: float  # of the real job's output that a trial of this size stands for
    rows: np.ndarray  # of the hidden traces in their gather
    withheld: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the rows in the file of all that is hidden
    among: Among | None = None

    @property
    def hidden(self) -> Sites:
        return self.piece.wanted.sites

    @property
    def start(self) -> float:
        return float(self.piece.wanted.starts[0])


def make_trials(
    whole: Gather, survey: Survey, dt: float, recipe: Recipe, hiding: Hiding, count: int, context: int = 0
) -> tuple[list[Trial], Hiding]:
    """The trials, and the hiding as it was settled. `context` is that of the real job."""
    sampler = Sampler(whole, survey, hiding.min_offset)
    found = list(sampler.spread(count))
    if not found:
        raise DataError(
            f"no gather has {FEWEST} live recorded traces to test on; check the geometry with `seistools info`"
        )
    maker = _Maker.settled([patch for _, patch in found], survey.axes, dt, recipe, hiding, len(whole))
    in_line = context > 1 and len(survey.axes) == 1 and max(maker.hiding.factor) == 1 and hiding.min_offset is None
    trials = []
    for number, (spot, patch) in enumerate(found):
        trial = maker.trial(patch, number)
        if trial and in_line and len(trial.truth):
            trial = _with_neighbours(trial, number, sampler.around(spot, min(context // 2, NEIGHBOURS)), patch, maker)
        trials.append(trial)
    return maker.usable(trials), maker.hiding


def trials_of(
    patches: Sequence[Patch], axes: tuple[str, ...], dt: float, recipe: Recipe, hiding: Hiding, total: int
) -> tuple[list[Trial], Hiding]:
    """The trials on some patches of a file that has `total` traces, and the hiding as it was settled."""
    maker = _Maker.settled(patches, axes, dt, recipe, hiding, total)
    return maker.usable([maker.trial(patch, number) for number, patch in enumerate(patches)]), maker.hiding


@frozen()
class _Maker:
    """Turns patches into trials."""

    axes: tuple[str, ...]
    dt: float
    recipe: Recipe
    hiding: Hiding
    lattice: np.ndarray  # the nodes from one live trace to the next, by axis
    outputs: float  # the traces that the real job writes

    @classmethod
    def settled(
        cls, patches: Sequence[Patch], axes: tuple[str, ...], dt: float, recipe: Recipe, hiding: Hiding, total: int
    ) -> "_Maker":
        """Where the file's own gaps are to be imitated, see what those are."""
        growth = float(np.prod(per_axis("factor", hiding.factor, axes)))
        nodes = [sites.nodes - sites.nodes.min(0) for _, _, sites, _ in patches]
        lattice = np.gcd.reduce(np.concatenate(nodes)).clip(1)
        if hiding.own and lattice.max() > 1:
            hiding = replace(hiding, factor=tuple(lattice.tolist()), interlaced=True)
        elif hiding.own and not any(vacancies(each).any() for each in nodes):
            note("the data has no gaps to imitate, so the test is for factor=2")
            hiding, growth = replace(hiding, factor=(2,)), 2.0 ** len(axes)
        return cls(axes, dt, recipe, hiding, lattice, total * growth)

    def trial(self, patch: Patch, number: int) -> Trial | None:
        """The trial, which may want no trace; or None if too few would be left."""
        (gather, rows, sites, output), hiding, lattice = patch, self.hiding, self.lattice
        apex, corner = output.apex if hiding.min_offset is not None else None, sites.nodes.min(0)
        sites = Sites((sites.nodes - corner) // lattice, (sites.positions - corner) / lattice)
        hidden, near = hide(sites.nodes, hiding, self.axes, number), np.zeros(len(sites), bool)
        unit = np.array(per_axis("factor", hiding.factor, self.axes))
        if apex and hiding.min_offset is not None:
            place = (apex.place - corner[apex.axis]) / lattice[apex.axis]
            apex = Apex(apex.axis, place, int(unit[apex.axis]), apex.step * lattice[apex.axis], overhang=0)
            near = nearest_channels(sites, apex, gather.table.take(rows).distances(), hiding.min_offset)
            hidden |= near
        if np.count_nonzero(~hidden) < 2:
            return None
        known = sites.nodes[~hidden]
        hull, wanted = Hull(known / unit), hidden.copy()
        wanted[hidden] = obstacles(sites.nodes[hidden] / unit, known / unit, hull, Target.reach) == 0
        wanted &= hiding.own | (hull.outside(sites.nodes / unit) <= 0)
        wanted |= near
        samples = gather.conventions.usable(gather.take(rows).samples).astype(np.float32)
        attributes = Attributes.of(sites, gather.table.take(rows), self.recipe.velocity, statics=self.recipe.statics)
        piece = Piece(
            name=gather.name,
            grid=OutputGrid(tuple((np.array(output.spacing) * lattice).tolist()), unit, apex=apex),
            known=attributes[~hidden],
            wanted=attributes[wanted],
            read=samples[~hidden].__getitem__,
        )
        share = np.prod(sites.nodes.max(0) + 1) / self.outputs
        return Trial(piece, samples[wanted], self.dt, share, rows[wanted], gather.rows[rows[hidden]])

    def usable(self, trials: Sequence[Trial | None]) -> list[Trial]:
        """Those that want a trace. It is an error if none does."""
        if usable := [trial for trial in trials if trial and len(trial.truth)]:
            return usable
        if self.hiding.min_offset is not None:
            raise DataError(
                f"min-offset={self.hiding.min_offset:g} leaves no near channel to test, or too few others; give an "
                "offset that is a few channels from the nearest recorded one"
            )
        raise DataError("the gathers are too small for this test; lower factor= or missing=")


def _with_neighbours(trial: Trial, number: int, around: dict[int, Patch], own: Patch, maker: _Maker) -> Trial:
    """The trial among the gathers `around` it, by their distance, if the real job would use those.

    Random gaps differ from gather to gather. The file's own gaps get one shift in all, so that a channel which is dead
    throughout is imitated by one that is hidden throughout.
    """
    pieces, spreads, withheld, first = [], [], [], 0
    for apart, patch in sorted((around | {0: own}).items()):
        draw = number if maker.hiding.own else limits.TRIALS * (apart % (2 * NEIGHBOURS + 1)) + number
        if each := maker.trial(patch, draw):
            gather, rows = patch[:2]
            known = rows[~np.isin(gather.rows[rows], each.withheld)]
            first += len(each.truth) * (apart < 0)
            pieces.append(each.piece)
            spreads.append(Spread.of(each.piece.known, each.piece.wanted, gather.table.take(np.r_[known, each.rows])))
            withheld.append(each.withheld)
    if len(pieces) < 2 or not (layout := Layout.of(spreads)).helps:
        return trial
    asking = sum(bool(len(piece.wanted)) for piece in pieces)
    among = Among(joined(pieces, spreads, layout), first + np.arange(len(trial.truth)), asking)
    return replace(trial, among=among, withheld=np.concatenate(withheld))
