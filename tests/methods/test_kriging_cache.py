"""A compile cache that cannot be read or written costs time, and nothing else."""

import os

import numba
import numpy as np
import pytest

from seistools.methods.kriging.jit import kernel


def add_one(counts):
    counts[0] += 1


def run_twice():
    """A new kernel stands for a new process. Each call must run the loop exactly once."""
    loop, counts = kernel(add_one), np.zeros(1)
    loop(counts)
    loop(counts)
    assert counts[0] == 2


def is_cached():
    loop = numba.njit(cache=True)(add_one)
    loop(np.zeros(1))
    return bool(loop.stats.cache_hits)


def refuse(*arguments, **keywords):
    raise OSError("No space left on device")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("content", [b"", b"garbage"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(cache, suffix, content):
    run_twice()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(content)
    run_twice()
    assert is_cached()


def test_a_full_disk(cache, monkeypatch):
    monkeypatch.setattr(os, "replace", refuse)
    run_twice()
    assert not list(cache.rglob("*.nb*"))


def test_a_damaged_cache_that_cannot_be_mended(cache, monkeypatch):
    run_twice()
    next(cache.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(os, "replace", refuse)
    run_twice()


def test_no_folder_to_write_to(cache, monkeypatch):
    monkeypatch.setattr(os, "makedirs", refuse)
    run_twice()
    assert not list(cache.rglob("*.nb*"))


def test_a_mistake_in_the_call_is_still_raised():
    with pytest.raises(numba.TypingError):
        kernel(add_one)(1.0)
