# Six wells should hold an aquifer's pressure at 1.5. How sure are their best rates, and where
# should one measure?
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

  # What is a guess: `permeability`, or a boundary's name. Its standard deviation is a `level`
  # (0.1 is 10 %) or a `std` in its own units, and it varies together over a `correlation_length`.
  uncertain:
    permeability: {level: 0.2, correlation_length: 0.4}
    river: {std: 0.05, correlation_length: 0.5}
    hills: {level: 0.05, correlation_length: 0.5}

# Which three of these readings would help the decision most? `noise` is a standard deviation: for
# the permeability a share of it, as its level is.
survey:
  count: 3
  candidates:
    piezometers:
      measures: pressure
      noise: 0.01
      grid: {lower: [0.2, 0.2], upper: [1.8, 0.8], count: [9, 4]}
    cores:
      measures: permeability
      noise: 0.05
      grid: {lower: [0.1, 0.1], upper: [1.9, 0.9], count: [10, 5]}

analysis:
  method: auto      # or exact, or randomized
  tolerance: 0.05   # the error allowed in each index, relative to the largest

output:
  folder: results
