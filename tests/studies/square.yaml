# Two boundaries that share a corner, and parameters at the mesh's own vertices.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0], upper: [1, 1], cells: [12, 12]}
  permeability: exp(sin(4*x) * y)
  boundaries:
    left: {where: xmin, pressure: 1 + y}
    top: {where: ymax, pressure: 3 - x}
  injectors:
    points: [[0.3, 0.3], [0.7, 0.4], [0.5, 0.7]]
    radius: 0.2
  targets:
    grid: {lower: [0.2, 0.1], upper: [0.9, 0.8], count: [3, 2]}
    pressure: 2 + x
  regularization: 1e-3
  uncertain:
    permeability: {level: 0.1}
    left: {level: 0.1}
    top: {level: 0.2}
