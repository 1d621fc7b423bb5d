/* A new operator, made by filling a vtable: the shallow water equations for u = (h, h w). The program gives
 * it a name, and runs a case file that uses it. */
#include <dgfem/dgfem.h>
#include <stdio.h>

typedef struct shallow_water {
    dg_hyperbolic base;
    double gravity;
} shallow_water;

static dg_dual water_flux(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const double gravity = ((const shallow_water *)self)->gravity;
    const dg_dual depth = dg_entry(u, 0), discharge = dg_slice(u, 1, at->dim);
    dg_require_positive(at, depth, "the depth");
    const dg_dual pressure = dg_mul(gravity / 2, dg_mul(depth, depth));
    return dg_join(at, discharge,
                   dg_fma(pressure, dg_identity(at, at->dim), dg_outer(discharge, dg_div(discharge, depth))));
}

static dg_dual water_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual depth = dg_entry(u, 0), drift = dg_div(dg_dot(dg_slice(u, 1, at->dim), at->normal), depth);
    const dg_dual celerity = dg_sqrt(dg_mul(((const shallow_water *)self)->gravity, depth));
    return dg_vector(at, dg_sub(drift, celerity), dg_add(drift, celerity));
}

static const dg_hyperbolic_vtable water_vtable = {.flux = water_flux, .wave_speeds = water_speeds};

static dg_formulation *create_water(dg_attributes *attributes, dg_error *error)
{
    dg_numerical_flux *numerical_flux = dg_attribute_numerical_flux(attributes, error);
    shallow_water *self = dg_hyperbolic_subclass(sizeof *self, &water_vtable, numerical_flux, error);
    if (self)
        self->gravity = dg_attribute_number(attributes, "gravity", 9.81, error);
    return (dg_formulation *)self;
}

int main(int argc, char **argv)
{
    static const dg_attribute attributes[] = {{"gravity", "9.81 by default"}, DG_HYPERBOLIC_ATTRIBUTES, {0}};
    const dg_class water = {
        .name = "shallow-water", .attributes = attributes, .create_operator = create_water};
    const char *path = argc > 1 ? argv[1] : "examples/shallow_water/shallow_water.xml";

    dg_error error = {0};
    dg_case *channel = dg_case_load(path, &(dg_case_options){.class_count = 1, .classes = &water}, &error);
    dg_case_run(channel, NULL, &error);
    const dg_norms errors = dg_case_errors(channel, &error);
    if (error.status)
        (void)fprintf(stderr, "%s\n", error.message);
    else
        printf("L2 error %.4e\n", errors.l2);
    dg_case_destroy(channel);
    return error.status != DG_OK;
}
