# Which guesses does an inferred permeability depend on? The readings are synthetic: this model's
# pressure for the permeability exp(sin(2 pi x) cos(pi y)), rounded to three decimals.
problem:
  type: permeability_inversion
  mesh:
    box: {lower: [0, 0], upper: [1, 1], cells: [40, 40]}
  recharge: 1 + 4*exp(-((x - 0.6)**2 + (y - 0.4)**2)/0.03)
  boundaries:
    left: {where: xmin, pressure: 1}
    right: {where: xmax, pressure: 2}
  sensors: {file: permeability_inversion_sensors.csv}
  regularization: 1e-3
  smoothing_length: 0.2
  uncertain:
    recharge: {level: 0.2}
    left: {level: 0.02}
    right: {level: 0.02}
    data: {level: 0.01}
