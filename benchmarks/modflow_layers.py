"""How close an imported model of two layers comes to MODFLOW's finite-volume equations.

A well pumps from the lower layer, and the upper one leaks at its western edge.
"""

import tempfile
from pathlib import Path

import numpy as np
import pyvista
from flopy import mf6
from scipy import sparse
from scipy.sparse.linalg import spsolve

import hdsa
from hdsa._importers import import_model
from hdsa._importers.study import write_study

CELLS, WIDTH, THICKNESS, K, LEAK, RATE = 21, 100.0, 20.0, 10.0, 50.0, -500.0
WELL = (1, 10, 10)


def finite_volumes(k33):
    steps = sparse.csr_array(np.diff(np.eye(CELLS), axis=0))
    along = K * THICKNESS * sparse.kronsum(steps.T @ steps, steps.T @ steps)
    across = sparse.csr_array([[1, -1], [-1, 1]]) * (WIDTH**2 * k33 / THICKNESS)
    leaks, rates = np.zeros((2, 2, CELLS, CELLS))
    leaks[0, :, 0], rates[WELL] = LEAK, RATE
    matrix = sparse.kronsum(along, across) + sparse.diags_array(leaks.ravel())
    return spsolve(matrix.tocsc(), rates.ravel())


def imported(k33, folder):
    simulation = mf6.MFSimulation(sim_ws=folder)
    mf6.ModflowTdis(simulation)
    mf6.ModflowIms(simulation)
    model = mf6.ModflowGwf(simulation)
    sizes = {"nlay": 2, "nrow": CELLS, "ncol": CELLS, "delr": WIDTH, "delc": WIDTH}
    mf6.ModflowGwfdis(model, **sizes, top=0.0, botm=[-THICKNESS, -2 * THICKNESS])
    mf6.ModflowGwfnpf(model, k=K, k33=k33)
    mf6.ModflowGwfghb(model, stress_period_data=[((0, i, 0), 0.0, LEAK) for i in range(CELLS)])
    mf6.ModflowGwfwel(model, stress_period_data=[(WELL, RATE)])
    simulation.write_simulation(silent=True)
    write_study(import_model(folder), folder)
    hdsa.run(folder / "study.yaml", output=folder / "out", overrides={"output.report": False})
    centres = (np.indices((2, CELLS, CELLS)).reshape(3, -1).T + 0.5) * [-THICKNESS, WIDTH, WIDTH]
    solution = pyvista.read(folder / "out" / "solution.vtu")
    return pyvista.PolyData(centres[:, ::-1].copy()).sample(solution)["uncontrolled_pressure"]


if __name__ == "__main__":
    print("K / K33   rms error / range of heads   drawdown at the well / theirs")
    for ratio in (1, 10, 100, 1000, 10_000):
        with tempfile.TemporaryDirectory() as name:
            ours, theirs = imported(K / ratio, Path(name)), finite_volumes(K / ratio)
        error = np.sqrt(np.mean((ours - theirs) ** 2)) / np.ptp(theirs)
        print(f"{ratio:7}   {error:26.1%}   {ours.min() / theirs.min():29.2f}")
