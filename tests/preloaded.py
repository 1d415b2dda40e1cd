"""The programs as real processes in real pipes, without the time that each spends on starting.

A server loads seistools and its libraries once. On PATH stand launchers, which hand it their words, folder, environment
and standard streams. It forks, and the fork runs the program's entry point. Imports, signals, limits, further
descriptors and the end of the interpreter are not as in an installed program, so tests of those use `programs.shell`.
"""

import atexit
import gc
import importlib
import marshal
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import traceback
from contextlib import chdir, suppress
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

# Jobs that load the libraries, the compiled loops and the fonts.
WARMING = ("synth a.sgy traces=9 samples=32", "interpolate a.sgy b.sgy factor=2 jobs=1", "plot b.sgy b.png")
# Its second line is a command to sh and a string to Python, because #! cannot name a path with a space.
LAUNCHER = """#!/bin/sh
'''exec' {python} -IS "$0" "$@" #'''
import _socket, marshal, posix, sys
ours, theirs = _socket.socketpair()
descriptors = b"".join(each.to_bytes(4, sys.byteorder) for each in (0, 1, 2, theirs.fileno()))
_socket.socket(fileno={door}).sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)])
theirs.close()
ours.sendall(marshal.dumps(("{entry}", sys.argv, posix.getcwd(), posix.environ)))
ours.shutdown(_socket.SHUT_WR)
sys.exit(ord(ours.recv(1) or sys.exit("Traceback: the program died")))
"""


@cache
def server():
    """Start it. Returns the folder of the launchers, and the descriptor that they must inherit."""
    (door, inside), folder = socket.socketpair(), tempfile.mkdtemp()
    with inside:
        command = [sys.executable, __file__, str(inside.fileno())]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[inside.fileno()], cwd=folder)
    for script in distribution("seistools").entry_points.select(group="console_scripts"):
        launcher = Path(folder, script.name)
        launcher.write_text(LAUNCHER.format(python=shlex.quote(sys.executable), door=door.fileno(), entry=script.value))
        launcher.chmod(0o755)

    @atexit.register
    def stop():
        door.shutdown(socket.SHUT_WR)
        process.wait()
        shutil.rmtree(folder)

    return folder, door.fileno()


def warm_up():
    from seistools.cli import main
    from seistools.cli.catalogue import PURPOSES
    from seistools.cli.toolkit import load
    from seistools.qc import figures
    from seistools.qc.report import canvas

    figures.DPI = canvas.DPI = 40  # no test looks at these pictures, and others draw them at their true size
    for name in PURPOSES:
        load(name)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in WARMING:
            assert main.run("seistools", [*line.split(), "quiet=y"]) == 0
    gc.freeze()
    gc.set_threshold(50_000)


def serve(inside):
    warm_up()
    while descriptors := socket.recv_fds(inside, 1, 4)[1]:
        if os.fork() == 0:
            try:
                inside.close()
                be_the_program(*descriptors)
            finally:
                os._exit(0)
        for descriptor in descriptors:
            os.close(descriptor)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def be_the_program(stdin, stdout, stderr, launcher):
    with open(launcher, "rb", closefd=False) as request:
        entry, sys.argv, folder, environment = marshal.loads(request.read())
    os.chdir(folder)
    os.environb.clear()
    os.environb.update(environment)
    for number, (name, descriptor) in enumerate({"stdin": stdin, "stdout": stdout, "stderr": stderr}.items()):
        os.dup2(descriptor, number)
        os.close(descriptor)
        setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115
    status = 1
    try:
        module, function = entry.split(":")
        getattr(importlib.import_module(module), function)()
    except SystemExit as end:
        status = end.code
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    os.write(launcher, bytes([status]))


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
