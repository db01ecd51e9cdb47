"""The cache of compiled forms, when it is shared, when a job dies, and when the compiler fails."""

import ctypes
import errno
import sys
from unittest import mock

import pytest
from support import PROGRAMS, SQUARE, launch, on_shared_ranks, run_program

from hdsa._cli.main import main
from hdsa._native import built_library

KILLED = """
import importlib.util, pathlib, sys
spec = importlib.util.spec_from_file_location("compiler", sys.argv[1])
spec.loader.exec_module(compiler := importlib.util.module_from_spec(spec))
compiler.built_library(pathlib.Path(sys.argv[2]), lambda: "", [])
"""


def answer_of(folder, number):
    return ctypes.CDLL(built_library(folder, lambda: f"int f(void) {{ return {number}; }}", [])).f()


def compilations(cache, *options):
    return sum(map(int, run_program(PROGRAMS / "one_form.py", 3, cache, *options)))


@on_shared_ranks
@pytest.mark.parametrize("options", [["alone"], ["unlocked"]], ids=["three groups", "one group"])
def test_a_form_is_compiled_once(tmp_path, options):
    assert compilations(tmp_path, *options) == 1
    assert compilations(tmp_path, *options) == 0


@on_shared_ranks
def test_groups_share_a_cache_whose_locks_do_nothing(tmp_path):
    assert compilations(tmp_path, "alone", "unlocked") >= 1
    assert len(list(tmp_path.rglob("*.so"))) == 1


def test_without_locks_the_first_library_stays(tmp_path):
    def overtaken():
        assert answer_of(tmp_path / "form", 1) == 1
        return "int f(void) { return 2; }"

    with mock.patch("fcntl.flock", side_effect=OSError(errno.ENOLCK, "No locks available")):
        library = built_library(tmp_path / "form", overtaken, [])
    assert "return 1" in library.with_suffix(".c").read_text()
    assert not list(tmp_path.glob("unfinished*"))


def test_a_job_that_is_killed_while_it_compiles_holds_up_no_other(tmp_path):
    command = [sys.executable, "-c", KILLED, built_library.__code__.co_filename, tmp_path / "form"]
    killed = launch(command, env={"CC": "sh -c 'touch form.so; kill -9 $PPID'"})
    assert killed.returncode == -9
    assert answer_of(tmp_path / "form", 7) == 7


@pytest.fixture
def empty_cache(tmp_path):
    from dolfinx import jit

    with mock.patch.dict(jit.DOLFINX_DEFAULT_JIT_OPTIONS, cache_dir=(tmp_path / "cache", "")):
        yield tmp_path / "cache"


@pytest.mark.parametrize(
    ("compiler", "expected"),
    [
        ("false", "The C compiler, false, failed with status 1."),
        ("true", "wrote no library"),
        ("no-such-cc", "no-such-cc, cannot be started (No such file"),
        ("cc -include absent.h", "absent.h: No such file"),
    ],
)
def test_a_failing_compiler_gives_one_message(empty_cache, monkeypatch, capsys, compiler, expected):
    monkeypatch.setenv("CC", compiler)
    assert main(["check", str(SQUARE)]) == 1
    message = capsys.readouterr().err
    assert expected in message
    assert message.count("hdsa: error") == 1 and "Traceback" not in message


def test_a_cache_that_cannot_be_written_is_named(empty_cache, capsys):
    empty_cache.write_text("a file in the way")
    assert main(["check", str(SQUARE)]) == 1
    assert f"cannot keep compiled forms in {empty_cache}" in capsys.readouterr().err
