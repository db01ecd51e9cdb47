"""A small mesh with groups, and a problem whose statement a test supplies."""

from itertools import product
from typing import Any

import ufl

import hdsa

SQUARE = {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [8, 8]}}


def write_halves(path, n=4):
    """Triangles in the unit square: the regions left and right, a seam between them, a floor."""

    def node(i, j):
        return 1 + i + j * (n + 1)

    points = [f"{node(i, j)} {i / n} {j / n} 0" for j, i in product(range(n + 1), repeat=2)]
    elements = [(1, 2, node(i, 0), node(i + 1, 0)) for i in range(n)]
    elements += [(1, 5, node(n // 2, j), node(n // 2, j + 1)) for j in range(n)]
    for i, j in product(range(n), repeat=2):
        for third in (node(i + 1, j), node(i, j + 1)):
            elements.append((2, 1 if 2 * i < n else 3, node(i, j), third, node(i + 1, j + 1)))
    sections = {
        "PhysicalNames": ['1 2 "floor"', '1 5 "seam"', '2 1 "left"', '2 3 "right"'],
        "Nodes": points,
        "Elements": [
            " ".join(map(str, [number, kind, 2, tag, tag, *nodes]))
            for number, (kind, tag, *nodes) in enumerate(elements, 1)
        ],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        lines += [f"${name}", str(len(rows)), *rows, f"$End{name}"]
    path.write_text("\n".join(lines) + "\n")
    return {"file": str(path)}


class Poisson(hdsa.Problem):
    """-k Δu = f with u near x. `more(model, u, v, f)` states the rest."""

    more: Any = None
    element: Any = ("Lagrange", 1)
    fixed: Any = "all"
    options: Any = {}

    def define(self, model):
        u, v = model.state(u=self.element)
        f, x = model.control("f", **self.options), ufl.SpatialCoordinate(model.mesh)
        k = model.parameter("k", "scalar", nominal=1.0)
        if self.fixed is not None:
            model.dirichlet("u", self.fixed, 0.0)
        model.residual((k * ufl.dot(ufl.grad(u), ufl.grad(v)) - f * v) * model.dx)
        model.objective(((u - x[0]) ** 2 / 2 + 1e-3 / 2 * f**2) * model.dx)
        if self.more:
            self.more(model, u, v, f)
