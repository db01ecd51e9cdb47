"""`hdsa`, where PETSc has only the packages that the first argument lists."""

import sys
from unittest import mock

from hdsa._cli.main import main

with mock.patch("hdsa._solvers.direct._has", sys.argv[1].split(",").__contains__):
    print(f"status {main(sys.argv[2:])}")
