"""Small irregular meshes of the unit box, and what can be done to a mesh without changing the problem on it.

The sides are named xmin to zmax. The plane X = 1/2 lies between the regions `near` and `far`.
"""
import itertools
from dataclasses import dataclass, replace

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]]


def extruded(base):
    return [(*corner, z) for z in (0, 1) for corner in base]


def path_along(axes):
    return [tuple(int(k in axes[:steps]) for k in range(3)) for steps in range(4)]


@dataclass(frozen=True)
class Shape:
    gmsh_type: int
    boxes: tuple  # along each axis
    cells: list  # that fill a box, by their corners
    faces: list  # that may lie on a side
    symmetries: list  # orders of the corners that generate all the valid ones


SHAPES = {
    "line": Shape(1, (8,), [[(0,), (1,)]], [(0,), (1,)], [(1, 0)]),
    "triangle": Shape(2, (4, 2), HALVES, [(0, 1), (1, 2), (2, 0)], [(1, 2, 0), (1, 0, 2)]),
    "quadrilateral": Shape(3, (4, 3), [SQUARE], [(0, 1), (1, 2), (2, 3), (3, 0)], [(1, 2, 3, 0), (1, 0, 3, 2)]),
    "tetrahedron": Shape(4, (2, 1, 1), [path_along(axes) for axes in itertools.permutations(range(3))],
                         list(itertools.combinations(range(4), 3)), [(1, 2, 3, 0), (1, 0, 2, 3)]),
    "hexahedron": Shape(5, (2, 2, 1), [extruded(SQUARE)],
                        [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
                        [(1, 2, 3, 0, 5, 6, 7, 4), (3, 2, 6, 7, 0, 1, 5, 4), (4, 5, 6, 7, 0, 1, 2, 3)]),
    "prism": Shape(6, (2, 1, 1), [extruded(half) for half in HALVES],
                   [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
                   [(1, 2, 0, 4, 5, 3), (1, 0, 2, 4, 3, 5), (3, 4, 5, 0, 1, 2)]),
    "pyramid": Shape(7, (2, 1, 1), [[(*corner[:axis], level, *corner[axis:]) for corner in SQUARE] + [(0.5, 0.5, 0.5)]
                                    for axis in range(3) for level in (0, 1)],
                     [(0, 1, 2, 3)], [(1, 2, 3, 0, 4), (1, 0, 3, 2, 4)]),
}
GMSH_FACE_TYPES = {1: 15, 2: 1, 3: 2, 4: 3}  # by the number of corners


@dataclass(frozen=True)
class Mesh:
    """Cells and boundary faces are pairs of a group's name and a list of nodes."""
    shape: Shape
    nodes: list
    cells: list
    faces: list

    @property
    def dim(self):
        return len(self.shape.boxes)

    def gmsh_text(self, place):
        elements = [(self.dim - 1, name, GMSH_FACE_TYPES[len(nodes)], nodes) for name, nodes in self.faces]
        elements += [(self.dim, name, self.shape.gmsh_type, nodes) for name, nodes in self.cells]
        tags = {group: i for i, group in enumerate(dict.fromkeys(element[:2] for element in elements), 1)}
        sections = {
            "PhysicalNames": [(dim, tag, f'"{name}"') for (dim, name), tag in tags.items()],
            "Nodes": [(i, *(place(node) + [0, 0])[:3]) for i, node in enumerate(self.nodes, 1)],
            "Elements": [(i, kind, 2, tags[dim, name], tags[dim, name], *(n + 1 for n in nodes))
                         for i, (dim, name, kind, nodes) in enumerate(elements, 1)],
        }
        lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
        for name, rows in sections.items():
            lines += [f"${name}", str(len(rows)), *(" ".join(map(str, row)) for row in rows), f"$End{name}"]
        return "\n".join(lines) + "\n"


def box(cell_type, random):
    shape = SHAPES[cell_type]
    grid = list(itertools.product(*(range(count + 1) for count in shape.boxes)))
    if cell_type == "pyramid":
        grid += [(i + 0.5, 0.5, 0.5) for i in range(shape.boxes[0])]

    def coordinate(axis, i):
        count = shape.boxes[axis]
        stays = i in (0, count) or (axis == 0 and 2 * i == count)
        return (i + (0 if stays else random.uniform(-0.15, 0.15))) / count

    cells, faces = [], []
    for start, corners in itertools.product(itertools.product(*map(range, shape.boxes)), shape.cells):
        nodes = [grid.index(tuple(map(sum, zip(start, corner)))) for corner in corners]
        cells.append(("near" if 2 * start[0] < shape.boxes[0] else "far", nodes))
        for face, (axis, count) in itertools.product(shape.faces, enumerate(shape.boxes)):
            for end, level in (("min", 0), ("max", count)):
                if all(grid[nodes[k]][axis] == level for k in face):
                    faces.append(("xyz"[axis] + end, [nodes[k] for k in face]))
    return Mesh(shape, [tuple(itertools.starmap(coordinate, enumerate(index))) for index in grid], cells, faces)


def renumbered(mesh, random):
    """With nodes, cells, faces and the corners of each cell in another order."""
    def shuffled(items):
        return random.sample(items, len(items))

    def turned(nodes):
        for _ in range(random.randrange(8, 16)):
            nodes = [nodes[k] for k in random.choice(mesh.shape.symmetries)]
        return nodes

    old = shuffled(range(len(mesh.nodes)))
    return replace(mesh, nodes=[mesh.nodes[n] for n in old],
                   cells=shuffled([(name, turned([old.index(n) for n in nodes])) for name, nodes in mesh.cells]),
                   faces=shuffled([(name, [old.index(n) for n in nodes]) for name, nodes in mesh.faces]))


def moved(mesh, move):
    return replace(mesh, nodes=[move(*node) for node in mesh.nodes])


def joined(first, second):
    """Nodes at the same place become one."""
    nodes = list(dict.fromkeys(first.nodes + second.nodes))

    def both(kind):
        return [(name, [nodes.index(mesh.nodes[n]) for n in own])
                for mesh in (first, second) for name, own in getattr(mesh, kind)]

    return Mesh(first.shape, nodes, both("cells"), both("faces"))


def doubled(mesh):
    """With its mirror image across the side ymin."""
    whole = joined(mesh, moved(mesh, lambda x, y, *z: (x, -y, *z)))
    return replace(whole, faces=[face for face in whole.faces if face[0] != "ymin"])
