// The outline of a tuning fork, in metres. Remake the mesh with: gmsh -2 -order 2 tuning_fork.geo
SetFactory("OpenCASCADE");
prong = 0.0783; thickness = 0.004; gap = 0.008; stem = 0.04;
outer = gap / 2 + thickness;

Disk(1) = {0, 0, 0, outer};
Rectangle(2) = {-outer, 0, 0, 2 * outer, prong};
Rectangle(3) = {-thickness / 2, -stem, 0, thickness, stem};
Disk(4) = {0, 0, 0, gap / 2};
Rectangle(5) = {-gap / 2, 0, 0, gap, prong};
BooleanUnion(6) = {Surface{1}; Delete;}{Surface{2, 3}; Delete;};
BooleanDifference(7) = {Surface{6}; Delete;}{Surface{4, 5}; Delete;};

Physical Surface("steel") = {7};
Physical Curve("hand") = Curve In BoundingBox{-1, -stem - 1e-4, -1, 1, -stem + 1e-4, 1};
Mesh.MeshSizeMax = 0.003;
