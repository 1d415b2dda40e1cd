"""The output that has exactly the traces and headers of another file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from seistools.engine.plan import Fill, Plan
from seistools.engine.report import Cause
from seistools.engine.targets.coverage import Hull
from seistools.engine.targets.near import approach_of, obstacles_near
from seistools.engine.targets.regrid import regridded, sites_at, standing, with_apex
from seistools.engine.targets.target import Target, dividing_gaps
from seistools.errors import DataError
from seistools.io.traces import DEAD, NEW, REPLACED, start_times
from seistools.io.words import SU_FLOATS
from seistools.notes import note
from seistools.survey.detect.locate import locate
from seistools.survey.gather import Gather
from seistools.survey.pairing import can_place, match_gathers, partner_components, positions_of
from seistools.survey.store import Store
from seistools.survey.survey import Component, Survey
from seistools.survey.table import runs
from seistools.survey.wild import outvoted

AT_ONCE = 2048  # traces of the template, where a gather has several axes
DENSEST = 16  # nodes in a step of the input: a template with near twins must not make a method's grid huge


class _Placed:
    """One component of a gather of the input, and the template's traces that belong to it, on one grid."""

    def __init__(self, component: Component, template: Gather, survey: Survey, target: Target) -> None:
        grid, gather = component.grid, component.gather
        grid.require_distinct()
        targets = positions_of(template, grid, survey)
        finest, coarsest = np.abs(locate(outvoted(template, survey.axes), survey.axes).step), np.abs(grid.step)
        spread = np.ptp(np.nan_to_num(targets), axis=0) > 0
        step = np.sign(grid.step) * np.where(spread, np.clip(finest, coarsest / DENSEST, coarsest), coarsest)
        rows, positions = grid.placed(gather.lost & ~gather.dead)
        live, origin = ~gather.dead[rows], np.nan_to_num(targets[np.isnan(targets[:, 0]).argmin()])
        self.gather, self.theirs, self.live = gather, template.rows, rows[live]
        self.places, self.targets = (positions[live] - origin) / step, (targets - origin) / step
        self.grid = regridded(grid, dividing_gaps(grid, target), self.places, self.live, step)
        self.source = None
        if approach := approach_of(component, survey.axes, target):
            self.source = approach.axis, float(((approach.position - origin) / step)[approach.axis])
            self.grid = with_apex(self.grid, *self.source)
        self.code = component.code
        self.hull = Hull(self.places, self.grid.unit) if live.any() else None


def plan_like(store: Store, template: Store, survey: Survey, target: Target) -> Iterator[Plan]:
    whole = Gather.stored(store)
    layout = Gather.stored(template).beside(whole)
    if not len(whole) or not len(layout) or not can_place(survey, whole.table, layout.table):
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
    def placed(number: int) -> list[_Placed]:
        name, rows, theirs = matches[number]
        ours = survey.components(whole.part(rows, name))
        partners = zip(ours, partner_components(ours, layout, theirs), strict=True)
        return [_Placed(each, layout.part(alike), survey, target) for each, alike in partners if len(alike)]

    read, any_near = partial(_samples, store, template), False
    most = AT_ONCE if len(survey.axes) > 1 else len(template)
    for run in runs(np.diff(owner) != 0):
        for rows in np.array_split(run, -(-len(run) // (most if owner[run[0]] >= 0 else AT_ONCE))):
            seismic, headers = ~np.isin(rows, layout.auxiliary), _adopted(template.headers(rows), store, template)
            plan = Plan(
                headers=headers,
                source=np.where(seismic, -1, len(store) + rows),
                read=read,
                dead=seismic,
                cause=seismic * np.int8(Cause.NO_GATHER if owner[run[0]] < 0 else Cause.NO_LIVE_TRACE),
                consumed=round(len(rows) * len(store) / len(template)),
            )
            for component in placed(owner[run[0]]) if owner[run[0]] >= 0 else ():
                plan = plan if component.hull is None else _with_component(plan, rows, component, store, target)
            store.words.set(plan.headers, "trid", DEAD, plan.dead)
            any_near |= bool((seismic & (plan.cause == 0)).any())
            yield plan
    if not any_near:
        raise DataError("no trace of the like= file lies near the input's; compare the two with `seistools info`")


def _adopted(theirs: np.ndarray, store: Store, template: Store) -> np.ndarray:
    """The template's headers, in the form that the input's have."""
    headers = np.zeros((len(theirs), store.meta.header_bytes), np.uint8)
    width = min(headers.shape[1], theirs.shape[1])
    headers[:, :width] = theirs[:, :width]
    if template.meta.su_floats and not store.meta.su_floats:
        headers[:, SU_FLOATS] = 0
    return headers


def _samples(store: Store, template: Store, rows: np.ndarray) -> np.ndarray:
    """Rows past the input's are the template's, whose auxiliary traces keep their samples."""
    ours = rows < len(store)
    if ours.all():
        return store.samples(rows)
    samples, length = (
        np.zeros((len(rows), store.meta.samples), np.float32),
        min(store.meta.samples, template.meta.samples),
    )
    samples[ours] = store.samples(rows[ours])
    samples[~ours, :length] = template.samples(rows[~ours] - len(store))[:, :length]
    return samples


def _with_component(plan: Plan, rows: np.ndarray, on: _Placed, store: Store, target: Target) -> Plan:
    """The plan for the template's `rows`, with those of one component kept from the input or to be filled."""
    words, unit = store.words, on.grid.unit
    headers, source, dead, cause = (each.copy() for each in (plan.headers, plan.source, plan.dead, plan.cause))
    index = np.minimum(np.searchsorted(on.theirs, rows), len(on.theirs) - 1)
    mine, targets = on.theirs[index] == rows, on.targets[index]
    cause[mine] = np.where(np.isnan(targets[mine, 0]), Cause.NO_POSITION, 0)
    placed = np.flatnonzero(mine & ~np.isnan(targets[:, 0]))
    targets, margin = targets[placed], (target.reach + 1) * unit
    low, high = targets.min(0, initial=np.inf) - margin, targets.max(0, initial=-np.inf) + margin
    if (
        on.source
        and len(targets)
        and np.abs(targets[:, on.source[0]] - on.source[1]).min()
        < np.abs(on.places[:, on.source[0]] - on.source[1]).min()
    ):
        low[on.source[0]], high[on.source[0]] = -np.inf, np.inf  # the predictor needs more than the nearest traces
    near = ((on.places >= low) & (on.places <= high)).all(1)
    inputs, places = on.gather.rows[on.live[near]], on.places[near]
    recorded = store.headers(inputs)

    standing_there = standing(places, np.ones(len(places), bool), targets)
    same = standing_there >= 0
    same[same] = start_times(recorded[standing_there[same]], words) == start_times(headers[placed[same]], words)
    kept, originals = placed[same], standing_there[same]
    source[kept], dead[kept] = inputs[originals], False
    _mark_as(recorded[originals], headers, kept, store)

    hindered = obstacles_near(targets, places, on.hull, unit, on.source, target)
    cause[placed[~same]] = hindered[~same]
    wanted = (hindered == 0) & (~same | (not target.keep_recorded))
    fill = Fill(
        name=on.gather.name,
        grid=on.grid,
        rows=placed[wanted],
        wanted=sites_at(targets[wanted]),
        inputs=inputs,
        known=sites_at(places),
        known_headers=recorded,
        component=on.code,
    )
    fills = plan.fills + (fill,) * bool(wanted.any())
    complete = plan.complete + (fill,) * (not wanted.any())
    return replace(plan, headers=headers, source=source, dead=dead, cause=cause, fills=fills, complete=complete)


def _mark_as(originals: np.ndarray, headers: np.ndarray, rows: np.ndarray, store: Store) -> None:
    """Give the template's headers at `rows` the state of the input traces whose samples they get."""
    words = store.words
    revived = store.conventions.marked_dead(words.get(headers, "trid")[rows])
    words.set(headers, "trid", words.get(originals, "trid")[revived], rows[revived])
    flagged = np.isin([words.get(originals, "origin"), words.get(headers, "origin")[rows]], (NEW, REPLACED)).any(0)
    for word in ("origin", "esnr"):
        words.set(headers, word, words.get(originals, word)[flagged], rows[flagged])
