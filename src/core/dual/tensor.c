/* Making duals, taking them apart and reading them. */
#include "core/dual/tensor.h"

#include "core/text.h"

#include <string.h>

const char *dg_describe_shape(dg_shape_text *buffer, dg_shape shape)
{
    if (shape.rank == 0)
        return "a scalar";
    if (shape.rank == 1)
        dg_format(buffer->text, sizeof buffer->text, "a vector of %d", shape.rows);
    else
        dg_format(buffer->text, sizeof buffer->text, "a %d x %d matrix", shape.rows, shape.columns);
    return buffer->text;
}

dg_dual dg_bad_shape(const char *operation, dg_dual a)
{
    dg_shape_text text;
    if (a.tensor)
        dg_fail(&a.tensor->workspace->error, DG_BAD_INPUT, "cannot %s %s", operation,
                dg_describe_shape(&text, a.tensor->shape));
    return DG_FAILED;
}

dg_dual dg_bad_shapes(const char *operation, dg_dual a, dg_dual b)
{
    dg_workspace *workspace = dg_workspace_of(a, b);
    dg_shape_text left, right;
    if (workspace)
        dg_fail(&workspace->error, DG_BAD_INPUT, "cannot %s %s and %s", operation,
                dg_describe_shape(&left, dg_dual_shape(a)), dg_describe_shape(&right, dg_dual_shape(b)));
    return DG_FAILED;
}

dg_dual dg_reject(const dg_points *at, const char *format, ...)
{
    char message[sizeof at->workspace->error.message];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(message, sizeof message, format, arguments);
    va_end(arguments);
    dg_fail(&at->workspace->error, DG_BAD_INPUT, "%s", message);
    return DG_FAILED;
}

void dg_require_positive(const dg_points *at, dg_dual a, const char *what)
{
    dg_workspace *workspace = at->workspace;
    const double *values = dg_jet_values(workspace, dg_jet_of(dg_expect(at, a, DG_SCALAR, what), 0));
    if (workspace->error.status || workspace->lenient)
        return;
    if (workspace->tape)
        dg_tape_add_effect(workspace->tape, DG_OP_REQUIRE_POSITIVE, dg_tape_operand(workspace->tape, values),
                           0);
    if (workspace->kernels->all_positive(at->count, values))
        return;
    int lane = 0;
    while (values[lane] > 0)
        lane++;
    double x[3] = {0};
    for (int k = 0; k < at->dim; k++)
        x[k] = dg_jet_values(at->workspace, dg_jet_of(at->x, k))[lane];
    dg_point_text place;
    dg_fail(&at->workspace->error, DG_BAD_STATE, "%s is %g at %s, and must be positive", what, values[lane],
            dg_format_point(&place, at->dim, x));
}

dg_shape dg_shape_of(dg_dual a)
{
    return dg_dual_shape(a);
}

/* A tensor in a shape that came from the user. */
static dg_tensor *create_checked(const dg_points *at, dg_shape shape)
{
    if (shape.rank < 2)
        shape = shape.rank == 1 ? dg_vector_shape(shape.rows) : (dg_shape){shape.rank, 1, 1};
    if (shape.rank < 0 || shape.rank > 2 || shape.rows < 1 || shape.columns < 1 ||
        shape.rows > (1 << 24) / shape.columns) {
        dg_reject(at, "there is no shape of rank %d and size %d x %d", shape.rank, shape.rows, shape.columns);
        return NULL;
    }
    return dg_tensor_create(at->workspace, shape);
}

dg_dual dg_constant(const dg_points *at, dg_shape shape, const double *values)
{
    dg_tensor *result = create_checked(at, shape);
    for (int i = 0; result && i < dg_shape_size(result->shape); i++)
        result->entries[i] = dg_jet_constant(values[i]);
    return dg_dual_of(result);
}

dg_dual dg_identity(const dg_points *at, int size)
{
    dg_tensor *result = create_checked(at, dg_matrix_shape(size, size));
    for (int i = 0; result && i < size * size; i++)
        result->entries[i] = dg_jet_constant(i % (size + 1) == 0);
    return dg_dual_of(result);
}

dg_dual dg_dual_wrap(dg_workspace *workspace, dg_shape shape, const double *values, dg_index stride)
{
    dg_tensor *result = values ? dg_tensor_create(workspace, shape) : NULL;
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] = dg_jet_wrap(workspace, values + i * stride);
    return dg_dual_of(result);
}

dg_dual dg_from_values(const dg_points *at, dg_shape shape, const double *values)
{
    const dg_tensor *checked = create_checked(at, shape);
    if (!checked || !values)
        return DG_FAILED;
    dg_note_particular(at->workspace);
    const dg_index count = (dg_index)dg_shape_size(checked->shape) * at->count;
    double *copy = dg_workspace_doubles(at->workspace, count);
    if (copy)
        memcpy(copy, values, (size_t)count * sizeof *copy);
    return dg_dual_wrap(at->workspace, checked->shape, copy, at->count);
}

dg_dual dg_value(dg_dual a)
{
    if (!a.tensor)
        return a;
    dg_tensor *result = dg_tensor_create(a.tensor->workspace, a.tensor->shape);
    for (int i = 0; result && i < dg_dual_size(a); i++)
        result->entries[i] = dg_jet_value(result->workspace, a.tensor->entries[i]);
    return dg_dual_of(result);
}

const double *dg_values(const dg_points *at, dg_dual a, int entry)
{
    dg_shape_text text;
    if (entry < 0 || (entry >= dg_dual_size(a) && !dg_is_plain_zero(a)))
        dg_reject(at, "%s has no entry %d", dg_describe_shape(&text, dg_dual_shape(a)), entry);
    dg_note_particular(at->workspace);
    return at->workspace->error.status ? NULL : dg_jet_values(at->workspace, dg_jet_of(a, entry));
}

/* The entries of `a` from `first` on, in another shape. */
static dg_dual copy_entries(dg_workspace *workspace, dg_dual a, int first, dg_shape shape)
{
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] = dg_jet_of(a, first + i);
    return dg_dual_of(result);
}

static dg_dual take_rows(dg_dual a, int first, int count, dg_shape shape)
{
    const dg_shape whole = dg_dual_shape(a);
    if (!a.tensor)
        return a.number == 0 || (first == 0 && count == 1) ? a : DG_FAILED;
    if (first >= 0 && count >= 1 && count <= whole.rows - first)
        return copy_entries(a.tensor->workspace, a, first * whole.columns, shape);
    dg_shape_text text;
    dg_fail(&a.tensor->workspace->error, DG_BAD_INPUT, "%s has no %s %d (they count from 0)",
            dg_describe_shape(&text, whole), whole.rank == 2 ? "row" : "entry",
            first < 0 || count < 1 ? first : dg_larger(first, whole.rows));
    return DG_FAILED;
}

dg_dual dg_entry(dg_dual a, int index)
{
    const dg_shape shape = dg_dual_shape(a);
    return take_rows(a, index, 1, shape.rank == 2 ? dg_vector_shape(shape.columns) : DG_SCALAR);
}

dg_dual dg_slice(dg_dual a, int first, int count)
{
    const dg_shape shape = dg_dual_shape(a);
    return take_rows(a, first, count,
                     shape.rank == 2 ? dg_matrix_shape(count, shape.columns) : dg_vector_shape(count));
}

/* The part of the highest rank and then size, whose shape the others must suit. */
static dg_dual leading_part(int count, const dg_dual *parts)
{
    dg_dual leader = dg_number(0);
    for (int i = 0; i < count; i++) {
        const int ahead = dg_dual_shape(parts[i]).rank - dg_dual_shape(leader).rank;
        if (ahead > 0 || (ahead == 0 && dg_dual_size(parts[i]) > dg_dual_size(leader)))
            leader = parts[i];
    }
    return leader;
}

/* The entries of the parts in a row. A plain 0 fills one row of the result. */
static dg_dual concatenate(const dg_points *at, dg_shape shape, int count, const dg_dual *parts)
{
    dg_tensor *result = create_checked(at, shape);
    for (int i = 0, next = 0; result && i < count; i++)
        for (int k = 0; k < (parts[i].tensor ? dg_dual_size(parts[i]) : shape.columns); k++)
            result->entries[next++] = dg_jet_of(parts[i], k);
    return dg_dual_of(result);
}

dg_dual dg_stack(const dg_points *at, int count, const dg_dual *parts)
{
    const dg_dual leader = leading_part(count, parts);
    const dg_shape row = dg_dual_shape(leader);
    if (row.rank == 2)
        return dg_bad_shape("make an entry or a row from", leader);
    for (int i = 0; i < count; i++)
        if (dg_dual_size(parts[i]) != row.rows && !dg_is_plain_zero(parts[i]))
            return dg_bad_shapes("make the rows of a matrix from", leader, parts[i]);
    return concatenate(at, row.rank ? dg_matrix_shape(count, row.rows) : dg_vector_shape(count), count,
                       parts);
}

dg_dual dg_concatenate(const dg_points *at, int count, const dg_dual *parts)
{
    const dg_dual leader = leading_part(count, parts);
    dg_shape shape = {dg_larger(dg_dual_shape(leader).rank, 1), 0, dg_dual_shape(leader).columns};
    for (int i = 0; i < count; i++) {
        const dg_shape part = dg_dual_shape(parts[i]);
        if (shape.rank == 2 && (part.rank == 2 ? part.columns : part.rows) != shape.columns &&
            !dg_is_plain_zero(parts[i]))
            return dg_bad_shapes("join", leader, parts[i]);
        shape.rows += part.rank == shape.rank ? part.rows : 1;
    }
    return concatenate(at, shape, count, parts);
}

dg_dual dg_expect(const dg_points *at, dg_dual a, dg_shape shape, const char *what)
{
    const dg_shape own = dg_dual_shape(a);
    if (dg_is_plain_zero(a) || dg_shapes_fit(own, shape)) {
        if (!at->workspace->error.status)
            at->workspace->origin = NULL;
        return a.tensor && own.rank == shape.rank && own.rows == shape.rows
                   ? a
                   : copy_entries(at->workspace, a, 0, shape);
    }
    dg_shape_text got, wanted;
    return dg_reject(at, "%s is %s, but must be %s", what, dg_describe_shape(&got, own),
                     dg_describe_shape(&wanted, shape));
}
