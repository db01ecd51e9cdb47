"""Seeded studies over many decades of every scale."""

import numpy as np

CELLS = (5, 3)
SOLVERS = [
    {"method": "direct", "hessian": "cg"},
    {"method": "iterative", "hessian": "dense"},
    {"method": "iterative", "hessian": "cg"},
    {"petsc": {"ksp_type": "cg", "pc_type": "jacobi"}},
    {"petsc": {"ksp_type": "gmres", "pc_type": "ilu"}, "hessian": "cg"},
    {"petsc": {"ksp_type": "cg", "pc_type": "jacobi"}, "tolerance": 1e-5},
    {"memory": 1e-9},
]


def draw_study(seed: int) -> tuple[dict, np.ndarray]:
    """A study, and its mobility in each cell. Every second one has the default solver."""
    random = np.random.default_rng(seed)

    def decades(low: float, high: float) -> float:
        return float(10 ** random.uniform(low, high))

    size = decades(-3, 5) * np.array([1, random.uniform(0.4, 1)])
    mobility = decades(-15, 3)
    pressure = decades(0, 8)
    difference = pressure * decades(-7, 0)
    rate, cell = mobility * difference, size / CELLS
    wells, targets = (random.uniform(0.1, 0.9, (random.integers(1, 8), 2)) * size for _ in "ab")
    bounds = [None, None, [0, None], [-rate / 3, rate / 2]][random.integers(4)]
    prior = {"correlation_length": 0.5 * size[0]} if random.random() < 0.5 else {}
    problem = {
        "type": "darcy",
        "mesh": {"box": {"lower": [0, 0], "upper": size.tolist(), "cells": list(CELLS)}},
        "boundaries": {
            "west": {"where": "xmin", "pressure": pressure},
            "east": {"where": "xmax", "pressure": pressure + difference * random.uniform(-1, 1)},
        },
        "injectors": {"points": wells.tolist(), "radius": (1.6 * cell).tolist(), "bounds": bounds},
        "targets": {"points": targets.tolist(), "pressure": pressure + difference / 2},
        # The misfit's curvature is about 1 / mobility².
        "regularization": decades(-28, 2) / mobility**2,
        "uncertain": {
            "permeability": {"level": 0.2, **prior},
            "west": {"std": 0.1 * difference, **prior},
        },
    }
    solver = SOLVERS[seed // 2 % len(SOLVERS)] if seed % 2 else {}
    study = {"problem": problem, "solver": solver, "output": {"report": False, "checkpoint": False}}
    return study, mobility * np.exp(random.normal(size=CELLS))
