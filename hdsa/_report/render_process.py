"""A script that renders the pickled jobs on standard input into the .npz file that it is given.

A job has the `size` and `half_height` of its picture, 256 `colours`, and `parts`. A part is a mesh
with `values` from 0 to 1: a surface, or a solid of which what lies `above` a value is drawn.
"""

import pickle
import resource
import sys
from typing import Any

import numpy as np

_SOLID_CELLS = {4: 10, 8: 12}  # VTK's numbers, by the count of corners


def _add_surface(plotter: Any, part: dict[str, Any], colours: Any) -> None:
    import pyvista

    surface = pyvista.PolyData.from_regular_faces(part["points"], part["cells"])
    (surface.cell_data if part["on_cells"] else surface.point_data)["values"] = part["values"]
    # Unlit, so that each colour is the one on the colour bar.
    plotter.add_mesh(surface, cmap=colours, lighting=False, show_scalar_bar=False)
    edges = surface.extract_feature_edges(manifold_edges=False, clear_data=True)
    if edges.n_cells:
        plotter.add_mesh(edges, color="#c9ced6", line_width=2, lighting=False)


def _add_body(plotter: Any, part: dict[str, Any], colours: Any) -> None:
    import pyvista

    cells = {_SOLID_CELLS[part["cells"].shape[1]]: part["cells"]}
    grid = pyvista.UnstructuredGrid(cells, part["points"])
    grid.point_data["values"] = part["values"]
    body = grid.clip_scalar(value=part["above"], invert=False)
    look = {"ambient": 0.45, "diffuse": 0.6, "smooth_shading": True, "split_sharp_edges": True}
    if body.n_cells:
        plotter.add_mesh(
            body,
            cmap=colours,
            opacity=part["opacity"],
            show_scalar_bar=False,
            feature_angle=70,
            **look,
        )


def _render(plotter: Any, job: dict[str, Any]) -> Any:
    import pyvista

    colours = pyvista.LookupTable(values=job["colours"], scalar_range=(0, 1))
    plotter.clear_actors()
    plotter.window_size = job["size"]
    for part in job["parts"]:
        (_add_body if "above" in part else _add_surface)(plotter, part, colours)
    plotter.camera_position = [(0, 0, 4), (0, 0, 0), (0, 1, 0)]
    camera = plotter.camera
    camera.parallel_projection, camera.parallel_scale = True, job["half_height"]
    camera.clipping_range = (2, 6)
    plotter.render()
    return plotter.screenshot(transparent_background=True)


def main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import pyvista

    jobs = pickle.load(sys.stdin.buffer)
    plotter = pyvista.Plotter(off_screen=True)
    plotter.disable_anti_aliasing()  # The images are large, and are scaled down.
    np.savez(sys.argv[1], *(_render(plotter, job) for job in jobs))
    plotter.close()


if __name__ == "__main__":
    main()
