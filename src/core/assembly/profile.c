/* Values along a segment or a boundary. */
#include "core/assembly/patches.h"
#include "core/mesh/chains.h"
#include "core/ranks/post.h"
#include "core/text.h"
#include "core/traps.h"
#include "dgfem/results.h"

#include <string.h>

enum { DEFAULT_POINTS = 201, MAX_POINTS = 1000000 };

/* What is known of a point, but for its values. */
typedef struct station {
    dg_index order; /* its number on a segment, or the id of its cell */
    double s;       /* on a face of a plane mesh, from the start of the face */
    double x[3], normal[3];
} station;

/* A rank's own points, and after sharing those of all ranks. */
typedef struct survey {
    const dg_line *line;
    const dg_solution *solution;
    const dg_mesh *mesh;
    dg_spot_list spots;
    DG_LIST(station) stations;
    int size;
    double *values; /* [stations][size] */
    dg_error *error;
} survey;

static int point_count(const dg_line *line)
{
    return line->points ? line->points : DEFAULT_POINTS;
}

static int face_degree(const survey *s)
{
    const int degree = dg_larger(s->solution->space->degree, s->mesh->degree);
    return s->mesh->dim == 2 ? 2 * degree : degree;
}

static station station_on_segment(const survey *s, int i)
{
    const double share = (double)i / (point_count(s->line) - 1);
    station result = {.order = i};
    for (int k = 0; k < s->mesh->dim; k++) {
        const double span = s->line->to[k] - s->line->from[k];
        result.x[k] = share == 1 ? s->line->to[k] : s->line->from[k] + share * span;
        result.s = hypot(result.s, share * span);
    }
    return result;
}

static void place_on_segment(survey *s)
{
    const int count = point_count(s->line);
    const dg_space *space = s->solution->space;
    const double length = count < 2 ? 0 : station_on_segment(s, count - 1).s;
    if (count < 2 || count > MAX_POINTS)
        dg_fail(s->error, DG_BAD_INPUT, "a segment has from 2 to %d points, and not %d", MAX_POINTS, count);
    if (!(length > 0 && length < HUGE_VAL))
        dg_fail(s->error, DG_BAD_INPUT, "the ends of a segment must be finite and differ");
    for (int i = 0; i < count && !DG_AGREE(s->mesh->communicator, s->error); i++) {
        const station own = station_on_segment(s, i);
        dg_location found;
        dg_error trial = {0};
        if (!dg_mesh_locate(s->mesh, space->fields[s->line->field].region, 1, own.x, &found, &trial) &&
            found.cell >= 0 && dg_is_present(space, found.cell, s->line->field)) {
            DG_PUSH(s->spots, ((dg_spot){{found.cell, -1}, {found.point[0], found.point[1], found.point[2]}}),
                    s->error);
            DG_PUSH(s->stations, own, s->error);
        } else if (trial.status && trial.status != DG_BAD_INPUT) {
            *s->error = trial;
        }
    }
}

static void add_on_face(survey *s, dg_spot spot, double arc)
{
    const dg_spot_geometry geometry = dg_geometry_at(s->mesh, &spot);
    station own = {s->mesh->cells[spot.patch.cell].id, .s = arc};
    memcpy(own.x, geometry.x, sizeof own.x);
    memcpy(own.normal, geometry.normal, sizeof own.normal);
    DG_PUSH(s->spots, spot, s->error);
    DG_PUSH(s->stations, own, s->error);
}

/* The mesh is on the left if n x t > 0. The arc length is the integral of |t|, with t = dx / d(reference). */
static void place_on_edge(survey *s, dg_patch patch, const dg_rule *gauss)
{
    const int degree = face_degree(s);
    const dg_spot_geometry middle = dg_geometry_at(s->mesh, &(dg_spot){patch, {0.5}});
    const bool forwards = middle.normal[0] * middle.tangent[1] > middle.normal[1] * middle.tangent[0];
    double arc = 0;
    for (int i = 0; i <= degree; i++) {
        const int number = forwards ? i : degree - i, lower = forwards ? number - 1 : number;
        for (int q = 0; i && q < gauss->count; q++) {
            const dg_spot_geometry between =
                dg_geometry_at(s->mesh, &(dg_spot){patch, {(lower + gauss->points[q].at[0]) / degree}});
            arc += gauss->points[q].weight * hypot(between.tangent[0], between.tangent[1]) / degree;
        }
        add_on_face(s, (dg_spot){patch, {(double)number / degree}}, arc);
    }
}

static void place_on_lattice(survey *s, dg_patch patch)
{
    const int degree = s->mesh->dim == 3 ? face_degree(s) : 0;
    const bool is_triangle = dg_patch_placement(s->mesh, patch).from == DG_TRIANGLE;
    const double scale = dg_larger(degree, 1);
    for (int j = 0; j <= degree; j++)
        for (int i = 0; i <= degree - (is_triangle ? j : 0); i++)
            add_on_face(s, (dg_spot){patch, {i / scale, j / scale}}, (double)NAN);
}

static void place_on_faces(survey *s)
{
    enum { ARC_QUADRATURE = 11 };
    dg_patch_list patches =
        dg_select_patches(s->solution->space, s->line->field, true, s->line->faces, s->error);
    dg_rule *gauss = dg_gauss_rule(DG_LINE, ARC_QUADRATURE, s->error);
    for (int i = 0; !s->error->status && i < patches.count; i++)
        if (s->mesh->dim == 2)
            place_on_edge(s, patches.items[i], gauss);
        else
            place_on_lattice(s, patches.items[i]);
    free(gauss);
    free(patches.items);
}

static void evaluate(survey *s)
{
    dg_function given = s->line->function, wrapped = {.of_state = dg_size_of_value, .data = &given};
    double *sizes = dg_evaluate_spots(s->solution, s->line->field, &wrapped, &s->spots, 1, s->error),
           size = 0;
    for (int i = 0; sizes && i < s->spots.count; i++)
        size = fmax(size, sizes[i]);
    free(sizes);
    s->size = (int)dg_reduced(s->mesh->communicator, DG_MAX, size, s->error);
    dg_point_text from, to;
    if (!s->size)
        dg_fail(s->error, DG_BAD_INPUT,
                "the segment from %s to %s misses the mesh: none of its %d points is in it",
                dg_format_point(&from, s->mesh->dim, s->line->from),
                dg_format_point(&to, s->mesh->dim, s->line->to), point_count(s->line));
    wrapped.of_state = dg_value_or_field;
    s->values = dg_evaluate_spots(s->solution, s->line->field, &wrapped, &s->spots, s->size, s->error);
}

static void share(survey *s)
{
    const size_t bytes = (size_t)s->size * sizeof *s->values;
    dg_post post = {s->mesh->communicator, .error = s->error};
    for (ptrdiff_t i = 0; s->values && i < s->stations.count; i++) {
        dg_post_put(&post, DG_EVERY_RANK, &s->stations.items[i], sizeof(station));
        dg_post_put(&post, DG_EVERY_RANK, s->values + i * s->size, bytes);
    }
    dg_post_deliver(&post);
    const dg_index total = dg_total(s->mesh->communicator, s->stations.count, s->error);
    free(s->values);
    s->values = dg_allocate(total * s->size, sizeof *s->values, s->error);
    s->stations.count = 0;
    for (int rank = 0; s->values && rank < dg_rank_count(post.communicator); rank++)
        for (const station *next; (next = dg_post_take(&post, rank, sizeof *next));) {
            memcpy(s->values + (ptrdiff_t)s->stations.count * s->size, dg_post_take(&post, rank, bytes),
                   bytes);
            DG_PUSH(s->stations, *next, s->error);
        }
    dg_post_free(&post);
}

/* Makes a station the profile's point i. Without a number it has no values. */
static void set_point(const survey *s, dg_profile *profile, ptrdiff_t i, const station *own, ptrdiff_t number)
{
    profile->s[i] = own->s;
    profile->pieces[i] = number < 0 ? -1 : 0;
    memcpy(profile->x + i * s->mesh->dim, own->x, (size_t)s->mesh->dim * sizeof *own->x);
    for (int k = 0; k < s->size; k++)
        profile->values[i * s->size + k] = number < 0 ? (double)NAN : s->values[number * s->size + k];
}

static void arrange_segment(const survey *s, dg_profile *profile)
{
    for (int i = 0; i < profile->count; i++) {
        const station outside = station_on_segment(s, i);
        set_point(s, profile, i, &outside, -1);
    }
    for (int i = 0; i < s->stations.count; i++)
        set_point(s, profile, s->stations.items[i].order, &s->stations.items[i], i);
    for (int i = 0, piece = -1; i < profile->count; i++)
        if (profile->pieces[i] >= 0)
            profile->pieces[i] = piece += !i || profile->pieces[i - 1] < 0;
}

static void arrange_wall(const survey *s, dg_profile *profile)
{
    const int each = face_degree(s) + 1, count = profile->count / each;
    dg_stretch *faces = dg_allocate(count, sizeof *faces, s->error);
    for (int i = 0; faces && i < count; i++) {
        faces[i].number = i * each;
        for (int end = 0; end < 2; end++) {
            const station *own = &s->stations.items[i * each + end * (each - 1)];
            memcpy(faces[i].ends[end], own->x, sizeof faces[i].ends[end]);
            memcpy(faces[i].normals[end], own->normal, sizeof faces[i].normals[end]);
        }
    }
    dg_order_stretches(count, faces, s->error);
    for (int i = 0; !s->error->status && i < count; i++) {
        const double start = i && faces[i].chain == faces[i - 1].chain ? profile->s[i * each - 1] : 0;
        for (int k = 0; k < each; k++) {
            set_point(s, profile, i * each + k, &s->stations.items[faces[i].number + k], faces[i].number + k);
            profile->s[i * each + k] += start;
            profile->pieces[i * each + k] = faces[i].chain;
        }
    }
    free(faces);
}

/* By cell and then by place, which is the same on any number of ranks. */
static int compare_stations(const void *left, const void *right)
{
    const station *a = *(const station *const *)left, *b = *(const station *const *)right;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    for (int k = 0; k < 6; k++) {
        const double own = (k < 3 ? a->x : a->normal)[k % 3], other = (k < 3 ? b->x : b->normal)[k % 3];
        if (own != other)
            return own < other ? -1 : 1;
    }
    return 0;
}

static void arrange_points(const survey *s, dg_profile *profile)
{
    const station **sorted = dg_allocate(profile->count, sizeof(station *), s->error);
    if (!sorted)
        return;
    for (int i = 0; i < profile->count; i++)
        sorted[i] = &s->stations.items[i];
    qsort((void *)sorted, (size_t)profile->count, sizeof(station *), compare_stations);
    for (int i = 0; i < profile->count; i++)
        set_point(s, profile, i, sorted[i], sorted[i] - s->stations.items);
    free((void *)sorted);
}

dg_profile *dg_profile_create(const dg_line *line, const dg_solution *solution, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(line && solution, error) || dg_space_check_field(solution->space, line->field, error))
        return NULL;
    survey s = {line, solution, solution->space->mesh, .error = error};
    (line->faces ? place_on_faces : place_on_segment)(&s);
    evaluate(&s);
    share(&s);
    const int count = line->faces ? s.stations.count : point_count(line);
    dg_profile *profile = dg_allocate(1, sizeof *profile, error);
    if (profile) {
        *profile = (dg_profile){count, s.size, .pieces = dg_allocate(count, sizeof(int), error)};
        profile->s = dg_allocate(count, sizeof(double), error);
        profile->x = dg_allocate((dg_index)count * s.mesh->dim, sizeof(double), error);
        profile->values = dg_allocate((dg_index)count * s.size, sizeof(double), error);
    }
    if (profile && !error->status)
        (!line->faces ? arrange_segment : s.mesh->dim == 2 ? arrange_wall : arrange_points)(&s, profile);
    free(s.spots.items);
    free(s.stations.items);
    free(s.values);
    if (!DG_AGREE(s.mesh->communicator, error))
        return profile;
    dg_profile_destroy(profile);
    return NULL;
}

void dg_profile_destroy(dg_profile *profile)
{
    if (!profile)
        return;
    free(profile->pieces);
    free(profile->s);
    free(profile->x);
    free(profile->values);
    free(profile);
}
