"""velocity=auto for a declared grid: stacking velocities at a few places of the survey.

The methods need flat events there, so one rough velocity will not do, and a block of one tile could not show any.
"""

import numpy as np

from seistools.signal.places import Area
from seistools.signal.semblance import Stacking, stacking_velocities
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.velocity import Velocity
from seistools.survey.gather import Gather
from seistools.survey.velocity_table import MIDPOINT

# The bins from one place of analysis to the next, and the most places along each direction. Velocities that change
# faster are left to the method, as residual moveout.
APART, MOST_PLACES = 64, 5
SIDE = 2  # bins: so wide a square is taken as one CMP. A wider one has more offsets, and smears dips
AROUND = 8  # such squares from a place, within which its gathers are chosen
GATHERS, FOLD = 10, 32  # that are scanned at each place, and the most traces in each. More are steadier and slower
FEWEST = 4  # traces in a gather
# Data counts as corrected if it stacks this well as it stands, against the semblance along the best moveout, or
# outright. The second spares most corrected surveys the scan.
AS_GOOD, FLAT = 0.7, 0.3
NOISE = 0.03  # the semblance that picking finds in noise
FASTEST = 100  # times the slowest velocity. It stands for no moveout at all


def survey_velocity(whole: Gather, bin_size: float, dt: float) -> Velocity | None:
    """The velocities of a survey, or None if it is corrected already, or shows no moveout."""
    rows = np.flatnonzero(~whole.dead & ~whole.lost).astype(np.int32)
    if len(rows) < FEWEST or not whole.table.sample().is_prestack:
        return None
    midpoints = np.stack([(whole.table.at("s" + x, rows) + whole.table.at("g" + x, rows)) / 2 for x in "xy"], 1)
    cells = np.floor((midpoints - midpoints.min(0)) / (SIDE * bin_size) + 0.26).astype(np.int32)
    counts = np.clip(np.ptp(cells, axis=0) * SIDE // APART, 1, MOST_PLACES)
    regions = (cells * counts // (cells.max(0) + 1)) @ np.array([counts[1], 1])
    points, scans = [], list[Stacking]()
    for region in np.unique(regions):
        inside = np.flatnonzero(regions == region)
        centre = inside[np.abs(cells[inside] - cells[inside].mean(0)).sum(1).argmin()]
        inside = inside[(np.abs(cells[inside] - cells[centre]) <= AROUND).all(1)]
        if scan := _scan(whole, rows[inside], cells[inside], dt):
            points.append(midpoints[centre])
            scans.append(scan)
    if sum(scan.unmoved for scan in scans) >= AS_GOOD * sum(scan.semblance for scan in scans):
        return None
    clear = [index for index, scan in enumerate(scans) if scan.semblance > max(NOISE, scan.unmoved)]
    if not clear:
        return None
    functions = [
        np.c_[scan.times * dt, 1 / (dt * np.maximum(scan.slowness, scan.slowness.max() / FASTEST))]
        for scan in (scans[index] for index in clear)
    ]
    if len(clear) == 1:
        return Velocity(np.zeros(1), functions)
    area = Area(np.array(points)[clear])
    return Velocity(np.arange(len(clear), dtype=float), functions, area=area, line_name="", area_names=MIDPOINT)


def _scan(whole: Gather, rows: np.ndarray, cells: np.ndarray, dt: float) -> Stacking | None:
    """Of the fullest gathers among some traces."""
    starts = whole.table.at("delrt", rows)
    start = np.sort(starts)[len(starts) // 2]
    rows, cells = rows[starts == start], cells[starts == start]
    _, which, folds = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    gathers = []
    for cell in np.argsort(-folds, kind="stable")[:GATHERS]:
        members = rows[which.ravel() == cell]
        offsets = whole.table.take(members).distances()
        kept = np.argsort(offsets, kind="stable")[np.unique(np.linspace(0, len(members) - 1, FOLD).round().astype(int))]
        if len(kept) >= FEWEST and np.ptp(offsets):
            samples = whole.take(members[kept]).finite().astype(np.float32)
            gathers.append((samples / np.abs(samples).max(1, keepdims=True), offsets[kept]))
    if not gathers:
        return None
    period = max(MeanSpectrum(gathers[0][0]).dominant_period, 2)
    flat = stacking_velocities(gathers, start / 1000 / dt, period, moved=False)
    return flat if flat.unmoved >= FLAT else stacking_velocities(gathers, start / 1000 / dt, period)
