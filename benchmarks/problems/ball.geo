// A ball of radius 15, with edges of length 0.6.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 15};
Mesh.MeshSizeMin = 0.6;
Mesh.MeshSizeMax = 0.6;
