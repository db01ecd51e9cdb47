"""Prints the gigabytes of a rank under limits of each process, of the job, and of each task."""

import resource
from unittest import mock

from hdsa._machine import memory_per_rank, start_mpi

world = start_mpi()


def gigabytes(ulimit=resource.RLIM_INFINITY, job="max", task="max"):
    files = {
        "/proc/self/cgroup": f"0::/job/task_{world.rank}",
        "/sys/fs/cgroup/job/memory.max": str(job),
        f"/sys/fs/cgroup/job/task_{world.rank}/memory.max": str(task),
    }
    with (
        mock.patch("resource.getrlimit", return_value=(ulimit, ulimit)),
        mock.patch("hdsa._readers.text.limits._system_file", lambda path: files.get(str(path), "")),
    ):
        return memory_per_rank(world) / 1e9


three, four = 3 * 10**8, 4 * 10**8
print(gigabytes(three), gigabytes(job=four), gigabytes(task=four), gigabytes(three, job=four))
