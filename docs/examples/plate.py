"""A plate that is heated along one edge and radiates from the opposite one."""

import ufl

import hdsa


class Plate(hdsa.Problem):
    """Find the heat flux that brings the plate's temperature closest to a target."""

    # Each annotated attribute is a key of the study, validated before anything runs.
    conductivity: hdsa.Field
    target: hdsa.Field
    emissivity: hdsa.Positive = 0.5
    regularization: hdsa.Positive = 1e-3

    def define(self, model: hdsa.Model) -> None:
        # The unknowns: a quadratic state, and a control along the lower edge that only heats.
        T, v = model.state(temperature=("Lagrange", 2))
        flux = model.control("flux", on="ymin", bounds=(0, None))
        model.guess("temperature", 1.0)

        # The guesses. `uncertain` is a factor that the study may switch on, and otherwise 1.
        k = model.cell_field("conductivity", self.conductivity, positive=True)
        k *= model.uncertain("conductivity")
        clamp = model.uncertain("clamp", on="xmin")
        # A `parameter` is always analysed.
        emissivity = model.parameter("emissivity", "scalar", nominal=self.emissivity)

        # The physics.
        model.dirichlet("temperature", "xmin", 1.0 * clamp)
        model.residual(k * ufl.dot(ufl.grad(T), ufl.grad(v)) * model.dx)
        model.residual(emissivity * T**4 * v * model.ds("ymax") - flux * v * model.ds("ymin"))

        # The aim.
        target = model.vertex_field("target", self.target)
        model.objective((T - target) ** 2 / 2 * model.dx)
        model.objective(model.constant(self.regularization) / 2 * flux**2 * model.ds("ymin"))
