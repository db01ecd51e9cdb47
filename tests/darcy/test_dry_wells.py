"""A well that pumps from below the aquifer's bottom is warned of."""

import pytest
from support import run

from hdsa_problems.darcy import Darcy


@pytest.mark.parametrize("time", [None, {"end": 4, "steps": 2}], ids=["steady", "in time"])
@pytest.mark.parametrize(("head", "is_dry"), [(6.0, False), (-2.0, True)])
def test_a_target_below_the_bottom(tmp_path, head, is_dry, time):
    problem = Darcy(
        mesh={"box": {"lower": [0, 0], "upper": [400, 400], "cells": [4, 4]}},
        permeability=5,
        aquifer={"top": 20, "bottom": 0},
        smoothing=0.5,
        boundaries={"lake": {"where": "all", "pressure": 10}},
        injectors={"points": [[200, 200]], "radius": 90},
        targets={"points": [[200, 200]], "pressure": head},
        regularization=1e-10,
        uncertain={"permeability": {"level": 0.1}},
        **({"time": time, "storage": 1e-4} if time else {}),
    )
    warnings = run(problem, tmp_path).summary["warnings"]
    assert ["below the aquifer's bottom" in text for text in warnings] == [True] * is_dry
