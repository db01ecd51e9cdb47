# Holding up the water level on both sides of a fault. A Gmsh mesh with named regions and
# boundaries, and wells from tables. Metres and days.
problem:
  type: darcy
  mesh: {file: ../meshes/faulted_aquifer.msh}
  permeability:
    - regions: {gravel: 40, clay: 0.05, sand: 8, fault: 0.8}
    - regions: {gravel: 10, clay: 0.01, sand: 2, fault: 0.8}
  boundaries:
    recharge: {where: recharge, pressure: 20}
    coast: {where: coast, pressure: 4}
  injectors: {file: aquifer_wells.csv, radius: 15, bounds: {lower: 0}}
  targets: {file: aquifer_piezometers.csv}
  regularization: 1e-4
  uncertain:
    permeability: {level: 0.3, correlation_length: [150, 40]}
    recharge: {std: 0.5, correlation_length: 100}
    coast: {std: 0.2, nodes: scalar}
survey:
  count: 3
  candidates:
    piezometers: {measures: pressure, noise: 0.05, grid: {lower: [30, 15], upper: [570, 165], count: [13, 6]}}
output:
  units: {length: m, pressure: m, permeability: m/day, injectors: m2/day}
