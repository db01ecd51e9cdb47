"""Runs PyVista in a process of its own, because a missing or faulty OpenGL kills the caller."""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._operators import Array

_TIMEOUT_SECONDS = 60
# With these, a VTK that was built with MPI would try to join the job that started it.
_LAUNCHER_PREFIXES = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "HYDI_", "I_MPI_", "MPIR_", "SLURM_")


class RenderError(Exception):
    """Its text completes the sentence "PyVista ..."."""


def render(jobs: list[dict[str, Any]]) -> list[Array]:
    """An RGBA image for each job."""
    if not jobs:
        return []
    try:
        with tempfile.TemporaryDirectory(prefix="hdsa-") as scratch:
            # A file: writing into the pipe of a dead process raises a signal, fatal under PETSc.
            orders, archive = Path(scratch, "jobs.pickle"), Path(scratch, "images.npz")
            orders.write_bytes(pickle.dumps(jobs))
            _run_script(orders, archive)
            with np.load(archive) as stored:
                images = list(stored.values())
    except subprocess.TimeoutExpired:
        raise RenderError(f"did not finish in {_TIMEOUT_SECONDS} s") from None
    except subprocess.CalledProcessError as error:
        raise RenderError(_reason(error)) from None
    except OSError as error:
        raise RenderError(f"could not be run ({error.strerror})") from None
    if not any(image[..., 3].any() for image in images):
        raise RenderError("drew nothing")
    return images


def _run_script(orders: Path, archive: Path) -> None:
    script = Path(__file__).with_name("render_process.py")
    subprocess.run(
        # -P keeps the script's neighbours from shadowing installed modules.
        [sys.executable, "-P", script, orders, archive],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
        timeout=_TIMEOUT_SECONDS,
        env={
            key: text for key, text in os.environ.items() if not key.startswith(_LAUNCHER_PREFIXES)
        },
    )


def _reason(error: subprocess.CalledProcessError) -> str:
    if error.returncode < 0:
        return f"crashed with signal {-error.returncode}, as it does without OpenGL"
    last = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return f"failed ({last[:200] or f'exit status {error.returncode}'})"
