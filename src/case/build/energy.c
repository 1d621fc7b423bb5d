/* The strain energy of a hyperelastic element: an expression, or a material with its constants. */
#include "case/build/loader.h"
#include "core/assembly/hoop.h"
#include "dgfem/hyperelastic.h"
#include "operators/solid.h"

#include <string.h>

typedef enum material_kind {
    NEO_HOOKEAN,
    SAINT_VENANT_KIRCHHOFF,
    MOONEY_RIVLIN,
    OGDEN,
    EXPRESSION
} material_kind;

enum { MAX_TERMS = 8 };

/* The constants are functions, so they may vary with position and region. */
typedef struct material {
    material_kind kind;
    bool by_young;
    dg_function constants[3];
    int terms;
    double mu[MAX_TERMS], alpha[MAX_TERMS];
} material;

static dg_dual energy(const dg_points *at, dg_dual u, dg_dual F, void *data)
{
    const material *self = data;
    const dg_dual grad_u = dg_sub(dg_is_revolved(at) ? dg_in_plane(at, F) : F, dg_identity(at, at->dim));
    if (dg_is_revolved(at) && self->kind == EXPRESSION) { /* The expression finds the hoop stretch from u. */
        const dg_dual curvature = dg_radial_curvature(at),
                      hoop_strain = dg_sub(dg_entry(dg_entry(F, 2), 2), 1.0);
        const dg_dual excess = dg_sub(hoop_strain, dg_inner(u, curvature));
        u = dg_fma(dg_div(excess, dg_inner(curvature, curvature)), curvature, u);
    }
    dg_dual c[3];
    for (int i = 0; i < 3; i++)
        c[i] = dg_expect(at, dg_evaluate(&self->constants[i], at, u, grad_u), DG_SCALAR,
                         self->kind == EXPRESSION ? "the energy" : "a constant");
    if (self->by_young) {
        const dg_lame lame = dg_lame_parameters(c[0], c[1]);
        c[0] = lame.mu;
        c[1] = lame.lambda;
    }
    switch (self->kind) {
    case NEO_HOOKEAN:
        return dg_neo_hookean(F, c[0], c[1]);
    case SAINT_VENANT_KIRCHHOFF:
        return dg_saint_venant_kirchhoff(F, c[0], c[1]);
    case MOONEY_RIVLIN:
        return dg_mooney_rivlin(F, c[0], c[1], c[2]);
    case OGDEN:
        return dg_ogden(F, self->terms, self->mu, self->alpha, c[0]);
    default:
        return c[0];
    }
}

static void read_ogden_terms(dg_attributes *a, material *self)
{
    dg_attribute_string(a, "mu", NULL);
    self->terms = dg_attribute_numbers(a, "mu", MAX_TERMS, self->mu);
    if (dg_attribute_numbers(a, "alpha", MAX_TERMS, self->alpha) != self->terms)
        dg_attribute_fail(a, "alpha", "alpha must have as many entries as mu");
    for (int i = 0; i < self->terms; i++)
        if (self->alpha[i] == 0)
            dg_attribute_fail(a, "alpha", "no entry can be 0");
}

dg_function dg_attribute_modulus(dg_attributes *a, const char *name)
{
    dg_node *node = dg_attribute_node(a, name, true, 0);
    const double number = dg_number_of(node);
    if (strcmp(name, "young") == 0 && number <= 0)
        dg_attribute_fail(a, name, "this is %g, but must be positive", number);
    if (strcmp(name, "poisson") == 0 && (number <= -1 || number >= 0.5))
        dg_attribute_fail(a, name, "this is %g, but must be above -1 and below 0.5", number);
    return dg_attribute_bind(a, name, node);
}

dg_function dg_attribute_energy(dg_attributes *a)
{
    static const char *const materials[] = {"neo-hookean", "saint-venant-kirchhoff", "mooney-rivlin", "ogden",
                                            NULL};
    static const char *const all[] = {"energy", "young", "poisson", "mu",  "lambda",
                                      "c1",     "c2",    "alpha",   "bulk"};
    material *self = dg_attribute_memory(a, sizeof *self, a->loader->error);
    if (!self)
        return (dg_function){0};
    self->kind = dg_attribute_text(a, "material")
                     ? (material_kind)dg_attribute_choice(a, "material", materials, -1)
                     : EXPRESSION;
    self->by_young = self->kind < MOONEY_RIVLIN && !dg_attribute_text(a, "mu");
    const char *wanted = self->kind == EXPRESSION      ? "energy"
                         : self->kind == OGDEN         ? "bulk, mu, alpha"
                         : self->kind == MOONEY_RIVLIN ? "c1, c2, bulk"
                         : self->by_young              ? "young, poisson"
                                                       : "mu, lambda";
    for (int i = 0; i < DG_COUNT(all); i++)
        if (dg_attribute_text(a, all[i]) && !strstr(wanted, all[i]))
            dg_attribute_fail(
                a, all[i], "this has no use here: %s takes %s",
                self->kind == EXPRESSION ? "an operator without a material" : materials[self->kind], wanted);

    dg_word word;
    for (int i = 0; i < (self->kind == OGDEN ? 1 : 3) && dg_next_item(&wanted, &word); i++) {
        char name[16];
        dg_format(name, sizeof name, "%.*s", word.length, word.start);
        self->constants[i] = dg_attribute_modulus(a, name);
    }
    if (self->kind == OGDEN)
        read_ogden_terms(a, self);
    return (dg_function){.of_state = energy, .data = self};
}
