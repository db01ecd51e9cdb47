"""The seasonal study, and a nonlinear problem whose scheme and terms a test chooses."""

import csv
from typing import Any

import numpy as np
import ufl
from support import ROOT

import hdsa

SEASONS = ROOT / "tests" / "studies" / "seasons.yaml"


def table(folder, name):
    """Columns of text."""
    with (folder / "tables" / f"{name}.csv").open() as file:
        return {title: np.array(cells) for title, *cells in zip(*csv.reader(file), strict=True)}


def column(folder, name, title):
    return table(folder, name)[title].astype(float)


class Heat(hdsa.Problem):
    """du/dt − div(κ grad u) + u³ = z + cos 3t, heated at the right edge too."""

    time: hdsa.Time
    implicitness: float = 1.0
    initial: Any = None
    final: float = 1.0

    def define(self, model):
        u, v = model.state(heat=("Lagrange", 1))
        step = model.time(self.time)
        z = model.control("burners", ["exp(-9*(x - 0.4)**2)", "x*y"], initial=0.1, penalty=0.05)
        edge = model.control("edge", "scalar", on="xmax", during="whole", penalty=0.1)
        kappa = model.uncertain("kappa", model.constant(0.3))
        wall = model.uncertain("wall", 0.5 + 0.4 * step.t, on="xmin")
        model.dirichlet("heat", "xmin", wall**2)
        model.dirichlet("heat", "xmax", edge)
        if self.initial is not None:
            model.initial("heat", model.uncertain("start", model.vertex_field("u0", self.initial)))

        def rest(u, t):
            return kappa * ufl.dot(ufl.grad(u), ufl.grad(v)) + (u**3 - z - ufl.cos(3 * t)) * v

        now = model.constant(self.implicitness)
        terms = now * rest(u, step.t) + (1 - now) * rest(step.previous, step.t - step.dt)
        model.residual(((u - step.previous) / step.dt * v + terms) * model.dx)
        model.objective((u - 0.6) ** 2 / 2 * model.dx)
        model.objective(model.constant(self.final) * (u - 1) ** 2 * model.dx, final=True)
        end = sum(self.time._durations)
        model.observe("probe", "heat", [[0.5, 0.5]], "0.7 + t/10", uncertain="data", times=[end])


def heat(**keys):
    uncertain = {
        "kappa": {"level": 0.2, "nodes": [2, 2]},
        "wall": {"level": 0.1, "nodes": "scalar"},
        "data": {"level": 0.1},
    }
    if keys.get("initial"):
        uncertain["start"] = {"level": 0.1, "nodes": [2, 2]}
    mesh = {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [4, 4]}}
    return Heat(mesh=mesh, uncertain=uncertain, **keys)
