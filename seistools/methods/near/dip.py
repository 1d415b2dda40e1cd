"""The tilt of the moveout, from one gather alone.

From one side of the source, a dip looks almost like another velocity. What is left over is a fraction of a sample,
which only clean traces show. So the tilt is kept only as far as it stands out from the delays that no hyperbola
explains.
"""

from dataclasses import replace

import numpy as np

from seistools.methods.near.moveout import Moveout, scan
from seistools.methods.near.spread import Spread
from seistools.signal.resampling import resample
from seistools.signal.smoothing import smooth

# The traces that are fitted. More show a tilt better, and take a moveout that is no hyperbola for one.
TRACES, FEWEST = 14, 8
ROUNDS = 6  # of Gauss-Newton. More change little
# The periods over which delays are measured, and over which a tilt is judged. Fewer follow single events, and noise.
POOLING, JUDGING = 2.0, 3.0
DOUBT = 2.0  # a tilt counts if its square is over so many times its variance


def tilt_of(spread: Spread) -> np.ndarray | None:
    """The `Moveout.tilt` at every time, or None if it is too small to matter or too weak to trust."""
    spread = spread[:TRACES]
    along, length = spread.places.along, spread.samples.shape[1]
    if len(np.unique(along)) < FEWEST or not spread.aperture:
        return None
    # The shapes of delay across the spread: none, bend, tilt, and three more that only noise can have.
    even = (along - along.mean()) / along.std()
    shapes, sizes = np.linalg.qr(
        np.c_[np.ones(len(along)), spread.places.offsets**2, along, even[:, None] ** [3, 4, 5]]
    )
    if abs(sizes[2, 2]) < 1e-6 * along.std():
        return None
    times, pooling = np.maximum(spread.start + np.arange(length), spread.period), POOLING * spread.period
    traces, moveout = spread.balanced(), _start(spread)
    for _ in range(ROUNDS):
        flat = resample(traces, moveout.arrivals(spread.places))
        rise = _rise(flat.mean(0))
        weight = smooth(rise * rise, pooling)
        weight += 1e-3 * weight.mean() + 1e-20
        late = -2 * times * smooth(shapes.T @ flat * rise, pooling) / weight  # in time squared, by shape
        more = late[2] / sizes[2, 2]
        bend = moveout.bend + (late[1] - sizes[1, 2] * more) / sizes[1, 1]
        moveout = replace(moveout, bend=bend, tilt=moveout.tilt + more)
    # The samples of a third of a period have much the same noise.
    noise = smooth(flat.var(0), pooling) / smooth(np.ones(length), pooling) * spread.period / 3
    variance = np.maximum(np.square(late[3:]).mean(0), noise / weight * (2 * times) ** 2) / sizes[2, 2] ** 2
    doubt, found = smooth(np.array([variance, moveout.tilt**2]) * weight / times**2, JUDGING * spread.period)
    trust = np.clip(1 - DOUBT * doubt / (found + 1e-300), 0, 1)
    return moveout.tilt * trust if trust @ weight > 0.1 * weight.sum() else None


def _start(spread: Spread) -> Moveout:
    """A moveout that leaves delays of well under half a period, as Gauss-Newton needs."""
    sides = [spread[rows] for rows in (spread.places.along < 0, spread.places.along > 0)]
    if min(map(len, sides)) < FEWEST // 2:
        return scan(spread, rising=True)
    # A tilt looks like more bend on one side, and less on the other.
    behind, ahead = (scan(side, rising=True).bend for side in sides)
    return scan(spread, (ahead - behind) * np.abs(spread.places.along).mean())


def _rise(trace: np.ndarray) -> np.ndarray:
    """The derivative in time. Differences would be too small at high frequencies."""
    size = 2 * len(trace)
    return np.fft.irfft(np.fft.rfft(trace, size) * 2j * np.pi * np.fft.rfftfreq(size))[: len(trace)]
