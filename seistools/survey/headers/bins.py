"""The header words that say in which bin and tile a trace lies."""

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.words import COORDINATES
from seistools.survey.bins import BinGrid, OffsetClasses, spread_of
from seistools.survey.conventions import Conventions
from seistools.survey.table import BIN_CENTRE, RECEIVER, SOURCE, TraceTable

PRECISION = 0.001  # of a bin, to which coordinates are stored where there is room. It is 2.5 cm in a usual one


@frozen()
class BinWords:
    """Writes those words for one run. All traces get one `scalco`, as many packages read only the first."""

    grid: BinGrid
    conventions: Conventions
    counts: int  # of the stored coordinates in one real unit

    @classmethod
    def of(cls, grid: BinGrid, conventions: Conventions, stored: TraceTable) -> "BinWords":
        """`stored` holds the words of the input, or of a sample of it, as the file has them."""
        projection, reach = conventions.projection, np.hypot(*grid.nominal_vectors.T).max() / 2
        outline = np.r_[grid.outline() - reach, grid.outline() + reach]
        own = np.quantile(np.abs(stored.stack(COORDINATES)).max(1), 0.99)  # a wild one must not coarsen them all
        largest = max(np.abs(projection.to_angles(outline) if projection else outline).max(), own)
        error = PRECISION * min(grid.bin) / (projection.metres_in_unit if projection else 1)
        fitting = [10**power for power in range(5) if 1.001 * largest * 10**power < 2**31]
        if not fitting:
            raise DataError(f"a coordinate of {largest:.4g} does not fit a header word; check origin= and bin=")
        enough = max(1 / error, -stored["scalco"].min())
        return cls(grid, conventions, next((counts for counts in fitting if counts >= enough), fitting[-1]))

    def label(self, headers: np.ndarray, bins: np.ndarray, tiles: np.ndarray, vectors: np.ndarray) -> None:
        """Give recorded traces their bin, tile and azimuth. Source and receiver stay where they are.

        `bins` are (trace, 2), `tiles` are numbers, and `vectors` are the offset vectors on the map. A trace outside
        the grid gets the line numbers and the centre that its bin would have, but a `cdp` of 0.
        """
        words = self.conventions.words
        self._store(headers, {word: words.real(headers, word) for word in (*SOURCE, *RECEIVER)}, bins, {})
        self._number(headers, bins)
        self._tile(headers, tiles, vectors)

    def place(self, headers: np.ndarray, bins: np.ndarray, tiles: np.ndarray, vectors: np.ndarray) -> None:
        """Do the same for regular traces, and put their source and receiver on either side of the bin's centre."""
        grid, centres = self.grid, self.grid.points(bins)
        self._store(headers, {}, bins, {SOURCE: centres - vectors / 2, RECEIVER: centres + vectors / 2})
        self._number(headers, bins)
        self._tile(headers, tiles, vectors)
        signed = grid.tiles.signed if isinstance(grid.tiles, OffsetClasses) else grid.is_line
        backward = signed & (grid.along(vectors)[:, int(grid.bins[0] == 1 < grid.bins[1])] < 0)
        self.conventions.words.set(headers, "offset", np.where(backward, -1, 1) * np.hypot(*vectors.T).round(6))

    def move(self, headers: np.ndarray, bins: np.ndarray) -> None:
        """Carry stacked traces to the centres of some bins, with any source and receiver that they have."""
        table = self.conventions.table(headers)
        shift = self.grid.points(bins) - spread_of(table, prestack=False).midpoints
        points = {words: table.stack(words) for words in (SOURCE, RECEIVER)}
        self._store(headers, {}, bins, {w: (xy + shift) * xy.any(1, keepdims=True) for w, xy in points.items()})
        self._number(headers, bins)

    def _store(
        self,
        headers: np.ndarray,
        kept: dict[str, np.ndarray],
        bins: np.ndarray,
        points: dict[tuple[str, str], np.ndarray],
    ) -> None:
        """Store the `kept` words, which are in the file's unit, and the bin centres and `points`, which are lengths."""
        words, projection = self.conventions.words, self.conventions.projection
        values = dict(kept)
        for point, lengths in (points | {BIN_CENTRE: self.grid.points(bins)}).items():
            values |= zip(point, (projection.to_angles(lengths, self.counts) if projection else lengths).T, strict=True)
        fits = np.all([words.fits(word, np.rint(column * self.counts)) for word, column in values.items()], 0)
        words.set(headers, "scalco", -self.counts if self.counts > 1 else 1, fits)  # a wild trace keeps what it has
        for word, column in values.items():
            words.set(headers, word, column[fits] * self.counts, fits)

    def _number(self, headers: np.ndarray, bins: np.ndarray) -> None:
        grid, words = self.grid, self.conventions.words
        for word, numbers in zip(("iline", "xline"), grid.line_numbers(bins).T, strict=True):
            words.set(headers, word, numbers * words.fits(word, numbers))
        words.set(headers, "cdp", np.where(grid.holds(bins), grid.cdp(bins), 0))

    def _tile(self, headers: np.ndarray, tiles: np.ndarray, vectors: np.ndarray) -> None:
        words = self.conventions.words
        words.set(headers, "tile", tiles)
        words.set(headers, "azimuth", np.rint(np.degrees(np.arctan2(*(vectors.round(6) + 0).T))) % 360)
