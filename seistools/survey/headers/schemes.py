"""The user's choice of numbers for lines and shots, where new ones find no room between the recorded ones.

A plan is always made with the numbers n' = L (n - 1) + 1, which keep their order and can be interpolated. Any other
scheme is a relabelling of those.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.io.words import Words
from seistools.survey.table import TraceTable

SCHEMES = ("stretch", "first", "tens", "apart")
LINES_AND_SHOTS = ("fldr", "ep", "cdp", "iline", "xline")


@frozen()
class Scheme:
    """How one word is numbered, when each of its steps becomes `factor` steps.

    >>> stretched = np.array([2001, 2002, 2003])  # recorded 1001, a new line, and recorded 1002
    >>> [Scheme(name, 2, 1001, 1002).numbers(stretched).tolist() for name in ("first", "tens", "apart")]
    [[1001, 1002, 1003], [10010, 10015, 10020], [1001, 101001, 1002]]
    """

    name: str
    factor: int
    lowest: int  # of the recorded numbers at the head of the file
    highest: int

    @property
    def _tens(self) -> int:
        return 10 ** len(str(self.factor - 1))

    @property
    def _apart(self) -> int:
        """What is added for a new trace. It has a digit to spare, as the numbers may still rise along the file."""
        return 10 ** max(len(str(abs(self.highest))) + 1, 5)

    def numbers(self, stretched: np.ndarray) -> np.ndarray:
        before, between = np.divmod(stretched - 1, self.factor)
        recorded = before + 1
        if self.name == "first":
            return self.factor * (recorded - self.lowest) + self.lowest + between
        if self.name == "tens":
            return self._tens * recorded + np.rint(self._tens * between / self.factor).astype(int)
        return recorded + self._apart * between if self.name == "apart" else stretched

    def __str__(self) -> str:
        if self.name == "apart":
            return f"n, with {self._apart}+n for the first new one after n"
        pivot = self.lowest if self.name == "first" else 1
        return f"{self._tens}n" if self.name == "tens" else f"{self.factor}(n-{pivot})+{pivot}"


def schemes_for(name: str, scaled: dict[str, int], head: TraceTable) -> dict[str, Scheme]:
    """The scheme of each line or shot number among the words that are `scaled`."""
    found = {}
    for word in (word for word in scaled if word in LINES_AND_SHOTS):
        numbers = head[word][head[word] != 0]
        found[word] = Scheme(name, scaled[word], int(numbers.min()), int(numbers.max()))
    return found


def relabelled(headers: np.ndarray, schemes: dict[str, Scheme], words: Words) -> np.ndarray:
    """A copy of some headers under the schemes. A word that is not set stays so."""
    headers = headers.copy()
    for word, scheme in schemes.items():
        numbers = words.get(headers, word)
        words.set(headers, word, scheme.numbers(numbers) * (numbers != 0))
    return headers
