"""Prints the BLAS threads of all ranks in a study, where each began with one for every core."""

import os
import sys
from unittest import mock

from threadpoolctl import threadpool_info, threadpool_limits

from hdsa._study.api import opened

unset = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "")
with (
    mock.patch.dict(os.environ, unset),
    threadpool_limits(os.cpu_count()),
    opened(sys.argv[1], {}) as (_, world),
):
    print(world.allreduce(max(pool["num_threads"] for pool in threadpool_info())))
