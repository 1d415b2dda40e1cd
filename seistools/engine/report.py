"""What a run has found, chosen, rebuilt and left dead."""

import math
from dataclasses import dataclass, field
from typing import Any


@dataclass
class RunReport:
    """Grows as the output is written. Whatever tells the user about a run reads it from here."""

    rebuilt: int = 0
    live: int = 0  # seismic traces in the output, rebuilt or not
    dead: int = 0
    doubtful: int = 0  # of the dead: left so for their expected SNR
    left_out: int = 0  # live input traces that are not in the output
    shift: float = 0.0  # the furthest that a trace was moved to the grid, in the file's unit
    energy: float = 0.0  # expected, of the true traces where they were rebuilt
    error: float = 0.0  # and of their error
    chosen: dict[str, list[Any]] = field(default_factory=dict)  # the least and the greatest value of each parameter

    def choose(self, chosen: dict[str, Any]) -> None:
        """Enter the parameters that a method found for one block."""
        for key, value in chosen.items():
            ends = [*self.chosen.get(key, ()), value]
            self.chosen[key] = [min(ends), max(ends)] if value is not None else ends[:2]

    @property
    def expected_snr(self) -> float | None:
        """Of all rebuilt traces together, in dB, if the method knows its error."""
        return 10 * math.log10(self.energy / self.error) if self.error else None
