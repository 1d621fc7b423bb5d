/* Contractions. The steps of sum factorisation have versions of fixed size, which keep the matrix in
 * registers. */
#include "core/kernels/contracting.h"

static void contract_any(const dg_contraction *shared, const double *in, double *out)
{
    const dg_contraction task = *shared; /* A copy, which the stores cannot alias. */
    contract_by_tiles(&task, in, out);
}

typedef void contractor(const dg_contraction *task, const double *in, double *out);

#define DEFINE_SIZE(modes, points)                                                                     \
    static void contract_##modes##_##points(const dg_contraction *task, const double *in, double *out) \
    {                                                                                                  \
        if (task->row_stride != 1)                                                                     \
            contract_lines(modes, points, false, false, task, in, out);                                \
        else if (task->add)                                                                            \
            contract_lines(modes, points, true, true, task, in, out);                                  \
        else                                                                                           \
            contract_lines(modes, points, true, false, task, in, out);                                 \
    }
#define LIST_SIZE(modes, points) [modes][points] = contract_##modes##_##points,

/* One point is for the axis normal to a face. The rest are the default rules, on straight and on curved
 * cells. */
#define EACH_RULE(X, modes, a, b) X(modes, 1) X(modes, modes) X(modes, a) X(modes, b)
#define EACH_SIZE(X)      \
    EACH_RULE(X, 2, 3, 4) \
    EACH_RULE(X, 3, 4, 5) \
    EACH_RULE(X, 4, 5, 6) EACH_RULE(X, 5, 6, 7) EACH_RULE(X, 6, 7, 8) EACH_RULE(X, 7, 8, 9)

EACH_SIZE(DEFINE_SIZE)

void FOR_THIS_SET(dg_contract)(const dg_contraction *task, const double *in, double *out)
{
    static contractor *const fixed[MOST_MODES + 1][MOST_POINTS + 1] = {EACH_SIZE(LIST_SIZE)};
    const bool transposed = task->row_stride == 1;
    const int modes = transposed ? task->rows : task->columns,
              points = transposed ? task->columns : task->rows;
    const bool is_fixed = dg_is_folded(task) && fixed[modes][points];
    (is_fixed ? fixed[modes][points] : contract_any)(task, in, out);
}
