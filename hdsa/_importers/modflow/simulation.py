"""Opening a simulation with flopy, and accounting for what the study does not take from it."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from traceback import extract_tb
from typing import Any

from hdsa._errors import InputError
from hdsa._importers.modflow.files import decoded_files
from hdsa._importers.study import printable

SIMULATION = "mfsim.nam"

_LISTED = ("auxiliary", "auxmultname", "boundnames", "ts_filerecord")
# The packages that are imported, each with those of its options and arrays that are.
_TAKEN = {
    "nam": (),
    "dis": (
        *("length_units", "xorigin", "yorigin", "angrot"),
        *("delr", "delc", "top", "botm", "idomain"),
    ),
    "npf": ("k22overk", "k33overk", "icelltype", "k", "k22", "k33"),
    "sto": ("storagecoefficient", "ss_confined_only", "iconvert", "ss", "sy"),
    "ic": ("strt",),
    "rcha": ("readasarrays", "fixed_cell", "auxiliary", "auxmultname"),
    "rch": (*_LISTED, "fixed_cell"),
    **dict.fromkeys(("chd", "wel", "riv", "drn", "ghb"), _LISTED),
}
_OUTPUT_OPTION = r"print_.*|save_.*|export_.*|list|nogrb|(grb|obs|afrcsv|nc_\w+)_filerecord"
_WITHOUT_EFFECT = ("ims", "oc", "obs")


@dataclass
class Simulation:
    """flopy's simulation and its first flow model, with what the user must be told of them."""

    path: Path
    whole: Any
    model: Any
    notes: list[str]
    left_out: list[str] = field(default_factory=list)

    def packages(self, *kinds: str) -> list[Any]:
        return [each for each in self.model.packagelist if each.package_type in kinds]

    def error(self, package: Any, complaint: str) -> InputError:
        return InputError(f"{self.path.parent / package.filename}: {complaint}")


def label(package: Any) -> str:
    return f"{package.package_type.upper()} ({package.filename})"


@contextmanager
def opened(path: Path) -> Iterator[Simulation]:
    """flopy reads some files only when asked for their values, so its errors may come late."""
    try:
        from flopy.mf6 import MFSimulation
    except ImportError:
        raise InputError(
            "reading a MODFLOW model needs flopy, which is not installed. Run: pip install flopy "
            '(or, in the hdsa checkout: pip install ".[modflow]").'
        ) from None
    notes: list[str] = []
    try:
        with (
            redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
            decoded_files(notes),
        ):
            whole = MFSimulation.load(sim_ws=path.parent, verbosity_level=0, use_pandas=False)
            yield _flow_model(path, whole, notes)
    except InputError:
        raise
    except Exception as error:  # flopy raises many kinds for a damaged file.
        if not any(
            "flopy" in Path(each.filename).parts for each in extract_tb(error.__traceback__)
        ):
            raise
        raise InputError(
            f"{path}: flopy cannot read this simulation. Check that MODFLOW 6 runs it. "
            f"flopy says: {_reason(error)}"
        ) from error


def _reason(error: Exception) -> str:
    return printable(" ".join(str(error).split())[:600]) or type(error).__name__


def _flow_model(path: Path, whole: Any, notes: list[str]) -> Simulation:
    models = [whole.get_model(name) for name in whole.model_names]
    model = next((each for each in models if each.model_type.lower() == "gwf6"), None)
    if model is None:
        raise InputError(f"{path} lists no groundwater flow model. Add one of the type GWF6.")
    found = Simulation(path, whole, model, notes)
    for package in found.packages("disv", "disu"):
        raise found.error(
            package,
            "only structured grids (DIS) are imported. Export this grid as a mesh of triangles or "
            "quadrilaterals, and name it as the mesh of a study.",
        )
    for kind in ("dis", "npf"):
        if not found.packages(kind):
            raise found.error(model.name_file, f"the model has no {kind.upper()}6. Add one.")
    found.left_out += [f"The model {each.name}." for each in models if each is not model]
    exchanges = whole.name_file.exchanges.get_data()
    found.left_out += [
        f"The exchange {row[1]}." for row in ([] if exchanges is None else exchanges)
    ]
    found.left_out += _unused_parts(found)
    return found


def _unused_parts(simulation: Simulation) -> Iterator[str]:
    idle, model = [], simulation.model
    for package in [model.name_file, *model.packagelist, *simulation.whole.sim_package_list]:
        kind = package.package_type
        if kind in _TAKEN:
            unused = [name for name in _given(package) if name not in _TAKEN[kind]]
            options = [name for name in unused if not re.fullmatch(_OUTPUT_OPTION, name)]
            idle += [name.upper() for name in unused if name not in options]
            if options:
                yield f"{', '.join(options).upper()} of {label(package)}."
        elif kind in _WITHOUT_EFFECT:
            idle.insert(0, label(package))
        elif kind not in ("tdis", "ts", "gwfgwf"):
            yield f"{label(package)}, the whole package. The heads will differ from MODFLOW's."
    yield f"What serves only MODFLOW's solver and output: {', '.join(dict.fromkeys(idle))}."


def _given(package: Any) -> Iterator[str]:
    for block in ("options", "griddata"):
        datasets = package.blocks[block].datasets if block in package.blocks else {}
        yield from (name for name, values in datasets.items() if values.has_data())
