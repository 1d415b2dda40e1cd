"""The words of a regular trace that belong to the ground at its source and receiver, or to a real shot."""

import numpy as np

from seistools.io.words import Words
from seistools.survey.steps import nearest
from seistools.survey.table import RECEIVER, SOURCE, TraceTable

OF_THE_GROUND = {
    SOURCE: ("selev", "sdepth", "sdel", "swdep", "sut", "sstat"),
    RECEIVER: ("gelev", "gdel", "gwdep", "gut", "gstat"),
}
OF_A_RECORD = ("fldr", "tracf", "ep", "sp")  # a regular trace belongs to no shot or channel
STATIONS = 4  # between which a value is interpolated: two on the line at either side


def set_ground_words(headers: np.ndarray, made: TraceTable, recorded: TraceTable, words: Words) -> None:
    """Give new traces the elevations, depths and statics of the `recorded` stations around their own.

    `made` is the table of the `headers`. The weights are the inverse squares of the distances.
    """
    for point, names in OF_THE_GROUND.items():
        if varying := tuple(filter(recorded.varies, names)):
            stations, firsts = np.unique(recorded.stack(point), axis=0, return_index=True)
            distances, rows = nearest(stations, made.stack(point), STATIONS)
            weights = 1 / (distances**2 + 1e-6)
            values = np.einsum("ts,tsw->wt", weights, recorded.stack(varying)[firsts][rows]) / weights.sum(1)
            for word, column in zip(varying, values, strict=True):
                words.set_real(headers, word, column)
    if recorded.varies("tstat") and np.allclose(recorded["tstat"], recorded["sstat"] + recorded["gstat"], atol=1):
        words.set_real(headers, "tstat", words.real(headers, "sstat") + words.real(headers, "gstat"))
