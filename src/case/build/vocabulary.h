/* The words of the case format: its elements, and the built-in classes. */
#ifndef DG_CASE_BUILD_VOCABULARY_H
#define DG_CASE_BUILD_VOCABULARY_H

#include "dgfem/registry.h"

typedef struct dg_element_kind {
    const char *name, *description;
    bool is_single; /* at most one; --set adds it if it is absent */
    const dg_attribute *attributes;
    const char *lets; /* the attribute that lists the lets which it varies, or NULL */
} dg_element_kind;

/* Each list ends with a zeroed entry. The elements are those of all studies, and the first is the root. */
extern const dg_element_kind dg_common_elements[];
extern const dg_class dg_builtin_classes[];

/* All the words, with those that the studies add. */
typedef struct dg_vocabulary {
    const dg_element_kind *(*element)(int number); /* NULL past the last */
    const dg_class *classes;
} dg_vocabulary;

const dg_element_kind *dg_find_element_kind(const dg_vocabulary *vocabulary, const char *name);

typedef enum dg_class_kind {
    DG_OPERATOR_CLASS,
    DG_FLUX_CLASS,
    DG_SCHEME_CLASS,
    DG_BC_CLASS,
    DG_CLASS_KINDS
} dg_class_kind;

static inline dg_class_kind dg_kind_of(const dg_class *entry)
{
    return entry->create_operator         ? DG_OPERATOR_CLASS
           : entry->create_numerical_flux ? DG_FLUX_CLASS
           : entry->create_scheme         ? DG_SCHEME_CLASS
                                          : DG_BC_CLASS;
}

/* As in "numerical flux". */
const char *dg_class_kind_name(dg_class_kind kind);

#define DG_ATTRIBUTES(...) ((const dg_attribute[]){__VA_ARGS__, {0}})

/* Of <solver> and <time>. */
#define DG_SHOCKS_ATTRIBUTE                                                                                 \
    {                                                                                                       \
        "shock-capturing", "true adds viscosity at shocks, and in time keeps density and pressure positive" \
    }

#endif
