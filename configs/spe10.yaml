# SPE10 model 2: 1.12 million cells with eleven decades of permeability. Feet, mD and psi; z is
# depth. The data are not included: docs/darcy.md says where to get them.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0, 0], upper: [1200, 2200, 170], cells: [60, 220, 85]}
  permeability:
    - &horizontal {file: ../data/spe_perm.dat, format: spe10, keyword: PERMX, shape: [60, 220, 85]}
    - *horizontal
    - {file: ../data/spe_perm.dat, format: spe10, keyword: PERMZ, shape: [60, 220, 85]}
  boundaries:
    south: {where: ymin, pressure: 6000}
    north: {where: ymax, pressure: 4000}
  injectors: {file: spe10_wells.csv, radius: [45, 25, 7]}
  targets:
    grid: {lower: [150, 300, 25], upper: [1050, 1900, 145], count: [3, 5, 3]}
    pressure: 6000
  regularization: 1e-9
  uncertain:
    permeability: {level: 0.1, correlation_length: [300, 300, 10]}
    south: {level: 0.02, correlation_length: [600, 600, 100]}
    north: {level: 0.02, correlation_length: [600, 600, 100]}
output:
  units: {length: ft, pressure: psi, permeability: mD}
  depth: true
