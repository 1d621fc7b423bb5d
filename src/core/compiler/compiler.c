#include "core/compiler/compiler.h"

#include "core/compiler/cache.h"
#include "core/set.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

/* All that one problem may spend on compiling. */
static const double most_seconds = 9;

/* Rough costs in seconds, from gcc 12 on one core: of starting the compiler, of compiling a step, and of a
 * step at one point without a kernel. No clock enters the choice, so a run can be repeated. */
static const double start_cost = 0.05, compile_cost = 2e-4, plain_cost = 2.5e-10;

typedef struct entry {
    dg_loaded loaded;
    double plain_steps;
    bool was_compiled;
} entry;

struct dg_compiler {
    bool is_eager;
    double seconds_left;
    pthread_mutex_t lock;
    dg_set sources;
    DG_LIST(entry) entries;
};

dg_compiler *dg_compiler_create(bool is_eager, dg_error *error)
{
    dg_compiler *compiler = dg_allocate(1, sizeof *compiler, error);
    if (compiler)
        *compiler =
            (dg_compiler){is_eager, is_eager ? HUGE_VAL : most_seconds, .lock = PTHREAD_MUTEX_INITIALIZER};
    return compiler;
}

void dg_compiler_destroy(dg_compiler *compiler)
{
    if (!compiler)
        return;
    for (int i = 0; i < compiler->entries.count; i++)
        dg_unload(compiler->entries.items[i].loaded);
    free(compiler->entries.items);
    dg_set_free(&compiler->sources);
    pthread_mutex_destroy(&compiler->lock);
    free(compiler);
}

bool dg_compiler_is_eager(const dg_compiler *compiler)
{
    return compiler->is_eager;
}

bool dg_compiler_has_code(const dg_compiler *compiler)
{
    for (int i = 0; i < compiler->entries.count; i++)
        if (compiler->entries.items[i].loaded.code)
            return true;
    return false;
}

/* How long a run will last is not known. To compile once as much time has been lost as that takes is never
 * worse than twice the best choice. */
static bool is_worth_compiling(const dg_compiler *compiler, int steps, double plain_steps)
{
    const double cost = start_cost + compile_cost * steps;
    return compiler->is_eager || (plain_cost * plain_steps >= cost && cost < compiler->seconds_left);
}

static dg_code *find_code(dg_compiler *compiler, const char *source, int steps, double plain_steps,
                          dg_error *error)
{
    const int number = dg_set_add(&compiler->sources, source, strlen(source), error);
    while (number >= compiler->entries.count && DG_PUSH(compiler->entries, (entry){0}, error))
        continue;
    if (error->status)
        return NULL;
    entry *own = &compiler->entries.items[number];
    own->plain_steps += plain_steps;
    if (!own->loaded.object) /* Another process may have compiled it since the last look. */
        own->loaded = dg_cache_load(source);
    if (!own->loaded.object && !own->was_compiled && is_worth_compiling(compiler, steps, own->plain_steps)) {
        own->loaded = dg_cache_compile(source, &compiler->seconds_left);
        own->was_compiled = true;
    }
    return own->loaded.code;
}

dg_code *dg_compiler_code(dg_compiler *compiler, char *source, int steps, double plain_steps, dg_error *error)
{
    pthread_mutex_lock(&compiler->lock);
    dg_code *code = source ? find_code(compiler, source, steps, plain_steps, error) : NULL;
    pthread_mutex_unlock(&compiler->lock);
    free(source);
    return code;
}
