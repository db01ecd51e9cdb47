"""From an output folder to its report."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hdsa._operators import Array
from hdsa._progress import counted, log, task
from hdsa._report.drawing import Panel, Picture, RenderError, compose, house_style, render, save
from hdsa._report.figures import (
    index_plate,
    measure_plates,
    mode_plates,
    optimum_plates,
    ranking_plate,
    sample_plates,
    sampled_index_plates,
    spectrum_plates,
    spread_plates,
)
from hdsa._report.page.page import Contents, page
from hdsa._report.pictures import Plate, Solid
from hdsa._report.stored import Stored
from hdsa._results import file_stems


@task("drawing the report")
def write_report(folder: Path, into: Path) -> None:
    """Read the finished results in `folder`, and write report.html and figures/ into `into`."""
    stored = Stored(folder)
    contents = plan(stored)
    (into / "figures").mkdir(parents=True, exist_ok=True)
    pictures, failure = draw(contents.plates, into / "figures")
    (into / "report.html").write_text(page(stored, contents, pictures, failure), encoding="utf-8")


def plan(stored: Stored) -> Contents:
    summary = stored.summary
    stems = file_stems(summary.parameters)
    return Contents(
        samples=sample_plates(stored),
        sampled_indices=sampled_index_plates(stored),
        spread=spread_plates(stored),
        measure=measure_plates(stored),
        ranking=ranking_plate(summary),
        indices={name: index_plate(stored, name, stems[name]) for name, _ in summary.ranking},
        spectrum=spectrum_plates(summary),
        modes=mode_plates(stored),
        optimum=optimum_plates(stored),
    )


@house_style()
def draw(plates: list[Plate], into: Path) -> tuple[dict[str, Picture], str]:
    """The picture of each plate, and why PyVista failed if it did."""
    solids = [view for plate in plates for view in plate.views if isinstance(view, Solid)]
    flat = [plate for plate in plates if all(isinstance(view, Panel) for view in plate.views)]
    with ThreadPoolExecutor(1) as pool:
        rendering = pool.submit(render, [solid.job() for solid in solids])
        pictures = {
            plate.stem: _save(plate, {}, into) for plate in counted("figures", flat, len(flat))
        }
        try:
            images, failure = dict(zip(solids, rendering.result(), strict=True)), ""
        except RenderError as error:
            images, failure = {}, str(error)
            log.info(f"PyVista {failure}; the report shows flat slices")
    rest = (plate for plate in plates if plate.stem not in pictures)
    return pictures | {plate.stem: _save(plate, images, into) for plate in rest}, failure


def _save(plate: Plate, images: dict[Solid, Array], into: Path) -> Picture:
    panels = []
    for view in plate.views:
        if isinstance(view, Panel):
            panels.append(view)
        else:
            panels += [view.panel(images[view])] if images else view.flat()
    return save(compose(panels), into / f"{plate.stem}.png")
