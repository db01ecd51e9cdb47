# Eight actuators push a channel flow towards its upper wall. Taylor-Hood elements; the inlet and
# the walls share their corners.
problem:
  type: stokes
  mesh:
    box: {lower: [0, 0], upper: [3, 1], cells: [60, 20]}
  viscosity: 0.1 + 0.05*y
  inlet: xmin
  inflow: [4*y*(1 - y), 0]
  walls: [ymin, ymax]
  actuators:
    grid: {lower: [0.6, 0.3], upper: [2.4, 0.7], count: [4, 2]}
    radius: 0.2
    bounds: [-0.25, 0.25]
  target: [8*y**2*(1 - y), 0]
  regularization: 1e-2
  uncertain:
    viscosity: {level: 0.2}
    inflow: {level: 0.1}
