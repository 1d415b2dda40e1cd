"""Writing SEG-Y: revision 1, or 2 where the data needs it."""

from seistools.io import binary_header, text_header
from seistools.io.binary_header import BY_CMP, BinaryHeader
from seistools.io.encoding import ENCODINGS
from seistools.io.framing import pack, seal
from seistools.io.header_bytes import short, stamp_sampling
from seistools.io.output import Output
from seistools.io.text_header import RECORD
from seistools.io.traces import Meta, Traces
from seistools.io.words import HEADER, SU_FLOATS

REVISION_1_ENCODINGS = ("ibm", "int32", "int16", "ieee", "int8")


class SegyWriter:
    def __init__(self, output: Output, meta: Meta, encoding: str, endian: str) -> None:
        self.output, self.meta, self.encoding, self.endian = output, meta, encoding, endian
        binary = true_binary_header(meta, encoding, endian)
        text = text_header.with_history(meta.text or text_header.blank(), meta.history)
        raw = binary.swapped() if endian == "little" else binary.raw
        output.write(text + raw.tobytes() + meta.extended_text)

    def write(self, traces: Traces) -> None:
        if traces.packed is not None and (self.encoding, self.endian, self.meta.su_floats) == ("ieee", "big", False):
            stamp_sampling(traces.headers, self.meta.samples, self.meta.dt)
            self.output.write(traces.packed.reshape(-1).data)
            return
        rows = pack(traces, self.meta, self.encoding, self.meta.header_bytes)
        if self.meta.su_floats:
            rows[:, SU_FLOATS] = 0
        self.output.write(seal(rows, traces.samples, self.encoding, self.endian, self.meta.header_bytes))

    def finish(self) -> None:
        self.output.write(bytes(self.meta.trailer))

    def close(self) -> None:
        pass


def true_binary_header(meta: Meta, encoding: str = "ieee", endian: str = "big") -> BinaryHeader:
    """The input's binary header, with whatever would be false of the output put right."""
    binary, interval = BinaryHeader(meta.binary), meta.dt * 1e6
    exact = abs(short(interval) - interval) <= 1e-6 * interval
    late = not exact or not short(meta.samples) or meta.header_bytes > HEADER or len(meta.trailer) > 0
    late = late or encoding not in REVISION_1_ENCODINGS or endian != "big"
    if late and not binary.second_revision:
        for span in binary_header.REVISION_2:
            binary.raw[span] = 0
    if late or binary.second_revision:
        binary["long_samples"] = meta.samples if late else 0
        binary["long_interval"] = interval if late else 0
        binary["byte_order"] = binary_header.BYTE_ORDER_MARK
        if not (binary["extra_headers"] or binary["minor"]):
            binary["survey_type"] = 0  # it was the low half of revision 2.0's count
        binary["extra_headers"] = meta.header_bytes // HEADER - 1
        binary["trailers"] = len(meta.trailer) // RECORD
        binary["traces"] = binary["first_trace"] = 0
        if meta.ensemble is not None:
            binary["long_ensemble"] = 0
    binary["minor"] = int(late and (meta.header_bytes > HEADER or binary.late("minor") > 0))
    binary["major"] = 2 if late else 1
    binary["samples"], binary["interval"] = short(meta.samples), short(interval)
    binary["format"], binary["fixed_length"] = ENCODINGS[encoding].code, 1
    binary["extended_text"] = len(meta.extended_text) // RECORD
    if meta.ensemble is not None:
        is_fold = binary["fold"] == binary["ensemble"] > 1 and binary["sorting"] == BY_CMP
        for name in ("ensemble", "fold")[: 1 + is_fold]:
            binary[name] = meta.ensemble if meta.ensemble <= 0x7FFF else 0
    return binary
