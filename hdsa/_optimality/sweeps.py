"""Working through many columns: in chunks, shared among groups of ranks, and checkpointed."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hdsa._collective import together
from hdsa._optimality.checkpoint import Checkpoint
from hdsa._optimality.halo import Halo
from hdsa._optimality.options import Tally
from hdsa._optimality.ranks import Ranks
from hdsa._progress import report_progress
from hdsa.linalg._layout import Array, Block, Layout
from hdsa.linalg._operator import Action
from hdsa.linalg._random import random_block


@dataclass
class Sweeps:
    """Runs actions that are collective over one group, on columns that all groups hold alike."""

    ranks: Ranks
    tally: Tally
    # The most columns that a group takes at once.
    chunk: int
    checkpoint: Checkpoint | None = None
    _calls: Counter[str] = field(default_factory=Counter)

    def shared(self, label: str, action: Action, takes: Layout, gives: Layout) -> Action:
        """`action`, with its columns split among the groups. Collective over all ranks."""

        def apply(block: Block) -> Block:
            marks = np.empty((block.shape[1], 0))
            if label and self.checkpoint:
                marks = takes.inner(block, random_block(takes, 3, (0,)))
            return self.run(label, lambda columns: action(block[:, columns]), marks, gives)

        return apply

    def run(
        self,
        label: str,
        compute: Callable[[Array], Block],
        fingerprints: Array,
        layout: Layout,
        order: Halo | None = None,
    ) -> Block:
        """One column for each row of `fingerprints`; `compute` takes their numbers.

        Work without a `label` is too cheap to report or to save.
        """
        count = len(fingerprints)
        result = np.empty((layout.local_size, count))
        checkpoint = self.checkpoint if label else None
        self._calls[label] += 1
        name = f"{label.replace(' ', '-')}-{self._calls[label]}"
        missing = np.arange(count)
        if checkpoint:
            missing = checkpoint.restore(name, fingerprints, result, layout, order)
        rounds = -(-len(missing) // (self.chunk * self.ranks.across.size))
        done = count - len(missing)
        for columns in np.array_split(missing, rounds) if rounds else []:
            block = self._round(compute, columns, layout)
            contiguous = columns[-1] - columns[0] == len(columns) - 1
            result[:, slice(columns[0], columns[-1] + 1) if contiguous else columns] = block
            if checkpoint:
                checkpoint.save(name, columns, fingerprints[columns], block, order)
            done += len(columns)
            if label:
                report_progress(label, done, count)
        return result

    def _round(self, compute: Callable[[Array], Block], columns: Array, layout: Layout) -> Block:
        across = self.ranks.across
        if across.size == 1:
            return compute(columns)
        shares = np.array_split(columns, across.size)
        mine, before = shares[across.rank], self.tally.pde_solves
        with together(across):
            part = compute(mine) if len(mine) else np.empty((layout.local_size, 0))
        self.tally.pde_solves = before + across.allreduce(self.tally.pde_solves - before)
        block = np.empty((len(columns), layout.local_size))
        sizes = [len(share) * layout.local_size for share in shares]
        across.Allgatherv(np.ascontiguousarray(part.T), [block, sizes])
        return block.T
