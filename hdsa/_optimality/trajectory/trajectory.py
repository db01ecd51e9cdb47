"""A vector or block whose rows are those of one time level after another."""

import operator
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from hdsa._operators import Array


class Trajectory:
    """Stands in for an array of `shape`, of which only a level or two is in memory at a time.

    Arithmetic is lazy. Reading a level may be collective, so all ranks must read the same ones.
    """

    # Makes NumPy leave `array + trajectory` to this class.
    __array_ufunc__ = None

    def __init__(self, count: int, shape: tuple[int, ...], level: Callable[[int], Array]) -> None:
        self.count, self.shape, self.level = count, shape, level

    @classmethod
    def of(cls, given: Any, count: int) -> "Trajectory":
        """A trajectory as it is, or a view of an array that holds all levels."""
        if isinstance(given, Trajectory):
            return given
        height = len(given) // count
        return cls(count, given.shape, lambda k: given[k * height : (k + 1) * height])

    @classmethod
    def constant(cls, count: int, level: Array) -> "Trajectory":
        return cls(count, (count * len(level), *level.shape[1:]), lambda _: level)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def levels(self) -> Iterator[Array]:
        return map(self.level, range(self.count))

    def remembering(self) -> "Trajectory":
        """For a reader that asks for each level twice, as the state and as the previous one."""
        return Trajectory(self.count, self.shape, lru_cache(2)(self.level))

    def _map(self, function: Callable[..., Array], *others: Any) -> "Trajectory":
        parts = [self, *(Trajectory.of(each, self.count) for each in others)]
        empty = function(*(np.empty((0, *each.shape[1:])) for each in parts))
        return Trajectory(
            self.count,
            (len(self), *empty.shape[1:]),
            lambda k: function(*(each.level(k) for each in parts)),
        )

    def __add__(self, other: Any) -> "Trajectory":
        return self._map(operator.add, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Trajectory":
        return self._map(operator.sub, other)

    def __rsub__(self, other: Any) -> "Trajectory":
        return self._map(lambda mine, theirs: theirs - mine, other)

    def __neg__(self) -> "Trajectory":
        return self._map(operator.neg)

    def __abs__(self) -> "Trajectory":
        return self._map(abs)

    def __mul__(self, factor: Any) -> "Trajectory":
        """By a number, or by one for each column."""
        return self._map(lambda level: level * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Trajectory":
        return self._map(lambda level: level / divisor)

    def __getitem__(self, key: tuple[slice, Any]) -> "Trajectory":
        if not isinstance(key, tuple) or key[0] != slice(None):
            raise IndexError("only the columns of a trajectory can be chosen")
        return self._map(lambda level: level[key])

    def __matmul__(self, other: Any) -> Any:
        """A vector with a vector gives this rank's part of their dot product."""
        if self.ndim == 2:
            return self._map(lambda level: level @ other)
        if other is self:
            return sum(level @ level for level in self.levels())
        return sum(self._map(operator.mul, other).sums())

    def sums(self) -> Iterator[Array]:
        return (level.sum(axis=0) for level in self.levels())

    def __rmatmul__(self, matrix: Array) -> Array:
        pieces = zip(Trajectory.of(matrix.T, self.count).levels(), self.levels(), strict=True)
        return reduce(operator.add, (left.T @ right for left, right in pieces))

    def any(self, axis: int | None = None) -> Any:
        return np.any([level.any(axis=axis) for level in self.levels()], axis=0)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.concatenate(list(self.levels()), dtype=dtype)

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Any:
        if function is np.zeros_like:
            return Trajectory.constant(
                self.count, np.zeros((len(self) // self.count, *self.shape[1:]))
            )
        if function in (np.column_stack, np.hstack):
            first, *rest = given[0]
            return Trajectory.of(first, self.count)._map(lambda *parts: function(parts), *rest)
        if function is np.einsum and given[0] == "ij,ij->j":
            return sum(Trajectory.of(given[1], self.count)._map(operator.mul, given[2]).sums())
        return NotImplemented
