"""The functions that run a study, for Python programs and for the command line."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from hdsa._collective import together
from hdsa._machine import collect_old_meshes, python_warnings_as_ours, shared_cores, start_mpi
from hdsa._progress import collected_warnings, task, warn
from hdsa._results import Reoptimized, Result, load
from hdsa._settings import Problem, Study, load_study

if TYPE_CHECKING:
    from hdsa._optimality.derivative import Check

type Source = str | PathLike[str] | Problem
type Theta = Mapping[str, ArrayLike]


@contextmanager
def opened(source: Source, overrides: Mapping[str, Any] | None) -> Iterator[tuple[Study, Any]]:
    """The validated study and a communicator of all ranks. Errors in the body gain their line."""
    with task("loading the libraries"):
        world = start_mpi()
        # Each BLAS is loaded before its threads are limited.
        import hdsa._study.stages  # noqa: F401
        from hdsa._parallel import Ranks

    collect_old_meshes()
    Ranks.free_dropped_objects(world)  # Those of a run that failed, when ranks could not meet.
    with collected_warnings() as warnings, python_warnings_as_ours():
        with together(world):
            study = load_study(source if isinstance(source, Problem) else Path(source), overrides)
        with shared_cores(world), study.origin.naming_lines():
            yield study, world
        # Only the first rank has a terminal.
        for text in chain(*world.gather(warnings) or ()):
            warn(text)
    Ranks.free_dropped_objects(world)


def output_folder(study: Study, given: str | PathLike[str] | None) -> Path:
    return Path(given or study.output.folder or Path("results", study.name))


def run(
    study: Source,
    *,
    output: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
) -> Result:
    """Run a study, write its output folder, and return the results. Collective over all ranks.

    Args:
        study: A study file, or a `Problem` to analyse with the default settings.
        output: The output folder, in place of the study's own.
        overrides: Values for dotted keys of the study, such as {"analysis.method": "exact"}.
        resume: Go on from the checkpoint that an interrupted run left in the output folder,
            or from the samples of a finished one.
    """
    with opened(study, overrides) as (settings, world):
        from hdsa._study.commands import run_study

        folder = output_folder(settings, output)
        run_study(settings, folder, resume, world)
        with together(world):
            result = load(folder)
    return result


@overload
def reoptimize(
    study: Source, theta: Theta, *, overrides: Mapping[str, Any] | None = None
) -> Reoptimized: ...
@overload
def reoptimize(
    study: Source, theta: Iterable[Theta], *, overrides: Mapping[str, Any] | None = None
) -> list[Reoptimized]: ...
def reoptimize(
    study: Source, theta: Theta | Iterable[Theta], *, overrides: Mapping[str, Any] | None = None
) -> Reoptimized | list[Reoptimized]:
    """The optimum when the parameters change by `theta`. Collective over all ranks.

    Args:
        study: As for `run`. Nothing is written.
        theta: As for `Result.predict`. A list of such gives a list of answers, for which the
            set-up and the nominal optimum are paid once. Where one of a list has no optimum, its
            answer holds the `failure`, and a warning says so; a single one raises the error.
        overrides: As for `run`.
    """
    with opened(study, overrides) as (settings, world):
        from hdsa._study.commands import reoptimize_study

        if isinstance(theta, Mapping):
            return reoptimize_study(settings, [theta], world, raises=True)[0]
        return reoptimize_study(settings, list(theta), world, raises=False)


def verify(study: Source, *, overrides: Mapping[str, Any] | None = None) -> "list[Check]":
    """Test a study's optimum, and its derivative against re-solved optima. Collective.

    The arguments are as for `run`, and nothing is written.
    Each check has a `name`, a `value`, a `detail` in words, and says whether it `passed`.
    """
    with opened(study, overrides) as (settings, world):
        from hdsa._study.commands import verify_study

        return verify_study(settings, world)
