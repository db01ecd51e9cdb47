"""Every public name is in the reference, and its docstring says whether it is collective."""

import ast
import inspect
import re
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import pytest
from support import ROOT

import hdsa

REFERENCE = (ROOT / "docs" / "api.md").read_text()
# With the classes that have no name in hdsa, but which its functions return.
LISTED = re.findall(r"^\.\. auto(?:function|class|exception|data):: ([\w.]+)", REFERENCE, re.M)
PUBLIC = [f"hdsa.linalg.{name}" for name in hdsa.linalg.__all__]


@cache
def assigned(file, within=None):
    """The text after each assignment of a module, or of a class in it, or None."""
    body = ast.parse(Path(file).read_text(encoding="utf-8")).body
    if within:
        (body,) = (each.body for each in body if getattr(each, "name", None) == within)
    return {
        ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0]): (
            after.value.value if isinstance(after, ast.Expr) else None
        )
        for node, after in pairwise([*body, None])
        if isinstance(node, ast.Assign | ast.AnnAssign)
    }


def docstrings(path):
    """Its own, and those of its public methods and properties."""
    module, _, name = path.rpartition(".")
    module = __import__(module, fromlist=[name])
    found = getattr(module, name)
    if not (inspect.isclass(found) or inspect.isfunction(found)):
        return {path: assigned(module.__file__)[name]}
    texts = {path: found.__doc__}
    for owner in found.__mro__ if inspect.isclass(found) else ():
        for key, member in vars(owner).items() if owner.__module__.startswith("hdsa") else ():
            is_called = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if is_called and not key.startswith(("_", "model_")):
                texts[f"{path}.{key}"] = getattr(owner, key).__doc__
    return texts


def test_the_reference_lists_every_name():
    listed = {path.rpartition(".")[2] for path in LISTED + PUBLIC}
    assert set(hdsa.__all__) - listed == {"__version__"} and "__version__" in REFERENCE
    assert ".. automodule:: hdsa.linalg" in REFERENCE


@pytest.mark.parametrize("path", LISTED + PUBLIC)
def test_it_says_whether_it_is_collective(path):
    silent = [key for key, text in docstrings(path).items() if "ollective" not in (text or "")]
    assert silent == []


@pytest.mark.parametrize("path", LISTED + PUBLIC)
def test_its_attributes_are_documented(path):
    module, _, name = path.rpartition(".")
    found = getattr(__import__(module, fromlist=[name]), name)
    texts = assigned(inspect.getfile(found), name) if inspect.isclass(found) else {}
    bare = [key for key, text in texts.items() if not (text or key.startswith(("_", "model_")))]
    assert bare == []
