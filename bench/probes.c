/* The time for 100,000 probes on 131,072 triangles, with the making of the index: in one call, and one by
 * one. Prints JSON. */
#include "case/drive.h"

#include <math.h>
#include <stdio.h>

enum { COUNT = 100000 };

static double time_probes(const double *x, int at_once, dg_error *error)
{
    static double values[COUNT];
    dg_mesh *mesh = dg_mesh_box(&(dg_box){DG_TRIANGLE, {256}, .upper = {1, 1}}, error);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 2}, error);
    dg_solution *u = dg_solution_create(space, error);
    const double start = dg_seconds();
    for (ptrdiff_t first = 0; first < COUNT; first += at_once)
        dg_solution_probe_points(u, 0, (dg_function){0}, at_once, x + 2 * first, 1, values + first, error);
    const double seconds = dg_seconds() - start;
    dg_solution_destroy(u);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return seconds;
}

int main(void)
{
    static double x[2 * COUNT];
    for (int i = 0; i < 2 * COUNT; i++)
        x[i] = fmod(i * (i % 2 ? M_SQRT2 : M_PI), 1);
    dg_error error = {0};
    const double together = time_probes(x, COUNT, &error), singly = time_probes(x, 1, &error);
    if (error.status)
        (void)fprintf(stderr, "%s\n", error.message);
    else
        printf("{\"together_s\": %g, \"singly_s\": %g}\n", together, singly);
    return error.status != DG_OK;
}
