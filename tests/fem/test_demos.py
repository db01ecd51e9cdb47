"""The usual demos of FEniCS, stated as their users would: any element, any space, any ranks."""

from pathlib import Path

import numpy as np
import pytest
import pyvista
from fem.form_tools import write_halves
from support import assert_same_results, flags, on_shared_ranks, run, run_commands

import hdsa

NAMES = [
    "MixedPoisson",
    "Biharmonic",
    "StokesBoundaryControl",
    "Cavity",
    "Hyperelastic",
    "PureNeumann",
    "Maxwell",
    "Stress",
]


def study(name, folder):
    mesh, file = write_halves(folder / "halves.msh"), Path(__file__).with_name("demos.py")
    (folder / "study.yaml").write_text(f"problem:\n  type: {file}:{name}\n  mesh: {mesh}\n")
    return folder / "study.yaml"


@on_shared_ranks
@pytest.mark.parametrize("name", NAMES)
def test_demo_is_differentiated_and_written_alike_on_any_ranks(name, tmp_path):
    file, one, three = study(name, tmp_path), tmp_path / "one", tmp_path / "three"
    checks = hdsa.verify(file)
    assert all(check.passed for check in checks), checks
    expected = run(file, one)
    assert expected.summary["warnings"] == []
    (answer,) = run_commands([["run", file, "--output", three, *flags({"solver.groups": 1})]], 3)
    assert answer["status"] == [0, 0, 0], answer
    assert_same_results(hdsa.load(three), expected, 1e-6)
    for path in one.rglob("*.vtu"):
        ours, theirs = pyvista.read(path), pyvista.read(three / path.relative_to(one))
        for array in (each for each in ours.array_names if "singular" not in each):
            scale = np.abs(ours[array]).max()
            np.testing.assert_allclose(theirs[array], ours[array], atol=1e-6 * scale + 1e-12)
