// A made-up island, about 100 km across and centred on the origin, in km.
//
//   lake     a hole of radius 6 to 10 round (12, -6); its edge is "shore"
//   forest   the north-west, of radius 13 to 21 round (-18, 12)
//   meadow   all the other land, which includes the origin
//   coast    the outer edge, 33 to 54 from the origin
//
// To mesh it: gmsh -2 meshes/island.geo

h = 1.12; // The length of an edge.

// Each outline is a closed spline whose radius is a sum of waves in the angle.
For i In {0:179}
  a = 2*Pi*i/180;
  r = 45 + 5*Cos(2*a - 0.5) + 4*Sin(3*a + 0.9) + 3*Cos(5*a + 2.2)
      + 1.9*Sin(8*a + 0.4) + 1.2*Cos(13*a + 1) + 0.7*Sin(21*a + 2)
      + 0.4*Cos(34*a);
  bend = a + 0.05*Sin(4*a + 1) + 0.02*Sin(11*a);
  Point(1000 + i) = {r*Cos(bend), r*Sin(bend), 0, h};
EndFor
For i In {0:47}
  a = 2*Pi*i/48;
  r = 8 + 1.4*Cos(2*a - 1.6) + 0.7*Sin(3*a) + 0.35*Cos(5*a + 1);
  Point(2000 + i) = {12 + r*Cos(a), -6 + r*Sin(a), 0, h};
  r = 17 + 2.2*Cos(2*a - 1.4) + 1.4*Sin(3*a + 2) + 0.8*Cos(7*a);
  Point(3000 + i) = {-18 + r*Cos(a), 12 + r*Sin(a), 0, h};
EndFor
Spline(1) = {1000:1179, 1000};
Spline(2) = {2000:2047, 2000};
Spline(3) = {3000:3047, 3000};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Curve Loop(3) = {3};
Plane Surface(1) = {3};
Plane Surface(2) = {1, 2, 3};

Physical Surface("forest", 1) = {1};
Physical Surface("meadow", 2) = {2};
Physical Curve("coast", 3) = {1};
Physical Curve("shore", 4) = {2};
