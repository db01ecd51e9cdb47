"""A script that turns VTK files into arrays, from one .npz on standard input to another on output.

VTK runs in a process of its own because a damaged binary array aborts it. On failure, the
last line of standard error is the reason.
"""

import io
import re
import resource
import sys
import tempfile
from typing import Any

import numpy as np

CELL_ARRAY = "cell array "  # the prefix of their names in the .npz, after the piece's number
NEXT_PIECE = "<next piece>"  # goes to standard error, so that a crash can be traced to its file
LEGACY = b"# vtk DataFile"
POLYHEDRON = 42
_POINT_NUMBERS = {"vtkOriginalPointIds": "original points", "bulk_node_ids": "bulk nodes"}
_NO_VALUE = np.float32(1e30)  # flopy's NaN in a legacy text file


def _read_grid(content: bytes) -> Any:
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

    messages = vtkStringOutputWindow()  # VTK prints its errors, and raises none
    vtkOutputWindow.SetInstance(messages)
    grid = _read_legacy(content) if content.startswith(LEGACY) else _read_xml(content)
    text = str(messages.GetOutput())
    if error := re.search(r"ERROR:.*\n.*?: (.*)", text) or re.search("(Error reading.*)", text):
        raise ValueError(error[1])
    return grid


def _read_xml(content: bytes) -> Any:
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.ReadFromInputStringOn()
    reader.SetInputString(content)
    reader.Update()
    return reader.GetOutput()


def _read_legacy(content: bytes) -> Any:
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader

    reader = vtkUnstructuredGridReader()
    reader.ReadAllScalarsOn()
    reader.ReadAllFieldsOn()
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        reader.SetFileName(file.name)
        reader.Update()
    return reader.GetOutput()


def _arrays(content: bytes) -> dict[str, Any]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    grid = _read_grid(content)
    if grid.GetNumberOfCells() == 0 or grid.GetPoints() is None:
        return {}
    try:
        types = grid.GetCellTypes()
    except TypeError:  # in older releases, it takes an argument
        types = grid.GetCellTypesArray()
    data = grid.GetCellData()
    numeric = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    found = {
        "points": grid.GetPoints().GetData(),
        "types": types,
        "offsets": grid.GetCells().GetOffsetsArray(),
        "connectivity": grid.GetCells().GetConnectivityArray(),
        **{ours: grid.GetPointData().GetArray(name) for name, ours in _POINT_NUMBERS.items()},
        **{f"{CELL_ARRAY}{array.GetName()}": array for array in numeric},
    }
    arrays = {name: vtk_to_numpy(array) for name, array in found.items() if array is not None}
    if content.startswith(LEGACY):
        for name, values in arrays.items():
            if name.startswith(CELL_ARRAY) and values.dtype == np.float32:
                values[values == _NO_VALUE] = np.nan
    return arrays | {"faces": _faces(grid, np.flatnonzero(arrays["types"] == POLYHEDRON))}


def _faces(grid: Any, polyhedra: Any) -> Any:
    """The points of the six four-sided faces of each polyhedron, or -1 if it has other faces."""
    from vtkmodules.vtkCommonCore import vtkIdList

    faces, ids = np.full((len(polyhedra), 24), -1), vtkIdList()
    for row, cell in enumerate(polyhedra.tolist()):
        grid.GetFaceStream(cell, ids)
        stream = list(map(ids.GetId, range(1, ids.GetNumberOfIds())))
        if len(stream) == 30 and stream[::5] == [4] * 6:
            del stream[::5]
            faces[row] = stream
    return faces


def main() -> int:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    arrays: dict[str, Any] = {}
    try:
        for number, content in enumerate(np.load(io.BytesIO(sys.stdin.buffer.read())).values()):
            print(NEXT_PIECE, file=sys.stderr, flush=True)
            arrays |= {f"{number} {key}": each for key, each in _arrays(content.tobytes()).items()}
    except ValueError as error:
        print(f"\n{error}", file=sys.stderr)
        return 1
    np.savez(archive := io.BytesIO(), **arrays)
    sys.stdout.buffer.write(archive.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main())
