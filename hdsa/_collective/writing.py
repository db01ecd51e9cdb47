"""One file from arrays whose rows are spread over ranks. Each rank writes its own bytes.

The file is the same on any number of ranks, so no reader needs to know how it was written.
"""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdsa._collective.failures import on_root, together
from hdsa._collective.rows import from_all, is_alone, total

# A position in the file, and the bytes that begin there.
type Piece = tuple[int, NDArray[np.uint8]]

_PIECE_BYTES = 2**21
# NFS sends whole pages back, so two nodes that write into one page may undo each other's work.
_PAGE_BYTES = 2**16
# Rank 0 writes a smaller file alone, which is quicker than opening it everywhere.
_SHARED_FROM = 2**20


def write_file(path: Path, parts: Iterable[bytes | NDArray[Any]], comm: Any) -> None:
    """Write `parts` in order: bytes from rank 0, an array's rows from one rank after another.

    Collective. A rank that cannot see rank 0's folder hands its bytes to rank 0.
    """
    rank = 0 if comm is None else comm.rank
    arrays = [
        np.frombuffer(part * (rank == 0), np.uint8) if isinstance(part, bytes) else part
        for part in parts
    ]
    pieces, size = _in_whole_pages(arrays, comm)
    draft = on_root(comm, lambda: _new_draft(path, size))
    try:
        writes = from_all(comm, rank == 0 or (size >= _SHARED_FROM and _can_write(draft)))
        with together(comm):
            if writes[rank]:
                senders = [other for other, does in enumerate(writes) if rank == 0 and not does]
                _write(draft, pieces, _received(senders, comm))
            else:
                for piece in chain(pieces, [None]):
                    comm.ssend(piece, dest=0)
        on_root(comm, lambda: draft.replace(path))
    finally:
        if rank == 0:
            with suppress(OSError):
                draft.unlink()


def write_npy(path: Path, rows: NDArray[Any], comm: Any) -> None:
    """Write the rows of all ranks as one NumPy file. Collective."""
    shape = (total(comm, len(rows)), *rows.shape[1:])
    fields = {"descr": rows.dtype.str, "fortran_order": False, "shape": shape}
    header = np.lib.format.magic(1, 0) + (118).to_bytes(2, "little")
    write_file(path, [header + f"{fields!r:117}\n".encode(), rows], comm)


def _in_whole_pages(arrays: list[NDArray[Any]], comm: Any) -> tuple[Iterator[Piece], int]:
    """This rank's pieces, and the file's size. A page goes to the rank that has its first byte."""
    sizes = np.array(from_all(comm, [array.nbytes for array in arrays])).T
    ends, ranks = np.cumsum(sizes), sizes.shape[1]
    starts = (ends - sizes.ravel())[0 if comm is None else comm.rank :: ranks].tolist()
    heads: list[list[Piece]] = [[] for _ in range(ranks)]
    bodies = []
    for array, start in zip(arrays, starts, strict=True):
        head = min(-start % _PAGE_BYTES, array.nbytes)
        holder = np.searchsorted(ends, start - start % _PAGE_BYTES, side="right") % ranks
        heads[holder] += _pieces(array, start, 0, head)
        bodies.append(_pieces(array, start, head, array.nbytes))
    return chain(*(heads if is_alone(comm) else comm.alltoall(heads)), *bodies), int(ends[-1])


def _pieces(rows: NDArray[Any], position: int, start: int, stop: int) -> Iterator[Piece]:
    """The bytes `start` to `stop` of rows that begin at `position`. Only a piece is copied."""
    for first in range(start, stop, _PIECE_BYTES):
        width, count = rows[0].nbytes, min(_PIECE_BYTES, stop - first)
        covering = np.ascontiguousarray(rows[first // width : -(-(first + count) // width)])
        yield position + first, covering.reshape(-1).view(np.uint8)[first % width :][:count]


def _new_draft(path: Path, size: int) -> Path:
    """Under a new name, so that no rank takes an older file on its own disk for this one."""
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as file:
        file.truncate(size)
    return draft


def _can_write(path: Path) -> bool:
    try:
        path.open("r+b").close()
    except OSError:
        return False
    return True


def _received(senders: list[int], comm: Any) -> Iterator[Piece]:
    for sender in senders:
        while piece := comm.recv(source=sender):
            yield piece


def _write(path: Path, own: Iterator[Piece], received: Iterator[Piece]) -> None:
    try:
        with path.open("r+b") as file:
            for position, content in chain(own, received):
                file.seek(position)
                file.write(content.data)
    finally:
        # The others wait until their pieces are taken, also after a full disk.
        for _ in received:
            pass
