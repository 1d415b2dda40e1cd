"""A file of records that only grows, and from which a kill or a power cut can take the last few at worst."""

import os
import struct
import time
import zlib
from collections.abc import Iterator

HEAD = struct.Struct("<QI")  # before each record: its length and its checksum
# A power cut loses the records of so many seconds. Flushing more often would make the job wait for the disk.
FLUSH_SECONDS = 30


class Journal:
    """Read all `records` first, and then `append` to them."""

    def __init__(self, path: str) -> None:
        self._file = open(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)  # noqa: SIM115
        self._end, self._flushed = 0, time.monotonic()  # the end of the last record that is whole and wanted
        self._cut = False

    def records(self) -> Iterator[bytes]:
        """The records, up to the first that is damaged. One counts as wanted when the next is asked for."""
        size = os.fstat(self._file.fileno()).st_size
        with open(self._file.fileno(), "rb", closefd=False) as reader:
            while len(head := reader.read(HEAD.size)) == HEAD.size:
                length, checksum = HEAD.unpack(head)
                # A power cut can leave zeros, and the checksum of an empty record is zero too.
                if not 0 < length <= size - self._end or zlib.crc32(record := reader.read(length)) != checksum:
                    return
                yield record
                self._end += HEAD.size + length

    def append(self, record: bytes) -> None:
        if not self._cut:
            self._file.truncate(self._file.seek(self._end))
            self._cut = True
        for rest in (memoryview(HEAD.pack(len(record), zlib.crc32(record))), memoryview(record)):
            while len(rest):
                rest = rest[self._file.write(rest) :]
        if time.monotonic() - self._flushed > FLUSH_SECONDS:
            os.fsync(self._file.fileno())
            self._flushed = time.monotonic()

    def close(self) -> None:
        self._file.close()
