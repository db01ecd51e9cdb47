"""For pvpython: prints every value that ParaView reads from each file, as a line of JSON."""

import json
import sys

from paraview import servermanager, simple

for path in sys.argv[1:]:
    grid = servermanager.Fetch(simple.OpenDataFile(path))
    arrays = {"points": grid.GetPoints().GetData()}
    for data in (grid.GetPointData(), grid.GetCellData()):
        for number in range(data.GetNumberOfArrays()):
            arrays[data.GetArrayName(number)] = data.GetAbstractArray(number)
    values = {
        name: [array.GetValue(entry) for entry in range(array.GetNumberOfValues())]
        for name, array in arrays.items()
    }
    print(json.dumps({"cells": grid.GetNumberOfCells(), **values}))
