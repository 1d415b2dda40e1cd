import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from programs import attempt, piped, refused, run, samples_of

TRACES = np.arange(60.0).reshape(6, 10)
MATRIX = TRACES.T  # as MATLAB's users keep it
SCIPY = Path(scipy.io.__file__).parent / "matlab/tests/data"


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("kind", ["f8", "f4", "i2"])
def test_the_only_matrix_has_a_trace_in_each_column(kind, compress):
    others = {"t": np.arange(10.0), "note": "line 7", "mask": MATRIX > 5, "S": MATRIX * 1j, "A": scipy.sparse.eye(3)}
    scipy.io.savemat("in.mat", {"D": MATRIX.astype(kind), **others}, do_compression=compress)
    assert np.array_equal(samples_of("in.mat dt=0.004"), TRACES)
    assert np.array_equal(samples_of("in.mat dt=0.004 time-axis=last"), MATRIX)
    assert np.array_equal(samples_of("in.mat dt=0.004 dataset=t"), [np.arange(10)])
    assert "give dt=" in refused("info in.mat")


def test_arrays_in_structs_and_cells_are_listed_and_found():
    shots = np.array([(MATRIX + 1,), (MATRIX + 2,)], [("data", "O")])
    cells = np.array([None, "text"], object)
    cells[0] = MATRIX + 3
    scipy.io.savemat("in.mat", {"s": {"dt": 0.004, "line": {"data": MATRIX}}, "shots": shots, "c": cells})
    assert "s.line.data (10, 6), shots(1).data (10, 6), shots(2).data (10, 6), c{1} (10, 6)" in refused("info in.mat")
    for name, added in {"s.line.data": 0, "/s/line/data": 0, "shots(2).data": 2, "c{1}": 3}.items():
        assert np.array_equal(samples_of(f"in.mat dt=0.004 dataset={name}"), TRACES + added)
    assert "no numeric dataset 's.data'" in refused("info in.mat dataset=s.data")


def save_as_hdf5(path, cube):
    """What MATLAB's `save -v7.3` makes of a cell that holds the cube, beside a matrix of characters."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["#refs#/b"], file["names"] = cube.T, np.ones((4, 3), "u2")
        file["c"] = np.array([[file["#refs#/b"].ref]], h5py.ref_dtype)
        for name, kind in {"#refs#/b": b"double", "names": b"char", "c": b"cell"}.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("version", [7, 7.3])
def test_a_cube_is_read_alike_from_both_versions_and_written_as_it_came(version):
    cube = np.arange(120.0).reshape(10, 4, 3)
    scipy.io.savemat("in.mat", {"c": cube}) if version == 7 else save_as_hdf5("in.mat", cube)
    assert "output-time-axis=first" in run("convert in.mat out.npy dt=0.004").err
    assert np.array_equal(np.load("out.npy"), cube.T)
    name = "c" if version == 7 else "'c{1}'"
    piped(f"cat in.mat | seistools convert - out.npy dt=0.004 output-time-axis=first dataset={name}")
    assert np.array_equal(np.load("out.npy"), cube)


@pytest.mark.parametrize(
    ("value", "at", "raw", "cause"),
    [
        (MATRIX, 160, struct.pack("<ii", 2**30, 2**30), "far more than it stores"),
        (np.array([MATRIX, "x"], object), 160, struct.pack("<ii", 1, 2**31 - 1), "far more than it stores"),
        (MATRIX, 176, struct.pack("<i", 99), "damaged"),  # a type on which scipy crashes
        (MATRIX, 132, struct.pack("<i", 2**31 - 8), "cut short"),
        (MATRIX * 1e300, 0, b"M", "too large for float32"),
    ],
)
def test_impossible_sizes_and_values_are_refused(value, at, raw, cause):
    scipy.io.savemat("in.mat", {"D": value})
    whole = Path("in.mat").read_bytes()
    Path("in.mat").write_bytes(whole[:at] + raw + whole[at + len(raw) :])
    assert cause in refused("attr in.mat dt=0.004")


def test_version_4_is_named():
    scipy.io.savemat("in.mat", {"D": MATRIX}, format="4")
    assert "MATLAB version 4" in refused("info in.mat")


@pytest.mark.skipif(not SCIPY.is_dir(), reason="this scipy was installed without its test data")
def test_no_file_that_matlab_wrote_is_called_damaged():
    for path in [*SCIPY.glob("test*_[567].*.mat"), SCIPY / "some_functions.mat", SCIPY / "parabola.mat"]:
        done = attempt(f"attr {path} dt=1e-3")
        assert done.status == 0 or "no array of real numbers" in done.err or "several datasets" in done.err, path
    for name in ("testmatrix_6.1_SOL2", "testmatrix_7.4_GLNX86"):  # one is big-endian
        assert np.array_equal(samples_of(f"{SCIPY / name}.mat dt=1e-3")[:2], [[1, 2, 3], [2, 0, 0]])
