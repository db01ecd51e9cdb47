"""Every public name is in the reference, and its docstring says whether it is collective."""

import ast
import inspect
import re
from functools import cached_property
from importlib import import_module
from itertools import pairwise

import pytest
from support import ROOT

import hdsa

REFERENCE = (ROOT / "docs" / "api.md").read_text()
# With the classes that have no name in hdsa, but which its functions return.
LISTED = re.findall(r"^\.\. auto(?:function|class|exception):: ([\w.]+)", REFERENCE, re.M)
PUBLIC = [f"hdsa.linalg.{name}" for name in hdsa.linalg.__all__]


def named(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def attributes(kind):
    """The text after each assignment in a class, or None."""
    body = ast.parse(inspect.getsource(kind)).body[0].body
    return {
        ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0]): (
            after.value.value if isinstance(after, ast.Expr) else None
        )
        for node, after in pairwise([*body, None])
        if isinstance(node, ast.Assign | ast.AnnAssign)
    }


def docstrings(path):
    """Its own, and those of its public methods and properties."""
    found = named(path)
    texts = {path: found.__doc__}
    for owner in found.__mro__ if inspect.isclass(found) else ():
        for key, member in vars(owner).items() if owner.__module__.startswith("hdsa") else ():
            is_called = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if is_called and not key.startswith(("_", "model_")):
                texts[f"{path}.{key}"] = getattr(owner, key).__doc__
    return texts


def test_the_reference_lists_every_name():
    listed = {path.rpartition(".")[2] for path in LISTED + PUBLIC}
    described = re.findall(r"^\.\. py:data:: (\w+)\n\n.*collective", REFERENCE, re.M)
    assert set(hdsa.__all__) - listed == set(described)
    assert ".. automodule:: hdsa.linalg" in REFERENCE


@pytest.mark.parametrize("path", LISTED + PUBLIC)
def test_it_says_whether_it_is_collective(path):
    silent = [key for key, text in docstrings(path).items() if "ollective" not in (text or "")]
    assert silent == []


@pytest.mark.parametrize("path", LISTED + PUBLIC)
def test_its_attributes_are_documented(path):
    texts = attributes(named(path)) if inspect.isclass(named(path)) else {}
    bare = [key for key, text in texts.items() if not (text or key.startswith(("_", "model_")))]
    assert bare == []
    # The site would take what stands before a colon for the attribute's type.
    assert [key for key, text in texts.items() if ": " in (text or "").partition("\n")[0]] == []
