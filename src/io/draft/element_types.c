#include "io/draft/element_types.h"

#include <string.h>

/* By degree from 1. */
static const int complete_numbers[DG_CELL_TYPES][DG_MAX_DEGREE] = {
    [DG_POINT] = {15},
    [DG_LINE] = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
    [DG_TRIANGLE] = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
    [DG_QUADRILATERAL] = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
    [DG_TETRAHEDRON] = {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
    [DG_HEXAHEDRON] = {5, 12, 92, 93, 94, 95, 96, 97, 98},
    [DG_PRISM] = {6, 13, 90, 91, 106, 107, 108, 109, 110},
    [DG_PYRAMID] = {7, 14, 118, 119, 120, 121, 122, 123, 124},
};

/* Where the corners and edges have all the nodes, the type is the complete one. */
static const int incomplete_numbers[DG_CELL_TYPES][DG_MAX_DEGREE] = {
    [DG_TRIANGLE] = {2, 9, 20, 22, 24, 52, 53, 54, 55, 56},
    [DG_QUADRILATERAL] = {3, 16, 39, 40, 41, 57, 58, 59, 60, 61},
    [DG_TETRAHEDRON] = {4, 11, 137, 32, 33, 79, 80, 81, 82, 83},
    [DG_HEXAHEDRON] = {5, 17, 99, 100, 101, 102, 103, 104, 105},
    [DG_PRISM] = {6, 18, 111, 112, 113, 114, 115, 116, 117},
    [DG_PYRAMID] = {7, 19, 125, 126, 127, 128, 129, 130, 131},
};

dg_element_type dg_element_type_of(int number)
{
    for (int degree = 1; number > 0 && degree <= DG_MAX_DEGREE; degree++)
        for (dg_cell_type cell = DG_POINT; cell <= DG_PYRAMID; cell++) {
            const dg_reference *shape = &dg_references[cell];
            if (complete_numbers[cell][degree - 1] == number)
                return (dg_element_type){cell, degree, dg_basis_size(cell, degree)};
            if (incomplete_numbers[cell][degree - 1] == number)
                return (dg_element_type){cell, degree,
                                         shape->corner_count + (degree - 1) * shape->edge_count};
        }
    return (dg_element_type){.nodes = 0};
}

int dg_element_dim(int number)
{
    return dg_references[dg_element_type_of(number).cell].dim;
}

int dg_element_number(dg_cell_type cell, int degree, bool complete)
{
    return (complete || cell <= DG_LINE ? complete_numbers : incomplete_numbers)[cell][degree - 1];
}

int dg_element_with_nodes(dg_cell_type cell, int nodes)
{
    const dg_reference *shape = &dg_references[cell];
    if (nodes == shape->corner_count)
        return dg_element_number(cell, 1, true);
    if (nodes == shape->corner_count + shape->edge_count)
        return dg_element_number(cell, 2, false);
    return nodes == dg_basis_size(cell, 2) ? dg_element_number(cell, 2, true) : 0;
}

void dg_reorder_from_vtk(int number, int64_t *nodes)
{
    /* VTK's position of each node after the corners. In one and two dimensions the orders agree. */
    static const int positions[DG_CELL_TYPES][DG_MAX_QUADRATIC_NODES] = {
        [DG_TETRAHEDRON] = {4, 5, 6, 7, 9, 8},
        [DG_HEXAHEDRON] = {8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26},
        [DG_PRISM] = {6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16},
        [DG_PYRAMID] = {5, 8, 9, 6, 10, 7, 11, 12, 13},
    };
    const dg_element_type type = dg_element_type_of(number);
    const dg_reference *shape = &dg_references[type.cell];
    int64_t given[DG_MAX_QUADRATIC_NODES];
    memcpy(given, nodes, (size_t)type.nodes * sizeof *given);
    for (int i = shape->corner_count; shape->dim == 3 && i < type.nodes; i++)
        nodes[i] = given[positions[type.cell][i - shape->corner_count]];
}
