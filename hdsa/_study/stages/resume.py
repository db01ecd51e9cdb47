"""Deciding whether a checkpoint belongs to this study."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from hdsa._collective import on_root
from hdsa._errors import InputError
from hdsa._parallel import Checkpoint
from hdsa._progress import log
from hdsa._sampling import SAMPLES
from hdsa._settings import walk
from hdsa._study.stages.prepare import Prepared
from hdsa._version import VERSION

_RECORD = "study.json"
# Changing these changes nothing that is saved.
_FREE_TO_CHANGE = (
    "output",
    "solver.groups",
    "solver.memory",
    "solver.max_iterations",
    "analysis.linearity",
    "sampling.count",
    "sampling.indices",
)


def open_checkpoint(prepared: Prepared, folder: Path, resume: bool) -> Checkpoint | None:
    """The checkpoint to use: the one in `folder` if resuming, else a new one. Collective."""
    if not (resume or prepared.study.output.checkpoint):
        return None
    on_root(prepared.ranks.world, lambda: _open(folder, _identity(prepared), resume))
    return Checkpoint(folder, prepared.ranks)


def close_checkpoint(folder: Path) -> None:
    """After a finished run, only samples are worth keeping: a longer run can go on from them."""
    if not any(folder.glob(f"{SAMPLES}-*")):
        shutil.rmtree(folder, ignore_errors=True)
        return
    for path in folder.iterdir():
        if path.name != _RECORD and not path.name.startswith(f"{SAMPLES}-"):
            path.unlink()


def _identity(prepared: Prepared) -> dict[str, Any]:
    study = prepared.study
    identity: dict[str, Any] = {"the version of hdsa": VERSION}
    for key, value in walk(study.resolved(), ""):
        if not isinstance(value, dict | list) and not key.startswith(_FREE_TO_CHANGE):
            identity[key] = value
    state = prepared.problem.lagrangian.unknowns.state
    if state.space.element.needs_dof_transformations:
        # The signs of such unknowns, as of Raviart-Thomas elements, follow the partition.
        identity["the number of ranks in a group"] = prepared.ranks.group.size
    fingerprints = prepared.problem.stated.domain.sampler.fingerprints
    for path in [*prepared.problem.stated.files, study.problem_file]:
        if path is not None and path not in fingerprints.files and path.is_file():
            with path.open("rb") as file:
                identity[f"the file {path}"] = hashlib.file_digest(file, "sha256").hexdigest()
    return identity | fingerprints.digests


def _open(folder: Path, identity: dict[str, Any], resume: bool) -> None:
    record = folder / _RECORD
    try:
        saved = json.loads(record.read_text())
    except (OSError, ValueError):
        saved = None
    if resume and saved is not None:
        if changed := [key for key in {**saved, **identity} if saved.get(key) != identity.get(key)]:
            raise InputError(
                f"cannot resume: {changed[0]} has changed since the checkpoint in {folder} was "
                "made. Undo the change, or run without --resume to start afresh."
            )
        log.info("resuming from the checkpoint")
        return
    if resume or saved is not None:
        log.info("no checkpoint; starting afresh" if resume else "replacing an earlier checkpoint")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    record.write_text(json.dumps(identity))
