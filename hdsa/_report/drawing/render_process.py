"""A script that renders pictures: render_process.py JOBS.pickle IMAGES.npz

A job has the `size` and `half_height` of its picture, 256 `colours`, `guides` (the ends of lines)
and `parts`. A part is a mesh of polygons or of loose points, with `values` from 0 to 1.
"""

import gc
import pickle
import resource
import sys
from pathlib import Path
from typing import Any

import numpy as np

_LARGEST_RADIUS = 0.042
# Towards the eye, which keeps a line from sinking into the surface that it lies on.
_LIFT = 0.004


def _add_lines(plotter: Any, lines: Any) -> None:
    plotter.add_mesh(lines, color="#7d8794", line_width=2, lighting=False)


def _add_surface(plotter: Any, part: dict[str, Any], colours: Any) -> None:
    import pyvista

    surface = pyvista.PolyData.from_regular_faces(part["points"], part["cells"])
    (surface.cell_data if part["on_cells"] else surface.point_data)["values"] = part["values"]
    # Unlit, so that each colour is the one on the colour bar.
    plotter.add_mesh(surface, cmap=colours, lighting=False, show_scalar_bar=False)
    edges = surface.extract_feature_edges(manifold_edges=False, clear_data=True)
    if edges.n_cells:
        _add_lines(plotter, edges.translate((0, 0, _LIFT)))


def _add_balls(plotter: Any, part: dict[str, Any], colours: Any) -> None:
    import pyvista

    centres = pyvista.PolyData(part["points"])
    centres["values"], centres["size"] = part["values"], part["values"] ** 1.3
    ball = pyvista.Sphere(radius=_LARGEST_RADIUS, theta_resolution=14, phi_resolution=14)
    balls = centres.glyph(scale="size", orient=False, geom=ball)
    look = {"ambient": 0.5, "diffuse": 0.55, "show_scalar_bar": False}
    plotter.add_mesh(balls, scalars="values", cmap=colours, **look).prop.interpolation = "phong"


def _render(plotter: Any, job: dict[str, Any]) -> Any:
    import pyvista

    colours = pyvista.LookupTable(values=job["colours"], scalar_range=(0, 1))
    plotter.clear_actors()
    plotter.window_size = job["size"]
    for part in job["parts"]:
        (_add_balls if part["cells"].shape[1] == 1 else _add_surface)(plotter, part, colours)
    if job["guides"] is not None:
        _add_lines(plotter, pyvista.line_segments_from_points(job["guides"] + [0, 0, _LIFT]))
    plotter.camera_position = [(0, 0, 4), (0, 0, 0), (0, 1, 0)]
    camera = plotter.camera
    camera.parallel_projection, camera.parallel_scale = True, job["half_height"]
    camera.clipping_range = (2, 6)
    plotter.suppress_rendering = False
    plotter.render()
    image = plotter.screenshot(transparent_background=True)
    plotter.suppress_rendering = True  # Or each change above would draw the picture again.
    return image


def main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Most of this process is imports, among which searches for cycles would find nothing.
    gc.disable()
    import pyvista

    jobs = pickle.loads(Path(sys.argv[1]).read_bytes())
    plotter = pyvista.Plotter(off_screen=True)
    gc.freeze()
    gc.enable()
    plotter.disable_anti_aliasing()  # The images are large, and are scaled down.
    np.savez(sys.argv[2], *(_render(plotter, job) for job in jobs))
    plotter.close()


if __name__ == "__main__":
    main()
