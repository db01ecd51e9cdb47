"""One function for each command. Each imports what it needs, since not all have DOLFINx."""

import json
from argparse import Namespace
from importlib import resources
from typing import Any

from hdsa._cli.console import show
from hdsa._cli.tables import checks_table, sections_table
from hdsa._errors import InputError
from hdsa._machine import launched_as, start_mpi


def init(arguments: Namespace) -> None:
    """Write a commented study into a folder: an example, or a MODFLOW or Eclipse model."""
    study = arguments.folder / "study.yaml"
    if launched_as()[0] > 1:
        raise InputError("one process writes a study. Run hdsa init without mpirun.")
    if study.exists():
        raise InputError(f"{study} exists already. Move it, or name another folder.")
    try:
        if arguments.model is None:
            arguments.folder.mkdir(parents=True, exist_ok=True)
            study.write_bytes(resources.files("hdsa._cli").joinpath("example.yaml").read_bytes())
        else:
            from hdsa._cli.importing import import_into

            import_into(arguments.folder, arguments.model)
    except OSError as error:
        raise InputError(f"cannot write {study}: {error.strerror}. Name another folder.") from None
    show(f"Wrote {study}. Run it with: hdsa run {study}")


def check(arguments: Namespace) -> None:
    """Read a study and all its files, solve nothing, and describe it."""
    from hdsa._study import opened

    with opened(arguments.study, _overrides(arguments)) as (study, world):
        from hdsa._study.commands import describe
        from hdsa._study.stages import prepare

        show(sections_table(describe(prepare(study, world))))


def run(arguments: Namespace) -> None:
    """Run a study and write its results."""
    from hdsa._cli.closing import closing_table
    from hdsa._collective import on_root
    from hdsa._native import keep_free_memory
    from hdsa._report.findings import checked_summary
    from hdsa._study import opened, output_folder

    keep_free_memory()
    with opened(arguments.study, _overrides(arguments)) as (study, world):
        from hdsa._study.commands import run_study

        folder = output_folder(study, arguments.output)
        run_study(study, folder, arguments.resume, world)
        show(closing_table(on_root(world, lambda: checked_summary(folder)), folder))


def verify(arguments: Namespace) -> int:
    """Test a study's optimum and derivative against re-solved optima."""
    from hdsa._study import verify as run_checks

    checks = run_checks(arguments.study, overrides=_overrides(arguments))
    show(checks_table(checks))
    return 0 if all(each.passed for each in checks) else 1


def report(arguments: Namespace) -> None:
    """Draw the report of an output folder again. Needs no DOLFINx."""
    from hdsa._report.page import write_report
    from hdsa._results import OutputFolder, read_summary

    read_summary(arguments.folder)
    folder = OutputFolder(arguments.folder)
    with folder.claimed():
        write_report(folder.path, folder.staging)
        folder.publish(keep_others=True)
    show(f"Wrote {folder.path / 'report.html'}")


def schema(arguments: Namespace) -> None:
    """Print the JSON Schema of study files, for editors."""
    start_mpi()  # The problems import UFL, and this says how to get it.
    from hdsa._settings import study_schema

    show(json.dumps(study_schema(), indent=1))


def _overrides(arguments: Namespace) -> dict[str, Any]:
    from hdsa._readers.yaml import parse_yaml_value

    overrides = {}
    for assignment in arguments.set:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip(" .")):
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in analysis.rank=24.")
        try:
            overrides[key.strip()] = parse_yaml_value(text)
        except InputError as error:
            raise InputError(f"--set {key}: {error}") from None
    return overrides
