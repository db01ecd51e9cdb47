"""Uses hdsa as on a laptop that has no DOLFINx, on the output folder in its argument."""

import sys

import numpy as np

sys.modules.update(dict.fromkeys(["dolfinx", "ufl", "basix", "petsc4py", "mpi4py"]))

import hdsa  # noqa: E402
from hdsa._cli.main import main  # noqa: E402

result = hdsa.load(sys.argv[1])
assert result.predict({"left": 1.0}).shape == result.control.shape
assert result.parameters["left"].index.max() > 0
assert hdsa.analyze_kkt(np.eye(2), np.eye(2), np.eye(2)).singular_values[0] == 1
assert main(["run", "study.yaml"]) == 2
