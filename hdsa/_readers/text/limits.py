"""The stated limits on input, and the memory that this process may use."""

import os
import resource
from collections.abc import Iterator
from pathlib import Path

from hdsa._errors import InputError

YAML_BYTES = 1_000_000
YAML_DEPTH = 32
YAML_VALUES = 200_000  # counted after aliases are expanded
EXPRESSION_LENGTH = 4_000
EXPRESSION_DEPTH = 150
TABLE_BYTES = 5_000_000
GRID_CELLS = 200_000_000
INCLUDE_DEPTH = 20
INCLUDED_FILES = 1_000
TAGS_PER_ARRAY = 1_000  # an integer array with more values numbers the cells; it does not tag them


def memory_limits() -> dict[str, int]:
    """Bytes, by whose limit it is: the node's, a control group's or this process's own."""
    limits = {"node": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")}
    own = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if own := [limit for limit in own if limit != resource.RLIM_INFINITY]:
        limits[f"process {os.getpid()}"] = min(own)
    return limits | dict(_control_group_limits())


def available_memory() -> int:
    """Bytes: the least of physical memory, the control groups' limits and `ulimit`."""
    return min(memory_limits().values())


def require_memory(nbytes: float, what: str) -> None:
    """Refuse `what`, the subject of a sentence, if it needs more memory than there is."""
    available = available_memory()
    if nbytes > available:
        raise InputError(
            f"{what} needs about {_gigabytes(nbytes)} of memory, but {_gigabytes(available)} is "
            "available. Check the sizes, coarsen the model, or use a larger machine."
        )


def _gigabytes(nbytes: float) -> str:
    return f"{min(nbytes, 1e300) / 1e9:.3g} GB"


def _control_group_limits() -> Iterator[tuple[str, int]]:
    """A batch system sets its limit on some ancestor of the process's own group."""
    for line in _system_file(Path("/proc/self/cgroup")).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            limit = _system_file(Path("/sys/fs/cgroup", controllers, folder, name)).strip()
            if limit.isdigit():
                yield str(Path(controllers, folder)), int(limit)


def _system_file(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
