// Three unit squares. Remake the mesh with: gmsh -2 l_shape.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, -1, 0, 2, 2};
Rectangle(2) = {0, -1, 0, 1, 1};
BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
Mesh.MeshSizeMin = 0.6;
