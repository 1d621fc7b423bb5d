#include "core/assembly/problem.h"

#include "core/assembly/contrast.h"
#include "core/assembly/free_part.h"
#include "core/assembly/rotation.h"
#include "core/assembly/sides.h"
#include "core/text.h"

#include <string.h>

void *dg_bc_subclass(size_t size, const dg_bc_vtable *vtable, dg_error *error)
{
    dg_bc *self = dg_allocate_subclass(size, sizeof *self, vtable, error);
    if (self)
        self->vtable = vtable;
    return self;
}

void dg_bc_destroy(dg_bc *self)
{
    if (!self || --self->owners > 0)
        return;
    if (self->vtable->destroy)
        self->vtable->destroy(self);
    free(self);
}

dg_problem *dg_problem_create(dg_formulation *formulation, dg_error *error)
{
    if (!formulation)
        dg_fail(error, DG_BAD_INPUT, "a problem needs an operator");
    DG_ADOPT(formulation);
    dg_problem *problem = dg_allocate(1, sizeof *problem, error);
    if (problem)
        problem->formulation = formulation;
    else
        dg_formulation_destroy(formulation);
    return problem;
}

void dg_problem_destroy(dg_problem *problem)
{
    if (!problem)
        return;
    for (int i = 0; i < problem->boundaries.count; i++) {
        free(problem->boundaries.items[i].on);
        dg_bc_destroy(problem->boundaries.items[i].condition);
    }
    free(problem->boundaries.items);
    dg_formulation_destroy(problem->formulation);
    free(problem);
}

dg_status dg_problem_add_bc(dg_problem *problem, int field, const dg_selection *faces, dg_bc *condition,
                            dg_error *error)
{
    if (!problem || !condition)
        dg_fail(error, DG_BAD_INPUT, "the problem or the boundary condition is NULL");
    DG_ADOPT(condition);
    const dg_selection selection = faces ? *faces : (dg_selection){0};
    const dg_boundary boundary = {field, dg_duplicate_text(selection.on, error), selection.where,
                                  .condition = condition};
    if (error->status || !DG_PUSH(problem->boundaries, boundary, error)) {
        free(boundary.on);
        dg_bc_destroy(condition);
    }
    return error->status;
}

dg_status dg_problem_set_quadrature(dg_problem *problem, int degree, dg_error *error)
{
    if (DG_NEED(problem, error))
        return error->status;
    if (degree < 0 || degree > DG_MAX_QUADRATURE)
        dg_fail(error, DG_BAD_INPUT, "the degree of quadrature is %d, but must be from 1 to %d", degree,
                DG_MAX_QUADRATURE);
    if (!error->status)
        problem->quadrature_degree = degree;
    return error->status;
}

dg_sweep_plan dg_problem_plan(const dg_problem *problem, const dg_space *space)
{
    if (problem->quadrature_degree)
        return (dg_sweep_plan){.quadrature_degree = problem->quadrature_degree};
    /* The surplus covers the cofactors of the map, so that a constant flux has no divergence. */
    return (dg_sweep_plan){.quadrature_degree = 2 * space->degree + 1,
                           .curved_surplus = (space->mesh->dim - 1) * (space->mesh->degree - 1)};
}

static void refuse_bare_face(const dg_space *space, const dg_mesh_face *face, int field, dg_error *error)
{
    double x[3];
    dg_point_text place;
    char tag[128] = "";
    dg_face_centre(space->mesh, face, x);
    const char *name = dg_mesh_tag_name(space->mesh, true, face->tag);
    if (name)
        dg_format(tag, sizeof tag, ", on '%s',", name);
    else if (face->tag)
        dg_format(tag, sizeof tag, ", with tag %d,", face->tag);
    dg_fail(error, DG_BAD_INPUT, "the boundary face at %s%s has no condition for %s",
            dg_format_point(&place, space->mesh->dim, x), tag, space->fields[field].name);
}

/* `chosen` holds the faces of each of the problem's boundaries, or NULL for one that takes the rest. */
static const dg_bc *condition_at(const dg_problem *problem, bool *const *chosen, int face, int field)
{
    const dg_bc *rest = NULL;
    for (int i = 0; i < problem->boundaries.count; i++) {
        const dg_boundary *boundary = &problem->boundaries.items[i];
        if (boundary->field == field && chosen[i] && chosen[i][face])
            return boundary->condition;
        if (boundary->field == field && !chosen[i] && !rest)
            rest = boundary->condition;
    }
    return rest;
}

dg_conditions dg_problem_bind(dg_problem *problem, const dg_space *space, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    dg_formulation_prepare(problem->formulation, space, error);
    dg_conditions conditions = {.groups = dg_allocate(mesh->faces.count, sizeof(int), error)};
    bool **chosen = dg_allocate(problem->boundaries.count, sizeof *chosen, error);
    const dg_bc **list = dg_allocate(space->field_count, sizeof(dg_bc *), error);
    for (int i = 0; list && i < problem->boundaries.count; i++) {
        const dg_boundary *boundary = &problem->boundaries.items[i];
        if (!dg_space_check_field(space, boundary->field, error) && boundary->condition->vtable->prepare)
            boundary->condition->vtable->prepare(boundary->condition, problem->formulation, space,
                                                 boundary->field, error);
        if (!error->status && (boundary->on || dg_function_is_set(&boundary->where)))
            chosen[i] = dg_select_members(space, true, &(dg_selection){boundary->on, boundary->where}, error);
    }
    for (int face = 0; list && !error->status && face < mesh->faces.count; face++) {
        if (!dg_on_boundary(&mesh->faces.items[face]))
            continue;
        for (int field = 0; field < space->field_count; field++) {
            list[field] = condition_at(problem, chosen, face, field);
            if (!list[field] && !dg_formulation_is_multiplier(problem->formulation, field))
                refuse_bare_face(space, &mesh->faces.items[face], field, error);
        }
        conditions.groups[face] =
            dg_set_add(&conditions.lists, list, (size_t)space->field_count * sizeof(dg_bc *), error);
    }
    for (int i = 0; chosen && i < problem->boundaries.count; i++)
        free(chosen[i]);
    free(chosen);
    free(list);
    DG_AGREE(mesh->communicator, error);
    return conditions;
}

void dg_conditions_free(dg_conditions *conditions)
{
    free(conditions->groups);
    dg_set_free(&conditions->lists);
}

const dg_bc *const *dg_conditions_of(const dg_conditions *conditions, const dg_batch *batch)
{
    return batch->kind == DG_BOUNDARY_FACES && conditions->groups
               ? conditions->lists.members.items[batch->group].key
               : NULL;
}

static void close_free_parts(const dg_formulation *formulation, const dg_face *face, dg_terms *terms)
{
    for (int field = 0; field < face->sides[0].field_count; field++)
        if (face->conditions[field] && face->conditions[field]->vtable->is_closed &&
            !dg_formulation_is_multiplier(formulation, field))
            terms[field].f0 = dg_held_share(face, field, terms[field].f0);
}

static void add_given_fluxes(const dg_face *face, dg_terms *terms)
{
    const dg_points on_face = dg_on_face(&face->sides[0]), *at = &on_face;
    for (int field = 0; field < at->field_count; field++) {
        const dg_bc *condition = face->conditions[field];
        const dg_state *inner = &at->fields[field];
        if (condition && condition->vtable->flux)
            terms[field].f0 =
                dg_sub(terms[field].f0, dg_expect(at, condition->vtable->flux(condition, at, inner),
                                                  dg_dual_shape(inner->u), "the boundary flux"));
    }
}

dg_terms *dg_problem_terms(const dg_formulation *formulation, const dg_visit *visit, const dg_face *face)
{
    const dg_points *at = &face->sides[0];
    const int count = at->field_count, total = dg_batch_sides(visit->batch) * count;
    dg_terms *terms = dg_scratch(at, total, sizeof *terms);
    if (!terms)
        return NULL;
    if (visit->batch->kind == DG_CELLS) {
        dg_formulation_cell(formulation, at, terms);
    } else if (visit->batch->kind == DG_INTERIOR_FACES) {
        dg_weighted_interior_face(formulation, face, terms, terms + count);
    } else {
        dg_formulation_boundary_face(formulation, face, terms);
        close_free_parts(formulation, face, terms);
        if (at->part != DG_EXPLICIT_PART)
            add_given_fluxes(face, terms);
    }
    for (int i = 0; i < total; i++) {
        terms[i].f0 = dg_expect(at, terms[i].f0, dg_dual_shape(at->fields[i % count].u), "the term f0");
        terms[i].f1 = dg_expect(at, terms[i].f1, dg_dual_shape(at->fields[i % count].grad_u), "the term f1");
    }
    for (int field = 0; visit->batch->rotated && !visit->workspace->error.status && field < count; field++) {
        dg_terms *second = &terms[count + field];
        second->f0 = dg_turn_state(at, field, DG_TO_OWN_FRAME, second->f0);
        second->f1 = dg_turn_gradient(at, field, DG_TO_OWN_FRAME, second->f1);
    }
    return visit->workspace->error.status ? NULL : terms;
}
