"""Everything up to the first solve: reading, meshing, checking and planning."""

import traceback
from dataclasses import dataclass
from pathlib import Path

from hdsa._errors import AnalysisError, InputError, suggest
from hdsa._fem.discretisation import Discretisation, define, discretise
from hdsa._fem.geometry import open_mesh
from hdsa._fem.model import Definition
from hdsa._fem.readings import CandidateSet, locate_candidates
from hdsa._indices import choose_method
from hdsa._machine import memory_per_rank
from hdsa._operators import Comm
from hdsa._optimality.system import System
from hdsa._parallel import Plan, Ranks, Sweeps, Tally, count_groups, plan_group
from hdsa._progress import log, task
from hdsa._readers.meshes.data import MeshData
from hdsa._settings import Study, describe_failure
from hdsa._spread import Prior, spread_products
from hdsa._study.stages.departures import require_fit_for_sampling
from hdsa._study.stages.priors import build_prior, has_priors, warn_of_zero_fields

# Without the exact method, each pair of candidates takes a few numbers on every rank.
_MOST_RANDOMIZED_CANDIDATES = 4000


@dataclass(frozen=True)
class Prepared:
    study: Study
    ranks: Ranks
    problem: Discretisation
    system: System
    prior: Prior | None
    # The survey's, by the name of their set.
    candidates: dict[str, CandidateSet]

    @property
    def candidate_count(self) -> int:
        return sum(len(each.noise) for each in self.candidates.values())

    @property
    def further_products(self) -> int:
        """The products with D that the spread and the survey add to the randomized method."""
        if self.prior is None:
            return 0
        quantities = len(self.prior.quantities)
        return spread_products(self.study.analysis, quantities, self.candidate_count)


@task("setting up")
def prepare(study: Study, world: Comm, thetas: int = 0) -> Prepared:
    """For a run, or else to optimise at so many `thetas`, which needs no prior. Collective."""
    options = study.solver
    available = memory_per_rank(world)
    memory = available if options.memory is None else options.memory * 1e9
    mesh_file, vertices, dimension = open_mesh(study.problem.mesh, world, available * world.size)
    is_many = thetas >= world.size or study.sampling is not None
    groups = count_groups(options, world.size, vertices, dimension, memory, many_problems=is_many)
    ranks = Ranks.split(world, groups)
    stated = _define(study, mesh_file, ranks)
    del mesh_file  # DOLFINx has it now.
    needed_by = "a survey" if study.survey else "sampling" if study.sampling else None
    is_gaussian = not thetas and has_priors(stated, needed_by)
    warn_of_zero_fields(stated)
    _require_known_units(study, stated)
    problem = discretise(stated)
    candidates = locate_candidates(problem, study.survey) if study.survey else {}
    plan = plan_group(options, problem.lagrangian, memory)
    _announce(problem, ranks, plan)
    system = System(problem.lagrangian, options, Sweeps(ranks, Tally(), plan.chunk), plan)
    prior = build_prior(problem, system.sweeps) if is_gaussian else None
    prepared = Prepared(study, ranks, problem, system, prior, candidates)
    _require_room_for_candidates(prepared)
    if study.sampling is not None and prior is not None:
        require_fit_for_sampling(problem, prior, study.sampling)
    return prepared


def _require_known_units(study: Study, stated: Definition) -> None:
    states, controls = stated.state.names if stated.state else [], stated.controls
    names = ["length", "objective", *(each.name for each in controls), *states, *stated.fields]
    known = dict.fromkeys([*names, *stated.offered])
    for name in study.output.units:
        if name not in known:
            hint = (
                "Give it as the unit of the key `time`." if name == "time" else suggest(name, known)
            )
            raise InputError(f"nothing has this name. {hint}", f"output.units.{name}")


def _require_room_for_candidates(prepared: Prepared) -> None:
    layouts, count = prepared.problem.lagrangian.layouts, prepared.candidate_count
    exact = min(layouts["control"].size, layouts["parameter"].size)
    method, _ = choose_method(prepared.study.analysis, exact, 0, further_products=count)
    if method != "exact" and count > _MOST_RANDOMIZED_CANDIDATES:
        raise InputError(
            f"{count:,} candidates are too many for the randomized method, where each costs a "
            f"product with D. Give at most {_MOST_RANDOMIZED_CANDIDATES:,}, or use "
            "analysis.method: exact.",
            "survey.candidates",
        )


def describe_ranks(ranks: Ranks, plan: Plan) -> str:
    groups = f"{ranks.across.size} group(s) of {ranks.group.size} rank(s)"
    is_worth_saying = plan.direct and ranks.group.size > 1
    factor = "a whole factor on each rank" if plan.whole_factors else "a distributed factor"
    return f"{groups}, with {factor}" if is_worth_saying else groups


def _announce(problem: Discretisation, ranks: Ranks, plan: Plan) -> None:
    unknowns, controls, parameters = (
        problem.lagrangian.layouts[key].size for key in ("state", "control", "parameter")
    )
    state = f"{unknowns:,} unknowns"
    if (steps := problem.lagrangian.steps) is not None:
        state = f"{unknowns // steps.count:,} unknowns at each of {steps.count:,} times"
    log.info(
        f"{problem.stated.domain.cell_count:,} cells, {state}, "
        f"{controls:,} controls, {parameters:,} parameters"
    )
    if ranks.world.size > 1:
        log.info(f"ranks: {describe_ranks(ranks, plan)}")
    for note in problem.stated.notes:
        log.info(f"note: {note}")


def _define(study: Study, mesh_file: MeshData | None, ranks: Ranks) -> Definition:
    """A mistake in a problem file that the study names is bad input, and is told with its line."""
    try:
        return define(study.problem, mesh_file, ranks)
    except Exception as error:
        file = study.problem_file
        frames = [Path(frame.filename) for frame in traceback.extract_tb(error.__traceback__)]
        is_placed = isinstance(error, InputError) and error.key.startswith("problem")
        if ".py:" not in study.type or file is None or file not in frames or is_placed:
            raise
        if isinstance(error, AnalysisError | MemoryError | OSError):
            raise
        raise InputError(describe_failure(error, file), "problem.type") from error
