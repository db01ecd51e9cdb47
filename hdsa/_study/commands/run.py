"""A study from its settings to its output folder."""

import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from hdsa._collective import on_root, together
from hdsa._machine import after_collection, library_versions
from hdsa._operators import Comm
from hdsa._progress import collected_warnings, log, timed
from hdsa._report.scene import write_scene
from hdsa._results import SUMMARY, OutputFolder, analysis_summary
from hdsa._settings import Study
from hdsa._study.output import (
    FileNames,
    sample_files,
    write_constraints,
    write_controls,
    write_indices,
    write_observations,
    write_sampling,
    write_solution,
    write_spread,
    write_survey,
)
from hdsa._study.stages import (
    Prepared,
    Solved,
    close_checkpoint,
    describe_linearity,
    open_checkpoint,
    prepare,
    solve,
)

# By the key of the summary that describes what they write.
_WRITERS = {
    "parameters": write_indices,
    "controls": write_controls,
    "observations": write_observations,
    "solution": write_solution,
}


def run_study(study: Study, path: Path, resume: bool, world: Comm) -> None:
    """Collective."""
    folder, seconds, started = OutputFolder(path), dict[str, float](), time.perf_counter()
    with _claimed(folder, world), collected_warnings() as warnings:
        with timed(seconds, "setup"):
            prepared = prepare(study, world)
            names = FileNames.of(prepared.problem.stated).everything(
                study.output.report, prepared.prior is not None, study.survey is not None
            )
            names += sample_files(study.sampling)
            on_root(world, lambda: folder.require_vacant(names))
            checkpoint = open_checkpoint(prepared, folder.checkpoint, resume)
        solved = solve(prepared, checkpoint, seconds)
        with timed(seconds, "output"), together(prepared.ranks.across):
            files = _write(prepared, solved, folder.staging) if prepared.ranks.writes else {}
        seconds["total"] = time.perf_counter() - started
        summary = _summary(prepared, solved, files, seconds)
        summary["warnings"] = list(dict.fromkeys(chain(*world.allgather(warnings))))
        on_root(world, lambda: _publish(folder, summary))
        if study.output.report:
            del prepared, solved, checkpoint  # The report can use their memory.
            with after_collection():
                on_root(world, lambda: _try_report(folder))


@contextmanager
def _claimed(folder: OutputFolder, world: Comm) -> Iterator[None]:
    with ExitStack() as stack:
        on_root(world, lambda: stack.enter_context(folder.claimed()))
        yield


def _write(prepared: Prepared, solved: Solved, folder: Path) -> dict[str, Any]:
    """Returns what the summary says of the files. Collective over a group."""
    problem = prepared.problem
    files: dict[str, Any] = {key: write(problem, solved, folder) for key, write in _WRITERS.items()}
    if problem.stated.constraints:
        files["constraints"] = write_constraints(problem, solved, folder)
    if solved.spread is not None and prepared.prior is not None:
        files["spread"] = write_spread(problem, solved.spread, prepared.prior, folder)
    if solved.survey is not None:
        group = prepared.ranks.group
        files["survey"] = write_survey(prepared.candidates, solved.survey, folder, group)
    if solved.sampled is not None:
        files["sampling"] = write_sampling(problem, solved, folder)
    return files


def _summary(
    prepared: Prepared, solved: Solved, files: dict[str, Any], seconds: dict[str, float]
) -> dict[str, Any]:
    study, stated, tally = prepared.study, prepared.problem.stated, prepared.system.tally
    summary = analysis_summary(solved.estimate, study.analysis)
    summary |= {"name": study.name, "objective": solved.optimum.objective, **files}
    if all(control.basis.is_finite for control in stated.controls):
        summary["control"] = solved.jacobian.operator.rows.gather(
            solved.optimum.point.control
        ).tolist()
    summary["accuracy"] = {"error": solved.accuracy.error, **asdict(solved.accuracy)}
    if solved.linearity is not None:
        summary["linearity"] = describe_linearity(solved.linearity, study.sampling is not None)
    most = prepared.ranks.across.allgather((tally.solver_iterations, tally.hessian_iterations))
    summary["cost"] |= {
        "pde_solves": tally.pde_solves,
        "solver": tally.solver,
        "solver_iterations": max(solver for solver, _ in most),
        "hessian_iterations": max(hessian for _, hessian in most),
        "newton_steps": solved.optimum.steps,
        "ranks": prepared.ranks.world.size,
        "groups": prepared.ranks.across.size,
        "seconds": {stage: round(value, 3) for stage, value in seconds.items()},
    }
    extra = {"notes": stated.notes, "study": study.resolved()}
    return summary | extra | {"versions": library_versions()}


def _publish(folder: OutputFolder, summary: dict[str, Any]) -> None:
    text = json.dumps(summary, indent=1, allow_nan=False)
    (folder.staging / SUMMARY).write_text(text + "\n", encoding="utf-8")
    write_scene(folder.staging)
    folder.publish()
    close_checkpoint(folder.checkpoint)


def _try_report(folder: OutputFolder) -> None:
    """The results are in place by now, and no failure here may undo that."""
    try:
        from hdsa._report.page import write_report

        write_report(folder.path, folder.staging)
        folder.publish(keep_others=True)
    except Exception as error:
        log.warning(
            f"The results are complete, but the report failed ({type(error).__name__}: {error}). "
            f"To try again: hdsa report {folder.path}"
        )
