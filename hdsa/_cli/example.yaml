# Six wells should hold an aquifer's pressure at 1.5. Which guesses do their best rates depend on?
#
#   hdsa check study.yaml    reads everything and solves nothing
#   hdsa run study.yaml      writes results/ beside this file; open results/report.html
#   hdsa verify study.yaml   tests the derivatives against re-solved optima
problem:
  type: darcy

  # A box in 2D or 3D. For your own mesh: {file: aquifer.msh}
  mesh:
    box: {lower: [0, 0], upper: [2, 1], cells: [64, 32]}

  # A number, an expression in x, y and z, or a file: {file: perm.grdecl, keyword: PERMX}
  permeability: exp(sin(4*x) * cos(5*y) - 2*exp(-((x - 1)**2 + (y - 0.6)**2) / 0.02))

  # The pressure is fixed on these. Nothing flows through the rest of the boundary.
  boundaries:
    river: {where: xmin, pressure: 1}
    hills: {where: xmax, pressure: 2 + 0.3*y}

  # The controls: one rate for each point. `points:` lists them, and `file:` reads a CSV table.
  injectors:
    grid: {lower: [0.5, 0.3], upper: [1.5, 0.7], count: [3, 2]}
    radius: 0.1
    # bounds: {lower: 0}   # to forbid pumping out

  # Where the pressure matters, and what it should be.
  targets:
    grid: {lower: [0.3, 0.2], upper: [1.7, 0.8], count: [5, 3]}
    pressure: 1.5

  # The price of large rates.
  regularization: 1e-2

  # What is a guess: `permeability`, or a boundary's name. A level of 0.1 is 10 %.
  uncertain:
    permeability: {level: 0.2}
    river: {level: 0.05}
    hills: {level: 0.05}

analysis:
  method: auto      # or exact, or randomized
  tolerance: 0.05   # the error allowed in each index, relative to the largest

output:
  folder: results
