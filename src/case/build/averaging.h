/* What the elements that can be averaged in time have in common. */
#ifndef DG_CASE_BUILD_AVERAGING_H
#define DG_CASE_BUILD_AVERAGING_H

#include "case/build/loader.h"

/* `average-from`, checked against <time>; infinite if it is absent. */
double dg_attribute_average_from(dg_attributes *a);

/* A hash of the element's other attributes and of the lets that they use. It tells a run that resumes whether
 * the element still means the same. */
uint64_t dg_element_signature(dg_attributes *a);

#endif
