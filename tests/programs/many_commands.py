"""Runs the command lines and programs that arrive on a socket, to spare the tests many launches."""

import contextlib
import io
import os
import runpy
import sys
from multiprocessing.connection import Client

from mpi4py import MPI

from hdsa._cli.main import main


def run_program(command):
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")
    return 0


# Each rank has its own connection, since ranks that wait in MPI keep a core busy.
with Client(sys.argv[1]) as tests, contextlib.suppress(EOFError):
    while True:
        folder, command = tests.recv()
        os.chdir(folder)
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = run_program(command) if command[0].endswith(".py") else main(command)
        tests.send((MPI.COMM_WORLD.rank, status, out.getvalue(), err.getvalue()))
