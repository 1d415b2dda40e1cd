"""The output that has exactly the traces and headers of another file."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from seistools.engine.plan import Plan, Target
from seistools.engine.targets.regrid import regridded_frame, sites_at, standing
from seistools.errors import DataError
from seistools.io.store import Store
from seistools.io.traces import DEAD, Traces, start_times
from seistools.io.words import SU_FLOATS, Words
from seistools.notes import note
from seistools.survey.coverage import Hull, within_reach
from seistools.survey.detect.arrangement import Survey
from seistools.survey.detect.locate import locate
from seistools.survey.gathers import Gather
from seistools.survey.pairing import can_place, match_gathers, positions_of
from seistools.survey.table import runs

AT_ONCE = 2048  # traces of the template, where a gather has several axes


class _Placed:
    """A gather of the input and the template's traces that belong to it, on one grid."""

    def __init__(self, gather: Gather, template: Gather, theirs: np.ndarray, survey: Survey, target: Target):
        grid = locate(gather, survey.axes, survey.step)
        targets = positions_of(template, theirs, grid)
        finest = np.abs(locate(template.part(theirs), survey.axes).step)
        spread = np.ptp(np.nan_to_num(targets), axis=0) > 0
        step = np.sign(grid.step) * np.where(
            spread, np.clip(finest, np.abs(grid.step) / 16, np.abs(grid.step)), np.abs(grid.step)
        )
        self.gather, self.theirs = gather, template.rows[theirs]
        self.live = np.flatnonzero(~gather.dead & ~np.isnan(grid.positions[:, 0]))
        origin = np.nan_to_num(targets[np.isnan(targets[:, 0]).argmin()])
        self.places, self.targets = (grid.positions[self.live] - origin) / step, (targets - origin) / step
        self.frame = regridded_frame(grid, target, self.places, self.live, step)
        self.hull = Hull(self.places / self.frame.unit) if len(self.live) else None


def plan_like(store: Store, template: Store, survey: Survey, target: Target) -> Iterator[Plan]:
    whole, layout = Gather.stored(store), Gather.stored(template)
    if not len(whole) or not len(layout) or not can_place(survey, whole.columns, layout.columns):
        raise DataError(f"the like= file has no positions in {','.join(survey.axes)}; give axis= with words of both")
    if (store.meta.samples, store.meta.dt) != (template.meta.samples, template.meta.dt):
        note("the like= file has another time sampling; the output keeps that of the input")
    matches = [(gather.name, rows, theirs) for gather, rows, theirs in match_gathers(survey, whole, layout)]
    owner = np.full(len(template), -1)
    for number, (_, _, theirs) in enumerate(matches):
        owner[layout.rows[theirs]] = number
    if (owner < 0).all():
        raise DataError("no gather of the like= file stands where the input has one; try gather=none axis=sx,offset")

    @lru_cache(maxsize=64)
    def placed(number: int) -> _Placed:
        name, rows, theirs = matches[number]
        return _Placed(whole.part(rows, name), layout, theirs, survey, target)

    most = AT_ONCE if len(survey.axes) > 1 else len(template)
    for run in runs(np.diff(owner) != 0):
        for rows in np.array_split(run, -(-len(run) // (most if owner[run[0]] >= 0 else AT_ONCE))):
            auxiliary = np.isin(rows, layout.auxiliary)
            traces = _empty(template.take(rows), auxiliary, store, template)
            share = round(len(rows) * len(store) / len(template))
            if owner[run[0]] < 0 or placed(owner[run[0]]).hull is None:
                store.words.set(traces.headers, "trid", DEAD, ~auxiliary)
                yield Plan.unfilled(traces, ~auxiliary, share)
            else:
                yield _plan(placed(owner[run[0]]), rows, traces, store.words, target, share)


def _empty(theirs: Traces, auxiliary: np.ndarray, store: Store, template: Store) -> Traces:
    """The template's headers on the input's time axis. Only auxiliary traces keep their samples."""
    headers = np.zeros((len(theirs), store.meta.header_bytes), np.uint8)
    samples = np.zeros((len(theirs), store.meta.samples), np.float32)
    width, length = (min(headers.shape[1], theirs.headers.shape[1]), min(samples.shape[1], template.meta.samples))
    headers[:, :width], samples[auxiliary, :length] = (theirs.headers[:, :width], theirs.samples[auxiliary, :length])
    if template.meta.su_floats and not store.meta.su_floats:
        headers[:, SU_FLOATS] = 0
    return Traces(headers, samples)


def _plan(on: _Placed, rows: np.ndarray, traces: Traces, words: Words, target: Target, share: int) -> Plan:
    assert on.hull is not None
    targets, unit = on.targets[np.searchsorted(on.theirs, rows)], on.frame.unit
    placed = np.flatnonzero(~np.isnan(targets[:, 0]))
    targets, margin = targets[placed], (target.reach + 1) * unit
    low, high = targets.min(0, initial=np.inf) - margin, targets.max(0, initial=-np.inf) + margin
    near = ((on.places >= low) & (on.places <= high)).all(1)
    recorded, places = on.gather.take(on.gather.rows[on.live[near]]), on.places[near]

    source = standing(places, np.ones(len(places), bool), targets)
    same = source >= 0
    same[same] = start_times(recorded.headers[source[same]], words) == start_times(traces.headers[placed[same]], words)
    kept, source = placed[same], source[same]
    traces.samples[kept] = recorded.samples[source]
    own = words.get(traces.headers, "trid")
    revived = own[kept] == DEAD
    words.set(traces.headers, "trid", words.get(recorded.headers, "trid")[source[revived]], kept[revived])
    flagged = recorded.rebuilt(words)[source] | traces.rebuilt(words)[kept]
    words.set(traces.headers, "origin", words.get(recorded.headers, "origin")[source[flagged]], kept[flagged])

    dead = ~np.isin(np.arange(len(rows)), kept)
    words.set(traces.headers, "trid", DEAD, dead)
    wanted = ~same | (not target.keep_recorded)
    wanted[wanted] = within_reach(targets[wanted] / unit, places / unit, on.hull, target.reach)
    sites = sites_at(targets[wanted])
    return Plan(on.gather.name, on.frame, traces, placed[wanted], sites, recorded, sites_at(places), dead, share)
