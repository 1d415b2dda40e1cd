"""Writers of the formats that seistools only reads, for the tests and for the seeds of the fuzzer."""

import struct
from pathlib import Path

import h5py
import numpy as np


def _strings(values, order):
    texts = [f"{key} {value}".encode() + b"\0" for key, value in values.items()]
    raw = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return raw + bytes(-len(raw) % 4)


def _twenty_bits(trace, order):
    """Four exponents in one word, then four mantissas in one's complement."""
    groups = np.asarray(trace, int).reshape(-1, 4)
    exponents = np.maximum(np.frexp(np.abs(groups))[1] - 15, 0)
    words = np.c_[(exponents << [0, 4, 8, 12]).sum(1), (groups >> exponents) - (groups < 0)]
    return words.astype(order + "u2").tobytes()


def seg2(path, traces, code=4, order="<", shared=None, **strings):
    """Write SEG-2. Each keyword has one value for all traces, or a list."""
    strings = {"SAMPLE_INTERVAL": 0.001} | strings
    blocks = []
    for number, trace in enumerate(traces):
        text = _strings({key: v[number] if isinstance(v, list) else v for key, v in strings.items()}, order)
        kind = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}.get(code)
        data = np.asarray(trace).astype(order + kind).tobytes() if kind else _twenty_bits(trace, order)
        blocks.append(
            struct.pack(order + "HHIIB19x", 0x4422, 32 + len(text), len(data), len(trace), code) + text + data
        )
    text, room = _strings(shared or {}, order), 4 * len(blocks) + 8
    pointers = 32 + room + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack(order + "4H6B18x", 0x3A55, 1, room, len(blocks), 1, 0, 0, 1, 10, 0)
    Path(path).write_bytes(start + pointers.astype(order + "u4").tobytes() + bytes(8) + text + b"".join(blocks))
    return Path(path)


def prodml(path, array, times, acquisition=None, raw=None, data=None):
    """Write a fibre record with these times and these attributes. An attribute that is None is left out."""
    attributes = {
        "Acquisition": {"SpatialSamplingInterval": 2.0, "GaugeLength": 10.0} | (acquisition or {}),
        "Acquisition/Raw[0]": {"OutputDataRate": 1000.0} | (raw or {}),
        "Acquisition/Raw[0]/RawData": {"Dimensions": np.array([b"time", b"locus"])} | (data or {}),
    }
    with h5py.File(path, "w") as file:
        file["Acquisition/Raw[0]/RawData"] = array
        if times is not None:
            file["Acquisition/Raw[0]/RawDataTime"] = times
        for name, values in attributes.items():
            file[name].attrs.update({key: value for key, value in values.items() if value is not None})
    return path
