"""velocity=auto for a gather: whether to correct its moveout, and with which velocity.

A scan of a few milliseconds rules out most gathers. For the others, a method that knows its error is run with and
without the correction, and that error decides. It comes from predicting recorded traces that were left out.
"""

from collections.abc import Sequence
from enum import Enum
from functools import partial

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.conditioning import Align, condition
from seistools.signal.neighbours import neighbours
from seistools.signal.smoothing import smooth
from seistools.signal.spectra import MeanSpectrum

FEWEST = 6  # traces in which a moveout can be seen
PROMISING = 0.6  # periods of delay between neighbours that a first glance must find, or an unasked search ends there
# Neighbours that correlate so well as they stand are flat already, or corrected.
FLAT = 0.4
# The least correlation of neighbours along the moveout: where the method's error then decides, and where nothing does.
# Noise reaches about 0.05.
LIKELY, CERTAIN = 0.12, 0.25
# The least delay between neighbours, in periods. Kriging follows gentler slopes by itself, so by default no time is
# spent on them; asked to, it tries all but flat data. The other methods gain from half a period, where aliasing starts.
STEEP, SLOPING, ALIASED = 0.85, 0.1, 0.5
# The ratios of expected errors at which a correction counts as a gain, and as one that repays a second velocity.
GAINS, GAINS_MUCH = 0.95, 0.5
FASTER = 1.03  # times the first velocity. A slower one would fold the steepest event back
DECISIVENESS = 3  # half the expected error earns an answer 2^DECISIVENESS times the share
NOTE = "moveout was found from the data and corrected where that helps; velocity=none turns this off"


class Search(Enum):
    """How hard moveout is sought, where no velocity is given."""

    NOT = "none"
    IF_STEEP = "default"
    ALWAYS = "auto"


def rough_velocity(
    samples: np.ndarray, known: Attributes, wanted: Attributes, dt: float, search: Search, judged: bool
) -> float | None:
    """The velocity to try, or None to leave the traces as they are. `judged`: the method's error has the last word."""
    if search is Search.NOT or len(known) < FEWEST or not np.ptp(known.offsets) or samples.shape[1] < 16:
        return None
    nodes = known.sites.nodes
    by_axis = [neighbours(nodes, axis) for axis in range(nodes.shape[1])]
    pairs = max(by_axis, key=lambda each: np.abs(np.diff(known.offsets[each])).sum() / max(len(each), 1))
    if len(pairs) < FEWEST - 1:
        return None
    from seistools.signal.velocity_scan import GLANCE, THOROUGH, scan_velocity

    samples = condition((Align(),), samples, known, known, dt).samples
    period = min(max(MeanSpectrum(samples[:: len(samples) // 6 + 1]).dominant_period, 2), samples.shape[1] / 4)
    scanned = partial(scan_velocity, samples, known.offsets, pairs, float(known.starts.min()), dt, period)
    if search is Search.IF_STEEP and ((glance := scanned(GLANCE)) is None or glance.steepness < PROMISING):
        return None
    scan = scanned(THOROUGH)
    if scan is None or scan.likeness < (LIKELY if judged else CERTAIN) or scan.likeness < scan.unmoved:
        return None
    if search is Search.IF_STEEP:
        helps = scan.unmoved < FLAT and scan.steepness >= STEEP
    elif nodes.shape[1] > 1:  # the rows are bent against each other, however densely each is sampled
        helps = scan.steepness >= SLOPING and scan.likeness > scan.unmoved + 0.1
    else:
        # Across a hole an event moves further than between the usual neighbours.
        steepness = scan.steepness * max(_gap(known, wanted) / scan.step, 1)
        helps = steepness >= SLOPING if judged else steepness >= ALIASED and scan.likeness > scan.unmoved + CERTAIN
    return rounded(scan.velocity) if helps else None


def rounded(velocity: float) -> float:
    """To the digits with which it is reported."""
    return float(f"{velocity:.3g}")


def _gap(known: Attributes, wanted: Attributes) -> float:
    """The difference in offset between the known traces on either side of a typical wanted one."""
    order = np.argsort(known.sites.positions[:, 0])
    after = np.searchsorted(known.sites.positions[order, 0], wanted.sites.positions[:, 0]).clip(1, len(order) - 1)
    return float(np.median(np.abs(known.offsets[order[after]] - known.offsets[order[after - 1]])))


def blended(samples: Sequence[np.ndarray], errors: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Several answers and their standard errors as one, weighted at each time by the error that each expects."""
    scale = np.float32(max(error.max() for error in errors) or 1)
    period = MeanSpectrum(samples[0]).dominant_period
    variances = np.square(np.array(errors) / scale)
    local = smooth(variances, period) + np.float32(1e-12)
    weights = np.maximum(local.min(0) / local, 1e-4) ** DECISIVENESS
    weights /= weights.sum(0)
    return (weights * samples).sum(0), scale * np.sqrt((weights * variances).sum(0))
