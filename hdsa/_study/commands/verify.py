"""Running the checks of the optimality layer on a study."""

import numpy as np

from hdsa._operators import Comm
from hdsa._optimality.derivative import Check, verify_derivative
from hdsa._settings import Study
from hdsa._study.stages import find_optimum, prepare


def verify_study(study: Study, world: Comm) -> list[Check]:
    """Collective."""
    prepared = prepare(study, world)
    parameters = prepared.problem.lagrangian.unknowns.parameters
    masks = {name: np.zeros(parameters.layout.local_size) for name in parameters.ranges}
    for name, mask in masks.items():
        mask[parameters.rows_of(name)] = 1
    _, optimum = find_optimum(prepared.system)
    return verify_derivative(prepared.system, optimum, masks, study.analysis.seed)
