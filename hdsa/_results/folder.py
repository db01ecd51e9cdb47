"""Replacing the results in a folder all at once, and touching nothing else in it.

New files are written under `.hdsa/staging`. Renaming that to `.hdsa/ready` is the commit: before
it the earlier result is whole, and after it anyone who opens the folder finishes the move.
`manifest.json` lists the files that hdsa wrote, which are the only ones it replaces or removes.
"""

import fcntl
import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from hdsa._errors import InputError

SUMMARY, MANIFEST = "summary.json", "manifest.json"
_REMEDY = "Choose another folder with --output."


class OutputFolder:
    """For one process to use; under MPI, rank 0."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._private = path / ".hdsa"
        self.staging = self._private / "staging"
        self.checkpoint = self._private / "checkpoint"
        self._ready = self._private / "ready"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs out, and start from an empty staging folder."""
        is_new = not self.path.exists()
        try:
            self._private.mkdir(parents=True, exist_ok=True)
            lock = (self._private / "lock").open("w")
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}. {_REMEDY}") from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"another hdsa is writing to {self.path}. Wait for it, or choose another "
                    "folder. If you started one job, its launcher belongs to another MPI."
                ) from None
            except OSError:
                pass  # Some cluster file systems have no locks.
            try:
                self._finish_publishing()
                shutil.rmtree(self.staging, ignore_errors=True)
                yield
            finally:
                self._tidy(is_new)

    def _tidy(self, is_new: bool) -> None:
        shutil.rmtree(self.staging, ignore_errors=True)
        with suppress(OSError):
            (self._private / "lock").unlink()
            self._private.rmdir()
            if is_new:
                self.path.rmdir()

    def require_vacant(self, names: Iterable[str]) -> None:
        """Refuse to go on if writing these files would destroy one of the user's."""
        ours = _listed(self.path)
        for name in [MANIFEST, *names]:
            places = [
                self.path / step for step in (PurePosixPath(name), *PurePosixPath(name).parents)
            ]
            blocked = [place for place in places[1:] if place.exists() and not place.is_dir()]
            if name not in ours and (places[0].exists() or places[0].is_symlink()):
                blocked.append(places[0])
            if blocked:
                raise InputError(
                    f"{blocked[0]} is in the way, and hdsa did not write it. Move it, or choose "
                    "another folder with --output."
                )

    def publish(self, keep_others: bool = False) -> None:
        """Move the staged files in. Our other files go, unless they are to be kept."""
        staged = _files_in(self.staging)
        self.require_vacant(staged)
        names = {*staged, MANIFEST, *(_listed(self.path) if keep_others else ())}
        (self.staging / MANIFEST).write_text(json.dumps({"hdsa_files": sorted(names)}, indent=1))
        self.staging.rename(self._ready)
        self._finish_publishing()

    def recover(self) -> None:
        """Finish the move of a run that was killed in the middle of it."""
        if self._ready.is_dir():
            with self.claimed():
                pass

    def _finish_publishing(self) -> None:
        """Safe to repeat after an interruption at any point."""
        if not self._ready.is_dir():
            return
        staged = _files_in(self._ready)
        if SUMMARY in staged:
            # No summary, no result: nobody takes a half-replaced folder for a whole one.
            (self.path / SUMMARY).unlink(missing_ok=True)
        if MANIFEST in staged:
            for name in _listed(self.path) - _listed(self._ready):
                self._remove(name)
        for name in sorted(staged, key=lambda name: (name == SUMMARY, name == MANIFEST)):
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self._ready / name).replace(self.path / name)
        shutil.rmtree(self._ready)

    def _remove(self, name: str) -> None:
        path = self.path / name
        if path.is_file() and path.resolve().is_relative_to(self.path.resolve()):
            path.unlink()
            with suppress(OSError):
                if path.parent != self.path:
                    path.parent.rmdir()


def _files_in(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def _listed(folder: Path) -> set[str]:
    try:
        return set(map(str, json.loads((folder / MANIFEST).read_text())["hdsa_files"]))
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def file_stems(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct, harmless file name for each of the user's names, also where case is ignored."""
    used, stems = set(taken), {}
    for name in names:
        stem = base = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII).strip("_-")[:60] or "unnamed"
        copies = 1
        while stem.lower() in used:
            copies += 1
            stem = f"{base}_{copies}"
        used.add(stem.lower())
        stems[name] = stem
    return stems
