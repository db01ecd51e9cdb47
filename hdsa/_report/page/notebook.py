"""A result as a notebook shows it: the tables of the terminal, and the report's main figure."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._report.figures import index_plate, ranking_plate, spread_plates
from hdsa._report.findings import Summary, Table, digest, number
from hdsa._report.page.build import draw
from hdsa._report.page.page import template
from hdsa._report.pictures import Plate, charts
from hdsa._report.stored import Stored
from hdsa._results import Result, read_summary


def notebook_view(result: Result, folder: Path | None) -> str:
    """HTML. `folder` is where the result was loaded from, or None for one of matrices."""
    blocks: list[str | Table]
    if folder is None:
        blocks, plate = [_table_of_matrices(result)], _plate_of_matrices(result)
    else:
        summary = Summary.model_validate(result.summary)
        blocks, plate = digest(summary), _main_plate(result, folder) or ranking_plate(summary)
    with tempfile.TemporaryDirectory(prefix="hdsa-") as scratch:
        pictures, _ = draw([plate], Path(scratch))
        return template("notebook.html").render(
            warnings=result.summary["warnings"],
            blocks=blocks,
            plate=plate,
            picture=pictures[plate.stem],
        )


def _main_plate(result: Result, folder: Path) -> Plate | None:
    """Maps need the folder, which may be gone by now, or hold the results of a later run."""
    with suppress(InputError):
        if read_summary(folder) == result.summary:
            stored = Stored(folder)
            leader = stored.summary.ranking[0][0]
            return next(iter(spread_plates(stored)), None) or index_plate(stored, leader, "main")
    return None


def _table_of_matrices(result: Result) -> Table:
    rows = [["quantity", "parameters", "set index", "largest local index", "at parameter"]]
    for name, each in result.parameters.items():
        sizes = [number(each.set_index), number(each.index.max())]
        rows.append([name, f"{len(each.index):,}", *sizes, str(each.index.argmax())])
    return Table(rows)


def _plate_of_matrices(result: Result) -> Plate:
    values = np.array([each.set_index for each in result.parameters.values()])
    bars = charts.bars(
        "Influence on the optimal control", "set index", [*result.parameters], values
    )
    return Plate("main", "How far each quantity can move the optimal control.", [bars])
