#include "case/build/model.h"

#include "case/build/loader.h"

static void take_members(dg_model *model, dg_error *error)
{
    dg_case *source = model->data;
    dg_functional *quantities =
        dg_arena_allocate(&source->program.memory, source->quantities.count, sizeof *quantities, error);
    for (int i = 0; quantities && i < source->quantities.count; i++)
        quantities[i] = source->quantities.items[i].functional;
    model->problem = source->problem;
    model->solution = source->solution;
    model->quantities = quantities;
    DG_AGREE(source->communicator, error);
}

static bool keeps_mesh(const dg_case *source)
{
    for (int i = 0; i < source->varied.count; i++)
        if (source->varied.items[i]->shapes_mesh)
            return false;
    return true;
}

/* The compiler passes on, with its kernels and its count of the time that has been lost without them. */
static void rebuild(dg_model *model, dg_error *error)
{
    dg_case *source = model->data;
    dg_solution *old = source->solution;
    dg_compiler *compiler = source->problem ? source->problem->compiler : NULL;
    if (compiler)
        source->problem->compiler = NULL;
    source->solution = NULL;
    dg_clear_case(source);
    dg_loader loader = {source, .mesh = keeps_mesh(source) ? dg_mesh_retain(old->space->mesh) : NULL,
                        .error = error};
    dg_build_case(&loader);
    dg_space_destroy(loader.space);
    dg_mesh_destroy(loader.mesh);
    if (compiler && source->problem) {
        dg_compiler *fresh = source->problem->compiler;
        source->problem->compiler = compiler;
        compiler = fresh;
    }
    dg_compiler_destroy(compiler);
    const bool has_failed = DG_AGREE(source->communicator, error);
    dg_solution_destroy(has_failed ? source->solution : old);
    source->solution = has_failed ? old : source->solution;
    take_members(model, error);
}

dg_model dg_model_of(dg_case *source, const dg_solver_options *solver, dg_error *error)
{
    dg_model model = {
        .quantity_count = source->quantities.count, .solver = *solver, .rebuild = rebuild, .data = source};
    take_members(&model, error);
    return model;
}
