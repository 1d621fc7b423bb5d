#include "core/library.h"

#include "core/memory.h"
#include "core/text.h"

#include <dlfcn.h>
#include <string.h>

/* Older C libraries keep these in libdl, which a program need not link. */
#pragma weak dlopen
#pragma weak dlsym

dg_status dg_load_library(const dg_library *library, void *pointers, dg_error *error)
{
    void *handle = NULL;
    for (int i = 0; dlopen && !error->status && !handle && i < DG_COUNT(library->files) && library->files[i];
         i++)
        handle = dlopen(library->files[i], RTLD_NOW | RTLD_LOCAL);
    if (!handle)
        return dg_fail(error, DG_BAD_INPUT, "this needs %s, and %s cannot be loaded: on Debian, install %s",
                       library->name, library->files[0], library->package);
    char *next = pointers, name[64];
    dg_word word;
    for (const char *list = library->functions; dg_next_item(&list, &word); next += sizeof(void *)) {
        dg_format(name, sizeof name, "%.*s", word.length, word.start);
        void *function = dlsym(handle, name);
        if (!function)
            return dg_fail(error, DG_BAD_INPUT, "this version of %s has no %s", library->name, name);
        memcpy(next, &function, sizeof function);
    }
    return DG_OK;
}
