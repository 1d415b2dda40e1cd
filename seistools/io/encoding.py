"""The sample formats of SEG-Y, to and from float32."""

from typing import NamedTuple

import numpy as np

from seistools.errors import DataError
from seistools.notes import note


class Encoding(NamedTuple):
    code: int
    kind: str  # numpy's letter
    width: int


ENCODINGS = {
    "ibm": Encoding(1, "u", 4),
    "int32": Encoding(2, "i", 4),
    "int16": Encoding(3, "i", 2),
    "ieee": Encoding(5, "f", 4),
    "ieee64": Encoding(6, "f", 8),
    "int24": Encoding(7, "i", 3),
    "int8": Encoding(8, "i", 1),
    "int64": Encoding(9, "i", 8),
    "uint32": Encoding(10, "u", 4),
    "uint16": Encoding(11, "u", 2),
    "uint64": Encoding(12, "u", 8),
    "uint24": Encoding(15, "u", 3),
    "uint8": Encoding(16, "u", 1),
}
BY_CODE = {encoding.code: name for name, encoding in ENCODINGS.items()}
ORDER = {"big": ">", "little": "<"}
UNNORMALISED = 0.02  # of the words. IBM writers make next to none; IEEE words read as IBM give 1 in 16
FEW = 8  # unnormalised words prove nothing

# An IBM word is a sign, an exponent of 16 in excess 64, and a fraction of 24 bits.
_IBM_SCALE = np.outer([1, -1], 16.0 ** (np.arange(128) - 64) / 2**24).ravel()


def to_float32(values: np.ndarray) -> np.ndarray:
    """Convert any real numbers, and say if digits are lost."""
    if values.dtype.kind == "f" and values.dtype.itemsize == 4:
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        single = values.astype(np.float32)
        if values.dtype.itemsize >= 4:
            if (np.isinf(single) & np.isfinite(values)).any():
                raise DataError("a sample is too large for float32; check input-encoding= and endian=")
            if not np.array_equal(single.astype(values.dtype), values, equal_nan=values.dtype.kind == "f"):
                note(f"{values.dtype.name} samples are rounded to float32, which holds 7 digits")
    return single


def decode(raw: np.ndarray, name: str, endian: str, trusted: bool = False) -> np.ndarray:
    """Turn uint8 (trace, byte) into float32 (trace, time). `trusted` skips the test for mislabelled IEEE."""
    _, kind, width = ENCODINGS[name]
    if width == 3:
        triples = raw.reshape(len(raw), -1, 3)
        padded = np.zeros((*triples.shape[:2], 4), np.uint8)
        padded[..., :3] = triples if endian == "big" else triples[..., ::-1]
        return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)
    values = raw.view(f"{ORDER[endian]}{kind}{width}")
    if name != "ibm":
        return to_float32(values)
    words = values.astype(np.uint32)
    fraction = words & 0xFFFFFF
    filled = np.count_nonzero(fraction)
    odd = filled - np.count_nonzero(fraction >> 20)
    if not trusted and odd > FEW and odd > UNNORMALISED * filled:
        raise DataError(
            f"the format code says IBM, but {odd / filled:.1%} of the samples are unnormalised, as when "
            "they are really IEEE; give input-encoding=ieee, or input-encoding=ibm to insist"
        )
    with np.errstate(over="ignore"):
        single = (_IBM_SCALE[words >> 24] * fraction).astype(np.float32)
    if np.isinf(single).any():
        raise DataError("an IBM sample is too large for float32; check input-encoding= and endian=")
    return single


def encode(samples: np.ndarray, name: str, endian: str, raw: np.ndarray) -> None:
    """Store float32 (trace, time) in the uint8 (trace, byte) of `raw`."""
    _, kind, width = ENCODINGS[name]
    if kind != "f" and not np.isfinite(samples).all():
        raise DataError(f"{name} cannot hold samples that are not finite; use encoding=ieee, or run `kill`")
    if name == "ibm":
        samples = _to_ibm(samples)
    elif kind != "f":
        whole = np.rint(samples.astype(float))
        low = -(2.0 ** (8 * width - 1)) if kind == "i" else 0
        if whole.min() < low or whole.max() >= low + 2.0 ** (8 * width):
            raise DataError(f"the samples overflow {name}; use a wider encoding, or `gain scale=`")
        if not np.array_equal(whole, samples):
            note(f"samples are rounded to whole numbers for {name}; `gain scale=` keeps more of their digits")
        samples = whole
    if width == 3:
        triples = samples.astype(">i4")[..., None].view(np.uint8)[..., 1:]
        raw[:] = (triples if endian == "big" else triples[..., ::-1]).reshape(raw.shape)
    else:
        raw.view(f"{ORDER[endian]}{kind}{width}")[:] = samples


def _to_ibm(samples: np.ndarray) -> np.ndarray:
    size = np.abs(samples.astype(float))
    exponent = (np.frexp(size)[1] + 3) // 4
    exact = np.ldexp(size, 24 - 4 * exponent)
    fraction = np.rint(exact)
    if not np.array_equal(fraction, exact):
        note("samples are rounded to IBM floats, which hold 6 to 7 digits")
    words = ((exponent + 64).astype(np.uint32) << 24 | fraction.astype(np.uint32)) * (size > 0)
    return words | np.signbit(samples).astype(np.uint32) << 31
