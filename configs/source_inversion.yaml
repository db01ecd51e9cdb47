# Where does the plume come from? The readings are synthetic: this model's concentration for the
# source 10 exp(-((x - 0.5)² + (y - 0.55)²) / 0.02), rounded to three decimals.
problem:
  type: source_inversion
  mesh:
    box: {lower: [0, 0], upper: [2, 1], cells: [64, 32]}
  velocity: [1 + 0.3*sin(pi*x)*cos(pi*y), -0.3*cos(pi*x)*sin(pi*y)]
  diffusivity: 0.03
  inflow: xmin
  sensors: {file: source_inversion_sensors.csv}
  regularization: 1e-4
  smoothing_length: 0.1
  uncertain:
    velocity: {level: 0.1}
    diffusivity: {level: 0.3}
    data: {level: 0.02}
