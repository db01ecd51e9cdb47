# How much should four wells pump in each month, if a wetland is to keep its level through the
# seasons and a town needs its water? Metres and days. The stage of the river is made up.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0], upper: [3000, 2000], cells: [60, 40]}
  time: {end: 360, steps: 72, periods: 12, start: 2025-01-01, unit: days}
  permeability: 400 * exp(0.8*sin(x/450) * cos(y/350))  # the transmissivity
  storage: 0.02
  recharge: 4e-4 * (1 + 0.6*sin(2*pi*t/360))
  boundaries:
    river: {where: xmin, pressure: {series: seasonal_aquifer_river.csv}}
    hills: {where: xmax, inflow: 0.2}
  injectors:
    file: seasonal_aquifer_wells.csv
    radius: 120
    initial_rate: -500
    bounds: {lower: -1100, upper: 0}
    total: {upper: -900}  # the town needs at least this much
  targets:
    file: seasonal_aquifer_wetland.csv
    pressure: 20.1 + 0.0005*x
  regularization: 1e-7
  uncertain:
    permeability: {level: 0.05, nodes: [16, 11], correlation_length: 700}
    storage: {level: 0.1, nodes: [16, 11], correlation_length: 700}
    recharge: {level: 0.04, nodes: scalar}
    river: {std: 0.05, nodes: scalar}
survey:
  count: 3
  candidates:
    piezometers: {measures: pressure, noise: 0.02, grid: {lower: [300, 250], upper: [2700, 1750], count: [7, 4]}}
output:
  units: {length: m, pressure: m, permeability: m2/day, injectors: m3/day}
