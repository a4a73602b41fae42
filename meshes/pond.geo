// A made-up pond, in metres: half an ellipsoid, 20 long (x), 14 wide (y) and
// 4 deep, centred on the origin.
//
//   water    the whole volume, from z = -4 to 0
//   surface  the flat top, at z = 0
//   bed      the curved bottom
//
// To mesh it: gmsh -3 meshes/pond.geo

h = 0.78; // The length of an edge.

Point(1) = {0, 0, 0, h};
Point(2) = {10, 0, 0, h};
Point(3) = {0, 7, 0, h};
Point(4) = {-10, 0, 0, h};
Point(5) = {0, -7, 0, h};
Point(6) = {0, 0, -4, h};

// Each quarter has an arc of the rim, and a rib down to the deepest point.
For i In {0:3}
  Ellipse(1 + i) = {2 + i, 1, 2, 2 + (i + 1)%4};
  Ellipse(5 + i) = {2 + i, 1, 2 + i, 6};
EndFor
For i In {0:3}
  Curve Loop(1 + i) = {1 + i, 5 + (i + 1)%4, -(5 + i)};
  Surface(1 + i) = {1 + i};
EndFor
Curve Loop(5) = {1:4};
Plane Surface(5) = {5};
Surface Loop(1) = {1:5};
Volume(1) = {1};

Physical Volume("water", 1) = {1};
Physical Surface("surface", 2) = {5};
Physical Surface("bed", 3) = {1:4};
