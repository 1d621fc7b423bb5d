/* The lets that a study varies. Each stays a node of its own, where any other would be folded to its number.
 */
#ifndef DG_CASE_BUILD_PARAMETERS_H
#define DG_CASE_BUILD_PARAMETERS_H

#include "case/build/loader.h"

/* Finds them in the studies' elements, once. */
void dg_list_parameters(dg_loader *loader);

/* The node for a let with this value: the value itself, unless the let is varied. */
dg_node *dg_node_of_let(dg_attributes *a, const char *name, dg_node *value);

/* Those that an attribute lists, for as long as the case lasts. With `is_differentiated` it refuses one by
 * which there can be no derivative. */
typedef struct dg_parameter_list {
    int count;
    dg_parameter **items;
} dg_parameter_list;

dg_parameter_list dg_attribute_parameters(dg_attributes *a, const char *name, bool is_differentiated);

#endif
