// The wall of a cylinder with a hemispherical head, from its middle plane up. The axis is y.
// To remake the mesh: gmsh -2 pressure_vessel.geo
inner = 0.2;
outer = 0.25;
length = 0.6;

Point(1) = {0, length, 0};
Point(2) = {inner, 0, 0};
Point(3) = {outer, 0, 0};
Point(4) = {outer, length, 0};
Point(5) = {0, length + outer, 0};
Point(6) = {0, length + inner, 0};
Point(7) = {inner, length, 0};

Line(1) = {2, 3};
Line(2) = {3, 4};
Circle(3) = {4, 1, 5};
Line(4) = {5, 6};
Circle(5) = {6, 1, 7};
Line(6) = {7, 2};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("middle") = {1};
Physical Curve("outside") = {2, 3};
Physical Curve("inside") = {5, 6};
Physical Surface("steel") = {1};
Mesh.MeshSizeMax = 0.03;
Mesh.ElementOrder = 3;
