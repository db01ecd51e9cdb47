"""The keys of a study, validated. Needs no DOLFINx."""

from hdsa._settings import field, mesh, points, problem, run, survey, time, uncertainty
from hdsa._settings.base import Number, Positive, Settings, walk
from hdsa._settings.field import (
    CellArray,
    Field,
    GridFile,
    LogNormal,
    LogNormalLaw,
    Regions,
    StoredValues,
    Where,
)
from hdsa._settings.mesh import Box, Mesh
from hdsa._settings.points import Bounds, Points, Sources
from hdsa._settings.problem import Problem
from hdsa._settings.registry import describe_failure
from hdsa._settings.run import Analysis
from hdsa._settings.sampling import Sampling
from hdsa._settings.schema import study_schema
from hdsa._settings.study import Study, load_study
from hdsa._settings.time import Time
from hdsa._settings.uncertainty import Uncertainty
from hdsa._settings.validation import validate

__all__ = [
    "Analysis",
    "Bounds",
    "Box",
    "CellArray",
    "Field",
    "GridFile",
    "LogNormal",
    "LogNormalLaw",
    "Mesh",
    "Number",
    "Points",
    "Positive",
    "Problem",
    "Regions",
    "Sampling",
    "Settings",
    "Sources",
    "StoredValues",
    "Study",
    "Time",
    "Uncertainty",
    "Where",
    "describe_failure",
    "field",
    "load_study",
    "mesh",
    "points",
    "problem",
    "run",
    "study_schema",
    "survey",
    "time",
    "uncertainty",
    "validate",
    "walk",
]
