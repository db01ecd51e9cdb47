"""Random blocks that do not depend on the number of ranks."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from hdsa._operators.layout import Block, Layout

type Distribution = Literal["gaussian", "rademacher"]

# Each stretch of rows has a generator of its own, so a rank draws little more than it keeps.
_STRETCH = 4096


def random_block(
    layout: Layout, columns: int, seed: Sequence[int], distribution: Distribution = "gaussian"
) -> Block:
    """Independent entries of mean 0 and variance 1.

    `seed` is the user's seed followed by numbers that tell this draw from their other draws.
    """
    local = layout.local
    block = np.empty((layout.local_size, columns))
    for first in range(local.start - local.start % _STRETCH, local.stop, _STRETCH):
        sequence = np.random.SeedSequence(seed[0], spawn_key=(*seed[1:], first // _STRETCH))
        generator = np.random.default_rng(sequence)
        start, stop = max(first, local.start), min(first + _STRETCH, local.stop)
        shape = (stop - first, columns)
        if distribution == "gaussian":
            drawn = generator.standard_normal(shape)
        else:
            drawn = np.where(generator.random(shape) < 0.5, -1.0, 1.0)
        block[start - local.start : stop - local.start] = drawn[start - first :]
    return block
