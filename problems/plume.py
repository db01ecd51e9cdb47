"""Finding where a contaminant was at the start, given what sensors downstream read later."""

import ufl

import hdsa


class TimedSensors(hdsa.Points):
    """Where and when the concentration was measured."""

    concentration: hdsa.Field
    """The readings, usually a series with a column for each sensor."""
    times: list[hdsa.Number] | None = None
    """The ends of the steps at which they were read, if not all."""


class Plume(hdsa.Problem):
    """Minimise the misfit + α/2 ∫(z² + ℓ²|grad z|²), du/dt + w·grad u = div(κ grad u), u(0) = z."""

    time: hdsa.Time
    """The steps, which are those of Crank and Nicolson."""
    velocity: list[hdsa.Field]
    """w, one field per axis. Nothing stabilises it, so keep |w| h / κ below about 2."""
    diffusivity: hdsa.Field
    """κ."""
    inflow: hdsa.Where
    """The boundary at which the water is clean."""
    sensors: TimedSensors
    """The places, times and readings."""
    regularization: hdsa.Positive
    """α."""
    smoothing_length: hdsa.Positive
    """ℓ."""

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(concentration=("Lagrange", 1))
        step = model.time(self.time)
        z = model.control("release", during="start")
        w = model.uncertain("velocity", model.cell_field("velocity", self.velocity))
        kappa = model.cell_field("diffusivity", self.diffusivity, positive=True)
        kappa = model.uncertain("diffusivity", kappa)
        alpha, length = model.constant(self.regularization), model.constant(self.smoothing_length)

        model.initial("concentration", z)
        model.dirichlet("concentration", self.inflow, 0.0)
        slope = ufl.grad(u + step.previous) / 2
        transport = ufl.dot(w, slope) * v + kappa * ufl.dot(slope, ufl.grad(v))
        model.residual(((u - step.previous) / step.dt * v + transport) * model.dx)
        sensors = self.sensors
        readings, times = sensors.concentration, sensors.times
        model.observe("sensors", "concentration", sensors, readings, uncertain="data", times=times)
        model.objective(alpha / 2 * (z**2 + length**2 * ufl.grad(z) ** 2) * model.dx, final=True)
