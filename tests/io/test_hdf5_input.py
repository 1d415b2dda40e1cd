"""HDF5 files that others wrote."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from programs import ROOT, Segy, piped, refused, run, samples_of, shell, write
from recordings import prodml

from seistools.io import hdf5_chunks, hdf5_open
from seistools.io.hdf5_write import WORDS

TRACES = np.arange(1, 121, dtype=np.float32).reshape(12, 10)
TIMES = 1_600_000_000_000_000 + 1000 * np.arange(10)


def virtual(name="d", rows=12):
    os.makedirs("data", exist_ok=True)
    layout = h5py.VirtualLayout((rows, 10), "f4")
    for part in (0, 1):
        with h5py.File(f"data/{part}.h5", "w") as file:
            file.create_dataset("d", data=TRACES[6 * part :][:6], compression="gzip")
        layout[6 * part : 6 * part + 6] = h5py.VirtualSource(f"{part}.h5", "d", (6, 10))
    with h5py.File("data/all.h5", "w") as file:
        file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize("name", ["d", "all"])
def test_a_virtual_dataset_is_read_from_its_sources(name):
    virtual(name)
    assert np.array_equal(samples_of("data/all.h5 dt=0.004"), TRACES)
    shell("seistools convert data/all.h5 out.npy dt=0.004")  # a process of its own must also end cleanly
    assert "would overwrite" in refused("convert data/all.h5 data/1.h5 dt=0.004", 2)


def test_a_virtual_dataset_never_gives_zeros_in_silence():
    virtual(rows=15)
    assert "only 80% of /d is stored" in run("attr data/all.h5 dt=0.004").err
    assert "give this one by name" in piped("cat data/all.h5 | seistools attr dt=0.004", 1).err
    with h5py.File("data/1.h5", "w") as file:
        file["d"] = TRACES[:3]
    assert "1.h5 holds less" in refused("attr data/all.h5 dt=0.004")
    os.unlink("data/1.h5")
    assert "d in 1.h5, which is missing" in refused("attr data/all.h5 dt=0.004")


def test_a_virtual_dataset_that_is_its_own_source():
    layout = h5py.VirtualLayout((12, 10), "f4")
    layout[:] = h5py.VirtualSource(".", "d", (12, 10))
    with h5py.File("in.h5", "w") as file:
        file.create_virtual_dataset("d", layout)
    assert "made of itself" in refused("attr in.h5 dt=0.004")


def test_links_are_followed_with_and_without_a_name():
    os.mkdir("data")
    with h5py.File("data/soft.h5", "w") as file:
        file["raw/a"], file["d"], file["raw/loop"] = TRACES, h5py.SoftLink("/raw/a"), h5py.SoftLink("/raw")
    with h5py.File("data/outer.h5", "w") as file:
        file["d"] = h5py.ExternalLink("soft.h5", "raw/a")
    for source in ("soft.h5", "soft.h5 dataset=d", "outer.h5", "outer.h5 dataset=d"):
        assert np.array_equal(samples_of(f"data/{source} dt=0.004"), TRACES)
    os.unlink("data/soft.h5")
    assert "a link to raw/a in soft.h5" in refused("info data/outer.h5 dt=0.004")


def test_a_search_has_a_limit_and_a_name_needs_none(monkeypatch):
    monkeypatch.setattr(hdf5_open, "MEMBERS", 5)
    with h5py.File("in.h5", "w") as file:
        file.update({"d": TRACES} | dict.fromkeys("uvwxyz", 1.0))
    assert "give dataset=" in refused("info in.h5 dt=0.004")
    assert np.array_equal(samples_of("in.h5 dt=0.004 dataset=d"), TRACES)


@pytest.mark.parametrize("size", [8192, 2**18])
def test_a_user_block_is_skipped(size):
    with h5py.File("in.h5", "w", userblock_size=size) as file:
        file["d"] = TRACES
    with open("in.h5", "r+b") as file:
        file.write(b"Recorded on Monday. " * 200)
    assert np.array_equal(samples_of("in.h5 dt=0.004"), TRACES)
    piped("cat in.h5 | seistools convert - out.npy dt=0.004")
    assert np.array_equal(np.load("out.npy"), TRACES)


@pytest.mark.parametrize(("number", "cause"), [(32015, "Zstd filter 32015"), (40000, "an unknown filter 40000")])
def test_a_missing_plugin_is_named(number, cause):
    if h5py.h5z.filter_avail(number):
        pytest.skip("the plugin is installed")
    with h5py.File("in.h5", "w") as file:
        dataset = file.create_dataset(
            "d", (12, 10), "f4", chunks=(12, 10), compression=number, allow_unknown_filter=True
        )
        dataset.id.write_direct_chunk((0, 0), b"packed")
    message = refused("attr in.h5 dt=0.004")
    assert cause in message and ("hdf5plugin" in message) == (number == 32015)


def test_a_file_that_is_open_for_writing_is_refused():
    with h5py.File("in.h5", "w") as file:
        file["d"] = TRACES
        file.flush()
        assert "still being written" in refused("attr in.h5 dt=0.004")


def test_what_was_never_written():
    def stored(shape, rows, chunks=(2, 10)):
        with h5py.File("in.h5", "w") as file:
            dataset = file.create_dataset("d", shape, "f4", chunks=chunks)
            for row in rows:
                dataset[row] = 1

    for chunks in (None, (2, 10)):
        stored((2 * 10**9, 10), [], chunks)
        assert "nothing stored" in refused("info in.h5 dt=0.004")
    stored((2 * 10**9, 10), [0, -1])
    assert "less than the limit" in refused("info in.h5 dt=0.004 salvage=y")
    stored((12, 10), range(6))
    assert "salvage=y" in refused("info in.h5 dt=0.004")
    assert samples_of("in.h5 dt=0.004 salvage=y")[:, 0].tolist() == [1] * 6 + [0] * 6
    stored((12, 10), [0, 11])
    assert "only 33% of /d is stored" in run("info in.h5 dt=0.004").err


@pytest.mark.parametrize("band", [2**24, 200])
@pytest.mark.parametrize("time", ["first", "last"])
@pytest.mark.parametrize("chunks", [None, (1, 5, 7), (9, 5, 1), (2, 2, 3)])
def test_any_chunks_in_any_order(chunks, time, band, monkeypatch):
    monkeypatch.setattr(hdf5_chunks, "BAND_BYTES", band)
    monkeypatch.setattr(hdf5_chunks, "_FEWEST_BYTES", 1)
    array = np.arange(1, 316, dtype=np.float32).reshape(9, 5, 7)
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("d", data=array, chunks=chunks, compression=chunks and "gzip")
    run(f"sort in.h5 out.npy key=xline,iline dt=0.004 time-axis={time}")
    assert np.array_equal(np.load("out.npy"), (np.moveaxis(array, 0, -1) if time == "first" else array).swapaxes(0, 1))


def test_random_access_unpacks_each_chunk_only_a_few_times(monkeypatch):
    monkeypatch.setattr("seistools.io.traces.BLOCK_BYTES", 2**16)  # so that the sort takes its traces in many passes
    samples = np.random.default_rng(0).standard_normal((3000, 500)).astype(np.float32)
    np.save("in.npy", samples)
    run("headers in.npy in.h5 dt=0.004 compress=y set=cdp=(tracl*1021)%3000")
    sizes, read = [], h5py.Dataset.__getitem__

    def counting(dataset, where):
        rows = read(dataset, where)
        sizes.append(max(len(rows), dataset.chunks[0]) if dataset.name == "/samples" else 0)
        return rows

    monkeypatch.setattr(h5py.Dataset, "__getitem__", counting)
    run("sort in.h5 out.npy key=cdp")
    assert sum(sizes) <= 3 * len(samples)
    assert np.array_equal(np.load("out.npy"), samples[np.argsort(np.arange(1, 3001) * 1021 % 3000)])


def test_layout_1_has_the_columns_of_its_first_release():
    with h5py.File(ROOT / "tests/io/version_1.h5") as file:
        assert file["headers"].dtype == WORDS


def test_bytes_219_to_224_are_read_by_the_names_of_either_segyio():
    run(f"convert {write('in.sgy', TRACES)} a.h5")
    for row, columns in [
        ((0x01020304, 0x0506), "sedm:i4 sede:i2"),
        ((0x0102, 0x0304, 0x0506), "sedv:i2 sedxl:i2 sedil:i2"),
    ]:
        with h5py.File("a.h5", "r+") as file:
            del file["headers"]
            file["headers"] = np.array([row] * 12, [tuple(column.split(":")) for column in columns.split()])
        run("convert a.h5 out.sgy")
        assert Segy("out.sgy").raw[0, 218:224].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("time_first", "dimensions"),
    [
        (True, np.array([b"time", b"locus"])),
        (True, "Time, Locus"),
        (True, None),
        (False, ["locus", "time"]),
        (False, np.bytes_(b"locus time")),
        (False, "time, locus"),  # which the number of times disproves
    ],
)
def test_prodml_gives_the_order_of_its_axes(time_first, dimensions):
    prodml("in.h5", TRACES.T if time_first else TRACES, TIMES, data={"Dimensions": dimensions})
    assert np.array_equal(samples_of("in.h5"), TRACES)
    assert Segy("out.sgy").dt == 0.001


@pytest.mark.parametrize(
    ("raw", "times"),
    [
        ({"OutputDataRate": None}, TIMES),
        ({"OutputDataRate": np.array([1000], "f4")}, None),
        ({"OutputDataRate": b"1", "OutputDataRate.uom": b"kHz"}, TIMES * 1000),
        ({}, 0 * TIMES),
    ],
)
def test_prodml_gives_its_rate(raw, times):
    assert run(f"info {prodml('in.h5', TRACES.T, times, raw=raw)} json=y").json["dt"] == pytest.approx(0.001)


def test_prodml_gives_positions_and_says_what_is_left_behind():
    acquisition = {"SpatialSamplingInterval": 1.0209523, "SpatialSamplingIntervalUnit": b"m", "StartLocusIndex": 0}
    start = {"PartStartTime": b"2021-02-01T23:30:05.250000-01:00"}
    prodml("in.h5", TRACES.T, TIMES, acquisition, {"StartLocusIndex": -10, "RawDataUnit": "rad"}, start)
    with h5py.File("in.h5", "r+") as file:
        file["Acquisition/Custom/table"] = np.ones((3, 3))
    assert "GaugeLength, RawDataUnit" in run("convert in.h5 out.sgy").err
    out = Segy("out.sgy")
    np.testing.assert_allclose(out["cdpx"], 1.0209523 * np.arange(-10, 2), atol=1e-4)
    assert [out[word][0] for word in ("year", "day", "hour", "minute", "sec")] == [2021, 33, 0, 30, 5]
    run("zero-interlace in.h5 out.rsf")
    assert b'n2=23 o2=-10.209523 d2=0.51047615 label2="Distance" unit2="m"' in Path("out.rsf").read_bytes()


def test_prodml_whose_times_do_not_fit_its_rate():
    for times in (TIMES + 10**6 * (np.arange(10) > 4), TIMES * 2):
        assert "give dt=" in refused(f"info {prodml('in.h5', TRACES.T, times)}")
    assert np.array_equal(samples_of("in.h5 dt=0.002"), TRACES)


@pytest.mark.parametrize("options", ["", "compress=y"])
def test_hdf5_is_written_with_time_first_and_read_back(options):
    assert "output-time-axis" in run(f"convert {prodml('in.h5', TRACES.T, TIMES)} a.h5").err
    run(f"convert in.h5 b.h5 output-time-axis=first {options}")
    with h5py.File("b.h5") as file:
        assert np.array_equal(file["samples"], TRACES.T)
    assert np.array_equal(samples_of("b.h5"), TRACES)
    assert (Segy("out.sgy").dt, Segy("out.sgy")["cdpx"][-1]) == (0.001, 22)
