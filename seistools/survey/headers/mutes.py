"""The mute times in the headers of traces that only hold a place."""

import numpy as np

from seistools.survey.table import TraceTable

MUTES = ("muts", "mute")
WHOLE = 0.95  # of a trace. Packages differ on whether a full mute ends at the last sample, or one before or after it


def placeholder_mutes(table: TraceTable, duration: float) -> np.ndarray:
    """Which headers mute all of a trace that lasts `duration` seconds."""
    return (table["mute"] > 0) & (table["mute"] >= table["delrt"] + WHOLE * 1000 * duration)
