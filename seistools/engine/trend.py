"""Conditioners that divide out a strong trend of the amplitudes, from trace to trace or down the traces.

Every method takes an event to keep its strength across a window, and several measure all events against the strongest.
Raw land shots, whose amplitudes fall a hundredfold from the source, fit neither assumption. A mild trend is left alone,
because dividing by its estimate would distort events more than the trend itself does.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistools.engine.attributes import Attributes
from seistools.engine.conditioning import Conditioned
from seistools.signal.spacing import mean_gap
from seistools.signal.spreading import fall_from_source
from seistools.survey.steps import nearest

# The least ratio between the two ends of a trend that is divided out. With less, the rise and fall where events cross
# would count as a trend.
STRONG_ACROSS = 3.0
# Output steps, and at least a third as many recorded spacings, within which the trend must change by that ratio. A
# longer stretch takes in the slow decay along a streamer. Removing that gains kriging nothing, and costs the other
# methods up to 4 dB, as it lets the weak, far traces rule what they measure for the whole gather.
STRETCH = 12.0
# The standard deviation of the smoothing across traces, in output steps, and at least one recorded spacing. Less
# follows the peak at the source more closely, and the chance strength of single traces too.
WIDTH = 2.0
# The recorded traces from which the level of one place is found, over an area. More are steadier, and blunt the peak.
AROUND = 9
# The least ratio between the strongest event and a later or earlier one for which the trend in time is divided out. The
# methods cope with less.
STRONG_DOWN = 30.0
# The trend in time is measured in cells of so many periods. It is level for one cell on either side of an event, so
# shorter cells would bend wavelets; longer ones part fewer events.
CELL = 3.0
# A cell holds an event if it is so many times stronger than the quietest cells. With less, noise would be raised.
ABOVE_NOISE = 8.0
# Anything under this share of the strongest amplitude is taken for rounding noise or for the tail of a wavelet.
FAINTEST = 1e-5
# The energy that no recorded trace shows of a trace at the very source, relative to that of its prediction. It was
# fitted on five sets of land shots, where such a trace is stronger than predicted and has an SNR near 0 dB.
UNSEEN = 0.7


class TrendAcross:
    """Divide each trace by the smooth level of the traces around it. It expects samples of an rms near 1."""

    NOTE = "dividing out a strong trend of the amplitudes from trace to trace; trend=n leaves it in"

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        power = np.einsum("ts,ts->t", samples, samples) / samples.shape[1]
        if len(samples) < 4 or power.max() < STRONG_ACROSS**2 * power.min():
            return None
        places = np.concatenate([known.sites.positions, wanted.sites.positions])
        places = places[:, np.ptp(places, axis=0) > 0]
        if places.shape[1] not in (1, 2) or known.vectors is not None:  # the bins of a survey mix all offsets
            return None
        levels = np.log(np.maximum(power, FAINTEST**4)) / 2
        smoothed = _along_a_line if places.shape[1] == 1 else _over_an_area
        trend = smoothed(levels, places)
        if np.ptp(trend[: len(samples)]) < np.log(STRONG_ACROSS):
            return None
        if not _is_steep(trend[: len(samples)], places[: len(samples)]):
            return None
        offsets = np.abs(np.r_[known.offsets, wanted.offsets])
        peak = fall_from_source(levels, offsets)
        trend = peak + smoothed(levels - peak[: len(levels)], places)
        ours, theirs = np.split(np.exp(trend)[:, None], [len(samples)])
        rms = np.sqrt(np.mean(power / ours[:, 0] ** 2))
        divided = _divided(samples, rms * ours, rms * theirs, self.NOTE)
        return divided._replace(unseen=_unseen_at_the_tip(places, offsets, len(samples))) if peak.any() else divided


class TrendDown:
    """Divide all traces by one smooth function of time, which brings weak events up to the strongest.

    The function rises to the strongest event and falls after it. It stays level where there is only noise or silence,
    so those are raised no more than the events beside them. It expects samples of an rms near 1.
    """

    NOTE = "dividing out a strong trend of the amplitudes with time; trend=n leaves it in"

    def apply(self, samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float) -> Conditioned | None:
        power = np.einsum("ts,ts->s", samples, samples) / len(samples)
        cell = round(CELL * _period(samples))
        if len(power) < 4 * cell:
            return None
        starts = np.arange(0, len(power), cell)
        peaks = np.sqrt(np.maximum.reduceat(power, starts))
        floor = max(ABOVE_NOISE * np.sort(peaks)[len(peaks) // 10], FAINTEST * peaks.max())
        if peaks.max() < STRONG_DOWN * floor:
            return None
        before, after = np.maximum.accumulate(peaks), np.maximum.accumulate(peaks[::-1])[::-1]
        # The flank of a strong event is no event of its own, so each cell takes the level of its strongest neighbour.
        wide = sliding_window_view(np.pad(np.minimum(before, after), 1), 3).max(1)
        crest = (peaks >= sliding_window_view(np.pad(peaks, 1), 3).max(1)) & (peaks > floor)
        events = np.flatnonzero(crest)
        levels = np.log(wide[np.clip(np.arange(len(wide)), events[0], events[-1])])
        if np.ptp(levels) < np.log(STRONG_DOWN):
            return None
        # A parabolic spline through the cells, which has no kinks.
        stairs = np.repeat(np.pad(levels, 1, "edge"), cell)
        bell = np.convolve(np.ones(cell), np.ones(cell)) / cell**2
        trend = np.exp(np.convolve(stairs, bell, "valid")[1 : len(power) + 1])
        trend *= np.sqrt(np.mean(power / trend**2))
        return _divided(samples, trend, trend, self.NOTE)


def _divided(samples: np.ndarray, ours: np.ndarray, theirs: np.ndarray, note: str) -> Conditioned:
    """`samples` divided by the trend of the known traces, with an undo that multiplies by that of the wanted ones."""
    theirs = theirs.astype(np.float32)
    return Conditioned(samples / ours.astype(np.float32), lambda traces: traces * theirs, notes=(note,))


def _unseen_at_the_tip(places: np.ndarray, offsets: np.ndarray, known: int) -> np.ndarray:
    """`Conditioned.unseen` for the traces after the `known` ones.

    Around the source the waves change over a distance as short as the offset itself. So a trace that is nearer to the
    source than to any recorded trace is unlike them all, however well they predict each other.
    """
    steps, rows = nearest(places[:known], places, 2)
    step = np.median(np.abs(offsets[:known] - offsets[rows[:known, 1]]) / np.maximum(steps[:known, 1], 1e-6))
    remoteness = (step * steps[known:, :1] / (offsets[known:, None] + 1e-3 * step + 1e-9)) ** 4
    return UNSEEN * remoteness / (1 + remoteness)


def _is_steep(trend: np.ndarray, places: np.ndarray) -> bool:
    """Whether the logarithmic `trend` at `places` (trace, axis) is strong within some short stretch."""
    distances, rows = nearest(places, places, int(STRETCH) + 1)
    near = distances <= max(STRETCH, STRETCH / 3 * np.median(distances[:, 1])) / 2
    around = np.where(near, trend[rows], trend[:, None])
    return bool(np.ptp(around, axis=1).max() >= np.log(STRONG_ACROSS))


def _period(samples: np.ndarray) -> float:
    """The period, in samples, of the sinusoid that changes as fast as a few of the traces do."""
    some = samples[:: len(samples) // 8 + 1]
    change = np.diff(some)
    ratio = float(np.vdot(change, change)) / (float(np.vdot(some, some)) + 1e-30)
    return float(np.pi / np.arcsin(np.clip(np.sqrt(ratio) / 2, 1e-6, 1)))


def _along_a_line(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Smooth the `levels` of the known traces, which stand at the first of `places`, and read them at all places."""
    places = places[:, 0]
    order = np.argsort(places[: len(levels)], kind="stable")
    along, levels = places[order], levels[order]
    # A median of three keeps one bad trace out of the trend. Each end is judged by the line through the next two.
    inner = _median_of(levels[:-2], levels[1:-1], levels[2:])
    ends = _median_of(levels[[0, -1]], inner[[0, -1]], 3 * inner[[0, -1]] - 2 * inner[[1, -2]])
    levels = np.concatenate([ends[:1], inner, ends[1:]])
    step = max(WIDTH, mean_gap(np.diff(along))) / 2
    count = min(int((along[-1] - along[0]) / step) + 2, 16 * len(places))
    mesh, bell = np.linspace(along[0], along[-1], count), np.exp(-0.5 * (np.arange(-6, 7) / 2) ** 2)
    # Reflecting each end through its last point carries a slope to the end, where a plain mean would flatten it.
    padded = np.pad(np.interp(mesh, along, levels), 6, "reflect", reflect_type="odd")
    return np.interp(places, mesh, np.convolve(padded, bell / bell.sum(), "valid"))


def _median_of(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _over_an_area(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The same on two axes: a median over the nearest traces, and then a mean that favours the closest."""
    distances, rows = nearest(places[: len(levels)], places, AROUND)
    levels = np.median(levels[rows[: len(levels), : AROUND // 2 + 1]], axis=1)
    weights = 1 / (1 + (distances / WIDTH) ** 2) ** 2
    return (weights * levels[rows]).sum(1) / weights.sum(1)
