"""Where the source stands along a line of traces."""

import numpy as np

# The offsets describe a spread if half of them fit it within this share of their range. More admits more crooked lines,
# and also offsets that have nothing to do with the order of the traces.
MISFIT = 0.15


def source_position(positions: np.ndarray, offsets: np.ndarray) -> float | None:
    """The place on the line that is nearest to the source, or None if the offsets do not grow away from one place.

    `positions` (trace,) are in any unit, which is also that of the result. `offsets` (trace,) are distances.

    >>> source_position(np.array([0.0, 1, 3, 4]), np.array([100.0, 125, 175, 200]))
    -4.0
    >>> source_position(np.array([0.0, 1, 4, 5, 6]), np.array([25.0, 15, 15, 25, 35]))
    2.5
    """
    near, far = offsets.argmin(), offsets.argmax()
    if positions[near] == positions[far]:
        return None
    sides, outward = np.sign(positions - positions[near]), np.sign(positions[far] - positions[near])
    # Offsets are rounded, so their rate of growth is measured over long distances only.
    apart = np.abs(positions - positions[far])
    inner = (sides != -outward) & (apart >= apart[near] / 3)
    rate = np.median((offsets[far] - offsets[inner]) / apart[inner])
    if rate <= 0:
        return None
    # A source beside the line seems further away from either side, and the mean of the two sides cancels that.
    guesses = [positions[sides == side] - side * offsets[sides == side] / rate for side in np.unique(sides[sides != 0])]
    middles = [np.median(each) for each in guesses]
    scatter = np.median(np.abs(np.concatenate([each - middle for each, middle in zip(guesses, middles, strict=True)])))
    return float(np.mean(middles)) if scatter * rate <= MISFIT * np.ptp(offsets) else None
