"""`hdsa init --from`: writing a model as a study, and saying how the two differ."""

import textwrap
from dataclasses import replace
from pathlib import Path

from hdsa._cli.console import show
from hdsa._errors import AnalysisError, InputError
from hdsa._importers import import_model
from hdsa._importers.study import STUDY, Imported, printable, rewrite_study, write_study
from hdsa._operators import Array
from hdsa._progress import task


def import_into(folder: Path, model: Path) -> None:
    with task("importing the model"):
        imported = import_model(model)
        write_study(imported, folder)
    if imported.baseline:
        imported = _aimed_at_own_pressures(imported, imported.baseline, folder / STUDY)
        rewrite_study(imported, folder)
    for heading, items in imported.remarks.items():
        show(f"{heading}:")
        for item in map(printable, items):
            show(textwrap.fill(item, 100, initial_indent="- ", subsequent_indent="  "))


def _aimed_at_own_pressures(imported: Imported, table: str, study: Path) -> Imported:
    """A model's starting pressures are often arbitrary, so the targets come from one solve."""
    try:
        return imported.aimed_at(*_pressures_at_targets(study))
    except (AnalysisError, InputError) as error:
        note = (
            f"The study could NOT BE SOLVED at the model's own rates, so the pressures in {table} "
            f"are placeholders. Replace them. The reason: {error}"
        )
        return replace(imported, notes=[*imported.notes, note])


@task("solving at the model's own rates")
def _pressures_at_targets(study: Path) -> tuple[Array, Array | None]:
    """A row for each time, and the times if there are any."""
    from hdsa._study import opened

    with opened(study, {}) as (settings, world):
        from hdsa._fem.discretisation import state_at_points
        from hdsa._optimality.system import solve_state
        from hdsa._study.stages import prepare

        prepared = prepare(settings, world)
        point = solve_state(prepared.system, prepared.system.problem.start)
        (targets,) = prepared.problem.stated.observations
        return state_at_points(prepared.problem, targets, point)
