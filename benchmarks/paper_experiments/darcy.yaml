# More injectors than the Hessian's preconditioner has eigenvectors, or CG would be exact in a step.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0, 0], upper: [1, 1, 1], cells: [12, 12, 12]}
  permeability: exp(sin(5*x) * cos(3*y) + z)
  boundaries:
    left: {where: xmin, pressure: 1 + 0.5*y}
    right: {where: xmax, pressure: 2 + y*z}
  injectors:
    grid: {lower: [0.2, 0.1, 0.2], upper: [0.8, 0.9, 0.8], count: [7, 8, 8]}
    radius: 0.1
  targets:
    grid: {lower: [0.1, 0.1, 0.1], upper: [0.9, 0.9, 0.9], count: [8, 8, 8]}
    pressure: 2 + sin(pi*x) * y
  regularization: 1e-3
  uncertain:
    permeability: {level: 0.1, nodes: [6, 6, 6]}
    left: {level: 0.1, nodes: [6, 6]}
    right: {level: 0.1, nodes: [6, 6]}
analysis: {method: randomized, rank: 20, oversampling: 10, iterations: 1, probes: 0}
output: {report: false}
