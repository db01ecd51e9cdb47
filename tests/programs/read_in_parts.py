"""Reads meshes in parts and whole. Prints what each rank held, and what both ways told the user.

Each argument is the JSON of a file, its facet files and its seams.
"""

import json
import sys

import numpy as np
from mpi4py import MPI

from hdsa import InputError
from hdsa._progress import collected_warnings
from hdsa._readers.meshes import read_mesh

WORLD = MPI.COMM_WORLD


def outcome(arguments, comm):
    """The whole mesh as lists, what is said of it, and this rank's count of cells."""

    def whole(rows):
        return np.concatenate(comm.allgather(rows))

    with collected_warnings() as said:
        try:
            mesh = read_mesh(*arguments, comm)
        except InputError as error:
            return None, [str(error)], 0
    arrays = {"points": mesh.points, "cells": mesh.cells, **mesh.cell_arrays}
    content = [(name, repr(whole(rows).tolist())) for name, rows in arrays.items()]
    for group in (*mesh.regions, *mesh.boundaries):
        content.append((group.name, group.number, sorted(np.sort(whole(group.members)).tolist())))
    return content, said + mesh.notes, len(mesh.cells)


for case in sys.argv[1:]:
    *in_parts, held = outcome(json.loads(case), WORLD)
    *alone, _ = outcome(json.loads(case), MPI.COMM_SELF)
    print(json.dumps({"same": in_parts == alone, "said": in_parts[1], "held": held}))
