"""Sizes far above real use. Whatever passes one is refused before memory is taken for it."""

import os
from contextlib import suppress
from functools import cache

from seistools.errors import DataError, UsageError

SAMPLES = 2**24  # in a trace
FACTOR = 100  # along one axis
GRID_NODES = 2**24  # in the output of one gather or slab
BINS, TILES = 10**8, 10_000  # in a declared grid
TEXT_RECORDS = 10_000  # extended text headers or trailers, of 3200 bytes each
EXTRA_HEADERS = 255  # additional trace headers
TYPED_BYTES = 2**28  # in a table
TABLE_COLUMNS = 1000
PAR_BYTES = 2**18  # in a parameter file
PAR_FILES = 100  # that one run reads, each counted as often as it is named
PAR_WORDS = 10_000  # in all of them together
NUMBER = 3.4e38  # the size of any typed number: the largest float32, which is what samples are
TINIEST = 1e-30  # the size of any typed number but 0, so that its inverse fits a float32 with room to spare
ROUNDS = 100_000  # of a method's iterations or updates
TRIALS = 1000  # of a blind test
GENERATED_BYTES = 10**12  # from one run of `synth`
PICTURE_SIDE, PICTURE_AREA = 200, 2500  # in inches and square inches; that area is 56 million pixels
SHARE_OF_MEMORY = 1 / 8  # for the samples of one gather: a method works on several copies


@cache
def memory() -> int:
    """The bytes that this process may use."""
    import resource

    bounds = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    bounds.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as container:
        bounds.append(int(container.read()))
    return min(bound for bound in bounds if bound > 0)


def require_room(traces: int, samples: int, remedy: str) -> None:
    """Refuse to hold that many traces at once, if they cannot fit."""
    size = traces * (240 + 4 * samples)
    if size > memory() * SHARE_OF_MEMORY:
        what = f"{traces} traces" + f" of {samples} samples" * (samples > 0)
        raise DataError(f"{what} ({size / 1e9:.1f} GB) are too many to hold in memory; {remedy}")


def require_picture(width: float, height: float) -> None:
    """Refuse a picture of so many inches, if it is too large to draw."""
    if max(width, height) > PICTURE_SIDE or width * height > PICTURE_AREA:
        raise UsageError(
            f"the picture would be {width:.4g} by {height:.4g} inches, over the limit of {PICTURE_SIDE} along a side "
            f"or {PICTURE_AREA} square inches; lower size=, or draw fewer panels"
        )
