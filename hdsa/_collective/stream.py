"""Writing arrays whose rows are spread over ranks, with no rank holding a whole one."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective.failures import together

_PIECE_BYTES = 2**21


def write_file(path: Path, parts: Iterable[bytes | NDArray[Any]], comm: Any) -> None:
    """Write `parts` in order: bytes from rank 0, an array's rows from one rank after another.

    Collective. Only rank 0 touches the file, so no parallel file system is needed.
    """
    pieces = (piece for part in parts for piece in _pieces_at_root(part, comm))
    with together(comm):
        try:
            if comm is None or comm.rank == 0:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    file.writelines(pieces)
        finally:
            # The other ranks send here; after a full disk, rank 0 must still receive.
            for _ in pieces:
                pass


def write_npy(path: Path, rows: NDArray[Any], comm: Any) -> None:
    """Write the rows of all ranks as one NumPy file. Collective."""
    count = len(rows) if comm is None else comm.allreduce(len(rows))
    fields = {"descr": rows.dtype.str, "fortran_order": False, "shape": (count, *rows.shape[1:])}
    header = np.lib.format.magic(1, 0) + (118).to_bytes(2, "little")
    write_file(path, [header + f"{fields!r:117}\n".encode(), rows], comm)


def _pieces_at_root(part: bytes | NDArray[Any], comm: Any) -> Iterator[bytes]:
    if isinstance(part, bytes):
        yield part
    elif comm is None or comm.rank == 0:
        yield from _pieces(part)
        for rank in range(1, 1 if comm is None else comm.size):
            while piece := comm.recv(source=rank):
                yield piece
    else:
        for piece in chain(_pieces(part), [b""]):
            comm.ssend(piece, dest=0)


def _pieces(rows: NDArray[Any]) -> Iterator[bytes]:
    if rows.size:
        step = max(1, _PIECE_BYTES // rows[0].nbytes)
        for start in range(0, len(rows), step):
            yield rows[start : start + step].tobytes()
