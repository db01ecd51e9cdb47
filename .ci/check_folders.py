"""Checks that each folder of the package is small, says its job, and is entered by its door.

Code outside a folder may import only what the folder's `__init__` lists in `__all__`.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "hdsa"
MOST_FILES = 15


def parse(file: Path) -> ast.Module:
    return ast.parse(file.read_text(encoding="utf-8"))


def exports(folder: Path) -> list[str]:
    for node in parse(folder / "__init__.py").body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return ast.literal_eval(node.value)
    return []


def folder_faults(folder: Path) -> Iterator[str]:
    if (count := len(list(folder.glob("*.py")))) > MOST_FILES:
        yield f"holds {count} Python files, and {MOST_FILES} are allowed. Split it by job."
    door = folder / "__init__.py"
    if not (door.exists() and ast.get_docstring(parse(door))):
        yield "needs an __init__.py whose docstring says what its job is."


def imports(file: Path) -> Iterator[tuple[int, str, list[str]]]:
    for node in ast.walk(parse(file)):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            yield node.lineno, module, [alias.name for alias in node.names]


def import_faults(file: Path) -> Iterator[str]:
    for line, module, names in imports(file):
        target = ROOT.joinpath(*module.split("."))
        if module.startswith("."):
            yield f"{line}: a relative import; write the whole name."
        elif not target.is_relative_to(PACKAGE) or target == file.parent:
            continue
        elif target.is_dir():
            for name in sorted(set(names) - set(exports(target))):
                yield f"{line}: {module} does not export {name}."
        elif target.parent not in (file.parent, PACKAGE):
            yield f"{line}: {module} is private; import from {module.rpartition('.')[0]}."


def faults() -> Iterator[str]:
    files = sorted(PACKAGE.rglob("*.py"))
    for folder in sorted({file.parent for file in files}):
        yield from (f"{folder.relative_to(ROOT)} {fault}" for fault in folder_faults(folder))
    for file in (file for file in files if file.name != "__main__.py"):
        yield from (f"{file.relative_to(ROOT)}:{fault}" for fault in import_faults(file))


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
