"""What a problem states itself on, and the record of what it has stated."""

from hdsa._fem.model.constraints import Constraint
from hdsa._fem.model.definition import Definition, Observation
from hdsa._fem.model.forms import Forms
from hdsa._fem.model.model import Model
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.model.stepping import History, Stepping

__all__ = [
    "Constraint",
    "Definition",
    "Forms",
    "History",
    "Model",
    "NominalField",
    "Observation",
    "Stepping",
]
