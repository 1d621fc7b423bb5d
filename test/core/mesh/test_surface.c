#include "core/mesh/surface.h"
#include "support/support.h"

static const double pi = 3.14159265358979323846;

/* Turns the mesh about two axes, scales it and moves it from the origin, or with a scale of 0 leaves it. */
typedef struct frame {
    double scale, shift;
} frame;

static const frame frames[] = {{0, 0}, {1e-7, 0}, {1e5, 1e12}};

static void place(frame f, int dim, double x[3])
{
    for (int k = 0; f.scale > 0 && k < dim - 1; k++) {
        const double a = x[k], b = x[k + 1];
        x[k] = 0.6 * a - 0.8 * b;
        x[k + 1] = 0.8 * a + 0.6 * b;
    }
    for (int k = 0; f.scale > 0 && k < dim; k++)
        x[k] = f.scale * x[k] + f.shift;
}

typedef struct shape {
    dg_cell_type type;
    int degree;
    double thickness, turn; /* of a part of a ring with the outer radius 1; a turn of 0 leaves the unit box */
    frame frame;
} shape;

static void wrap(const double *from, double *to, void *data)
{
    const shape *s = data;
    const int dim = dg_references[s->type].dim;
    const double radius = 1 - s->thickness * from[0];
    to[0] = s->turn > 0 ? radius * cos(s->turn * from[1]) : from[0];
    to[1] = s->turn > 0 ? radius * sin(s->turn * from[1]) : from[1];
    to[2] = from[2];
    place(s->frame, dim, to);
}

static dg_mesh *mapped_box(dg_box box, int degree, dg_mapping *mapping, void *data)
{
    dg_error error = {0};
    dg_mesh *straight = dg_mesh_box(&box, &error),
            *mesh = dg_mesh_curve(straight, degree, mapping, data, &error);
    dg_mesh_destroy(straight);
    assert_ok(&error);
    return mesh;
}

static dg_mesh *shaped(shape s)
{
    return mapped_box((dg_box){s.type, {1, 16, 2}, .upper = {1, 1, 1}}, s.degree, wrap, &s);
}

static dg_mesh *refined(dg_mesh *mesh, int times)
{
    for (int i = 0; i < times; i++) {
        dg_mesh *fine = dg_mesh_refine(mesh, NULL, &(dg_error){0});
        dg_mesh_destroy(mesh);
        mesh = fine;
    }
    return mesh;
}

/* The faceting over the true error in the measure. */
static double take_excess(dg_mesh *mesh, double measure)
{
    const double excess = dg_mesh_faceting(mesh, &(dg_error){0}) / fabs(mesh->measure / measure - 1);
    dg_mesh_destroy(mesh);
    return excess;
}

static void inflate(const double *from, double *to, void *data)
{
    (void)data;
    const double side = fmax(fabs(from[0]), fmax(fabs(from[1]), fabs(from[2])));
    for (int k = 0; k < 3; k++)
        to[k] = side > 0 ? from[k] * side / hypot(from[0], hypot(from[1], from[2])) : 0;
}

TEST(faceting_is_a_little_above_the_true_error)
{
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++)
        for (const frame *f = frames; f < frames + DG_COUNT(frames); f++) {
            dg_mesh *box = shaped((shape){type, 1, .frame = *f});
            assert_below(dg_mesh_faceting(box, &(dg_error){0}), f->shift > 0 ? 1e-6 : 1e-13);
            dg_mesh_destroy(box);
            const double measure = 0.99 * pi / 2 * pow(f->scale > 0 ? f->scale : 1, dg_references[type].dim);
            assert_near(take_excess(shaped((shape){type, 1, 0.9, pi, *f}), measure), 3, 1);
            assert_near(take_excess(refined(shaped((shape){type, 1, 0.9, pi, *f}), 2), measure), 3, 1.2);
        }
    assert_near(take_excess(shaped((shape){DG_QUADRILATERAL, 2, 0.9, pi, {0, 0}}), 0.99 * pi / 2), 11, 2);
    const dg_box cube = {DG_HEXAHEDRON, {8}, {-1, -1, -1}, .upper = {1, 1, 1}};
    assert_near(take_excess(mapped_box(cube, 1, inflate, NULL), 4 * pi / 3), 3, 1);
}

/* The distance from a point, given by its radius and angle, to where it is found; or -1. */
static double moved_by(const dg_mesh *mesh, frame f, double radius, double angle, double z)
{
    double x[3] = {radius * cos(angle), radius * sin(angle), mesh->dim > 2 ? z : 0}, image[3];
    dg_location found;
    place(f, mesh->dim, x);
    if (dg_mesh_locate(mesh, NULL, 1, x, &found, &(dg_error){0}))
        return -1;
    assert_true(dg_reference_excess(mesh->cells[found.cell].type, found.point) < 1e-3);
    dg_cell_map(mesh, found.cell, found.point, image, NULL);
    return hypot(image[0] - x[0], hypot(image[1] - x[1], image[2] - x[2])) / (f.scale > 0 ? f.scale : 1);
}

TEST(a_point_on_a_curved_wall_goes_to_the_nearest_face)
{
    const double step = pi / 16;
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++)
        for (int i = 0; i < 9; i++) {
            if (type == DG_PYRAMID && i / 3 == 1)
                continue; /* The apexes of so thin a ring would lie outside its faces. */
            const frame f = frames[i % 3];
            dg_mesh *mesh =
                refined(shaped((shape){type, 1, i / 3 == 1 ? 1e-3 : 0.5, pi, f}), i / 3 == 2 ? 2 : 0);
            for (int j = 0; j < 10; j++) {
                const double part = j / 10.0, gap = cos((part - 0.5) * step) - cos(step / 2);
                assert_near(moved_by(mesh, f, 1, (5 + part) * step, j % 2 ? 1 : 0.3), gap,
                            f.shift > 0 ? 1e-7 : 1e-13);
            }
            assert_near(moved_by(mesh, f, 1.03, 5.5 * step, 0.3), -1, 0);
            assert_near(moved_by(mesh, f, 0.9995, -0.003, 0.3), -1, 0); /* beyond the flat end */
            dg_mesh_destroy(mesh);
        }
}

TEST(points_are_found_in_and_beside_thin_curved_cells)
{
    const dg_cell_type types[] = {DG_QUADRILATERAL, DG_HEXAHEDRON};
    for (int i = 0; i < 6; i++) {
        dg_mesh *mesh = shaped((shape){types[i % 2], 2 + i / 2, 1e-5, pi, frames[1]});
        for (int j = 0; j < 20; j++) {
            assert_near(moved_by(mesh, frames[1], 1 - 5e-6, 1 + 0.01 * j, 0.3), 0, 1e-13);
            assert_near(moved_by(mesh, frames[1], 1, 1 + 0.01 * j, 0.3), 0, 3e-6); /* theta^4 / 512 */
        }
        assert_near(moved_by(mesh, frames[1], 1.001, 1, 0.3), -1, 0);
        dg_mesh_destroy(mesh);
    }
}

TEST(points_are_found_far_from_the_origin)
{
    const frame far = {1, 1e9};
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        dg_mesh *mesh = shaped((shape){type, 2, 0.5, pi, far});
        for (int j = 0; j <= 32; j++)
            assert_near(moved_by(mesh, far, 0.75, j * pi / 32, 0.5), 0, 2e-6);
        dg_mesh_destroy(mesh);
    }
}

static bool take_contact(dg_mesh *mesh, bool marked, double x[3])
{
    dg_error error = {0};
    bool *faces = dg_allocate(mesh->faces.count, sizeof *faces, &error);
    for (int i = 0; i < mesh->faces.count; i++)
        faces[i] = marked;
    const bool found = dg_mesh_find_contact(mesh, faces, x, &error);
    assert_ok(&error);
    free(faces);
    dg_mesh_destroy(mesh);
    return found;
}

TEST(a_ring_without_periodicity_touches_itself)
{
    double x[3];
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++)
        for (int i = 0; i < 6; i++) {
            const frame f = frames[i % 3];
            assert_false(take_contact(shaped((shape){type, 1 + i / 3, 0.5, 2 * pi - 1e-4, f}), true, x));
            assert_false(take_contact(shaped((shape){type, 1 + i / 3, 0.5, 2 * pi, f}), false, x));
            assert_true(take_contact(shaped((shape){type, 1 + i / 3, 0.5, 2 * pi, f}), true, x));
            assert_below(f.scale > 0 ? 0 : fabs(x[1]), 1e-14);
        }
    assert_false(take_contact(shaped((shape){DG_HEXAHEDRON, 1, 1e-8, pi, frames[1]}), true, x));
    assert_false(take_contact(shaped((shape){DG_QUADRILATERAL, 2, 1e-8, pi, frames[1]}), true, x));
    assert_false(take_contact(test_mesh(DG_LINE, 1, 0), true, x));
}

/* Two strips of quadrilaterals along 0 < y < 1, on either side of x = 0. The gap between them is gap + slope
 * y. */
static dg_mesh *strips(int left, int right, double gap, double slope)
{
    double coordinates[64][2];
    int nodes[32][4], count = 0, cells = 0;
    for (int side = 0; side < 2; side++)
        for (int i = 0, n = side ? right : left; i <= n; i++, count += 2) {
            coordinates[count][1] = coordinates[count + 1][1] = (double)i / n;
            coordinates[count][0] = side * (gap + slope * i / n);
            coordinates[count + 1][0] = side - 0.5;
            for (int k = 0; i < n && k < 4; k++)
                nodes[cells][k] = count + (k ^ k / 2);
            cells += i < n;
        }
    return dg_mesh_create(
        &(dg_mesh_arrays){2, count, coordinates[0], 1,
                          .blocks = &(dg_elements){DG_QUADRILATERAL, cells, .nodes = nodes[0]}},
        &(dg_error){0});
}

static dg_mesh *wrapped(dg_mesh *straight, int degree)
{
    dg_mesh *mesh = dg_mesh_curve(straight, degree, wrap, &(shape){DG_QUADRILATERAL, degree, 1, .turn = 2},
                                  &(dg_error){0});
    dg_mesh_destroy(straight);
    return mesh;
}

TEST(parts_touch_whether_or_not_they_match_but_gaps_and_sharp_edges_do_not)
{
    const int counts[] = {6, 7, 12, 17};
    double x[3];
    for (int i = 0; i < DG_COUNT(counts); i++) {
        assert_true(take_contact(strips(6, counts[i], 0, 0), true, x));
        assert_below(fabs(x[0]), 1e-15);
        assert_false(take_contact(strips(6, counts[i], 1e-5, 0), true, x));
        assert_false(take_contact(strips(6, counts[i], 0, 1e-3), true, x));
        for (int degree = 1; degree <= 3; degree++) {
            assert_true(take_contact(wrapped(strips(6, counts[i], 0, 0), degree), true, x));
            assert_near(hypot(x[0], x[1]), 1, 0.015);
            assert_false(
                take_contact(wrapped(strips(6, counts[i], degree > 1 ? 1e-3 : 0.02, 0), degree), true, x));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faceting_is_a_little_above_the_true_error),
        cmocka_unit_test(a_point_on_a_curved_wall_goes_to_the_nearest_face),
        cmocka_unit_test(points_are_found_in_and_beside_thin_curved_cells),
        cmocka_unit_test(points_are_found_far_from_the_origin),
        cmocka_unit_test(a_ring_without_periodicity_touches_itself),
        cmocka_unit_test(parts_touch_whether_or_not_they_match_but_gaps_and_sharp_edges_do_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
