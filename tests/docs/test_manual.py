"""The manual says what the product does."""

import io
import re
import shlex
import shutil
import sys
from contextlib import chdir, redirect_stdout
from unittest import mock

import pytest
from support import ROOT, launch, on_shared_ranks, run_commands

from hdsa._cli.main import main
from hdsa._readers.yaml.yaml_file import parse_yaml_value
from hdsa._settings.registry import registered_problems
from hdsa._settings.schema import study_schema
from hdsa._settings.study import Sections, load_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def samples(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), flags=re.DOTALL)


def run_samples(blocks, folder):
    """Returns what they print."""
    with chdir(folder), redirect_stdout(io.StringIO()) as printed:
        for language, text in blocks:
            if language == "yaml":
                (folder / "study.yaml").write_text(text)
            elif language == "python":
                with mock.patch.object(sys, "path", [str(folder), *sys.path]):
                    exec(text, {"__name__": "__main__"})
            elif language == "sh":
                for line in text.replace("\\\n", "").splitlines():
                    run_line(line)
    return printed.getvalue()


def run_line(line):
    """A plain call of hdsa runs in a process that has started already; the rest in a shell."""
    match shlex.split(line, comments=True) if not re.search(r"[|<>&;$]", line) else None:
        case ["hdsa", *arguments]:
            assert main(arguments) == 0, line
        case ["mpirun", "-n", ranks, "hdsa", *arguments]:
            (answer,) = run_commands([arguments], int(ranks))
            assert not any(answer["status"]), f"{line}\n{answer['err']}"
            print(*answer["out"], sep="", end="")
        case _:
            done = launch(["sh", "-ec", line])
            assert done.returncode == 0, f"{line}\n{done.stderr}"
            print(done.stdout, end="")


@on_shared_ranks
def test_readme(tmp_path):
    (_, make), *others = samples("README.md")
    # `make test` is what runs this, and tests/problems verifies the study of `make run`.
    planned = launch(["sh", "-ec", make.replace("make ", "make --dry-run ")], cwd=ROOT)
    assert "hdsa run configs/darcy_spread.yaml" in planned.stdout
    assert "pytest" in planned.stdout
    run_samples(others, tmp_path)
    assert (tmp_path / "results" / "study" / "report.html").exists()


@on_shared_ranks
def test_tutorial(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    blocks = samples("docs/tutorial.md")
    printed = run_samples(blocks, tmp_path)
    assert dict(blocks)["text"] in printed
    assert "North" in (tmp_path / "mine" / "tables" / "injectors.csv").read_text()
    assert (tmp_path / "parallel" / "report.html").exists()


def test_your_model(tmp_path):
    pytest.importorskip("flopy")
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    blocks = samples("docs/your-model.md")
    assert dict(blocks)["text"] in run_samples(blocks, tmp_path)


def test_own_problem(tmp_path):
    (_, problem), (_, study), *others = samples("docs/own-problem.md")
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    assert (problem, study) == tuple(
        (tmp_path / f"plate.{end}").read_text() for end in ("py", "yaml")
    )
    assert "All checks passed" in run_samples(others, tmp_path)


def fragments(page):
    """Its examples that start at a study's top level, each laid over the tutorial's study."""
    for language, text in samples(page):
        if language == "yaml" and text.startswith(
            tuple(f"{key}:" for key in Sections.model_fields)
        ):
            sections = parse_yaml_value(text)
            problem = sections.pop("problem", {})
            if "type" in problem:
                yield sections | {"problem": {"mesh": {"file": "any.msh"}} | problem}
            else:
                yield sections | {f"problem.{key}": value for key, value in problem.items()}


def test_the_examples_have_valid_keys():
    pages = [page for page in PAGES if page.name != "own-problem.md"]  # That one is run whole.
    found = [each for page in pages for each in fragments(page)]
    assert len(found) > 20
    for overrides in found:
        load_study(ROOT / "hdsa" / "_cli" / "example.yaml", overrides)


def test_the_gallery_has_a_small_picture_of_each_problem():
    shown = re.findall(r"hdsa run configs/(\w+)\.yaml", (ROOT / "docs" / "gallery.md").read_text())
    types = {load_study(ROOT / "configs" / f"{name}.yaml").type for name in shown}
    assert types == set(registered_problems())
    assert all((ROOT / "docs" / "images" / f"{name}.webp").stat().st_size < 100e3 for name in shown)


def documented_keys():
    """By section of the schema, each key's default as the manual gives it."""
    text = "\n".join(page.read_text() for page in PAGES)
    return {
        section: dict(re.findall(r"^\| `(\w+)` \| *`?([^|`]*)`? *\|", table, flags=re.MULTILINE))
        for section, table in re.findall(r"<!-- keys: (.+) -->\n((?:\|.*\n)+)", text)
    }


def test_the_reference_matches_the_schema():
    schema, documented = study_schema(), documented_keys()
    sections = {schema["title"]: schema, **schema["$defs"]}
    sections = {name: section for name, section in sections.items() if "properties" in section}
    assert set(documented) == set(sections)
    for name, section in sections.items():
        keys = {
            k: v for k, v in section["properties"].items() if k not in ("type", "mesh", "uncertain")
        }
        assert set(documented[name]) == set(keys), name
        for key, text in documented[name].items():
            assert (text == "") == (key in section.get("required", [])), f"{name}.{key}"
            if text and key not in ("analysis", "solver", "output"):
                assert parse_yaml_value(text) == keys[key]["default"], f"{name}.{key}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
