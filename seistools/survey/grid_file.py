"""The grid file: `key=value` words, typed like a parameter file, that declare a `BinGrid`."""

from math import prod
from typing import Any

import numpy as np

from seistools import limits
from seistools.errors import UsageError
from seistools.io.typed import read_parameters
from seistools.survey.bins import BinGrid, OffsetClasses, Tiles
from seistools.survey.projection import Projection

# Each key, with the form of its value. A pair that is in `ONE_FOR_BOTH` may be given as one number.
FORMS = {
    "origin": "X,Y",
    "bearing": "DEGREES",
    "bin": "A,B",
    "bins": "N,M",
    "turn": "left|right",
    "lines": "ILINE,XLINE",
    "line-step": "ILINE,XLINE",
    "corners": "ILINE,XLINE,X,Y,... for three or four corners",
    "first-tile": "A,B",
    "tile": "A,B",
    "tiles": "N,M",
    "offsets": "FIRST,STEP,N",
    "sectors": "N",
    "sector-span": "180|360",
}
ONE_FOR_BOTH = ("bin", "tile", "line-step")
PLACING = ("origin", "bearing", "bin", "bins")
TILING = ("first-tile", "tile", "tiles")
# A corner may lie this many bins off the best rectangle. Load sheets round their coordinates, but by far less.
SQUARE = 0.25


def read_grid(path: str, projection: Projection | None = None) -> BinGrid:
    """The grid that a file declares. With a `projection`, its origin or corners are angles, as the traces' are."""
    return declared_grid(read_parameters(path), path, projection)


def declared_grid(words: list[str], name: str, projection: Projection | None) -> BinGrid:
    """The grid that some key=value words declare. `name` is what a message calls them."""
    typed = {}
    for word in words:
        key, _, value = word.partition("=")
        typed[key.strip().lower().replace("_", "-")] = value.strip()
    try:
        return _grid({key: _value(key, text) for key, text in typed.items()}, projection)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from None


def grid_text(grid: BinGrid, projection: Projection | None = None) -> str:
    """The lines of a file that declares this grid."""
    origin = np.array([grid.origin], float)
    keys: dict[str, Any] = {
        "origin": projection.to_angles(origin)[0].round(8) if projection else origin[0].round(4),
        "bearing": round(grid.bearing, 8),
        "turn": grid.turn,
        "bin": grid.bin,
        "bins": grid.bins,
        "lines": grid.lines,
        "line-step": grid.line_step,
    }
    if isinstance(tiles := grid.tiles, Tiles):
        keys |= {"first-tile": tiles.first, "tile": tiles.step, "tiles": tiles.shape}
    elif tiles:
        keys |= {"offsets": (tiles.first, tiles.width, tiles.shape[0]), "sectors": tiles.shape[1]}
        keys |= {"sector-span": tiles.span} if tiles.span != 180 else {}
    shown = (
        value if isinstance(value, str) else ",".join(f"{number + 0:.13g}" for number in np.atleast_1d(value))
        for value in keys.values()
    )
    return "".join(f"{key}={text}\n" for key, text in zip(keys, shown, strict=True))


def _value(key: str, text: str) -> Any:
    if key not in FORMS:
        from difflib import get_close_matches

        near = get_close_matches("bearing" if key == "azimuth" else key, FORMS, 1)
        advice = f"did you mean {near[0]}=?" if near else f"its keys are {', '.join(FORMS)}"
        raise UsageError(f"a grid has no key {key[:40]!r}; {advice}")
    wrong = UsageError(f"{key}={text[:60]} is not valid; give {key}={FORMS[key]}{_rule(key)}")
    if "|" in FORMS[key]:
        if text.lower() not in FORMS[key].split("|"):
            raise wrong
        return text.lower()
    try:
        numbers = np.array([float(part) for part in text.replace("_", "?").split(",")])
    except ValueError:
        raise wrong from None
    numbers = np.repeat(numbers, 2) if key in ONE_FOR_BOTH and len(numbers) == 1 else numbers
    if len(numbers) not in ((12, 16) if key == "corners" else (FORMS[key].count(",") + 1,)):
        raise wrong
    whole = {"corners": numbers.reshape(-1, min(len(numbers), 4))[:, :2], "offsets": numbers[2:]}.get(key, numbers[:0])
    whole = numbers if key in ("bins", "tiles", "sectors", "lines", "line-step") else whole
    positive = numbers if key in ("bin", "bins", "tile", "tiles", "sectors") else numbers[2:] if key == "offsets" else 1
    steps = numbers if key == "line-step" else numbers[1] if key == "offsets" else 1
    if not (np.abs(numbers) < 2**31).all() or (whole % 1).any() or np.min(positive) < 1e-9 or not np.all(steps):
        raise wrong
    return tuple(numbers.astype(int if whole is numbers else float).tolist())


def _rule(key: str) -> str:
    rules = {
        ("bin", "tile"): ", as lengths above 0",
        ("bins", "tiles", "sectors"): ", as whole numbers from 1",
        ("lines", "corners"): ", with whole line numbers",
        ("line-step",): ", as whole numbers other than 0",
        ("offsets",): ", with a STEP other than 0 and a whole N from 1",
    }
    return next((rule for keys, rule in rules.items() if key in keys), "")


def _grid(given: dict[str, Any], projection: Projection | None) -> BinGrid:
    line_step = given.get("line-step", (1, 1))
    if "corners" in given:
        if twice := [key for key in (*PLACING, "turn", "lines") if key in given]:
            raise UsageError(f"corners= and {twice[0]}= both place the grid; take out one of them")
        corners = np.reshape(given["corners"], (-1, 4))
        given = given | _from_corners(corners[:, :2], _lengths(corners[:, 2:], projection), np.array(line_step))
    else:
        _require(given, PLACING, ", or give corners=")
        given = given | {"origin": tuple(_lengths(np.array([given["origin"]]), projection)[0].tolist())}
    turn = given.get("turn", "left")
    grid = BinGrid(
        origin=given["origin"],
        bearing=given["bearing"][0],
        bin=given["bin"],
        bins=given["bins"],
        turn=turn,
        lines=given.get("lines", (1, 1)),
        line_step=line_step,
        tiles=_tiles(given, turn),
    )
    for what, count, limit in (("bins", prod(grid.bins), limits.BINS), ("tiles", grid.tile_count, limits.TILES)):
        if count > limit:
            raise UsageError(f"the grid has {count} {what}, over the limit of {limit}; give fewer")
    if np.abs(grid.line_numbers(np.array([grid.bins]) - 1)).max() >= 2**31:
        raise UsageError("the last line number does not fit a header word; lower lines= or line-step=")
    return grid


def _require(given: dict[str, Any], keys: tuple[str, ...], otherwise: str = "") -> None:
    if missing := [key for key in keys if key not in given]:
        forms = " ".join(f"{key}={FORMS[key]}" for key in missing)
        raise UsageError(f"the grid lacks {', '.join(missing)}; add {forms}{otherwise}")


def _lengths(points: np.ndarray, projection: Projection | None) -> np.ndarray:
    if projection is None:
        return points
    if np.abs(projection.to_angles(lengths := projection.to_metres(points)) - points).max() > 1e-3:
        raise UsageError("the traces' coordinates are angles, and the grid's are none near them; give it in their unit")
    return lengths


def _tiles(given: dict[str, Any], turn: str) -> Tiles | OffsetClasses | None:
    if given.keys() & TILING:
        if others := sorted(given.keys() & {"offsets", "sectors", "sector-span"}):
            raise UsageError(f"tiles and {others[0]}= both divide the offsets; take out one of them")
        _require(given, TILING)
        return Tiles(given["first-tile"], given["tile"], given["tiles"])
    if not given.keys() & {"offsets", "sectors", "sector-span"}:
        return None
    _require(given, ("offsets",))
    (first, width, count), (sectors,) = given["offsets"], given.get("sectors", (1,))
    span = float(given.get("sector-span", 180))
    classes = OffsetClasses(first, width, (int(count), sectors), span, -1 if turn == "left" else 1)
    if classes.signed and sectors > 1:
        raise UsageError(
            "negative offsets have no azimuth sectors; start offsets= from 0 or more, or take out sectors="
        )
    return classes


def _from_corners(numbers: np.ndarray, points: np.ndarray, line_step: np.ndarray) -> dict[str, Any]:
    """The keys that some corners stand for. `numbers` are their iline and xline."""
    low, high = numbers.min(0), numbers.max(0)
    at_ends = ((numbers == low) | (numbers == high)).all()
    if not at_ends or (low == high).any() or len(np.unique(numbers, axis=0)) < len(numbers):
        raise UsageError("the line numbers of corners= make no rectangle; give each corner as ILINE,XLINE,X,Y")
    if ((high - low) % line_step).any():
        raise UsageError("the corners are no whole number of line steps apart; mend line-step= or their line numbers")
    first = np.where(line_step > 0, low, high)
    bins = ((numbers - first) / line_step)[:, ::-1]
    centred, centre = bins - bins.mean(0), points.mean(0)
    moves = np.linalg.lstsq(centred, points - centre)[0]  # rows: from one bin to the next along each axis
    size = np.hypot(*moves.T)
    left, _, right = np.linalg.svd((centred * size).T @ (points - centre))
    axes = left @ right  # the two directions at right angles that fit best
    misfit = np.hypot(*(centre + centred * size @ axes - points).T).max()
    if not misfit < SQUARE * size.min():
        raise UsageError(
            f"the corners are no rectangle, as one lies {misfit:.4g} off the best one; check their coordinates, and "
            "that each is given as ILINE,XLINE,X,Y"
        )
    return {
        "origin": tuple((centre - bins.mean(0) * size @ axes).tolist()),
        "bearing": (float(np.degrees(np.arctan2(*axes[0])) % 360),),
        "bin": tuple(size.tolist()),
        "bins": tuple((bins.max(0).astype(int) + 1).tolist()),
        "turn": "left" if np.linalg.det(axes) > 0 else "right",
        "lines": tuple(first.astype(int).tolist()),
    }
