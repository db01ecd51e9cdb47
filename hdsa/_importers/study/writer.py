"""Writing an imported study as commented YAML, a mesh and tables."""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._errors import InputError
from hdsa._importers.study.imported import STUDY, YOURS, Imported, Key
from hdsa._results import write_csv, write_vtu

_MESH = "mesh.vtu"
_WIDTH = 100
_NOT_TEXT = ("true", "false", "null", "yes", "no", "on", "off")


def write_study(imported: Imported, folder: Path) -> None:
    """Nothing is overwritten. The study comes last, so that it never lacks one of its files."""
    for name in [STUDY, *imported.tables, *([_MESH] if imported.mesh else [])]:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Move it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if imported.mesh:
        write_vtu(folder / _MESH, imported.mesh, None)
    rewrite_study(imported, folder)


def rewrite_study(imported: Imported, folder: Path) -> None:
    """All but the mesh."""
    for name, rows in imported.tables.items():
        write_csv(
            folder / name, ({_cell(key): _cell(each) for key, each in row.items()} for row in rows)
        )
    (folder / STUDY).write_text("\n".join([*_lines(imported), ""]), encoding="utf-8")


def printable(text: str) -> str:
    """A model's own words, unable to end a comment or to steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def _cell(value: Any) -> Any:
    """The reader of tables would take these names for a comment, or for a spreadsheet's sum."""
    is_taken = isinstance(value, str) and re.fullmatch(
        r"#.*|(grand |sub)?(totals?|totale|sum|summe|somme|suma|gesamt|average|mean):?", value, re.I
    )
    return f"well {value}" if is_taken else value


def _lines(imported: Imported) -> Iterator[str]:
    yield from _comment(imported.title)
    yield from _comment(
        f"It runs as it stands. The model says nothing of your aims and doubts, so each key marked "
        f"{YOURS[:-1]} holds only a first guess."
    )
    for heading, items in imported.remarks.items():
        yield from ("#", f"# {heading}:")
        for item in items:
            yield from _comment(item, "# - ", "#   ")
    mesh = [Key("mesh", {"file": _MESH})] if imported.mesh else []
    problem = Key("problem", [Key("type", "darcy"), *mesh, *imported.problem])
    units = [Key("units", imported.units)] if imported.units else []
    yield from _block([problem, Key("output", [Key("folder", "results"), *units])], "")


def _block(keys: list[Key], indent: str) -> Iterator[str]:
    for key in keys:
        if not indent or (key.comment and len(indent) == 2):
            yield ""
        yield from _comment(key.comment, f"{indent}# ", f"{indent}# ")
        if isinstance(key.value, list) and key.value and isinstance(key.value[0], Key):
            yield f"{indent}{_flow(key.name)}:"
            yield from _block(key.value, f"{indent}  ")
        else:
            yield f"{indent}{_flow(key.name)}: {_flow(key.value)}"


def _comment(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
    )


def _flow(value: Any) -> str:
    """YAML on one line. Text is quoted unless it can only be read as text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(key)}: {_flow(each)}' for key, each in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, float):
        return f"{value:.15g}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z_][\w.=-]*", value, re.ASCII)
    return value if is_plain and value.lower() not in _NOT_TEXT else json.dumps(value)
