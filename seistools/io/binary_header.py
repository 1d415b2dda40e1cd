"""SEG-Y's binary header, as 400 big-endian bytes."""

import numpy as np

from seistools.io.words import swapping

SIZE = 400
BYTE_ORDER_MARK = 0x01020304
AS_RECORDED, BY_CMP, STACKED, BY_SOURCE, BY_RECEIVER, BY_OFFSET = 1, 2, 4, 5, 6, 7  # values of the field `sorting`

# name: (first byte in the file, type). The second group has its meaning from revision 2 on.
_FIELDS = {
    "ensemble": (3213, ">i2"),
    "interval": (3217, ">u2"),
    "samples": (3221, ">u2"),
    "format": (3225, ">u2"),
    "fold": (3227, ">i2"),
    "sorting": (3229, ">i2"),
    "units": (3255, ">i2"),
    "major": (3501, "u1"),
    "minor": (3502, "u1"),
    "fixed_length": (3503, ">i2"),
    "extended_text": (3505, ">i2"),
} | {
    "long_ensemble": (3261, ">i4"),
    "long_samples": (3269, ">u4"),
    "long_interval": (3273, ">f8"),
    "byte_order": (3297, ">u4"),
    "extra_headers": (3507, ">u2"),
    "survey_type": (3509, ">u2"),
    "traces": (3513, ">u8"),
    "first_trace": (3521, ">u8"),
    "trailers": (3529, ">i4"),
}
_RECORD = np.dtype(
    {
        "names": list(_FIELDS),
        "offsets": [byte - 3201 for byte, _ in _FIELDS.values()],
        "formats": [kind for _, kind in _FIELDS.values()],
        "itemsize": SIZE,
    }
)
REVISION_2 = (slice(60, 100), slice(306, 332))  # bytes that earlier revisions leave unassigned

_EARLY = [(0, 4), (4, 4), (8, 4), *((start, 2) for start in range(12, 60, 2)), (302, 2), (304, 2)]
_LATE = [(60, 4), (64, 4), (68, 4), (72, 8), (80, 8), (88, 4), (92, 4), (96, 4)]
_LATE += [(306, 2), (308, 2), (310, 2), (312, 8), (320, 8), (328, 4)]


class BinaryHeader:
    def __init__(self, raw: bytes = b"", endian: str = "big") -> None:
        self.raw = np.frombuffer(raw or bytes(SIZE), np.uint8).copy()
        if endian == "little":
            if self.raw[300] == 0 or self.raw[300] == 1 and self.raw[301] == 2:  # noqa: RUF021
                self.raw[300:302] = self.raw[300:302][::-1].copy()  # the revision, stored as one word
            self.raw = self.swapped()
        optional = [(304, 2)] * (int(self.raw[300]) in (1, 2)) + [(302, 2), *_LATE] * self.second_revision
        for start, width in optional:  # some writers fill the fields that they do not use with spaces
            if self.raw[start : start + width].tobytes() in (b" " * width, " ".encode("cp037") * width):
                self.raw[start : start + width] = 0

    def __getitem__(self, name: str) -> int | float:
        return self.raw.view(_RECORD)[name][0].item()

    def __setitem__(self, name: str, value: float) -> None:
        self.raw.view(_RECORD)[name] = value

    @property
    def second_revision(self) -> bool:
        return bool(self.raw[300] == 2)

    def late(self, name: str) -> int:
        """A count that only revision 2 has."""
        return int(self[name]) if self.second_revision else 0

    def swapped(self) -> np.ndarray:
        return self.raw[swapping(_EARLY + _LATE * self.second_revision, SIZE)]
