"""Anderson's acceleration of a fixed-point iteration."""

import numpy as np

from hdsa._operators import Array, Layout

DEPTH = 10


class Anderson:
    """Mixes the latest images so that their corrections cancel best. Collective over a group."""

    def __init__(self, weights: Array, layout: Layout) -> None:
        self._weights, self._sum = weights, layout.sum
        self._images, self._corrections = np.empty((2, DEPTH, len(weights)))
        self._gram, self._count = np.empty((DEPTH, DEPTH)), 0

    def forget(self) -> None:
        self._count = 0

    def next(self, iterate: Array, correction: Array) -> Array:
        row, self._count = self._count % DEPTH, self._count + 1
        kept = slice(min(self._count, DEPTH))
        self._images[row], self._corrections[row] = iterate + correction, self._weights * correction
        products = self._sum(self._corrections[kept] @ self._corrections[row])
        self._gram[row, kept] = self._gram[kept, row] = products
        lengths = np.sqrt(self._gram.diagonal()[kept])
        if not lengths.all():
            return iterate + correction
        cosines = self._gram[kept, kept] / np.outer(lengths, lengths)
        shares = np.linalg.solve(cosines + 1e-12 * np.eye(len(lengths)), 1 / lengths) / lengths
        return shares / shares.sum() @ self._images[kept]
