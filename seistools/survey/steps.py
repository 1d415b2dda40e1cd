"""The step between neighbouring traces, and the rows that traces form on the ground."""

import numpy as np

HOLE = 1.6  # steps: a longer distance hides a trace
LONGEST_HOLE = 1000  # steps: a longer distance parts two lines
SAME = 0.01  # steps: nearer than this is one place


def middle(values: np.ndarray, share: float = 0.5) -> float:
    """The value at or below a quantile."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def usual_sign(moves: np.ndarray) -> float:
    """1 if most moves are forward, -1 if most are backward, and 0 if neither are."""
    return float(np.sign(np.sign(moves).sum()))


def typical_step(distances: np.ndarray) -> float:
    """The step of a line with these distances between neighbours, or 0 if nothing moves.

    It is near their median, unless so many traces are missing that the median spans holes. That shows as
    a shorter distance of which the others are whole multiples, more nearly than chance would make them.
    """
    distances = distances[distances > 0]
    if not len(distances):
        return 0.0
    distances = distances[distances > SAME * middle(distances)]
    step = _polished(distances, middle(distances))
    for share in (0.1, 0.25):
        short = middle(distances, share)
        if short < step / 1.4:
            short = _polished(distances, short)
            ratios = distances[(distances > 1.5 * short) & (distances < 6.5 * short)] / short
            chance = 0.25 - 0.43 / np.sqrt(max(len(ratios), 1))  # three deviations under a uniform misfit
            if len(ratios) and np.abs(ratios - np.rint(ratios)).mean() < np.clip(chance, 0.04, 0.17):
                return short
    return step


def _polished(distances: np.ndarray, step: float) -> float:
    """The mean of the distances near `step`, which sees through rounding such as 12, 13, 12."""
    near = distances[(distances > 0.4 * step) & (distances < HOLE * step)]
    close = near[np.abs(near - step) < 0.1 * step]
    return float((close if len(close) > 0.7 * len(near) else near).mean())


def count_steps(distances: np.ndarray) -> np.ndarray:
    """The grid steps that distances, given in steps, stand for."""
    steps = np.where(distances > HOLE, np.rint(np.minimum(distances, 2.0**40)), 1)
    return np.where(np.abs(distances) < SAME, 0, steps).astype(np.int64)


def heading(points: np.ndarray) -> np.ndarray:
    """The unit vector along which consecutive points mostly follow each other."""
    moves = np.diff(points @ np.array([1, 1j]))
    moves = moves[moves != 0]
    if not len(moves):
        return np.array([1.0, 0.0])
    line = np.exp(0.5j * np.angle(((moves / np.abs(moves)) ** 2).sum()))
    turned = moves / line
    along = turned[(np.abs(turned.imag) < np.abs(turned.real)) & (np.abs(moves) < 3 * middle(np.abs(moves)))]
    if len(along):  # their sum spans whole rows, so jitter and rounding hardly turn it
        forward = usual_sign(along.real) or 1
        tidy = middle(np.abs(along.imag)) < 0.1 * middle(np.abs(moves))
        total = (
            (along * np.sign(along.real)).sum()
            if tidy
            else forward * turned[forward * turned.real > -middle(np.abs(moves))].sum()
        )
        line *= forward * total / abs(total) if total else 1
    return np.array([line.real, line.imag])


def row_breaks(across: np.ndarray, along: np.ndarray) -> np.ndarray:
    """For each trace but the first, whether it starts a new row: by stepping aside, or by jumping back."""
    aside, ahead = np.abs(np.diff(across)), np.diff(along)
    step = typical_step(np.abs(ahead))
    back = ahead * usual_sign(ahead) < -1.5 * step
    if not len(aside) or middle(aside) > 0.1 * step:
        return back
    leap = back | ((aside > 0.3 * step) & (np.abs(ahead) > 3 * step))
    return (aside > 3 * middle(aside) + SAME * step) & (leap | (aside > 0.3 * np.abs(ahead)))


def forms_rows(along: np.ndarray, breaks: np.ndarray) -> bool:
    """Whether the runs between `breaks` lie side by side, as cables do, and not end to end."""
    starts = np.r_[0, np.flatnonzero(breaks) + 1]
    lengths = np.diff(starts, append=len(along))
    extents = np.maximum.reduceat(along, starts) - np.minimum.reduceat(along, starts)
    onward = np.sign(np.diff(along))
    turns = (onward[1:] != onward[:-1])[~breaks[1:] & ~breaks[:-1]]
    orderly = len(turns) > 0 and turns.mean() < 0.2
    return bool(orderly and middle(lengths, 0.2) >= 2 and middle(lengths) >= 3 and extents.sum() > 1.4 * np.ptp(along))


def scattered(points: np.ndarray) -> bool:
    """Whether points cover an area, rather than follow a line."""
    narrow, wide = np.linalg.svd(points - points.mean(0), compute_uv=False)[[-1, 0]]
    return bool(narrow > 0.1 * wide and np.hypot(*np.diff(points, axis=0).T).sum() > 3 * np.ptp(points, axis=0).sum())


def nearest(points: np.ndarray, targets: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The distances and rows, (target, count), of the points nearest to each target."""
    count = min(count, len(points))
    if points.shape[1] > 1:
        from scipy.spatial import KDTree

        distances, rows = KDTree(points).query(targets, list(range(1, count + 1)))
        return distances, rows
    order = np.argsort(points[:, 0], kind="stable")
    width = min(2 * count, len(points))
    first = np.clip(np.searchsorted(points[order, 0], targets[:, 0]) - count, 0, len(points) - width)
    rows = order[first[:, None] + np.arange(width)]
    distances = np.abs(points[rows, 0] - targets)
    best = np.arange(len(targets))[:, None], np.argsort(distances, 1, kind="stable")[:, :count]
    return distances[best], rows[best]


def roundest(value: float, tolerance: float) -> float:
    """The number within `tolerance` of `value` that a person would most likely have chosen.

    >>> roundest(49.7, 0.5), roundest(12.46, 0.1), roundest(6.26, 0.02), roundest(218.0, 4)
    (50.0, 12.5, 6.25, 220.0)
    """
    for power in range(9, -10, -1):
        for unit in (10.0**power, 10.0**power / 2, 10.0**power / 4):
            if abs((rounded := round(value / unit) * unit) - value) <= tolerance:
                return float(f"{rounded:.12g}")
    return float(value)
