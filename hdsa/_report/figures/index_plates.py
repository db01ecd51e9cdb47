"""The figures that say which uncertainty matters, and where."""

import numpy as np

from hdsa._report.drawing import Colours
from hdsa._report.findings import Summary, short
from hdsa._report.geometry import Field
from hdsa._report.pictures import Plate, View, Viewer, charts, solids
from hdsa._report.stored import Stored, VtuFile

_INDEX = "sensitivity_index"
# The ratio, between coarse and fine parts of a mesh, from which cell size distorts the picture.
_GRADED_FROM = 1.8


def ranking_plate(summary: Summary) -> Plate:
    """A panel for each group of quantities whose set indices have one unit."""
    views: list[View] = []
    for title, group in summary.groups.items():
        names = [name + " †" * entry.grows for name, entry in group]
        values = np.array([entry.set_index for _, entry in group])
        title = (
            f"Influence {title}" if len(summary.groups) > 1 else "Influence on the optimal control"
        )
        views.append(charts.bars(title, "set index", names, values))
    caption = (
        "A set index is the furthest that the optimal control moves when one quantity alone is "
    )
    if summary.spread is not None:
        caption += "perturbed by one standard deviation, in the pattern that has the most effect."
    else:
        caption += (
            "perturbed by unit size. It includes the level of uncertainty that the study gives "
            "that quantity, if any, and size is the L² norm over the quantity's own domain (for "
            "separate values, the Euclidean norm)."
        )
    if len(views) > 1:
        caption += " The panels have different units, and cannot be compared."
    return Plate("set_indices", caption, views)


def index_plate(stored: Stored, name: str, stem: str) -> Plate | None:
    """None if the quantity has no effect, or is a single number."""
    file, entry = stored.parameters[name], stored.summary.parameters[name]
    own = stored.field(file, _INDEX) if file.is_on_cells(_INDEX) else Field(file.mesh, file[_INDEX])
    if entry.count == 1 or not own.values.any():
        return None
    viewer, title = Viewer(stored.domain, entry.kind, own.peak), f"Sensitivity to {short(name)}"
    colours = Colours.of_index("local index", own.values)
    has_interval = stored.summary.analysis.certainty == "interval"
    lower, upper = (stored.field(file, f"{_INDEX}_{end}").values for end in ("lower", "upper"))
    ends = (lower, upper) if has_interval else None
    views, remarks = _nominal(stored, name, viewer)
    views.append(viewer.show(title, stored.field(file, _INDEX), colours, True, ends))
    if entry.kind == "points":
        views.append(viewer.listing(title, own, colours.label, ends))
    is_field = entry.kind in ("field", "boundary")
    if is_field and file.mesh.dimension == 3:
        views.append(solids.hot_spots(own, colours, stored.domain))
    if is_field and _is_graded(file):
        density = stored.field(file, "sensitivity_density")
        scale = Colours.of_index("density", density.values)
        views.append(
            Viewer(stored.domain).show(f"Sensitivity density of {short(name)}", density, scale)
        )
        remarks.append(
            "The cells differ in size, and a larger cell has a larger local index. The density is "
            "the effect for each unit of length, area or volume, which does not depend on that."
        )
    key = _key(file, has_interval) if is_field or file.mesh.dimension == 0 else ""
    caption = [f"Where the optimal control is sensitive to “{name}”.", key]
    return Plate(f"index_{stem}", " ".join(filter(None, caption + remarks)), views)


def _key(file: VtuFile, has_interval: bool) -> str:
    """What the marks in the pictures of this quantity mean."""
    mesh = file.mesh
    if mesh.dimension == 0:
        return "Dark lines are 95 % intervals." if has_interval else ""
    if len(mesh.axes) == 1:
        return (
            "A band, which may be thinner than the line, is the 95 % interval."
            if has_interval
            else ""
        )
    if mesh.dimension == 3:
        return "The slices pass through the largest index, which a ring marks."
    if len(mesh.axes) == 3:
        return "The boundary is seen from the side of its largest index."
    return "The ring marks the largest index."


def _nominal(stored: Stored, name: str, viewer: Viewer) -> tuple[list[View], list[str]]:
    """A picture of the nominal field; or, if it is uniform, a sentence."""
    if "nominal" in stored.parameters[name]:
        file, array = stored.parameters[name], "nominal"
    elif name in stored.summary.solution.fields:
        file, array, viewer = stored.solution, name, Viewer(stored.domain, focus=viewer.focus)
    else:
        return [], []
    field, what = stored.field(file, array), "magnitude" if file[array].ndim > 1 else "value"
    if field.is_uniform:
        value = stored.labels.after(name, f"{np.nanmax(field.values):.4g}")
        return [], [f"The nominal {what} is {value} throughout."]
    colours = Colours.of_coefficient(stored.labels.of(name, f"nominal {what}"), field.values)
    return [viewer.show(f"Nominal {short(name)}", field, colours)], []


def _is_graded(file: VtuFile) -> bool:
    """The density over the index goes as one over the root of the size of the cells at a point."""
    index, mesh = file[_INDEX], file.mesh
    corners = np.arange(len(index)) if file.is_on_cells(_INDEX) else mesh.cells.ravel()
    cells_at = np.bincount(corners, minlength=len(index))
    # Points on the rim have fewer cells, on the most even of meshes.
    inner = (index > 0) & (cells_at >= np.median(cells_at))
    if not inner.any():
        return False
    coarse, fine = np.quantile(file["sensitivity_density"][inner] / index[inner], [0.05, 0.95])
    return bool(fine > _GRADED_FROM * coarse)
