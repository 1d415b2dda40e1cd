"""One prediction from one gather: correct the moveout, krige, and put the moveout back."""

from dataclasses import replace

import numpy as np

from seistools.methods.near.first_arrival import first_arrival
from seistools.methods.near.moveout import scan
from seistools.methods.near.parabolas import Kriged, krige
from seistools.methods.near.spread import Places, Spread, envelope
from seistools.signal import moveout
from seistools.signal.resampling import read_linearly

# The nearest traces that are used, on one side of the source and on both. Farther ones say less about the apex than
# they cost in events that are no longer parabolas.
TRACES, SPLIT_TRACES = 13, 18
# The share of the trend of log amplitude with offset that is carried on to the source, and the most that it may
# multiply by. Amplitudes level off at the apex, so the whole trend would be too much.
TREND, LOUDEST = 0.5, 2.0
ARRIVAL_ERROR = 0.05  # the share of the first arrival's energy that counts as error, before the test scales all errors


def used(spread: Spread) -> Spread:
    return spread[: SPLIT_TRACES if spread.split else TRACES]


def extrapolate(spread: Spread, wanted: Places, apart: bool, tilt: np.ndarray | None = None) -> Kriged:
    """With the first arrival `apart` from the reflections or among them, and with a `Moveout.tilt` or none."""
    spread = used(spread)
    (count, length), places = spread.samples.shape, spread.places + wanted
    gains = trend(spread, places.offsets)
    spread = replace(spread, samples=spread.samples / gains[:count])
    arrival = first_arrival(spread) if apart else None
    direct = arrival.at(places.offsets, length) if arrival else np.zeros((len(places), length), np.float32)
    spread = replace(spread, samples=spread.samples - direct[:count])

    times = scan(spread, tilt).arrivals(places)
    flat = krige(replace(spread, samples=moveout.correct(spread.samples, times[:count])), wanted)
    times = moveout.invertible(times[count:])
    samples = moveout.restore(flat.samples, times, length) + direct[count:]
    # The end of a near trace was recorded on no farther one. It stays empty, and all that it should hold is error.
    where = np.array([np.interp(np.arange(length), row, np.arange(length)) for row in times])
    variance = read_linearly(flat.variance, where) + ARRIVAL_ERROR * envelope(direct[count:], spread.period)
    variance += (np.arange(length) > times[:, -1:]) * envelope(spread.samples[:1], spread.period)[:, -1:]
    return Kriged(samples * gains[count:], variance * gains[count:] ** 2)


def trend(spread: Spread, offsets: np.ndarray) -> np.ndarray:
    """(offset, 1): the amplitude that the trend gives there, where the nearest recorded trace has one."""
    if not spread.aperture:
        return np.ones((len(offsets), 1), np.float32)
    known = spread.places.offsets
    slope = np.polyfit((known - known[0]) / spread.aperture, spread.levels(), 1)[0]
    rise = slope * (offsets - known[0]) / spread.aperture
    rise = np.where(offsets < known[0], np.clip(TREND * rise, -np.log(LOUDEST), np.log(LOUDEST)), rise)
    return np.exp(rise).astype(np.float32)[:, None]
