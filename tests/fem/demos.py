"""Problems after the demos of DOLFINx, dolfin-adjoint and cashocs, in their users' manner."""

from mpi4py import MPI  # noqa: F401, I001

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from ufl import avg, curl, div, dot, grad, inner, jump

import hdsa


class MixedPoisson(hdsa.Problem):
    """DOLFINx's mixed Poisson: a flux is imposed on a BDM field. The control is cellwise."""

    def define(self, model):
        cell = model.mesh.basix_cell()
        (sigma, u), (tau, v) = model.state(
            sigma=basix.ufl.element("BDM", cell, 1), u=basix.ufl.element("DG", cell, 0)
        )
        f = model.control("f", ("DG", 0), bounds=(None, lambda x: 6 + x[0]))
        x = ufl.SpatialCoordinate(model.mesh)
        lid = model.parameter("lid", on="ymax", nominal="sin(5*x)")
        model.dirichlet("sigma", "ymax", ufl.as_vector([0, lid]))
        model.dirichlet("sigma", "ymin", lambda x: np.vstack([0 * x[0], -np.sin(5 * x[0])]))
        k = model.parameter("k", "regions", nominal=1.0)
        model.residual(
            (inner(sigma, tau) / k + inner(u, div(tau)) + inner(div(sigma) + f, v)) * ufl.dx
        )
        model.objective(((u - x[0]) ** 2 + 1e-3 * f**2) * ufl.dx)
        model.observe("gauge", "sigma", np.array([[0.3, 0.45]]), [0.1], component=0)


class Biharmonic(hdsa.Problem):
    """DOLFINx's interior penalty plate, loaded on one region and resting on an inner line."""

    def define(self, model):
        u, v = model.state(u=("Lagrange", 2))
        f = model.control("f", ("Lagrange", 2), inside="left")
        stiffness = model.parameter("stiffness", "cells", nominal=1.0)
        spring = model.parameter("spring", on="seam", nominal=50.0)
        h, n = ufl.CellDiameter(model.mesh), ufl.FacetNormal(model.mesh)
        alpha, dx, dS = fem.Constant(model.mesh, 8.0), ufl.dx, ufl.dS
        model.dirichlet("u", lambda x: np.full(x.shape[1], True), 0.0)
        a = (
            stiffness * inner(div(grad(u)), div(grad(v))) * dx
            - inner(avg(stiffness * div(grad(u))), jump(grad(v), n)) * dS
            - inner(jump(grad(u), n), avg(stiffness * div(grad(v)))) * dS
            + alpha / avg(h) * inner(jump(grad(u), n), jump(grad(v), n)) * dS
        )
        model.residual(a + spring * u * v * model.dS("seam") - inner(f, v) * dx)
        model.objective(((u - 0.01) ** 2 + 1e-6 * f**2) * dx)


class StokesBoundaryControl(hdsa.Problem):
    """dolfin-adjoint's Dirichlet control of Stokes flow, with the MINI element."""

    def define(self, model):
        cell = model.mesh.basix_cell()
        linear, bubble = basix.ufl.element("P", cell, 1), basix.ufl.element("Bubble", cell, 3)
        mini = basix.ufl.blocked_element(basix.ufl.enriched_element([linear, bubble]), shape=(2,))
        (u, p), (v, q) = model.state(u=mini, p=linear)
        g = model.control("g", ("Lagrange", 1, (2,)), on=2)
        nu = model.parameter("nu", "scalar", nominal=1.0)
        model.dirichlet("u", "ymax", (0, 0))
        model.dirichlet("u", 2, g)
        model.dirichlet("u", "xmin", ["y*(1 - y)", 0])
        model.residual((nu * inner(grad(u), grad(v)) - p * div(v) - q * div(u)) * model.dx)
        smoothness = inner(g, g) + inner(model.surface_grad(g), model.surface_grad(g))
        model.objective(nu * inner(grad(u), grad(u)) / 2 * model.dx + smoothness / 20 * ufl.ds(2))


class Cavity(hdsa.Problem):
    """DOLFINx's lid-driven cavity with Crouzeix-Raviart velocities, and a pin on the pressure."""

    def define(self, model):
        (u, p), (v, q) = model.state(u=("CR", 1, (2,)), p=("DG", 0))
        stirring = model.control("stirring", ("Real", 0, (2,)), inside="y < 0.5", penalty=1e-4)
        model.dirichlet("u", "all", np.zeros(2))
        model.dirichlet("u", "ymax", model.parameter("lid", "scalar", nominal=1.0), component=0)
        model.dirichlet("p", "x < 1e-14 and y < 1e-14", 0.0)
        x = ufl.SpatialCoordinate(model.mesh)
        force = x[0] * x[1] * stirring
        model.residual((inner(grad(u), grad(v)) - p * div(v) - q * div(u) - dot(force, v)) * ufl.dx)
        model.objective((inner(u, u) + 1e-3 * p**2) * ufl.dx)


class Hyperelastic(hdsa.Problem):
    """The neo-Hookean beam of the DOLFINx tutorial, from its energy, with tags of its own."""

    def define(self, model):
        u, v = model.state(u=fem.functionspace(model.mesh, ("Lagrange", 1, (2,))))
        facets = mesh.locate_entities_boundary(model.mesh, 1, lambda x: np.isclose(x[0], 1))
        tags = mesh.meshtags(model.mesh, 1, facets, np.full_like(facets, 7))
        ds = ufl.Measure("ds", model.mesh, subdomain_data=tags, metadata={"quadrature_degree": 2})
        dx = model.dx(degree=2)
        traction = model.control("traction", ("DG", 0, (2,)), on="xmax")
        mu = model.parameter("mu", "scalar", nominal=4.0)
        F = ufl.variable(ufl.Identity(2) + grad(u))
        J = ufl.det(F)
        psi = mu / 2 * (ufl.tr(F.T * F) - 2) - mu * ufl.ln(J) + 3 * ufl.ln(J) ** 2
        model.dirichlet("u", "xmin", fem.Constant(model.mesh, (0.0, 0.0)))
        model.residual(ufl.derivative(psi * dx - dot(traction, u) * ds(7), u, v))
        model.objective(((u[1] - 0.1) ** 2 + 1e-2 * inner(traction, traction)) * ds(7))


class PureNeumann(hdsa.Problem):
    """cashocs's scalar tracking, on the Neumann problem with a multiplier for the mean."""

    def define(self, model):
        real = basix.ufl.real_element(model.mesh.basix_cell(), ())
        (y, c), (p, d) = model.state(y=("Lagrange", 1), c=real)
        u = model.control("u", [2, 2], initial=lambda x: x[0], bounds=(0, None))
        flux = model.parameter("flux", "cells", on="xmax", nominal=1.0)
        model.residual((inner(grad(y), grad(p)) + c * p + y * d - u * p) * model.dx)
        model.residual(-flux * p * model.ds("xmax"))
        energy = model.integral(y * y * model.dx)
        model.objective((energy - 0.05) ** 2 / 2)
        model.objective(1e-5 * (u - 1) ** 2 * model.dx)


class Maxwell(hdsa.Problem):
    """DOLFINx's curl-curl problem on Nedelec elements, with a current in one region."""

    def define(self, model):
        E, v = model.state(E=("N1curl", 2))
        current = model.control("current", ("DG", 1, (2,)), inside=1, bounds=((None, -50), None))
        wall = fem.Function(fem.functionspace(model.mesh, ("Lagrange", 2, (2,))))
        wall.interpolate(lambda x: np.vstack([x[1] ** 2, x[0]]))
        model.dirichlet("E", "all", model.parameter("wall", [2, 2], nominal=1.0) * wall)
        model.residual((inner(curl(E), curl(v)) + inner(E - current, v)) * model.dx)
        model.objective(inner(E, E) * model.dx("right") + 1e-2 * current**2 * model.dx(1))


class Stress(hdsa.Problem):
    """Elasticity with the stress as a symmetric tensor field, and a clamped block of cells."""

    def define(self, model):
        stress, tau = model.state(stress=("Lagrange", 1, (2, 2), True))
        load = model.control("load", ("Lagrange", 2), on="ymax")
        rim = model.parameter("rim", "scalar", nominal=1.0)
        model.dirichlet("stress", inside="x < 0.25", value=[[rim, 0.5], [0.5, "y"]])
        model.residual(inner(grad(stress), grad(tau)) * model.dx)
        model.residual(-load * ufl.tr(tau) * model.ds("ymax"))
        model.objective(inner(stress, stress) * model.dx + load**2 * model.ds("ymax"))
