# A semilinear equation with a control at every vertex, limited from above.
problem:
  type: reaction_diffusion
  mesh:
    box: {lower: [0, 0], upper: [1, 1], cells: [64, 64]}
  diffusivity: 1 + 0.8*sin(5*x)*cos(3*y)
  reaction: 20
  boundary: 0.5 + 0.3*x
  target: 0.6 + 1.5*exp(-((x - 0.35)**2 + (y - 0.6)**2)/0.04)
  regularization: 1e-4
  bounds: {upper: 30}
  uncertain:
    diffusivity: {level: 0.2}
    reaction: {level: 0.2}
    boundary: {level: 0.1}
analysis:
  tolerance: 0.1
