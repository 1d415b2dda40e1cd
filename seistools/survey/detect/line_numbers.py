"""Finding the line numbers of a cube in other bytes than the standard ones."""

import numpy as np

from seistools.io.words import COORDINATES, ELEVATIONS, HEADER, Words
from seistools.survey.steps import middle

LARGEST_INCREMENT = 100  # from one line to the next. Anything larger is a coordinate, or half of two other words
AGREEING = 0.8  # of the traces and rows must follow the pattern, which leaves room for holes and ragged edges


def misplaced_line_numbers(headers: np.ndarray, words: Words) -> tuple[int, int] | None:
    """The first bytes, from 1, of a word that counts the rows and of one that counts along them.

    The first stays the same along each row, and the second starts again in each. A record number with its channel
    numbers does that too, and is not reported.
    """
    free = np.ones(HEADER, bool)
    for word in (*COORDINATES, *ELEVATIONS, "offset", "tracf", "origin", "esnr"):
        free[words.table[word].span] = False
    moves = {
        start + 1: np.diff(np.ascontiguousarray(headers[:, start : start + 4]).view(">i4")[:, 0].astype(np.int64))
        for start in range(0, HEADER - 3, 2)
        if free[start : start + 4].all()
        and (headers[:, start + 2 : start + 4] != headers[0, start + 2 : start + 4]).any()
    }
    # Words in the free bytes at the end of the header come first, as nothing else explains them.
    ranked = sorted(moves, key=lambda byte: (byte <= 180, byte))
    for slow in ranked:
        ends = moves[slow] != 0
        if 0 < ends.mean() <= 1 / 3 and _counts(moves[slow][ends]):
            for fast in ranked:
                if _counts(along := moves[fast][~ends]) and np.mean(moves[fast][ends] * middle(along) < 0) >= AGREEING:
                    return slow, fast
    return None


def _counts(moves: np.ndarray) -> bool:
    usual = middle(moves)
    return 0 < abs(usual) <= LARGEST_INCREMENT and bool(np.mean(moves * usual > 0) >= AGREEING)
