# A steel cantilever, 2 m by 1 m, with a load at the middle of its free end. Half the material is
# allowed: where should it go, and what would change that? In metres and pascals.
problem:
  type: elasticity
  mesh:
    box: {lower: [0, 0], upper: [2, 1], cells: [32, 16]}
  modulus: 2.1e11
  clamped: xmin
  loaded: x == 2 and 0.375 <= y <= 0.625
  load: [0, -1e7]
  volume: 1
  regularization: 1000
  smoothing_length: 0.1
  uncertain:
    modulus: {level: 0.1, correlation_length: 0.4}
    poisson: {std: 0.02, nodes: scalar}
    load_x: {std: 1e6, nodes: scalar}
    load_y: {level: 0.1, nodes: scalar}
output:
  units: {length: m, displacement: m, modulus: Pa}
