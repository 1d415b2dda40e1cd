import gc
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ["SEISTOOLS_DEBUG"] = "1"  # an unforeseen error must fail a test, not pass for a message

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_finish():
    """Keep freed memory as a program's own process does, and search less for garbage. Both only save time."""
    from seistools.cli.main import _keep_freed_memory

    _keep_freed_memory()
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))  # `tmp_path` lists all earlier folders


@pytest.fixture(autouse=True)
def _without_waiting_for_the_disk(monkeypatch):
    """A bad descriptor still fails. The programs that run as processes of their own do wait."""
    monkeypatch.setattr(os, "fsync", os.fstat)
