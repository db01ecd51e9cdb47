"""Everything up to the first solve: reading, meshing, checking and planning."""

import traceback
from dataclasses import dataclass
from pathlib import Path

from hdsa._errors import AnalysisError, InputError
from hdsa._fem.discretisation import Discretisation, define, discretise
from hdsa._fem.geometry import open_mesh
from hdsa._fem.model import Definition
from hdsa._machine import memory_per_rank
from hdsa._operators import Comm
from hdsa._optimality.system import System
from hdsa._parallel import Plan, Ranks, Sweeps, Tally, count_groups, plan_group
from hdsa._progress import log
from hdsa._readers.meshes.data import MeshData
from hdsa._settings import Study, describe_failure


@dataclass(frozen=True)
class Prepared:
    study: Study
    ranks: Ranks
    problem: Discretisation
    system: System


def prepare(study: Study, world: Comm) -> Prepared:
    """Collective."""
    options = study.solver
    available = memory_per_rank(world)
    memory = available if options.memory is None else options.memory * 1e9
    mesh_file, vertices, dimension = open_mesh(study.problem.mesh, world, available * world.size)
    ranks = Ranks.split(world, count_groups(options, world.size, vertices, dimension, memory))
    problem = discretise(_define(study, mesh_file, ranks))
    plan = plan_group(options, problem.lagrangian, memory)
    _announce(problem, ranks, plan)
    system = System(problem.lagrangian, options, Sweeps(ranks, Tally(), plan.chunk), plan)
    return Prepared(study, ranks, problem, system)


def describe_ranks(ranks: Ranks, plan: Plan) -> str:
    groups = f"{ranks.across.size} group(s) of {ranks.group.size} rank(s)"
    is_worth_saying = plan.direct and ranks.group.size > 1
    factor = "a whole factor on each rank" if plan.whole_factors else "a distributed factor"
    return f"{groups}, with {factor}" if is_worth_saying else groups


def _announce(problem: Discretisation, ranks: Ranks, plan: Plan) -> None:
    unknowns, controls, parameters = (
        problem.lagrangian.layouts[key].size for key in ("state", "control", "parameter")
    )
    log.info(
        f"{problem.stated.domain.cell_count:,} cells, {unknowns:,} unknowns, "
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
