"""The entry points: how a program's process is set up, and how it ends.

This module imports little at its top, so that the stop signals are handled before the slow imports begin.
"""

import errno
import gc
import importlib
import os
import sys
from contextlib import suppress
from functools import partial

from seistools import stops
from seistools.cli import console
from seistools.errors import ClosedPipe, SeistoolsError

THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CLOSED_PIPE = 141


def run(name: str, arguments: list[str]) -> int:
    """Run a program, or the toolkit itself, and return its exit status. Every failure is one line."""
    import click

    from seistools.cli.catalogue import PURPOSES
    from seistools.cli.toolkit import load, toolkit
    from seistools.io import ledger

    speaker = arguments[0] if name == "seistools" and arguments[:1] and arguments[0] in PURPOSES else name
    try:
        with ledger.keeping():
            (toolkit if name == "seistools" else load(name)).main(arguments, name, standalone_mode=False)
        sys.stdout.flush()
        return 0
    except SeistoolsError as error:
        status, message = error.status, str(error)
    except click.ClickException as error:
        status, message = 2, f"{error.format_message().rstrip('.')}; see `seistools {speaker} --help`"
    except (BrokenPipeError, ClosedPipe):
        console.discard(1)
        return CLOSED_PIPE
    except OSError as error:
        status, message = 1, _explain(error)
        console.discard(1)
    except MemoryError:
        status, message = 1, "out of memory; lower jobs=, or cut the input with `seistools window`"
    except Exception as error:
        if os.environ.get("SEISTOOLS_DEBUG"):
            raise
        status = 1
        message = f"internal error, {type(error).__name__}: {error}; please report it, with SEISTOOLS_DEBUG=1 set"
    console.say(speaker, message)
    return status


def _explain(error: OSError) -> str:
    if error.errno == errno.EBADF:
        return "the output is closed, or open only for reading; name an output, or redirect stdout to a file"
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    advice = "make room for the output and in TMPDIR" if full else "check the files and the disk"
    return f"{error.strerror or error}{f' ({error.filename})' if error.filename else ''}; {advice}"


def _keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and every gather would then pay to have its pages mapped anew."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            trim_threshold, mmap_threshold = -1, -3
            ctypes.CDLL(None).mallopt(trim_threshold, 2**26)
            ctypes.CDLL(None).mallopt(mmap_threshold, 2**23)


def main(name: str = "seistools") -> None:
    stops.listen()
    console.occupy_closed_streams()
    gc.disable()  # until the imports are done: they make many objects and no garbage
    os.environ.update(dict.fromkeys(THREADS, "1"))  # jobs= shares out the cores, and results must not vary
    _keep_freed_memory()
    if any(key.endswith("_COMPLETE") for key in os.environ):
        importlib.import_module("seistools.cli.completion")
    status = run(name, sys.argv[1:])
    # The last collection would only search what is about to go anyway. But the HDF5 library must see its objects
    # closed before Python ends, or it crashes on those of a virtual dataset.
    if "h5py" not in sys.modules:
        gc.freeze()
    sys.exit(status)


decimate = partial(main, "decimate")
zero_interlace = partial(main, "zero-interlace")
fk = partial(main, "fk")
gfki = partial(main, "gfki")
frsi = partial(main, "frsi")
curvelet_mask = partial(main, "curvelet-mask")
fgft_interp = partial(main, "fgft-interp")
shape_pocs = partial(main, "shape-pocs")
snr = partial(main, "snr")
