"""Building C into a cache that any number of jobs may share, and in which any may be killed."""

import fcntl
import os
import shlex
import subprocess
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hdsa._errors import AnalysisError
from hdsa._progress import task

_LIBRARY = "form.so"
_LINES_SHOWN = 20


def built_library(folder: Path, code: Callable[[], str], flags: list[str]) -> Path:
    """The shared library in `folder`, which is built from `code` unless it is there."""
    library = folder / _LIBRARY
    try:
        if not library.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with task("compiling a form"), _turn(folder):
                if not library.exists():
                    _build(folder, code(), flags)
    except OSError as error:
        raise OSError(
            f"cannot keep compiled forms in {folder.parent}: {error.strerror}. Set XDG_CACHE_HOME "
            "to a folder that you may write to."
        ) from None
    return library


def loaded[Library](path: Path, load: Callable[[str], Library]) -> Library:
    try:
        return load(str(path))
    except OSError as error:
        raise OSError(
            f"a compiled form cannot be loaded ({error}). Delete {path.parent}, or set "
            "XDG_CACHE_HOME to a folder from which programs may run."
        ) from None


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Only spares work: where locks fail or do nothing, several build and the first one wins."""
    with folder.with_suffix(".lock").open("w") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _build(folder: Path, code: str, flags: list[str]) -> None:
    """The folder appears whole or not at all, and a library that is in use is never replaced."""
    with TemporaryDirectory(prefix="unfinished-", dir=folder.parent) as scratch:
        work = Path(scratch, folder.name)
        work.mkdir()
        (work / "form.c").write_text(code, encoding="utf-8")
        _run_compiler(["-shared", "-fPIC", "-pipe", "form.c", "-o", _LIBRARY, *flags], work)
        try:
            work.rename(folder)
        except OSError:
            if not (folder / _LIBRARY).exists():
                raise


def _run_compiler(arguments: list[str], work: Path) -> None:
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    command = [*shlex.split(f"{compiler} {os.environ.get('CFLAGS', '')}"), *arguments]
    try:
        done = subprocess.run(
            command, cwd=work, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
        )
    except OSError as error:
        what, output = f"cannot be started ({error.strerror})", []
    else:
        if done.returncode == 0 and (work / _LIBRARY).exists():
            return
        what = f"failed with status {done.returncode}" if done.returncode else "wrote no library"
        output = (done.stdout + done.stderr).splitlines()[:_LINES_SHOWN]
    message = (
        f"The C compiler, {compiler}, {what}. hdsa compiles forms as it runs: install gcc, load "
        "your cluster's compiler module, or name a compiler that works in CC."
    )
    raise AnalysisError("\n  ".join([f"{message} It printed:", *output]) if output else message)
