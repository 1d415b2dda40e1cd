"""Giving a rebuilt trace the static words of the station on which it stands."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seistools.engine.plan import Plan
from seistools.engine.statics.shifts import ON_STATION, Stations
from seistools.survey.conventions import Conventions
from seistools.survey.headers.regular import OF_THE_GROUND

# The gathers before and after its own in which a station is looked up. Those after it wait in memory.
BEHIND, AHEAD = 32, 8


def with_station_words(plans: Iterable[Plan], conventions: Conventions, ahead: int) -> Iterator[Plan]:
    """The plans, in which new traces, and dead ones whose words are zero, have those of live ones at their station."""
    waiting, seen = deque[Plan](), deque[np.ndarray](maxlen=BEHIND + ahead + 1)
    for plan in plans:
        waiting.append(plan)
        live = (plan.source >= 0) & ~plan.dead & ~conventions.auxiliary(conventions.words.get(plan.headers, "trid"))
        seen.append(np.concatenate([plan.headers[live], *(fill.known_headers for fill in plan.fills if not ahead)]))
        if len(waiting) > ahead:
            yield _mended(waiting.popleft(), seen if ahead else [seen.pop()], conventions)
    for plan in waiting:
        yield _mended(plan, seen, conventions)


def _mended(plan: Plan, seen: Sequence[np.ndarray], conventions: Conventions) -> Plan:
    rows = np.flatnonzero(plan.dead & (plan.cause == 0))
    if not len(rows) or not any(map(len, seen)):
        return plan
    words, made, live = conventions.words, plan.headers[rows], conventions.table(np.concatenate(seen))
    own, new = conventions.table(plan.headers[rows]), plan.source[rows] < 0
    for (x, _), names in OF_THE_GROUND.items():
        if not (varying := list(filter(live.varies, names))) or not live.varies(x, x[0] + "y"):
            continue
        places, firsts = np.unique(live.point(x) @ np.array([1, 1j]), return_index=True)
        stations = Stations(np.c_[places.real, places.imag])
        distances, nearest = stations.tree.query(own.point(x))
        for word in varying:
            taken = (distances <= ON_STATION * stations.spacing) & (new | (own[word] == 0))
            words.set_real(made, word, np.where(taken, live[word][firsts[nearest]], own[word]))
    if live.varies("tstat") and np.allclose(live["tstat"], live["sstat"] + live["gstat"], atol=1):
        total = words.real(made, "sstat") + words.real(made, "gstat")
        words.set_real(made, "tstat", np.where(new | (own["tstat"] == 0), total, own["tstat"]))
    headers = plan.headers.copy()
    headers[rows] = made
    return replace(plan, headers=headers)
