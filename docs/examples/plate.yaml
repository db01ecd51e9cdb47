problem:
  type: plate.py:Plate
  mesh:
    box: {lower: [0, 0], upper: [2, 1], cells: [32, 16]}
  conductivity: 1 + 0.5*sin(3*x)
  target: 1.2 + 0.2*sin(4*x)
  uncertain:
    conductivity: {level: 0.1}
    clamp: {level: 0.02, nodes: [5]}
