"""Writes one array from uneven shares, and prints how many bytes this rank wrote.

With "apart", the last rank cannot open the file, as if its node had a disk of its own.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from mpi4py import MPI

from hdsa._collective import write_npy, writing

WORLD = MPI.COMM_WORLD


def bytes_written():
    return int(Path("/proc/self/io").read_text().split()[3])


rows = np.split(np.arange(900_000.0).reshape(-1, 3), [100_001, 100_001])[WORLD.rank]
sees_folder = sys.argv[2] != "apart" or WORLD.rank < 2
before = bytes_written()
with patch.object(writing, "_can_write", lambda _: sees_folder):
    write_npy(Path(sys.argv[1]), np.asfortranarray(rows), WORLD)
print(bytes_written() - before)
