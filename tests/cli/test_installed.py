"""hdsa from a built wheel, away from the checkout."""

import shutil
import sys

from support import HDSA, ROOT, launch

BUILD = "from setuptools import build_meta; build_meta.build_wheel('.')"


def test_init_then_run_from_a_wheel(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    for name in ("hdsa", "problems"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    built = launch([sys.executable, "-c", BUILD], cwd=source)
    assert built.returncode == 0, built.stderr
    shutil.unpack_archive(*source.glob("*.whl"), site, "zip")

    def files(folder):
        found = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
        return {path.relative_to(folder) for path in found if path.is_file()}

    assert files(site / "hdsa") == files(source / "hdsa")
    assert files(site / "hdsa_problems") == files(source / "problems")
    assert not (site / "problems").exists()

    work.mkdir()
    there = {"env": {"PYTHONPATH": str(site)}, "cwd": work}
    assert str(site) in launch([sys.executable, "-c", "import hdsa; print(hdsa)"], **there).stdout
    assert launch([*HDSA, "init", "first"], **there).returncode == 0
    assert launch([*HDSA, "init", "first"], **there).returncode == 2
    done = launch([*HDSA, "run", "first/study.yaml", "--set", "output.report=false"], **there)
    assert done.returncode == 0, done.stderr
    assert 'The least sure of the 6 "injectors"' in done.stdout
    assert (work / "first" / "results" / "summary.json").exists()
