"""Compiling forms once for all ranks, without ever waiting for a job that is dead."""

import fcntl
import hashlib
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import ufl
from dolfinx import fem, jit

from hdsa._collective import together
from hdsa._operators import Array, Comm

# Where the file system has no locks, a compilation that is this old counts as abandoned.
_ABANDONED_SECONDS = 120


def compile_form(form: ufl.Form, comm: Comm) -> Any:
    """Collective."""
    with _cache_for(form.signature(), comm) as options:
        return fem.form(form, jit_options=options)


def compile_expression(expression: Any, points: Array, comm: Comm) -> Any:
    """For evaluation at reference `points` of each cell. Collective."""
    shape = f"{points.shape} {[type(node).__name__ for node in _nodes(expression)]}"
    with _cache_for(shape, comm) as options:
        return fem.Expression(expression, points, comm=comm, jit_options=options)


def _nodes(expression: Any) -> Iterator[Any]:
    return ufl.corealg.traversal.pre_traversal(expression)


@contextmanager
def _cache_for(signature: str, comm: Comm) -> Iterator[dict[str, Any]]:
    """A cache folder that this group alone uses while the body runs.

    FFCx marks a compilation in progress with a file, which a killed job leaves for the next to wait
    on. The kernel drops our lock with its owner, so whatever is unfinished under it can go.
    """
    digest = hashlib.sha256(signature.encode()).hexdigest()[:16]
    folder = jit.get_options()["cache_dir"] / "hdsa" / digest
    with ExitStack() as stack:
        with together(comm):
            if comm.rank == 0:
                folder.mkdir(parents=True, exist_ok=True)
                _claim(folder, stack)
        yield {"cache_dir": folder, "timeout": _ABANDONED_SECONDS}


def _claim(folder: Path, stack: ExitStack) -> None:
    try:
        fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        patience = 0
    except OSError:
        patience = _ABANDONED_SECONDS
    for source in folder.glob("*.c"):
        while not source.with_suffix(".c.cached").exists():
            if not patience or time.time() - source.stat().st_mtime > patience:
                source.unlink()
                break
            time.sleep(1)
