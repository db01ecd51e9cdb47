"""Runs a JSON list of `hdsa` command lines in one MPI job, to spare the tests many launches."""

import contextlib
import io
import json
import sys
from pathlib import Path

from mpi4py import MPI

from hdsa._cli.main import main

answers = []
for command in json.loads(Path(sys.argv[1]).read_text()):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(command)
    ranks = MPI.COMM_WORLD.allgather((status, out.getvalue(), err.getvalue()))
    answers.append(dict(zip(("status", "out", "err"), zip(*ranks, strict=True), strict=True)))
if MPI.COMM_WORLD.rank == 0:
    Path(sys.argv[2]).write_text(json.dumps(answers))
