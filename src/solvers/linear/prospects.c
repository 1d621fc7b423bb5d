#include "solvers/linear/prospects.h"

#include "core/matrix_free/compression.h"

#include <math.h>

/* Blocks for fewer unknowns cost little more than sum factorisation. */
enum { LEAST_CELL_SIZE = 16 };

/* Of a cell. Beyond it continuous functions miss the upwinding. */
static const double most_peclet = 4;

/* GMRES takes care of this share of cells on which the smoothers fail. */
static const double rare = 0.02;

/* Between the rows of one component. Beyond it a cycle in single precision loses the softest modes. */
static const double most_contrast = 1e7;

static double mean_cell_size(const dg_space *space)
{
    return (double)dg_space_total_size(space) / (double)space->mesh->total_cells;
}

bool dg_may_repay_packing(const dg_assembler *assembler)
{
    const dg_space *space = assembler->space;
    bool diffuses = assembler->formulation->needs & DG_NEEDS_GRADIENT;
    for (int field = 0; field < space->field_count; field++)
        diffuses &= !dg_formulation_is_multiplier(assembler->formulation, field) &&
                    space->least_degrees[field] == space->degree;
    for (int group = 0; group < assembler->conditions.rules.count;
         group++) /* Walls and interfaces make jumps. */
        diffuses &= !assembler->conditions.rules.items[group].any_idle;
    return !dg_any(dg_ranks_of(space), !diffuses, DG_NORM_ERROR) && !dg_packing_obstacle(assembler) &&
           mean_cell_size(space) >= LEAST_CELL_SIZE;
}

/* The mean tangents of one component by itself, on the cells of a pack. */
typedef struct coefficients {
    double means[DG_PARTS][DG_PARTS][DG_PACK_WIDTH];
} coefficients;

static coefficients coefficients_of(const dg_pack *pack, int component)
{
    coefficients result = {0};
    for (const dg_tangent *t = pack->tangents; t < pack->tangents + pack->tangent_count; t++)
        if (t->test / DG_PARTS == component && t->trial / DG_PARTS == component)
            dg_tangent_means(pack, t, false, result.means[t->test % DG_PARTS][t->trial % DG_PARTS]);
    return result;
}

/* Point smoothers take iterations in proportion to a cell's aspect ratio, as the diffusion sees it. The more
 * unknowns n a cell has, the dearer are blocks, and ratios up to n / 3 are worth bearing.
 *
 * A reaction or a time step helps as a diffusion does that is (pi p)^2 times smaller. But it helps blocks
 * more, so it makes up for a lack of diffusion only where it all but hides that.
 *
 * Continuous functions are of use only if a penalty keeps the jumps small. */
static bool is_hard(const coefficients *own, int member, double penalty, const dg_space *space)
{
    const double n = mean_cell_size(space), p = space->degree;
    const double help = fmax(own->means[0][0][member], 0) / (M_PI * p * M_PI * p);
    double least = HUGE_VAL, most = 0, convection = 0;
    for (int k = 1; k <= space->mesh->dim; k++) {
        least = fmin(least, own->means[k][k][member]);
        most = fmax(most, own->means[k][k][member]);
        convection = fmax(convection, fabs(own->means[k][0][member] - own->means[0][k][member]));
    }
    const bool is_even = most < n * n / 9 * least || most + help < n / 12 * (least + help);
    return !(is_even && convection < most_peclet * (least + help) && penalty > p * p * (least + help));
}

/* The smoothers see each component alone, so no two may act more on each other than on themselves. */
static bool is_tightly_coupled(const dg_tangent_matrix *matrix, ptrdiff_t cell)
{
    const ptrdiff_t count = matrix->base.space->component_count;
    const double *a = matrix->magnitudes + cell * count * count;
    for (ptrdiff_t r = 0; r < count; r++)
        for (ptrdiff_t c = 0; c < r; c++)
            if (a[r * count + c] * a[c * count + r] > a[r * count + r] * a[c * count + c])
                return true;
    return false;
}

static bool has_great_contrast(const dg_tangent_matrix *matrix, dg_error *error)
{
    const dg_space *space = matrix->base.space;
    const ptrdiff_t count = space->component_count;
    bool is_so = false;
    for (ptrdiff_t c = 0; c < count; c++) {
        double extremes[2] = {0, 0}; /* the greatest, and one over the least */
        for (ptrdiff_t cell = 0; cell < space->mesh->cell_count; cell++) {
            const double magnitude = matrix->magnitudes[(cell * count + c) * count + c];
            extremes[0] = fmax(extremes[0], magnitude);
            extremes[1] = fmax(extremes[1], magnitude > 0 ? 1 / magnitude : 0);
        }
        dg_reduce(dg_ranks_of(space), DG_MAX, 2, extremes, error);
        is_so |= extremes[0] * extremes[1] > most_contrast;
    }
    return is_so;
}

bool dg_suits_cycle(const dg_tangent_matrix *matrix, dg_error *error)
{
    const dg_space *space = matrix->base.space;
    dg_index hard = 0;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        hard += is_tightly_coupled(matrix, cell);
    for (const dg_pack_list *list = matrix->packs.lists;
         list < matrix->packs.lists + matrix->packs.list_count; list++)
        for (const dg_pack *pack = list->packs.items; pack < list->packs.items + list->packs.count; pack++)
            for (int c = 0; dg_key_of(list, pack->form)->kind == DG_CELLS && c < space->component_count;
                 c++) {
                const coefficients own = coefficients_of(pack, c);
                for (int member = 0; member < pack->count; member++)
                    hard +=
                        is_hard(&own, member, dg_mean_entry(&matrix->base, pack->cells[0][member], c), space);
            }
    return !has_great_contrast(matrix, error) &&
           (double)dg_total(dg_ranks_of(space), hard, error) <= rare * (double)space->mesh->total_cells;
}

/* Blocks of n unknowns gain a digit in the time of about n / 2.5 matrix-free iterations. */
double dg_break_even_rate(const dg_space *space)
{
    return pow(0.1, 2.5 / mean_cell_size(space));
}

bool dg_blocks_fit(const dg_space *space, dg_error *error)
{
    const double bytes =
        15; /* for each entry: itself, its factor in single precision, and the coarse levels */
    const double entries = (2 * space->mesh->dim + 1) * mean_cell_size(space) * (double)dg_space_size(space);
    return !dg_any(dg_ranks_of(space), entries * bytes > dg_memory_share(dg_ranks_of(space)), error);
}
