#include "core/kernels/framing.h"
#include "core/kernels/transposing.h"

static void gather(int count, const double *const cells[DG_SLICE], double *out, int stride)
{
    for (int first = 0; first < DG_SLICE; first += VECTOR)
        gather_vector(count, cells + first, 0, out + first, stride);
}

static void scatter(int count, const double *in, int stride, double *const cells[DG_SLICE], unsigned fresh)
{
    for (int first = 0; first < DG_SLICE; first += VECTOR)
        scatter_vector(count, in + first, stride, cells + first, 0, fresh >> first);
}

static void spread(dg_layout layout, const double *factors, size_t factor_bytes, const double *in, int stride,
                   double *out)
{
    for (int q = 0; q < layout.points; q++, in += stride, factors += factor_bytes / sizeof *factors) {
        const double factor = *factors;
        for (ptrdiff_t w = 0; w < layout.width; w += VECTOR, out += VECTOR)
            store(out, factor * load(in + w));
    }
}

/* For the Jacobian J of the cell's map: with weights the pull-back of fluxes, weight J^-1 f, and without them
 * the push-forward of gradients, J^-T g. */
SPECIALISED void transform_batch(int dim, dg_layout layout, dg_frames frames, bool weighted,
                                 const double *weights, const double *const *in, double *out)
{
    const ptrdiff_t lanes = (ptrdiff_t)layout.points * layout.width;
    for (ptrdiff_t q = 0; q < layout.points; q++)
        for (ptrdiff_t w = 0; w < layout.width; w += VECTOR) {
            const ptrdiff_t lane = q * layout.width + w;
            vector values[3];
            UNROLLED_FOR (int k = 0; k < dim; k++)
                values[k] = load(in[k] + lane);
            transform(dim, !weighted, frames.inverse + q * frames.stride + w, layout.width, values, values);
            UNROLLED_FOR (int a = 0; a < dim; a++)
                store(out + a * lanes + lane, weighted ? values[a] * load(weights + lane) : values[a]);
        }
}

static void push_forward(dg_layout layout, dg_frames frames, double *gradients)
{
    const double *in[3] = {0};
    for (ptrdiff_t k = 0; k < layout.dim; k++)
        in[k] = gradients + k * layout.points * layout.width;
    IN_EACH_DIMENSION(layout.dim, transform_batch, layout, frames, false, NULL, in, gradients);
}

static void pull_back(dg_layout layout, dg_frames frames, const double *weights, const double *const *fluxes,
                      double *out)
{
    IN_EACH_DIMENSION(layout.dim, transform_batch, layout, frames, true, weights, fluxes, out);
}

const dg_batch_kernels FOR_THIS_SET(dg_batch_kernels) = {
    .contract = FOR_THIS_SET(dg_contract),
    .gather = gather,
    .scatter = scatter,
    .spread = spread,
    .push_forward = push_forward,
    .pull_back = pull_back,
};
