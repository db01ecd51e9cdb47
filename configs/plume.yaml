# Where was the spill at t = 0? The readings are synthetic: those of a Gaussian patch around
# (0.5, 0.55) that drifts and spreads in an unbounded, uniform flow.
problem:
  type: plume
  mesh:
    box: {lower: [0, 0], upper: [2, 1], cells: [48, 24]}
  time: {end: 1, steps: 40}
  velocity: [1, 0]
  diffusivity: 0.02
  inflow: xmin
  sensors:
    grid: {lower: [0.9, 0.3], upper: [1.5, 0.7], count: [3, 3]}
    times: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    concentration: 0.02 / (0.02 + 0.08*t) * exp(-((x - 0.5 - t)**2 + (y - 0.55)**2) / (0.02 + 0.08*t))
  regularization: 1e-3
  smoothing_length: 0.1
  uncertain:
    velocity: {level: 0.02, correlation_length: 0.5}
    diffusivity: {level: 0.1, nodes: scalar}
    data: {level: 0.02}
