"""The library on several ranks, without optional packages, and as its manual shows it."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import on_shared_ranks, run_program

HERE = Path(__file__).parent

ONLY_NUMPY_AND_SCIPY = """
import sys

class Gate:
    def find_spec(self, name, path=None, target=None):
        top = name.partition(".")[0]
        allowed = {"hdsa", "numpy", "scipy", *sys.stdlib_module_names}
        if top not in allowed and not top.startswith("_sysconfigdata"):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Gate())
import hdsa

print(hdsa.gsvd([[3, 0], [0, 1]], [[4, 0], [0, 1]], tolerance=0.1).sigma.round(9).tolist())
"""


def output_of(*command):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, HERE.parents[:2]))}
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@on_shared_ranks
def test_three_ranks_agree_with_one():
    if not (find_spec("mpi4py") and find_spec("petsc4py")):
        pytest.skip("needs mpi4py and petsc4py")
    assert run_program(HERE / "on_three_ranks.py", 3) == ["agrees\n"] * 3


def test_numpy_and_scipy_are_enough():
    assert output_of(sys.executable, "-c", ONLY_NUMPY_AND_SCIPY).strip() == "[6.0, 1.0]"


def test_the_manuals_samples_print_what_it_says(capsys):
    manual = (HERE.parents[1] / "docs" / "gsvd.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised and capsys.readouterr().out.splitlines() == promised
