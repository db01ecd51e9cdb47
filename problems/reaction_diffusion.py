"""Heating a body that loses heat nonlinearly, with a distributed control."""

import ufl

import hdsa


class ReactionDiffusion(hdsa.Problem):
    """Minimise ½∫(u − target)² + α/2 ∫z² subject to −div(κ grad u) + r u³ = z, u = g outside."""

    diffusivity: hdsa.Field = hdsa.Field(1.0)
    """κ."""
    reaction: hdsa.Field = hdsa.Field(1.0)
    """r."""
    boundary: hdsa.Field = hdsa.Field(0.0)
    """g, on the whole boundary."""
    target: hdsa.Field
    """The temperature wanted."""
    regularization: hdsa.Positive
    """α."""
    bounds: hdsa.Bounds | None = None
    """Limits on z."""

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(temperature=("Lagrange", 1))
        z = model.control("heating", bounds=self.bounds)
        kappa = model.cell_field("diffusivity", self.diffusivity, positive=True)
        kappa = model.uncertain("diffusivity", kappa)
        r = model.uncertain("reaction", model.cell_field("reaction", self.reaction))
        target = model.uncertain("target", model.vertex_field("target", self.target))
        g = model.vertex_field("boundary", self.boundary, on="all")
        alpha = model.constant(self.regularization)

        model.dirichlet("temperature", "all", model.uncertain("boundary", g, on="all"))
        model.residual((kappa * ufl.dot(ufl.grad(u), ufl.grad(v)) + (r * u**3 - z) * v) * model.dx)
        model.objective(((u - target) ** 2 + alpha * z**2) / 2 * model.dx)
