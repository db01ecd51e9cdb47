"""The entries of summary.json that the report relies on, checked before anything is drawn."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from hdsa._errors import InputError
from hdsa._results import SUMMARY, read_summary


class Place(BaseModel):
    point: int
    name: str | None
    location: list[float]
    index: float
    lower: float
    upper: float


class Quantity(BaseModel):
    file: str
    kind: Literal["field", "boundary", "points", "functions"]
    count: int
    offset: int


class Parameter(Quantity):
    set_index: float
    largest: list[Place] = Field(min_length=1)


class Control(Quantity):
    array: str
    at_bound: int


class Observation(BaseModel):
    file: str
    state: str


class Solution(BaseModel):
    file: str
    dimension: Literal[2, 3]
    cells: int
    unknowns: int
    states: list[str]
    fields: list[str]


class Analysis(BaseModel):
    method: str
    reason: str
    rank: int
    probes: int
    captured_share: float | None

    @property
    def certainty(self) -> Literal["exact", "interval", "bounds"]:
        """What the lower and upper ends of the local indices are."""
        if self.method == "exact":
            return "exact"
        return "interval" if self.probes else "bounds"


class Cost(BaseModel):
    applications: dict[str, int]
    pde_solves: int
    solver: str
    newton_steps: int
    ranks: int
    seconds: dict[str, float]


class Summary(BaseModel):
    name: str
    objective: float
    analysis: Analysis
    singular_values: list[float]
    parameters: dict[str, Parameter] = Field(min_length=1)
    controls: dict[str, Control]
    observations: dict[str, Observation]
    solution: Solution
    cost: Cost
    warnings: list[str]
    notes: list[str]
    study: dict[str, Any]
    versions: dict[str, Any]

    @property
    def ranking(self) -> list[tuple[str, Parameter]]:
        """The uncertain quantities, the most influential first."""
        return sorted(self.parameters.items(), key=lambda item: -item[1].set_index)


def checked_summary(folder: Path) -> Summary:
    try:
        return Summary.model_validate(read_summary(folder))
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(
            folder / SUMMARY, f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        ) from None


def damaged(path: Path, reason: object) -> InputError:
    return InputError(f"{path} is missing or damaged ({reason}). Copy the whole output folder.")
