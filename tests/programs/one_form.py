"""Compiles a form into an empty cache, and prints how often this rank ran the compiler.

one_form.py CACHE [alone] [unlocked]: `alone` makes each rank a group; `unlocked` makes flock do
nothing, as on Lustre with localflock.
"""

import fcntl
import subprocess
import sys
from unittest import mock

import ufl
from dolfinx import fem, jit, mesh
from mpi4py import MPI

from hdsa._fem.assembly import compile_form

comm = MPI.COMM_SELF if "alone" in sys.argv else MPI.COMM_WORLD
square = mesh.create_unit_square(comm, 3, 3)
MPI.COMM_WORLD.Barrier()
with (
    mock.patch.dict(jit.DOLFINX_DEFAULT_JIT_OPTIONS, cache_dir=(sys.argv[1], "")),
    mock.patch("fcntl.flock", mock.Mock() if "unlocked" in sys.argv else fcntl.flock),
    mock.patch("subprocess.run", wraps=subprocess.run) as compiler,
):
    form = compile_form(3 * ufl.dx(square), comm)
assert abs(comm.allreduce(fem.assemble_scalar(form)) - 3) < 1e-12
print(sum("form.c" in call.args[0] for call in compiler.call_args_list))
