"""Places, measures and values in a problem's forms, and the slips that are told."""

from mpi4py import MPI  # noqa: I001

import re

import numpy as np
import pytest
import pyvista
import ufl
from dolfinx import fem, mesh
from fem.form_tools import SQUARE, Poisson, write_halves
from support import relative_error, run

import hdsa
from hdsa._fem.assembly import compile_form, with_fixed_quadrature
from hdsa._fem.discretisation import define, discretise
from hdsa._parallel import Ranks
from hdsa._progress import collected_warnings
from hdsa._readers.meshes import read_mesh


def stated(more, grid=SQUARE, **options):
    problem = Poisson(mesh=grid, more=more, **options)
    data = read_mesh(problem.mesh.file, None) if problem.mesh.file else None
    return define(problem, data, Ranks.split(MPI.COMM_WORLD, 1))


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    return write_halves(tmp_path_factory.mktemp("mesh") / "halves.msh")


def own(model, name, dimension, marker):
    found = mesh.locate_entities(model.mesh, dimension, marker)
    tags = mesh.meshtags(model.mesh, dimension, found, np.full_like(found, 4))
    return ufl.Measure(name, model.mesh, subdomain_data=tags)


def foreign():
    return fem.Function(fem.functionspace(mesh.create_unit_square(MPI.COMM_SELF, 1, 1), ("P", 1)))


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (lambda m: m.dx(3), 3 / 8),
        (lambda m: ufl.dx(3), 3 / 8),
        (lambda m: m.dx(degree=1)("x > 0.5"), 3 / 8),
        (lambda m: m.dx({"regions": {"left": 0, "right": 1}}), 3 / 8),
        (lambda m: m.dx(["left", lambda x: x[0] > 0.7]), 1 / 8 + 7 / 32),
        (lambda m: own(m, "dx", 2, lambda x: x[0] > 0.4)(4), 3 / 8),
        (lambda m: ufl.ds(2), 1 / 2),
        (lambda m: m.ds("x > 1 - 1e-14"), 1),
        (lambda m: own(m, "ds", 1, lambda x: x[0] > 0.9)(4), 1),
        (lambda m: m.dS("seam"), 1 / 2),
        (lambda m: m.measure("x == 0.75"), 3 / 4),
        (lambda m: m.measure(["seam", "xmax"]), 3 / 2),
    ],
)
def test_measures_cover_what_they_name(halves, measure, expected):
    def more(model, u, v, f):
        model.objective(model.vertex_field("x", "x") * measure(model))

    form = stated(more, halves).objectives[-1]
    compiled = compile_form(form, MPI.COMM_WORLD)
    assert fem.assemble_scalar(compiled) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda m, u, v, f: m.residual((f * v - 10) * m.dx), "no test function"),
        (lambda m, u, v, f: m.residual(f * v * m.dx + u**3 * m.ds), "no test function"),
        (lambda m, u, v, f: m.residual(v * v * m.dx), "not linear"),
        (lambda m, u, v, f: m.residual(ufl.TrialFunction(u.function_space) * v * m.dx), "trial"),
        (lambda m, u, v, f: m.residual(u * v * m.dx == f * v * m.dx), "a - L"),
        (lambda m, u, v, f: m.residual(u.dx(0) * v * m.dS), "ufl.avg"),
        (lambda m, u, v, f: m.residual(foreign() * v * m.dx), "another mesh"),
        (lambda m, u, v, f: m.objective(u**2), "needs a measure"),
        (lambda m, u, v, f: m.objective(u * v * m.dx), "no test function"),
        (lambda m, u, v, f: m.objective(u * ufl.dx(2)), "no region 2"),
        (lambda m, u, v, f: m.objective(u * m.dx("x > 2")), "no facet, cell or vertex"),
        (lambda m, u, v, f: m.objective(u * m.ds("x == 0.5")), "inner facets"),
        (lambda m, u, v, f: m.objective(u * own(m, "ds", 1, lambda x: x[0] < 1)(5)), "nothing"),
        (lambda m, u, v, f: m.dirichlet("u", "hypot(x - 0.5, y - 0.5) < 0.3", 0), "`inside`"),
        (lambda m, u, v, f: m.dirichlet("u", lambda x: x[0], 0), "truth values"),
        (lambda m, u, v, f: m.dirichlet("u", "xmin", m.parameter("p", "cells")), "jumps"),
        (lambda m, u, v, f: m.parameter("p", "cells", on="x == 0.5"), "between cells"),
        (lambda m, u, v, f: m.parameter("p", "regions"), "no regions"),
        (lambda m, u, v, f: m.control("g", ("RT", 1)), "Lagrange elements"),
        (lambda m, u, v, f: m.control("g", bounds=("x", 0.5)), "at (0.5, 0)"),
        (lambda m, u, v, f: m.control("g", initial=np.ones(5)), "81 numbers"),
    ],
)
def test_slips_are_refused_as_they_are_stated(more, words):
    with pytest.raises(hdsa.InputError, match=re.escape(words)):
        stated(more)


@pytest.mark.parametrize("degree", [None, 1])
def test_a_rule_of_one_point_spoils_no_other(halves, degree):
    def more(model, u, v, f):
        x = model.vertex_field("x", "x")
        model.objective(x * model.dx(degree=degree) + x**2 * model.dx + x**3 * model.dx)

    form = with_fixed_quadrature(stated(more, halves).objectives[-1])
    assert fem.assemble_scalar(compile_form(form, MPI.COMM_WORLD)) == pytest.approx(13 / 12)


def test_a_condition_that_fixes_nothing_is_refused():
    with pytest.raises(hdsa.InputError, match="fixes nothing"):
        stated(None, element=("DG", 1))


def on_floor(model):
    return model.control("g", on="ymin")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda m, u, v, f: m.residual(on_floor(m) * v * m.dx), "test_forms.py, line .* layer"),
        (lambda m, u, v, f: m.residual(on_floor(m) * v * m.ds), "next to them"),
        (lambda m, u, v, f: m.objective(ufl.grad(on_floor(m)) ** 2 * m.ds("ymin")), "surface_grad"),
        (lambda m, u, v, f: m.objective(on_floor(m).dx(1) * m.ds("ymin")), "surface_grad"),
        (lambda m, u, v, f: m.objective(on_floor(m).dx(0) ** 2 * m.ds("ymin")), None),
        (lambda m, u, v, f: m.dirichlet("u", "0.25 <= x <= 0.375", 1.0), "mostly covers"),
        (lambda m, u, v, f: m.dirichlet("u", "x < 0.3", 1.0), None),
        (lambda m, u, v, f: m.dirichlet("u", "x == 0 or x + y == 2", 1.0), "1 vertices"),
        (lambda m, u, v, f: m.dirichlet("u", "all", 1.0), "no effect"),
        (lambda m, u, v, f: m.parameter("idle"), "'idle' is in no form"),
    ],
)
def test_doubtful_statements_get_one_warning(more, words):
    with collected_warnings() as warnings:
        discretise(stated(more))
    assert [bool(re.search(words, each)) for each in warnings] == [True] * bool(words), warnings


def test_an_allowance_selects_what_it_means(tmp_path):
    result = run(Poisson(mesh=SQUARE, fixed="x < 1e-14 or y > 1 - 1e-14 or y == 0"), tmp_path)
    assert result.summary["objective"] == pytest.approx(0.04932954425)


@pytest.mark.parametrize(
    ("place", "fixed"),
    [
        ({"where": "seam"}, lambda x, y: x == 0.5),
        ({"where": "x == 0.5 or y == 0"}, lambda x, y: (x == 0.5) | (y == 0)),
        ({"where": "x == 0 or y == 0"}, lambda x, y: x * y == 0),
        ({"where": "x == 0.25 and y == 0.5"}, lambda x, y: (x == 0.25) & (y == 0.5)),
        ({"inside": "right"}, lambda x, y: x >= 0.5),
    ],
)
def test_values_are_fixed_inside_the_domain(halves, place, fixed):
    def more(model, u, v, f):
        head = model.cell_field(
            "head", {"regions": {"left": 3, "right": 3}}, inside=place.get("inside")
        )
        model.dirichlet("u", value=head, **place)

    definition = stated(more, halves, fixed=None)
    discretise(definition)
    expected = 3.0 * fixed(*definition.domain.vertices.T)
    assert definition.state.function.x.array == pytest.approx(expected)


def test_a_mapped_element_takes_a_vector_and_is_read_at_points(halves):
    class Flux(hdsa.Problem):
        def define(self, model):
            model.state(q=("BDM", 1), u=("DG", 0))
            model.parameter("p")
            model.guess("q", ["1 + y", "x"])
            model.observe("o", "q", [[0.3, 0.6], [0.9, 0.2]], 0.0, component=0)

    problem = Flux(mesh=halves)
    definition = define(problem, read_mesh(problem.mesh.file, None), Ranks.split(MPI.COMM_WORLD, 1))
    found = definition.observations[0].evaluation @ definition.state.guess
    assert found == pytest.approx([1.6, 1.2])


class Surface(hdsa.Problem):
    def define(self, model):
        u, v = model.state(u=("Lagrange", 1))
        g, k = on_floor(model), model.parameter("k", "scalar", nominal=1.0)
        model.dirichlet("u", "ymax", 0.0)
        model.residual(k * ufl.dot(ufl.grad(u), ufl.grad(v)) * model.dx - g * v * model.ds("ymin"))
        model.objective((u - 1) ** 2 / 2 * model.dx)
        model.objective(1e-3 / 2 * (g**2 + model.surface_grad(g) ** 2) * model.ds("ymin"))


def test_the_surface_gradient_has_no_normal_part(tmp_path):
    # u = g (1 − y), so J = (g²/3 − g + 1)/2 + g²/2000.
    assert run(Surface(mesh=SQUARE), tmp_path).control == pytest.approx(np.full(9, 1.5 / 1.003))


class Mean(hdsa.Problem):
    """u = z + p and c = 2u, whatever the mesh. J = (∫u² − 4)² on an area of 2."""

    def define(self, model):
        (u, c), (v, d) = model.state(u=("Lagrange", 1), c=("Real", 0))
        z, p = (
            model.control("z", "scalar", initial=1.0),
            model.parameter("p", "scalar", nominal=0.25),
        )
        model.residual(((u - z - p) * v + (c - 2 * u) * d) * model.dx)
        model.objective((model.integral(u * c / 2 * model.dx) - 4) ** 2)


def test_a_real_unknown_and_a_function_of_an_integral(tmp_path):
    result = run(Mean(mesh={"box": {"lower": [0, 0], "upper": [2, 1], "cells": [3, 2]}}), tmp_path)
    assert result.control == pytest.approx([2**0.5 - 0.25])
    assert result.predict({"p": 1.0}) == pytest.approx([-1.0])
    assert pyvista.read(tmp_path / "solution.vtu")["c"] == pytest.approx(np.full(12, 2 * 2**0.5))


class Restart(Poisson):
    start: hdsa.Result

    def define(self, model):
        Poisson(mesh=self.mesh, options={"initial": self.start}).define(model)


def test_a_control_starts_from_a_field_an_array_or_a_result(tmp_path):
    def start(initial):
        definition = stated(None, options={"initial": initial})
        return discretise(definition).lagrangian.start.control

    result = run(Poisson(mesh=SQUARE, options={"bounds": (None, "10*x")}), tmp_path)
    x, y, _ = pyvista.read(tmp_path / result.summary["controls"]["f"]["file"]).points.T
    assert max(result.control - 10 * x) == pytest.approx(0)
    assert start(result) == pytest.approx(result.control)
    again = run(Restart(mesh=SQUARE, start=result), tmp_path / "again")
    assert again.summary["study"]["problem"]["start"].startswith("a Python Result")
    for initial in ("x*y", x * y, lambda at: at[0] * at[1]):
        assert start(initial) == pytest.approx(x * y)


class Zoned(hdsa.Problem):
    def define(self, model):
        (q, u), (w, v) = model.state(q=("RT", 1), u=("DG", 0))
        f, k = model.control("f", "cells", inside="left"), model.uncertain("k")
        model.residual((ufl.dot(q, w) / k - u * ufl.div(w) + (ufl.div(q) - f) * v) * model.dx)
        model.objective(((u - 1) ** 2 + 1e-3 * f**2) * model.dx)


def test_regions_are_sums_of_cells_and_both_are_cell_data(halves, tmp_path):
    cells, regions = (
        run(Zoned(mesh=halves, uncertain={"k": {"level": 0.1, "nodes": nodes}}), tmp_path / nodes)
        for nodes in ("cells", "regions")
    )
    left = cells.parameters["k"].points[:, 0] < 0.5
    assert relative_error(regions.predict({"k": [1, 0]}), cells.predict({"k": left})) < 1e-9
    assert regions.parameters["k"].points == pytest.approx(np.array([[0.25, 0.5], [0.75, 0.5]]))
    # The index is per unit of the norm: 16 controls, on cells of the area 1/32.
    change = np.linalg.norm(regions.predict({"k": [1, 0]})) / 32**0.5
    assert regions.parameters["k"].index[0] == pytest.approx(change / 0.5**0.5)
    shown = pyvista.read(tmp_path / "regions" / regions.summary["parameters"]["k"]["file"])
    assert shown.cell_data["sensitivity_index"] == pytest.approx(
        regions.parameters["k"].index[1 - left]
    )
    solution = pyvista.read(tmp_path / "cells" / "solution.vtu")
    assert solution.cell_centers().points[:, :2] == pytest.approx(cells.parameters["k"].points)
    assert solution.cell_data["f"][left] == pytest.approx(cells.control)
    assert solution.cell_data["u"].shape == (32,)
