"""The same bilinear elements, optimum and derivative, in mpmath and with none of hdsa's code."""

from itertools import product

import mpmath
import numpy as np

DIGITS = 80
exact = np.frompyfunc(mpmath.mpf, 1, 1)


def solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Gauss–Jordan elimination, for a definite matrix."""
    table = np.column_stack([matrix, right])
    for row in range(len(matrix)):
        table[row] = table[row] / table[row, row]
        for other in np.flatnonzero(table[:, row] != 0):
            if other != row:
                table[other, row:] -= table[other, row] * table[row, row:]
    return table[:, len(matrix) :].reshape(right.shape)


class Grid:
    """Nodes are numbered with x running fastest."""

    def __init__(self, box: dict) -> None:
        self.cells = nx, ny = box["cells"]
        self.width = exact(np.array(box["upper"])) / np.array([nx, ny])
        self.nodes = np.array([(i, j) for j in range(ny + 1) for i in range(nx + 1)]) * self.width
        pair = exact(np.array([[2, 1], [1, 2]])) / 6
        # ∫ φ_a φ_b φ_c and ∫ φ_a φ_b' φ_c' over a unit interval.
        triple = exact(np.array([[[3, 1], [1, 1]], [[1, 1], [1, 3]]])) / 12
        slopes = exact(np.array([[[1, -1], [-1, 1]]] * 2)) / 2
        ratio = self.width[1] / self.width[0]
        self.element = np.kron(triple, slopes) * ratio + np.kron(slopes, triple) / ratio
        self.mass = exact(np.zeros((len(self.nodes),) * 2))
        for _, corners in self.corners():
            self.mass[np.ix_(corners, corners)] += np.kron(pair, pair) * self.width.prod()

    def corners(self):
        nx, ny = self.cells
        for i, j in product(range(nx), range(ny)):
            yield (i, j), j * (nx + 1) + i + np.array([0, 1, nx + 1, nx + 2])

    def stiffness(self, mobility: np.ndarray) -> np.ndarray:
        matrix, element = 0 * self.mass, self.element.sum(axis=0)
        for cell, corners in self.corners():
            matrix[np.ix_(corners, corners)] += mobility[cell] * element
        return matrix

    def by_factor(self, mobility: np.ndarray, field: np.ndarray) -> np.ndarray:
        """The derivative of stiffness × field by a factor on the mobility, at each node."""
        matrix = 0 * self.mass
        for cell, corners in self.corners():
            matrix[np.ix_(corners, corners)] += mobility[cell] * (self.element @ field[corners]).T
        return matrix

    def hats(self, points: list) -> np.ndarray:
        offsets = abs(exact(np.array(points))[:, None] - self.nodes) / self.width
        return np.maximum(1 - offsets, 0).prod(axis=2)

    def bumps(self, points: list, radius: list) -> np.ndarray:
        offsets = (self.nodes[:, None] - exact(np.array(points))) / exact(np.array(radius))
        values = np.maximum(1 - (offsets**2).sum(axis=2), 0) ** 2
        return values / (self.mass @ values).sum(axis=0)


def bounded_minimum(hessian: np.ndarray, pull: np.ndarray, bounds: list | None) -> tuple:
    """Murty's method: mend the first control that is wrong, until none is."""
    lower, upper = bounds or (None, None)
    lower, upper = -mpmath.inf if lower is None else lower, mpmath.inf if upper is None else upper
    sides = np.zeros(len(pull), int)
    while True:
        free, z = sides == 0, exact(np.select([sides < 0, sides > 0], [float(lower), float(upper)]))
        z[free] = solve(hessian[np.ix_(free, free)], (pull - hessian @ z)[free])
        crossed = (z > upper) * 1 - (z < lower)
        wrong = np.flatnonzero((crossed != 0) | (sides * (hessian @ z - pull) > 0))
        if not len(wrong):
            return z, free
        sides[wrong[0]] = crossed[wrong[0]]


@mpmath.workdps(DIGITS)
def true_results(problem: dict, mobility: np.ndarray) -> dict[str, np.ndarray]:
    grid, mobility, wells = Grid(problem["mesh"]["box"]), exact(mobility), problem["injectors"]
    column = np.arange(len(grid.nodes)) % (grid.cells[0] + 1)
    west, east = column == 0, column == grid.cells[0]
    inner, A, P = ~(west | east), grid.stiffness(mobility), grid.hats(problem["targets"]["points"])
    inverse = 0 * A
    inverse[np.ix_(inner, inner)] = solve(A[np.ix_(inner, inner)], exact(np.eye(inner.sum())))
    sides = {name: mpmath.mpf(each["pressure"]) for name, each in problem["boundaries"].items()}
    lifted = west * sides["west"] + east * sides["east"]
    bumps = grid.bumps(wells["points"], wells["radius"])
    u, X, G = lifted - inverse @ (A @ lifted), inverse @ (grid.mass @ bumps), P @ inverse
    W = P @ X
    H = W.T @ W + exact(np.eye(W.shape[1])) * problem["regularization"]
    z, free = bounded_minimum(H, W.T @ (problem["targets"]["pressure"] - P @ u), wells["bounds"])
    u = u + X @ z
    adjoint = G.T @ (P @ u - problem["targets"]["pressure"])
    by_mobility = -W.T @ G @ grid.by_factor(mobility, u) - X.T @ grid.by_factor(mobility, adjoint)
    mixed = {
        "permeability": by_mobility * problem["uncertain"]["permeability"]["level"],
        "west": W.T @ (P - G @ A)[:, west] * problem["uncertain"]["west"]["std"],
    }
    S, found = (bumps.T @ grid.mass @ bumps).astype(float), {"control": z.astype(float)}
    edge = np.full(west.sum(), 2 / 3 * float(grid.width[1]))
    edge[[0, -1]] /= 2
    norms, variance = {"permeability": grid.mass.diagonal().astype(float), "west": edge}, 0
    for name, nodes in (("permeability", grid.nodes), ("west", grid.nodes[west])):
        D = np.zeros(mixed[name].shape)
        D[free] = -solve(H[np.ix_(free, free)], mixed[name][free]).astype(float)
        found[name] = np.sqrt(np.einsum("ij,ij->j", D, S @ D) / norms[name])
        if length := problem["uncertain"][name].get("correlation_length"):
            r = 3**0.5 * np.linalg.norm((nodes[:, None] - nodes).astype(float), axis=2) / length
            variance += np.einsum("ij,ij->i", D @ ((1 + r) * np.exp(-r)), D)
            found["control_std"] = np.sqrt(variance)
    return found
