"""Fields that a Python program gives as functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dolfinx import geometry

from hdsa._collective import together
from hdsa._errors import InputError
from hdsa._operators import Array
from hdsa._progress import warn
from hdsa._results import in_three_dimensions

# How far outside a Function's mesh a point may lie, as shares of its largest cell: by rounding,
# and because two meshes of a curved boundary differ.
_ROUNDING, _CURVATURE = 1e-6, 0.25


def called(function: Callable[[Array], Any], points: Array) -> Array:
    """A function of x, which is indexed [axis, point] and has three axes, as in DOLFINx."""
    try:
        values = np.asarray(function(in_three_dimensions(points).T.copy()), dtype=float)
    except Exception as error:
        raise InputError(
            f"the function fails with {type(error).__name__}: {error}. It is called with an "
            "array whose rows x[0], x[1] and x[2] hold the coordinates of many points."
        ) from error
    if values.shape not in ((), (len(points),), (1, len(points))):
        raise InputError(
            f"the function returns an array of shape {values.shape} for {len(points)} points. "
            "Return one number a point; for a vector, give a list of one function a component."
        )
    return np.broadcast_to(values.ravel(), len(points)).copy()


def function_values(function: Any, points: Array) -> Array:
    """A DOLFINx Function on any mesh; NaN outside it. Collective over the ranks of that mesh."""
    if function.ufl_shape:
        raise InputError("the Function has several components. Give a list of its `sub(i)`.")
    mesh = function.function_space.mesh
    corners = mesh.geometry.x[mesh.geometry.dofmaps[0]]
    size = max(mesh.comm.allgather(float(np.ptp(corners, axis=1).max(initial=0))))
    points = in_three_dimensions(points).astype(mesh.geometry.x.dtype)
    values, outside = _evaluate(function, points, _ROUNDING * size)
    if mesh.comm.allreduce(int(outside.sum())):
        values[outside], _ = _evaluate(function, points[outside], _CURVATURE * size)
        warn(f"The Function {function.name} is extrapolated to points just outside its mesh.")
    return values


def _evaluate(function: Any, points: Array, padding: float) -> tuple[Array, Array]:
    """The values, and which points no rank holds."""
    mesh = function.function_space.mesh
    found = geometry.determine_point_ownership(mesh, np.ascontiguousarray(points), padding)
    with together(mesh.comm):
        answers = function.eval(found.dest_points, found.dest_cells).ravel()
    asker, owner = np.asarray(found.dest_owner), np.asarray(found.src_owner)
    replies = mesh.comm.alltoall([answers[asker == rank] for rank in range(mesh.comm.size)])
    values = np.full(len(points), np.nan)
    for rank, reply in enumerate(replies):
        values[owner == rank] = reply
    return values, owner < 0
