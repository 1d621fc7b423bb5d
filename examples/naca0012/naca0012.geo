// A NACA0012 airfoil of chord 1, with the far field at 50 chords. To remake the mesh: gmsh -2 naca0012.geo
//
// With x = s^2 the profile is a polynomial of degree 8 in s, so each side is exactly one Bezier curve.
SetFactory("OpenCASCADE");
ax[] = {0, 0, 1, 0, 0, 0, 0, 0, 0};
ay[] = {0, 0.2969, -0.1260, 0, -0.3516, 0, 0.2843, 0, -0.1036};
For i In {0:8}
  x = 0; y = 0; weight = 1;
  For k In {0:i}
    x += weight * ax[k];
    y += weight * 0.6 * ay[k];
    If (k < i)
      weight *= (i - k) / (8 - k);
    EndIf
  EndFor
  Point(10 + i) = {x, (i < 8) * y, 0};
  If (i > 0 && i < 8)
    Point(20 + i) = {x, -y, 0};
  EndIf
EndFor
Bezier(1) = {10:18};
Bezier(2) = {10, 21:27, 18};

Point(1) = {0.5, 0, 0};
For i In {0:3}
  Point(2 + i) = {0.5 + 50 * Cos(i * Pi / 2), 50 * Sin(i * Pi / 2), 0};
EndFor
For i In {0:3}
  Circle(3 + i) = {2 + i, 1, 2 + (i + 1) % 4};
EndFor
Curve Loop(1) = {3:6};
Curve Loop(2) = {1, -2};
Plane Surface(1) = {1, 2};

// Cells grow with the distance from the nose, from the tail and from the chord.
Field[1] = MathEval;
Field[1].F = "Min(Min(0.012 + 0.4 * Sqrt(x^2 + y^2), 0.02 + 0.5 * Sqrt((x - 1)^2 + y^2)), 0.045 + 0.7 * Sqrt(Max(Fabs(x - 0.7) - 0.7, 0)^2 + y^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Physical Curve("airfoil") = {1, 2};
Physical Curve("far") = {3:6};
Physical Surface("air") = {1};
Mesh.ElementOrder = 4;
