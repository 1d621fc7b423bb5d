#include "solvers/linear/krylov/krylov.h"

#include "solvers/linear/engines.h"

#include <math.h>

static const dg_krylov_vtable *vtable_of(const dg_krylov *self)
{
    return (const dg_krylov_vtable *)self->base.vtable;
}

static void renew(dg_krylov *self, dg_error *error)
{
    if (self->uses_multigrid)
        dg_multigrid_setup(self->multigrid, self->matrix, error);
    else
        vtable_of(self)->factorise(self, error);
    self->is_ready = !error->status;
    self->is_stale = false;
}

static void prepare(dg_krylov *self, bool keeps_preconditioner, dg_error *error)
{
    vtable_of(self)->prepare(self, error);
    self->is_stale = keeps_preconditioner && self->is_ready && self->uses_multigrid;
    if (!self->is_stale && !error->status)
        renew(self, error);
}

dg_status dg_krylov_setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    dg_krylov *self = (dg_krylov *)base;
    if (error->status)
        return error->status;
    const bool is_same = self->matrix == matrix;
    self->matrix = matrix;
    if (!DG_NEED(matrix, error))
        prepare(self, similar && is_same, error);
    if (error->status)
        self->matrix = NULL;
    return error->status;
}

dg_status dg_krylov_solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    dg_krylov *self = (dg_krylov *)base;
    if (!dg_check_linear_system(self->matrix, system, error) && !self->is_ready) /* as after a failure */
        prepare(self, false, error);
    while (!error->status) {
        dg_error stall = {0};
        vtable_of(self)->iterate(self, system, &stall, error);
        if (!stall.status)
            break;
        if (self->uses_multigrid && (self->is_stale || dg_multigrid_escalate(self->multigrid)))
            renew(self, error);
        else
            dg_fail(error, stall.status, "%s", stall.message);
    }
    return error->status;
}

void dg_set_patience(dg_linear_solver *engine, int iterations)
{
    if (engine)
        ((dg_krylov *)engine)->patience = iterations;
}

/* Restarts stall flows at high Reynolds numbers, so they come as late as memory allows. The vectors get an
 * eighth of it, and those that are not reached take no pages. */
int dg_restart_length(dg_index size, double bytes)
{
    enum { SHORTEST = 40, LONGEST = 200 };
    const double most_bytes = 2e9, fitting = fmin(bytes / 8, most_bytes) / (sizeof(double) * (double)size);
    return (int)fmax(SHORTEST, fmin(fitting, LONGEST));
}

bool dg_krylov_stalls(const dg_krylov *self, double before, double norm, double goal, int iterations,
                      int most)
{
    most = self->patience ? dg_smaller(self->patience, most) : most;
    const double cycles_left = fmax(most - iterations, 0) / self->restart;
    return !(norm * pow(norm / before, self->is_stale ? 0 : cycles_left) <= goal);
}
