"""Two small statistics for the steps that every job takes.

`np.median` and a plain `np.unique` import `numpy.ma` on their first call, which is a tenth of the time of a small job.
"""

import numpy as np


def median(values: np.ndarray) -> float:
    """The median of one or more finite `values`.

    >>> median(np.array([9, 1, 2])), median(np.array([9, 1, 2, 3]))
    (2.0, 2.5)
    """
    ordered = np.sort(values)
    return (float(ordered[(len(ordered) - 1) // 2]) + float(ordered[len(ordered) // 2])) / 2


def count_distinct(values: np.ndarray) -> int:
    """How many different numbers `values` holds.

    >>> count_distinct(np.array([7, 1, 7])), count_distinct(np.array([]))
    (2, 0)
    """
    ordered = np.sort(values)
    return int(np.count_nonzero(ordered[1:] != ordered[:-1])) + bool(len(ordered))
