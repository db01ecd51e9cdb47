"""Draws the gallery and the valley again: python docs/site/pictures.py

Each picture is a choice of panels from the study's own report. A study runs only if its output
folder under results/ is missing.
"""

from pathlib import Path

import hdsa
from hdsa._cli.main import main
from hdsa._report.drawing import compose, house_style
from hdsa._report.page.build import plan
from hdsa._report.stored import Stored

DOCS = Path(__file__).parents[1]
PANELS = {
    "aquifer": ["Optimal injectors", "Worth of knowing permeability"],
    "seasonal_aquifer": ["Mill", "Orchard", "Quarry", "Ridge"],
    "reaction_diffusion": ["Optimal heating", "Sensitivity to diffusivity"],
    "source_inversion": ["Optimal source", "Sensitivity to velocity"],
    "plume": ["Optimal release", "Spread of release"],
    "permeability_inversion": ["Optimal log_permeability", "Sensitivity to recharge"],
    "elasticity": ["Optimal thickness", "Spread of thickness"],
    "stokes": ["Controlled velocity", "Sensitivity to viscosity"],
    "valley": ["Controlled pressure", "Worth of knowing permeability"],
}


def results(name: str) -> Path:
    folder, study = Path("results", name), DOCS.parent / "configs" / f"{name}.yaml"
    if not folder.exists():
        if name == "valley":
            main(["init", str(folder), "--from", str(DOCS / "examples/valley/mfsim.nam")])
            study = folder / "study.yaml"
        hdsa.run(study, output=folder, overrides={"output.report": False})
    return folder


for name, titles in PANELS.items():
    plates = reversed(plan(Stored(results(name))).plates)
    panels = {view.title: view for plate in plates for view in plate.views}
    with house_style():
        figure = compose([panels[title] for title in titles])
        figure.savefig(DOCS / "images" / f"{name}.webp", dpi=130, pil_kwargs={"quality": 92})
