"""The output that has exactly the traces and headers of another file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from seistools.engine.plan import Fill, Plan
from seistools.engine.targets.regrid import regridded_grid, sites_at, standing
from seistools.engine.targets.target import Target
from seistools.errors import DataError
from seistools.io.traces import DEAD, NEW, REPLACED, start_times
from seistools.io.words import SU_FLOATS, Words
from seistools.notes import note
from seistools.survey.coverage import Hull, within_reach
from seistools.survey.detect.arrangement import Survey
from seistools.survey.detect.locate import locate
from seistools.survey.gathers import Gather
from seistools.survey.pairing import can_place, match_gathers, positions_of
from seistools.survey.store import Store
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
        self.output = regridded_grid(grid, target, self.places, self.live, step)
        self.hull = Hull(self.places / self.output.unit) if len(self.live) else None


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

    read = partial(_samples, store, template)
    most = AT_ONCE if len(survey.axes) > 1 else len(template)
    for run in runs(np.diff(owner) != 0):
        for rows in np.array_split(run, -(-len(run) // (most if owner[run[0]] >= 0 else AT_ONCE))):
            auxiliary, share = np.isin(rows, layout.auxiliary), round(len(rows) * len(store) / len(template))
            headers = _adopted(template.headers(rows), store, template)
            source = np.where(auxiliary, len(store) + rows, -1)
            plan = Plan(headers=headers, source=source, read=read, dead=~auxiliary, consumed=share)
            if owner[run[0]] < 0 or placed(owner[run[0]]).hull is None:
                store.words.set(headers, "trid", DEAD, ~auxiliary)
                yield plan
            else:
                yield _plan(placed(owner[run[0]]), rows, plan, store.words, target)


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


def _plan(on: _Placed, rows: np.ndarray, empty: Plan, words: Words, target: Target) -> Plan:
    assert on.hull is not None
    targets, unit = on.targets[np.searchsorted(on.theirs, rows)], on.output.unit
    placed = np.flatnonzero(~np.isnan(targets[:, 0]))
    targets, margin = targets[placed], (target.reach + 1) * unit
    low, high = targets.min(0, initial=np.inf) - margin, targets.max(0, initial=-np.inf) + margin
    near = ((on.places >= low) & (on.places <= high)).all(1)
    inputs, places = on.gather.rows[on.live[near]], on.places[near]
    recorded, headers, origins = on.gather.shelf.headers(inputs), empty.headers.copy(), empty.source.copy()

    source = standing(places, np.ones(len(places), bool), targets)
    same = source >= 0
    same[same] = start_times(recorded[source[same]], words) == start_times(headers[placed[same]], words)
    kept, source = placed[same], source[same]
    origins[kept] = inputs[source]
    revived = words.get(headers, "trid")[kept] == DEAD
    words.set(headers, "trid", words.get(recorded, "trid")[source[revived]], kept[revived])
    marks = words.get(recorded, "origin")[source]
    flagged = np.isin(marks, (NEW, REPLACED)) | np.isin(words.get(headers, "origin")[kept], (NEW, REPLACED))
    words.set(headers, "origin", marks[flagged], kept[flagged])

    dead = ~np.isin(np.arange(len(rows)), kept)
    words.set(headers, "trid", DEAD, dead)
    wanted = ~same | (not target.keep_recorded)
    wanted[wanted] = within_reach(targets[wanted] / unit, places / unit, on.hull, target.reach)
    fill = Fill(
        name=on.gather.name,
        grid=on.output,
        rows=placed[wanted],
        wanted=sites_at(targets[wanted]),
        inputs=inputs,
        known=sites_at(places),
        known_headers=recorded,
    )
    return replace(empty, headers=headers, source=origins, dead=dead, fills=(fill,) if wanted.any() else ())
