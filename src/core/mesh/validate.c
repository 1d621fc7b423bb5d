/* The last step in making any mesh: measure the cells, and refuse flat, tangled and overlapping ones. */
#include "core/mesh/mesh.h"
#include "core/mesh/quadrature.h"
#include "core/text.h"

#include <float.h>
#include <math.h>

/* The share of a cell's extent, or of the measure of a cube of that extent, that is only rounding. */
static const double negligible = 1e-14;

/* A determinant within this share of the cell's measure of zero has no sign. */
static const double zero_determinant = 1e-9;

/* The gradients of the geometry's basis at Gauss points, and then on the lattice, which has the corners. */
typedef struct probe {
    int size;
    dg_rule *gauss, *lattice;
    double *table; /* [points][1 + dim][size] */
    bool linear[DG_MAX_BASIS];
} probe;

static void prepare(probe *p, const dg_mesh *mesh, dg_cell_type type, dg_error *error)
{
    p->size = dg_basis_size(type, mesh->degree);
    p->gauss = dg_gauss_rule(type, mesh->dim * mesh->degree, error);
    p->lattice = dg_lattice_rule(type, mesh->degree, error);
    if (error->status)
        return;
    const int count = p->gauss->count + p->lattice->count;
    const ptrdiff_t stride = (ptrdiff_t)(1 + mesh->dim) * p->size;
    p->table = dg_allocate(count * stride, sizeof *p->table, error);
    for (int q = 0; p->table && q < count; q++) {
        const double *at =
            q < p->gauss->count ? p->gauss->points[q].at : p->lattice->points[q - p->gauss->count].at;
        dg_basis_evaluate(type, mesh->degree, at, p->table + q * stride, p->size);
    }
    dg_mode mode = {{0}};
    for (int i = 0; i < p->size; i++, dg_next_mode(type, mesh->degree, &mode))
        p->linear[i] = mode.along[0] + mode.along[1] + mode.along[2] <= 1;
}

/* Whether the map is affine but for rounding, which it then removes. `extent` gets the cell's size. */
static bool flatten(const probe *p, int dim, double *coefficients, double *extent)
{
    double bend = 0, distance = 0;
    *extent = 0;
    for (int k = 0; k < dim; k++)
        for (int i = 0; i < p->size; i++) {
            const double magnitude = fabs(coefficients[k * p->size + i]);
            if (i == 0)
                distance += magnitude;
            else if (p->linear[i])
                *extent += magnitude;
            else
                bend += magnitude;
        }
    if (!(bend <= p->size * (negligible * *extent + DBL_EPSILON * distance)))
        return false;
    for (int i = 0; i < dim * p->size; i++)
        coefficients[i] = p->linear[i % p->size] ? coefficients[i] : 0;
    return true;
}

static double determinant_at(const probe *p, int dim, const double *coefficients, int point)
{
    double jacobian[3][3] = {{0}}, inverse[3][3];
    const double *gradients = p->table + ((ptrdiff_t)point * (1 + dim) + 1) * p->size;
    for (int k = 0; k < dim; k++)
        for (int a = 0; a < dim; a++)
            for (int i = 0; i < p->size; i++)
                jacobian[k][a] += coefficients[k * p->size + i] * gradients[a * p->size + i];
    return dg_invert_small(dim, jacobian, inverse);
}

/* Returns what is wrong with the cell, or NULL. */
static const char *measure_cell(const probe *p, dg_mesh *mesh, dg_cell *cell)
{
    double *coefficients = mesh->geometry + cell->geometry, extent = 0;
    cell->affine = flatten(p, mesh->dim, coefficients, &extent);
    double integral = 0, least = HUGE_VAL, greatest = -HUGE_VAL;
    for (int q = 0; q < (cell->affine ? 1 : p->gauss->count + p->lattice->count); q++) {
        const double determinant = determinant_at(p, mesh->dim, coefficients, q);
        if (q < p->gauss->count)
            integral +=
                determinant * (cell->affine ? dg_references[cell->type].measure : p->gauss->points[q].weight);
        least = fmin(least, determinant);
        greatest = fmax(greatest, determinant);
    }
    cell->mirrored = integral < 0;
    cell->measure = fabs(integral);
    if (!isfinite(integral + coefficients[0]))
        return "has a coordinate that is not finite";
    /* A determinant of zero at a corner, as where a quadrilateral's sides are in line, does no harm. It is
     * zero only to the rounding of the coordinates, as a part of the cell's size. */
    double rounding = 0;
    for (int k = 0; k < mesh->dim; k++)
        rounding += DG_ROUNDINGS * DBL_EPSILON * fabs(coefficients[k * p->size]) / extent;
    if (fmin(greatest, -least) > (zero_determinant + rounding) * cell->measure)
        return "is tangled: the determinant of its map changes sign";
    return cell->measure > negligible * pow(extent, mesh->dim) ? NULL : "is flat: it has no measure";
}

static void refuse(const dg_mesh *mesh, int cell, const int64_t *labels, const char *fault, dg_error *error)
{
    double x[3];
    dg_point_text place;
    dg_mesh_cell_centre(mesh, cell, x);
    dg_fail(error, DG_BAD_INPUT, "%s %lld near %s %s", dg_references[mesh->cells[cell].type].name,
            labels ? (long long)labels[cell] : (long long)mesh->cells[cell].id,
            dg_format_point(&place, mesh->dim, x), fault);
}

/* Either orientation is fine for a cell, but two neighbours must lie on opposite sides of their face. */
static void check_sides(const dg_mesh *mesh, const int64_t *labels, dg_error *error)
{
    for (int i = 0; !error->status && i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        bool turns[2] = {false, true};
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++) {
            double normal[3];
            turns[side] = dg_placement_normal(dg_mesh_placement(mesh, face->placements[side]), normal) !=
                          mesh->cells[face->cells[side]].mirrored;
        }
        if (turns[0] == turns[1])
            refuse(mesh, face->cells[1], labels, "is tangled: it overlaps a neighbour", error);
    }
}

dg_mesh *dg_mesh_finish(dg_mesh *mesh, const int64_t *labels, dg_error *error)
{
    probe probes[DG_CELL_TYPES] = {{0}};
    for (int i = 0; !error->status && !mesh->communicator && i < mesh->cell_count; i++)
        mesh->cells[i].id = i;
    for (int i = 0; !error->status && i < dg_cells_and_ghosts(mesh); i++) {
        dg_cell *cell = &mesh->cells[i];
        if (!probes[cell->type].table)
            prepare(&probes[cell->type], mesh, cell->type, error);
        const char *fault = probes[cell->type].table ? measure_cell(&probes[cell->type], mesh, cell) : NULL;
        if (fault)
            refuse(mesh, i, labels, fault, error);
    }
    for (int type = 0; type < DG_CELL_TYPES; type++) {
        free(probes[type].gauss);
        free(probes[type].lattice);
        free(probes[type].table);
    }
    if (!error->status)
        check_sides(mesh, labels, error);
    if (!error->status)
        dg_check_radii(mesh, error);
    if (mesh && !DG_AGREE(mesh->communicator, error))
        dg_mesh_take_census(mesh, error);
    if (!error->status)
        return mesh;
    dg_mesh_destroy(mesh);
    return NULL;
}
