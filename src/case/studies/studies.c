/* The list of studies. */
#include "case/studies/studies.h"

extern const dg_study dg_steady_study, dg_adaptive_study, dg_transient_study, dg_sweep_study,
    dg_optimisation_study, dg_eigen_analysis, dg_sensitivity_analysis;

const dg_study *const dg_studies[] = {
    &dg_steady_study,       &dg_adaptive_study, &dg_transient_study,      &dg_sweep_study,
    &dg_optimisation_study, &dg_eigen_analysis, &dg_sensitivity_analysis, NULL};

static const dg_element_kind *element(int number)
{
    for (const dg_element_kind *kind = dg_common_elements; kind->name; kind++)
        if (number-- == 0)
            return kind;
    for (const dg_study *const *study = dg_studies + 1; *study; study++)
        if (number-- == 0)
            return &(*study)->element;
    return NULL;
}

const dg_vocabulary dg_case_vocabulary = {element, dg_builtin_classes};
