// A vertical section through two aquifers and the clay between them, offset by a fault. Metres.
// To mesh it: gmsh -2 faulted_aquifer.geo -format msh41
h = 9;
length = 600;
// Heights of the base, the clay's bottom and top, and the surface, left of the fault.
left[] = {0, 70, 100, 180};
throw = 40;  // The right block has dropped by this much.
width = 14;  // Of the fault zone, which leans to the right.
foot = 270; lean = 0.3;

right[] = {0, left[1] - throw, left[2] - throw, left[3]};
For i In {0:3}
  Point(1 + i) = {0, left[i], 0, h};
  Point(11 + i) = {foot + lean * left[i], left[i], 0, 0.7 * h};
  Point(21 + i) = {foot + width + lean * right[i], right[i], 0, 0.7 * h};
  Point(31 + i) = {length, right[i], 0, h};
  Line(1 + i) = {1 + i, 11 + i};
  Line(11 + i) = {21 + i, 31 + i};
EndFor
For i In {0:2}
  For j In {0:3}
    Line(101 + 10 * j + i) = {1 + 10 * j + i, 2 + 10 * j + i};
  EndFor
  Curve Loop(1 + i) = {1 + i, 111 + i, -(2 + i), -(101 + i)};
  Curve Loop(11 + i) = {11 + i, 131 + i, -(12 + i), -(121 + i)};
  Plane Surface(1 + i) = {1 + i};
  Plane Surface(11 + i) = {11 + i};
EndFor
Line(21) = {11, 21};
Line(22) = {14, 24};
Curve Loop(21) = {21, 121, 122, 123, -22, -113, -112, -111};
Plane Surface(21) = {21};

Physical Surface("gravel", 1) = {1, 11};
Physical Surface("clay", 2) = {2, 12};
Physical Surface("sand", 3) = {3, 13};
Physical Surface("fault", 4) = {21};
Physical Curve("recharge", 5) = {101, 102, 103};
Physical Curve("coast", 6) = {131, 132, 133};
