/* <show>, <line>, and the window of <output>. Each is tried on the initial state, so that a mistake shows
 * before the solve and not after. */
#include "case/build/averaging.h"
#include "case/build/shows.h"
#include "io/report/scene.h"

#include <string.h>

static void load_show(dg_attributes *a, const dg_samples *taken)
{
    dg_loader *loader = a->loader;
    dg_requests *requests = &loader->result->requests;
    dg_show show = {dg_attribute_string(a, "name", NULL), a->element->place,
                    .region = dg_attribute_text(a, "region")};
    if (!show.name[0])
        dg_attribute_fail(a, "name", "this is empty");
    if (dg_find_sampled(taken, show.name) || strcmp(show.name, "region") == 0)
        dg_attribute_fail(a, "name", "the VTU has a field or an output called '%s' already", show.name);
    for (int i = 0; i < requests->shows.count; i++)
        if (strcmp(requests->shows.items[i].name, show.name) == 0)
            dg_attribute_fail(a, "name", "'%s' is the name of an earlier <show>", show.name);
    if (show.region)
        dg_mesh_check_tags(loader->mesh, false, show.region, loader->error);
    else
        show.region = loader->result->fields.items[dg_attribute_subject(a)].region;
    dg_attribute_blame(a, "region");
    show.function = dg_attribute_function(a, "value", true, loader->error);
    show.average_from = dg_attribute_average_from(a);
    show.signature = dg_element_signature(a);

    dg_problem *alone = dg_shows_create(NULL, 1, &show, loader->error);
    dg_samples trial = dg_sample(loader->result->solution, alone, 1, loader->error);
    const dg_sampled *own = loader->error->status ? NULL : dg_find_sampled(&trial, show.name);
    if (!own)
        dg_attribute_fail(a, "region", "no cell is in this region");
    show.size = own ? dg_shape_size(own->shape) : 0;
    dg_samples_free(&trial);
    dg_problem_destroy(alone);
    DG_PUSH(requests->shows, show, loader->error);
    DG_AGREE(loader->mesh->communicator, loader->error);
}

static void load_shows(dg_loader *loader)
{
    dg_case *result = loader->result;
    dg_requests *requests = &result->requests;
    if (dg_document_find(&result->document, "show")) {
        dg_samples taken = dg_sample(result->solution, result->problem, 1, loader->error);
        DG_EACH (loader, "show", a)
            load_show(&a, &taken);
        dg_samples_free(&taken);
    }
    requests->outputs =
        dg_shows_create(result->problem, requests->shows.count, requests->shows.items, loader->error);
}

/* Some file systems do not tell capitals from small letters. */
static void check_line_name(dg_attributes *a, const char *name)
{
    static const char *const columns[] = {"s", "x", "y", "z", "piece"};
    const dg_requests *requests = &a->loader->result->requests;
    if (!name[0] || strpbrk(name, "/\\") || strlen(name) > 100)
        dg_attribute_fail(a, "name",
                          "this is part of a file's name, so it needs 1 to 100 bytes and no slash");
    for (int i = 0; i < DG_COUNT(columns); i++)
        if (strcmp(columns[i], name) == 0)
            dg_attribute_fail(a, "name", "'%s' is the name of another column of the CSV file", name);
    for (int i = 0; i < requests->lines.count; i++)
        if (dg_same_keyword(requests->lines.items[i].name, name))
            dg_attribute_fail(a, "name", "'%s' is the name of an earlier <line>", name);
}

static void load_line(dg_attributes *a)
{
    static const char *const of_segments[] = {"from", "to", "points"};
    dg_case *result = a->loader->result;
    dg_error *error = a->loader->error;
    dg_named_line own = {dg_attribute_string(a, "name", NULL), .place = a->element->place};
    check_line_name(a, own.name);
    own.line.field = a->field = dg_attribute_subject(a);
    own.line.function = dg_attribute_function(a, "value", false, error);
    if (dg_attribute_text(a, "on") || dg_attribute_text(a, "where") || dg_attribute_text(a, "between")) {
        for (int i = 0; i < DG_COUNT(of_segments); i++)
            if (dg_attribute_text(a, of_segments[i]))
                dg_attribute_fail(a, of_segments[i],
                                  "this is for a segment, and does not go with on or where");
        const dg_selection faces = dg_attribute_faces(a);
        dg_selection *kept = dg_attribute_memory(a, sizeof *kept, error);
        if (kept)
            *kept = faces;
        own.line.faces = kept;
    } else {
        if (!dg_attribute_text(a, "from") && !dg_attribute_text(a, "to"))
            dg_attribute_fail(a, NULL, "give from and to for a segment, or on or where for a boundary");
        dg_attribute_point(a, "from", own.line.from);
        dg_attribute_point(a, "to", own.line.to);
        own.line.points = dg_attribute_integer(a, "points", 0, 2, 1000000);
    }
    DG_PUSH(result->requests.lines, own, error);
    if (DG_AGREE(result->communicator, error))
        return;
    dg_error trial = {0};
    dg_profile_destroy(dg_profile_create(&own.line, result->solution, &trial));
    if (trial.status != DG_BAD_STATE)
        *error = trial;
    if (strncmp(error->message, result->document.path, strlen(result->document.path)) != 0)
        dg_attribute_blame(a, NULL);
}

static bool sees_mesh(const dg_loader *loader)
{
    const dg_solution *solution = loader->result->solution;
    const dg_mesh *mesh = solution->space->mesh;
    dg_samples samples = dg_sample(solution, NULL, mesh->degree, loader->error);
    const dg_requests *requests = &loader->result->requests;
    const dg_scene scene = {mesh, &samples, .window = requests->window};
    bool sees = false;
    for (int cell = 0; !loader->error->status && !sees && cell < mesh->cell_count; cell++)
        sees = dg_scene_has_cell(&scene, cell);
    dg_samples_free(&samples);
    return dg_any(mesh->communicator, sees, loader->error);
}

static void load_window(dg_loader *loader)
{
    dg_requests *requests = &loader->result->requests;
    dg_attributes a = dg_single_element(loader, "output");
    const int dim = loader->mesh->dim;
    if (!dg_attribute_text(&a, "window"))
        return;
    const dg_node *node = dg_attribute_node(&a, "window", true, ~0U);
    double corners[6] = {0};
    const dg_shape shape = node ? dg_evaluate_constant(node, 6, corners, loader->error) : DG_SCALAR;
    if (shape.rows != 2 || shape.columns != dim)
        dg_attribute_fail(&a, "window", "this must be the lower and the upper corner, as in %s",
                          dim == 1   ? "[x0, x1]"
                          : dim == 2 ? "[[x0, y0], [x1, y1]]"
                                     : "[[x0, y0, z0], [x1, y1, z1]]");
    for (int k = 0; k < dim; k++) {
        const double low = requests->window[0][k] = corners[k],
                     high = requests->window[1][k] = corners[dim + k];
        if (!(low < high && isfinite(high - low)))
            dg_attribute_fail(&a, "window", "%c goes from %g to %g, but must rise and be finite", "xyz"[k],
                              low, high);
    }
    if (!sees_mesh(loader))
        dg_attribute_fail(&a, "window", "this misses the mesh");
    requests->has_window = true;
}

void dg_load_requests(dg_loader *loader)
{
    load_shows(loader);
    DG_AGREE(loader->result->communicator, loader->error);
    DG_EACH (loader, "line", a)
        load_line(&a);
    if (!loader->error->status)
        load_window(loader);
}
