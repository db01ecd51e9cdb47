"""Sharing out a given amount of material so that an elastic body is as stiff as it can be."""

from typing import Annotated

import pydantic
import ufl

import hdsa


class Elasticity(hdsa.Problem):
    """Minimise ∫t·u ds + α/2 ∫ℓ²|grad z|² subject to −div(z σ(u)) = 0 and ∫z ≤ volume."""

    modulus: hdsa.Field
    """Young's modulus."""
    poisson: Annotated[float, pydantic.Field(gt=-1, lt=0.5)] = 0.3
    """Poisson's ratio."""
    clamped: hdsa.Where
    """The boundary that is held."""
    loaded: hdsa.Where
    """The boundary on which the load acts."""
    load: list[hdsa.Field]
    """t, one field per axis."""
    volume: hdsa.Positive
    """The greatest ∫z."""
    thinnest: Annotated[float, pydantic.Field(gt=0, lt=1)] = 0.05
    """The least z. The greatest is 1."""
    regularization: hdsa.Positive
    """α."""
    smoothing_length: hdsa.Positive
    """ℓ."""

    def define(self, model: hdsa.Model) -> None:
        axes = "xyz"[: model.dimension]
        u, v = model.state(displacement=("Lagrange", 1, (len(axes),)))
        z = model.control("thickness", initial=(1 + self.thinnest) / 2, bounds=(self.thinnest, 1))
        E = model.uncertain("modulus", model.cell_field("modulus", self.modulus, positive=True))
        nu = model.uncertain("poisson", model.constant(self.poisson))
        load = model.vertex_field("load", self.load, on=self.loaded)
        t = ufl.as_vector(
            [model.uncertain(f"load_{a}", load[i], on=self.loaded) for i, a in enumerate(axes)]
        )
        alpha, length = model.constant(self.regularization), model.constant(self.smoothing_length)

        # In 2D this λ gives plane stress.
        mu, lam = E / (2 + 2 * nu), E * nu / ((1 + nu) * (1 - (len(axes) - 1) * nu))
        strain, virtual = ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))
        work = 2 * mu * ufl.inner(strain, virtual) + lam * ufl.tr(strain) * ufl.tr(virtual)
        dx, ds = model.dx(degree=4), model.ds(self.loaded)

        model.dirichlet("displacement", self.clamped, 0.0)
        model.require_anchored()
        model.residual(z * work * dx - ufl.dot(t, v) * ds)
        model.objective(ufl.dot(t, u) * ds + alpha / 2 * length**2 * ufl.grad(z) ** 2 * dx)
        model.constraint("volume", z * dx, upper=self.volume)
