# The problem of Saibaba, Hart and van Bloemen Waanders at its published size: 16 wells of 15
# injection points, and 8,800 parameters. The publication gives no field data; these are ours.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0, 0], upper: [1, 1, 1], cells: [38, 38, 38]}
  permeability: exp(1.5*sin(6*x + 2*z)*cos(5*y) + sin(9*z + 3*x) - 2*exp(-((x - 0.7)**2 + (y - 0.3)**2 + (z - 0.6)**2)/0.03))
  boundaries:
    left: {where: xmin, pressure: 1 + 0.2*cos(pi*y)*cos(pi*z)}
    right: {where: xmax, pressure: 4 + sin(pi*y)*z}
  injectors:
    grid: {lower: [0.2, 0.2, 0.08], upper: [0.8, 0.8, 0.92], count: [4, 4, 15]}
    radius: 0.06
  targets:
    grid: {lower: [0.1, 0.1, 0.11], upper: [0.9, 0.9, 0.95], count: [5, 5, 7]}
    pressure: 1 + 3*x + 2*sin(pi*x)*(1 + y)
  regularization: 1e-1
  uncertain:
    permeability: {level: 0.1, nodes: [20, 20, 20]}
    left: {level: 0.1, nodes: [20, 20]}
    right: {level: 0.1, nodes: [20, 20]}
# For the publication's own settings: {method: randomized, rank: 12, oversampling: 12, iterations: 1}
analysis:
  method: auto
