# configs/darcy.yaml with priors and a survey: how sure are the 240 rates, and where should one
# measure? `make run` runs this.
problem:
  type: darcy
  mesh:
    box: {lower: [0, 0, 0], upper: [1, 1, 1], cells: [38, 38, 38]}
  permeability: exp(1.5*sin(6*x + 2*z)*cos(5*y) + sin(9*z + 3*x) - 2*exp(-((x - 0.7)**2 + (y - 0.3)**2 + (z - 0.6)**2)/0.03))
  boundaries:
    left: {where: xmin, pressure: 1 + 0.2*cos(pi*y)*cos(pi*z)}
    right: {where: xmax, pressure: 4 + sin(pi*y)*z}
  injectors:
    grid: {lower: [0.2, 0.2, 0.08], upper: [0.8, 0.8, 0.92], count: [4, 4, 15]}
    radius: 0.06
  targets:
    grid: {lower: [0.1, 0.1, 0.11], upper: [0.9, 0.9, 0.95], count: [5, 5, 7]}
    pressure: 1 + 3*x + 2*sin(pi*x)*(1 + y)
  regularization: 1e-1
  uncertain:
    permeability: {level: 0.1, nodes: [20, 20, 20], correlation_length: 0.3}
    left: {level: 0.1, nodes: [20, 20], correlation_length: 0.3}
    right: {level: 0.1, nodes: [20, 20], correlation_length: 0.3}
survey:
  count: 6
  candidates:
    piezometers:
      measures: pressure
      noise: 0.02
      grid: {lower: [0.05, 0.15, 0.15], upper: [0.95, 0.85, 0.85], count: [4, 3, 3]}
