"""Round trips keep everything, and damaged input gives a result or our own error."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from programs import attempt, run

from seistools.errors import SeistoolsError
from seistools.io.sink import Storage, open_sink
from seistools.io.source import open_source
from seistools.io.traces import Meta, Overrides, Traces
from seistools.survey.expression import assignments, formula

FORMATS = ("sgy", "su", "h5", "rsf", "npy")


@given(
    st.integers(1, 40),
    st.integers(1, 300),
    st.integers(1, 65535),
    st.integers(0, 2**32),
    st.sampled_from(["big", "little"]),
)
def test_segy_to_hdf5_and_back_keeps_every_bit(count, length, interval, seed, endian):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 256, (count, 240 + 4 * length), np.uint8)
    rows[:, 114:118] = np.array([length, interval], ">u2").view(np.uint8)
    binary = rng.integers(0, 256, 400, np.uint8)
    binary[16:18], binary[20:22], binary[24:26] = rows[0, 116:118], rows[0, 114:116], (0, 5)
    binary[300:306] = 1, 0, 0, 1, 0, 0
    original = ("C 1 TEXT".ljust(80, "x") * 40).encode("cp037") + binary.tobytes() + rows.tobytes()
    Path("a.sgy").write_bytes(original)
    run(
        "convert a.sgy b.h5", "convert b.h5 c.sgy", f"convert c.sgy d.sgy output-endian={endian}", "convert d.sgy e.sgy"
    )
    assert Path("c.sgy").read_bytes() == original
    assert Path("e.sgy").read_bytes()[3600:] == original[3600:]


@given(st.sampled_from(FORMATS), st.integers(1, 30), st.integers(1, 200), st.integers(0, 2**32))
def test_every_format_keeps_samples_and_sampling(extension, count, length, seed):
    rng = np.random.default_rng(seed)
    samples = (rng.standard_normal((count, length)) * 10.0 ** rng.integers(-20, 20)).astype(np.float32)
    np.save("in.npy", samples)
    run(f"convert in.npy file.{extension} dt=0.002")
    with open_source(f"file.{extension}", Overrides(dt=0.002 if extension == "npy" else None)) as source:
        assert source.meta.dt == 0.002
        assert np.array_equal(Traces.join(list(source)).samples, samples)


@cache
def whole(extension):
    run(f"synth whole.{extension} traces=5 samples=12 noise=1")
    return Path(f"whole.{extension}").read_bytes()


@pytest.mark.parametrize("extension", ["sgy", "su", "rsf", "npy"])
@settings(max_examples=120)
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=1, max_size=12))
def test_mutated_files(extension, changes):
    raw, start = bytearray(whole(extension)), 3200 * (extension == "sgy")
    for place, value in changes:
        raw[start + int(place * (len(raw) - start))] = value
    Path("file").write_bytes(raw)
    for line in ("info file", "zero-interlace file out.sgy"):
        done = attempt(line + " dt=0.004" * (extension == "npy"))
        assert done.status == 0 or (done.status == 1 and "; " in done.err)


@pytest.mark.parametrize("extension", FORMATS)
@given(st.floats(0, 1, exclude_max=True))
def test_cut_files_never_pass_for_whole(extension, share):
    raw = whole(extension)
    Path("file").write_bytes(raw[: int(share * len(raw))])
    between_traces = extension in ("sgy", "su") and (len(raw) - int(share * len(raw))) % (240 + 48) == 0
    assert attempt("attr file dt=0.004").status == 1 or between_traces


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*"()+-*/%<,.;=[]'", "**", "sx", "1e308", "0", "abs", " and ", "not ", "__import__", "lambda"])
    )
)
def test_expressions_give_numbers_or_our_error(pieces):
    for parse in (formula, lambda text: [f for _, f in assignments(text)]):
        with suppress(SeistoolsError):
            for each in np.atleast_1d(parse("".join(pieces))):
                assert each(lambda word: np.arange(3.0)).dtype == float


def test_an_empty_output_is_an_error():
    with pytest.raises(SeistoolsError, match="no trace"), open_sink("out.sgy", Meta(10, 0.004), Storage()):
        pass
    assert not list(Path().iterdir())
