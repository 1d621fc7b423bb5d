/* The names that a solid brings into a case's expressions. They are defined before the lets. */
#ifndef DG_CASE_BUILD_SOLID_NAMES_H
#define DG_CASE_BUILD_SOLID_NAMES_H

#include "case/build/loader.h"

/* F = I + grad u for a hyperelastic solid. For any solid stress, von_mises and hoop_stress, unless the case
 * has its own use for the name. */
void dg_define_solid_names(dg_loader *loader);

#endif
