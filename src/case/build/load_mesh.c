/* <mesh> */
#include "case/build/loader.h"
#include "dgfem/io.h"
#include "dgfem/regions.h"

#include <string.h>

static void read_periodic_axes(dg_attributes *a, bool periodic[3])
{
    const char *list = dg_attribute_string(a, "periodic", "");
    for (const char *c = list; *c; c++) {
        if (strchr("xyzXYZ", *c))
            periodic[*c - (*c >= 'x' ? 'x' : 'X')] = true;
        else if (*c != ',' && *c != ' ')
            dg_attribute_fail(a, "periodic",
                              "expected axes, as in \"x, y\", or for a Gmsh file \"file\"; not '%s'", list);
    }
}

/* A vector of dim entries, or one number for all. */
static void read_corner(dg_attributes *a, const char *name, int dim, double fallback, double values[3])
{
    values[0] = fallback;
    const int count = dg_attribute_numbers(a, name, 3, values);
    if (count > 1 && count != dim)
        dg_attribute_fail(a, name, "this has %d entries, but the cells have dimension %d", count, dim);
    for (int k = 1; count <= 1 && k < dim; k++)
        values[k] = values[0];
}

static dg_mesh *make_box(dg_attributes *a)
{
    static const char *const types[] = {"line",       "triangle", "quadrilateral", "tetrahedron",
                                        "hexahedron", "prism",    "pyramid",       NULL};
    if (!dg_attribute_text(a, "cell"))
        dg_attribute_fail(a, NULL, "a mesh needs the attribute 'file', or for a box 'cell'");
    dg_box box = {.cell = (dg_cell_type)(DG_LINE + dg_attribute_choice(a, "cell", types, -1)),
                  .communicator = a->loader->result->communicator};
    const int dim = dg_references[box.cell].dim;
    double counts[3] = {0};
    read_corner(a, "lower", dim, 0, box.lower);
    read_corner(a, "upper", dim, 1, box.upper);
    dg_attribute_string(a, "cells", NULL);
    read_corner(a, "cells", dim, 1, counts);
    for (int k = 0; k < dim; k++)
        if (counts[k] >= 1 && counts[k] <= DG_MAX_CELLS && fabs(counts[k] - round(counts[k])) < 1e-9)
            box.cells[k] = (int)round(counts[k]);
        else
            dg_attribute_fail(a, "cells", "%.12g is not a whole number from 1 to %d", counts[k],
                              DG_MAX_CELLS);
    read_periodic_axes(a, box.periodic);
    const double per_cube = box.cell == DG_PYRAMID ? 6 : 1 / dg_references[box.cell].measure;
    dg_check_budget(a, box.cell, per_cube * counts[0] * fmax(counts[1], 1) * fmax(counts[2], 1));
    return dg_mesh_box(&box, a->loader->error);
}

static void replace(dg_loader *loader, dg_mesh *mesh)
{
    dg_mesh_destroy(loader->mesh);
    loader->mesh = mesh;
}

static void read_file(dg_attributes *a, const char *path)
{
    static const char *const box_only[] = {"cell", "cells", "lower", "upper"};
    dg_loader *loader = a->loader;
    for (int i = 0; i < DG_COUNT(box_only); i++)
        if (dg_attribute_text(a, box_only[i]))
            dg_attribute_fail(
                a, box_only[i],
                "this is for a box, and the mesh comes from a file: use 'refine' for a finer one");
    const char *periodicity = dg_attribute_string(a, "periodic", "");
    const bool from_file = dg_same_keyword(periodicity, "file") || dg_same_keyword(periodicity, "true");
    bool periodic[3] = {false};
    if (!from_file)
        read_periodic_axes(a, periodic);
    loader->mesh = dg_read_mesh(path, from_file, loader->result->communicator, loader->error);
    dg_attribute_blame(a, "file");

    double lower[3] = {0}, upper[3] = {0};
    if (loader->mesh && periodicity[0])
        dg_mesh_bounds(loader->mesh, lower, upper, loader->error);
    for (int k = 0; k < 3; k++) {
        double translation[3] = {0};
        translation[k] = upper[k] - lower[k];
        if (periodic[k])
            replace(loader, dg_mesh_periodic(loader->mesh, translation, loader->error));
    }
    dg_attribute_blame(a, "periodic");
}

void dg_map_point(const double *from, double *to, void *mapper)
{
    const dg_mapper *self = mapper;
    dg_points at = dg_workspace_begin(self->workspace, DG_SLICE);
    at.dim = self->dim;
    at.x = dg_constant(&at, dg_vector_shape(at.dim), from);
    const dg_dual image = dg_expect(&at, dg_evaluate(&self->function, &at, dg_number(0), dg_number(0)),
                                    dg_vector_shape(at.dim), "the mapping");
    for (int k = 0; !dg_workspace_report(self->workspace, self->error) && k < at.dim; k++)
        to[k] = dg_values(&at, image, k)[0];
}

static void apply_mapping(dg_attributes *a)
{
    dg_loader *loader = a->loader;
    dg_node *node =
        dg_attribute_node(a, "mapping", dg_attribute_text(a, "degree"), DG_USES_FIELD | DG_USES_T);
    const int degree = dg_attribute_integer(a, "degree", 2, 1, DG_MAX_DEGREE);
    if (!node || loader->error->status)
        return;
    dg_error failure = {0}, consequence = {0};
    dg_mapper self = {dg_attribute_bind(a, "mapping", node), loader->mesh->dim,
                      dg_workspace_create(&consequence), &failure};
    loader->result->mapping = self.function;
    loader->result->unmapped_mesh = dg_mesh_retain(loader->mesh);
    replace(loader, dg_mesh_curve(loader->mesh, degree, dg_map_point, &self, &consequence));
    dg_workspace_destroy(self.workspace);
    DG_AGREE(loader->result->communicator, &failure);
    *loader->error = failure.status ? failure : consequence;
    a->is_placed = failure.status;
    dg_attribute_blame(a, "mapping");
}

static void name_regions(dg_loader *loader)
{
    DG_LIST(dg_region) regions = {0};
    dg_attributes last = {.loader = loader};
    DG_EACH (loader, "region", a) {
        const dg_region region = {
            dg_attribute_string(&a, "name", NULL),
            dg_attribute_bind(&a, "where", dg_attribute_node(&a, "where", false, DG_USES_FIELD | DG_USES_T))};
        for (int i = 0; i < regions.count; i++)
            if (!dg_function_is_set(&region.where) && !dg_function_is_set(&regions.items[i].where))
                dg_attribute_fail(&a, NULL, "'%s' takes the rest already: give this one a 'where'",
                                  regions.items[i].name);
        DG_PUSH(regions, region, loader->error);
        last = a;
    }
    if (regions.count && !loader->error->status) {
        replace(loader, dg_mesh_name_regions(loader->mesh, regions.count, regions.items, loader->error));
        dg_attribute_blame(&last, NULL);
    }
    free(regions.items);
}

void dg_load_mesh(dg_loader *loader)
{
    if (loader->mesh)
        return;
    dg_attributes a = dg_single_element(loader, "mesh");
    if (!a.element || loader->error->status) {
        dg_attribute_fail(&a, NULL, "the case has no <mesh>");
        return;
    }
    const char *path = dg_attribute_path(&a, "file");
    if (path)
        read_file(&a, path);
    else
        loader->mesh = make_box(&a);
    dg_attribute_blame(&a, NULL);

    const int refinements = dg_attribute_integer(&a, "refine", 0, 0, 30) + loader->result->variant.refine;
    if (loader->mesh)
        dg_check_budget(&a, loader->mesh->usual_type,
                        ldexp((double)loader->mesh->total_cells, loader->mesh->dim * refinements));
    for (int i = 0; i < refinements; i++)
        replace(loader, dg_mesh_refine(loader->mesh, NULL, loader->error));
    dg_attribute_blame(&a, "refine");
    apply_mapping(&a);
    if (dg_attribute_text(&a, "axis")) {
        const int axis = dg_attribute_choice(&a, "axis", (const char *const[]){"x", "y", NULL}, -1);
        replace(loader, dg_mesh_revolve(loader->mesh, axis, loader->error));
        dg_attribute_blame(&a, "axis");
    }
    name_regions(loader);
}
