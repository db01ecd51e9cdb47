"""Runs the `hdsa` command lines that arrive on a socket, to spare the tests many launches."""

import contextlib
import io
import os
import sys
from multiprocessing.connection import Client

from mpi4py import MPI

from hdsa._cli.main import main

# Each rank has its own connection, since ranks that wait in MPI keep a core busy.
with Client(sys.argv[1]) as tests, contextlib.suppress(EOFError):
    while True:
        folder, command = tests.recv()
        os.chdir(folder)
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(command)
        tests.send((MPI.COMM_WORLD.rank, status, out.getvalue(), err.getvalue()))
