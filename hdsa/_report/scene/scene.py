"""The ParaView script of an output folder."""

from importlib import resources
from pathlib import Path


def write_scene(into: Path) -> None:
    """Every study gets the same text, so nothing that a user wrote becomes code."""
    script = resources.files("hdsa._report.scene").joinpath("paraview_scene.template")
    into.mkdir(parents=True, exist_ok=True)
    (into / "paraview_scene.py").write_bytes(script.read_bytes())
