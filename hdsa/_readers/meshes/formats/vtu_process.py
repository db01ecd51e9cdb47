"""A script that turns a VTU file on standard input into an .npz on standard output.

VTK runs in a process of its own because a damaged binary array aborts it. On failure, the
last line of standard error is the reason.
"""

import io
import re
import resource
import sys
from typing import Any

import numpy as np

CELL_ARRAY = "cell array "  # the prefix of their names in the .npz


def _read_grid(content: bytes) -> Any:
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    messages = vtkStringOutputWindow()  # VTK prints its errors, and raises none
    vtkOutputWindow.SetInstance(messages)
    reader = vtkXMLUnstructuredGridReader()
    reader.ReadFromInputStringOn()
    reader.SetInputString(content)
    reader.Update()
    if error := re.search(r"ERROR:.*\n.*?: (.*)", str(messages.GetOutput())):
        raise ValueError(error[1])
    if reader.GetOutput().GetNumberOfCells() == 0 or reader.GetOutput().GetPoints() is None:
        raise ValueError("it has no cells")
    return reader.GetOutput()


def _arrays(grid: Any) -> dict[str, Any]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    try:
        types = grid.GetCellTypes()
    except TypeError:  # in older releases, it takes an argument
        types = grid.GetCellTypesArray()
    data = grid.GetCellData()
    numeric = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    arrays = {
        "points": grid.GetPoints().GetData(),
        "types": types,
        "offsets": grid.GetCells().GetOffsetsArray(),
        "connectivity": grid.GetCells().GetConnectivityArray(),
        **{f"{CELL_ARRAY}{array.GetName()}": array for array in numeric},
    }
    return {name: vtk_to_numpy(array) for name, array in arrays.items()}


def main() -> int:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        arrays = _arrays(_read_grid(sys.stdin.buffer.read()))
    except ValueError as error:
        print(f"\n{error}", file=sys.stderr)
        return 1
    np.savez(archive := io.BytesIO(), **arrays)
    sys.stdout.buffer.write(archive.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main())
