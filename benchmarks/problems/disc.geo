// A disc of radius 50, with edges of length 0.3.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 50};
Mesh.MeshSizeMin = 0.3;
Mesh.MeshSizeMax = 0.3;
