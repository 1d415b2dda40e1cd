"""Coordinates that are longitude and latitude, as metres on a flat map and back.

The map is the plane that touches the WGS84 ellipsoid at the first trace, with x to the east and y to the north. Lengths
on it are true to 1 part in 8,000 at 100 km from there, and the way back is exact. It holds at the poles and across the
date line.
"""

from functools import cached_property

import numpy as np

from seistools.frozen import frozen
from seistools.survey.steps import middle
from seistools.survey.table import POINT_OF, POINTS, TraceTable

ARC_SECONDS, DEGREES, SEXAGESIMAL = 2, 3, 4  # values of counit; the last is written DDDMMSS.ss
UNITS = {ARC_SECONDS: "arc seconds", DEGREES: "degrees", SEXAGESIMAL: "degrees, minutes and seconds"}
# Added to x and y, as national grids do, so that no true position becomes (0, 0), which means "not set".
FALSE_ORIGIN = 1e7
METRES_IN_ARC_SECOND = 30.9  # of latitude; one of longitude is shorter
# Neighbouring traces are never this many metres apart. Lengths that are taken for degrees put them much further.
LONGEST_STEP = 20_000.0
_RADII = np.array([6378137.0, 6378137.0, 6356752.314245])


@frozen()
class Projection:
    """Arrays of points are (point, 2). A point of (0, 0) is not set, and stays so in both directions.

    >>> near_bergen = Projection(DEGREES, origin=(5.0, 60.0), words=("sx", "sy"))
    >>> (near_bergen.to_metres(np.array([[5.001, 60.001]])) - FALSE_ORIGIN).round(1).tolist()
    [[55.8, 111.4]]
    """

    unit: int
    origin: tuple[float, float]  # longitude and latitude, in degrees
    words: tuple[str, ...]  # those that hold angles; a bin's coordinates are often projected when the others are not

    def table(self, stored: TraceTable) -> TraceTable:
        """The table with its angles in metres."""

        def read(word: str, rows: np.ndarray | None) -> np.ndarray:
            if word not in self.words:
                return stored.at(word, rows)
            values, axis = np.empty(len(stored) if rows is None else len(rows)), POINT_OF[word].index(word)
            for part, some in (stored if rows is None else stored.take(rows)).stretches():
                values[part] = self.to_metres(some.point(word))[:, axis]
            return values

        return TraceTable(read, len(stored))

    def to_metres(self, angles: np.ndarray) -> np.ndarray:
        centre, axes = self._plane
        flat = (_on_ellipsoid(to_degrees(angles, self.unit)) - centre) @ axes[:2].T
        return np.where(angles.any(1, keepdims=True), (flat + FALSE_ORIGIN).round(6), 0)

    def to_angles(self, metres: np.ndarray, counts: int = 0) -> np.ndarray:
        """In the file's unit. With `counts`, seconds are rounded to so many parts first, so that none become 60."""
        centre, axes = self._plane
        above, up = (centre + (metres - FALSE_ORIGIN) @ axes[:2]) / _RADII, axes[2] / _RADII
        half, rest = above @ up, (above**2).sum(1) - 1  # the way down to the ellipsoid solves a quadratic
        drop = rest / (half + np.sqrt(np.maximum(half**2 - (up @ up) * rest, 0)))
        x, y, z = ((above - drop[:, None] * up) * _RADII).T
        longitude = np.degrees(np.arctan2(y, x))
        longitude = longitude % 360 if self.origin[0] > 180 else longitude  # some files count east from 0 to 360
        latitude = np.degrees(np.arctan2(z * (_RADII[0] / _RADII[2]) ** 2, np.hypot(x, y)))
        degrees = np.c_[longitude, latitude]
        degrees = np.rint(degrees * 3600 * counts) / (3600 * counts) if counts else degrees
        return np.where(metres.any(1, keepdims=True), from_degrees(degrees, self.unit), 0)

    @property
    def metres_in_unit(self) -> float:
        """The length of one unit in the last place before the decimal point, at the most."""
        return METRES_IN_ARC_SECOND * (3600 if self.unit == DEGREES else 1)

    @cached_property
    def _plane(self) -> tuple[np.ndarray, np.ndarray]:
        """The origin in space, and the unit vectors east, north and up."""
        up = _normals(np.array([self.origin]))[0]
        east = np.array([-np.sin(np.radians(self.origin[0])), np.cos(np.radians(self.origin[0])), 0])
        return _on_ellipsoid(np.array([self.origin]))[0], np.array([east, np.cross(up, east), up])


def to_degrees(angles: np.ndarray, unit: int) -> np.ndarray:
    if unit != SEXAGESIMAL:
        return angles / 3600 if unit == ARC_SECONDS else angles
    degrees, rest = np.divmod(np.abs(angles), 10000)
    minutes, seconds = np.divmod(rest, 100)
    return np.sign(angles) * (degrees + minutes / 60 + seconds / 3600)


def from_degrees(degrees: np.ndarray, unit: int) -> np.ndarray:
    if unit != SEXAGESIMAL:
        return degrees * 3600 if unit == ARC_SECONDS else degrees
    whole, rest = np.divmod((np.abs(degrees) * 3600).round(7), 3600)
    minutes, seconds = np.divmod(rest, 60)
    return np.sign(degrees) * (whole * 10000 + minutes * 100 + seconds)


def _normals(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    return np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]


def _on_ellipsoid(degrees: np.ndarray) -> np.ndarray:
    """(point, 3): metres from the centre of the earth."""
    stretched = _normals(degrees) * _RADII
    return stretched * _RADII / np.linalg.norm(stretched, axis=1, keepdims=True)


def find_projection(table: TraceTable) -> Projection | None:
    """The projection, if most traces say that their coordinates are angles and the values bear that out."""
    codes = table["counit"]
    if not np.isin(codes, list(UNITS)).any():
        return None
    located = np.asarray(table.stack(tuple(POINT_OF)).any(1))
    unit = int(middle(codes[located])) if located.any() else 0
    if unit not in UNITS or _offsets_are_in_the_same_unit(table.take(located)):
        return None
    found: dict[tuple[str, str], np.ndarray] = {}
    for words in POINTS:
        points = table.stack(words)
        if (centre := _centre(points[points.any(1)], unit)) is not None:
            # Source, receiver and bin lie near each other. Within 1000 km they still fit on one flat map.
            first = next(iter(found.values()), centre)
            if np.linalg.norm(np.diff(_on_ellipsoid(np.array([first, centre])), axis=0)) < 1e6:
                found[words] = centre
    if not found:
        return None
    longitude, latitude = next(iter(found.values())).tolist()
    return Projection(unit, (longitude, latitude), tuple(word for words in found for word in words))


def _offsets_are_in_the_same_unit(table: TraceTable) -> bool:
    """An offset is always a length. If it is the plain distance between the coordinates, those are lengths too."""
    telling = np.abs(table["offset"]) >= 10  # shorter ones agree with anything, within the rounding
    return bool(telling.any() and table.offsets_agree()[telling].mean() > 0.5)


def _centre(points: np.ndarray, unit: int) -> np.ndarray | None:
    """One of the first points in degrees, if nearly all of them can be angles in this unit."""
    if not len(points):
        return None
    degrees = to_degrees(points, unit)
    possible = (np.abs(degrees) <= (360, 90)).all(1)
    if unit == SEXAGESIMAL:
        possible &= ((np.abs(points) % 100 <= 60) & (np.abs(points) % 10000 <= 6000)).all(1)
    if (~possible).sum() > max(0.05 * len(points), len(points) > 4):
        return None
    degrees = degrees[possible]
    legs = np.linalg.norm(np.diff(_on_ellipsoid(degrees), axis=0), axis=1)
    if np.count_nonzero(legs) > 2 and middle(legs[legs > 0]) > LONGEST_STEP:
        return None
    return degrees[(legs <= LONGEST_STEP).argmax() if len(legs) else 0]  # not a wild one
