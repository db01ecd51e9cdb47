"""Working through many columns: in chunks, shared among groups of ranks, and checkpointed."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hdsa._collective import together
from hdsa._operators import Action, Array, Block, Layout, random_block
from hdsa._parallel.checkpoint import Checkpoint
from hdsa._parallel.halo import Halo, as_slice
from hdsa._parallel.options import Tally
from hdsa._parallel.ranks import Ranks
from hdsa._progress import task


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
        done, groups = count - len(missing), self.ranks.across.size
        rounds = -(-len(missing) // (self.chunk * groups))
        with task(label, count, done) as progress:
            for columns in np.array_split(missing, rounds) if rounds else []:
                shares = np.array_split(columns, groups)
                mine, before = shares[self.ranks.across.rank], self.tally.pde_solves
                with together(self.ranks.across):
                    part = compute(mine) if len(mine) else np.empty((layout.local_size, 0))
                    if checkpoint and len(mine):
                        checkpoint.save(name, mine, fingerprints[mine], part, order)
                solves = self.ranks.across.allreduce(self.tally.pde_solves - before)
                self.tally.pde_solves = before + solves
                self._exchange(part, shares, result)
                del part  # Or it would live through the next solves, where memory peaks.
                progress.advance(len(columns))
        return result

    def _exchange(self, part: Block, shares: list[Array], result: Block) -> None:
        """Put every group's columns into every group's result."""
        across = self.ranks.across
        for group, columns in enumerate(filter(len, shares)):
            is_mine = group == across.rank
            block = np.ascontiguousarray(part) if is_mine else np.empty((len(part), len(columns)))
            across.Bcast(block, root=group)
            result[:, as_slice(columns)] = block
