/* Which components of a field are vectors in space. */
#include "core/space/space.h"
#include "core/text.h"

dg_status dg_read_parts(const dg_field *field, const char *parts, int dim, bool *starts_vector,
                        dg_error *error)
{
    const char *rest = parts;
    dg_word word = {"", 0};
    int component = 0;
    for (bool is_new = dg_next_item(&rest, &word); !error->status && (is_new || component < field->size);) {
        const bool is_vector = dg_word_is_keyword(word, "vector");
        const int width = is_vector ? dim : 1;
        if (!is_vector && !dg_word_is_keyword(word, "scalar"))
            dg_fail(error, DG_BAD_INPUT, "a part of a field is a scalar or a vector, not '%.*s'", word.length,
                    word.start);
        if (component + width > field->size)
            dg_fail(error, DG_BAD_INPUT, "the parts '%s' do not make up a field of size %d in %dD", parts,
                    field->size, dim);
        for (int k = 0; starts_vector && !error->status && k < width; k++)
            starts_vector[component + k] = is_vector && k == 0;
        component += width;
        dg_word next;
        is_new = dg_next_item(&rest, &next);
        word = is_new ? next : word;
    }
    return error->status;
}

dg_status dg_find_vectors(const dg_space *space, int field, const char *operator_parts, bool *starts_vector,
                          dg_error *error)
{
    const dg_field *own = &space->fields[field];
    const int dim = space->mesh->dim;
    const char *given = own->parts ? own->parts : operator_parts;
    return dg_read_parts(own,
                         given                         ? given
                         : dim > 1 && own->size == dim ? "vector"
                                                       : "scalar",
                         dim, starts_vector, error);
}
