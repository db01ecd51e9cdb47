"""Everything up to the first solve: reading, meshing, checking and planning."""

import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hdsa._errors import AnalysisError, InputError
from hdsa._fem.definition import Definition
from hdsa._fem.discretise import Discretisation, define, discretise
from hdsa._fem.mesh_source import open_mesh
from hdsa._optimality.options import Tally
from hdsa._optimality.planning import count_groups, uses_direct_solver, working_bytes
from hdsa._optimality.ranks import Ranks
from hdsa._optimality.sweeps import Sweeps
from hdsa._optimality.system import System
from hdsa._progress import log
from hdsa._readers.mesh_data import MeshData
from hdsa._settings.registry import describe_failure
from hdsa._settings.study import Study
from hdsa._study.environment import memory_per_rank
from hdsa.linalg._layout import Comm

# A chunk of columns stays within this, but wider ones no longer speed a factorisation's solves up.
_CHUNK_BYTES, _WIDEST_CHUNK = 64 * 2**20, 64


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
    layouts = problem.lagrangian.layouts
    unknowns, controls, parameters = (
        layouts[key].size for key in ("state", "control", "parameter")
    )
    log.info(
        f"{problem.stated.domain.cell_count:,} cells, {unknowns:,} unknowns, "
        f"{controls:,} controls, {parameters:,} parameters"
    )
    if world.size > 1:
        log.info(f"{ranks.across.size} group(s) of {ranks.group.size} rank(s) share the columns")
    for note in problem.stated.notes:
        log.info(f"note: {note}")
    tallest = max(np.diff(layout.offsets).max() for layout in layouts.values())
    chunk = int(np.clip(_CHUNK_BYTES // (8 * tallest), 1, _WIDEST_CHUNK))
    direct = uses_direct_solver(options, unknowns, dimension)
    spare = (memory - working_bytes(unknowns, dimension, direct) / ranks.group.size) / 2
    system = System(problem.lagrangian, options, Sweeps(ranks, Tally(), chunk), max(spare, 0.0))
    return Prepared(study, ranks, problem, system)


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
