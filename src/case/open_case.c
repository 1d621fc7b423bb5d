/* From a file to a case: read it, build its objects, and load its study. */
#include "case/drive.h"
#include "case/studies/studies.h"
#include "core/ranks/post.h"
#include "core/traps.h"
#include <string.h>

static const char *addable(const char *name)
{
    const dg_element_kind *kind = dg_find_element_kind(&dg_case_vocabulary, name);
    return kind && (kind->is_single || strcmp(kind->name, "initial") == 0) ? kind->name : NULL;
}

/* What <output> may say depends on whether the study is in time. */
static void load_output(dg_loader *loader)
{
    static const char *const timed[] = {"every", "history-every", "checkpoint-every"};
    dg_case *result = loader->result;
    dg_attributes output = dg_single_element(loader, "output");
    for (int i = 0; !result->is_transient && i < DG_COUNT(timed); i++)
        if (dg_attribute_text(&output, timed[i]))
            dg_attribute_fail(&output, timed[i], "this needs a <time>");
    result->writes_checkpoints =
        dg_attribute_flag(&output, "checkpoint", result->is_transient || result->study->resumes_itself);
    if (result->writes_checkpoints)
        dg_check_checkpoint_budget(&output);
}

static void *allocate_options(const dg_loader *loader, const dg_study *study)
{
    return dg_arena_allocate(&loader->result->document.memory, 1, study->options_size, loader->error);
}

static void load_analysis(dg_attributes *element, const dg_study *study)
{
    dg_case *result = element->loader->result;
    if (result->is_transient)
        dg_attribute_fail(element, NULL, "this is for a steady solution, and cannot go with <time>");
    result->analyses[result->analysis_count++] =
        (struct dg_analysis){study, allocate_options(element->loader, study)};
    if (!element->loader->error->status)
        study->load(element);
}

static void load_study(dg_loader *loader)
{
    dg_case *result = loader->result;
    dg_attributes element = {.loader = loader};
    result->study = dg_studies[0];
    for (const dg_study *const *study = dg_studies + 1; *study && !(*study)->is_analysis; study++) {
        const dg_attributes found = dg_single_element(loader, (*study)->element.name);
        if (found.element && (*study)->changes_mesh && dg_single_element(loader, "time").element)
            continue; /* The march reads it. */
        if (found.element && element.element)
            dg_attribute_fail(&element, NULL, "this cannot go with <%s>: a case has one study",
                              found.element->name);
        if (found.element) {
            element = found;
            result->study = *study;
        }
    }
    result->study_options = allocate_options(loader, result->study);
    if (result->study->load && !loader->error->status)
        result->study->load(&element);
    for (const dg_study *const *study = dg_studies; *study; study++)
        if ((*study)->is_analysis && (element = dg_single_element(loader, (*study)->element.name)).element)
            load_analysis(&element, *study);
    load_output(loader);
}

/* A study may build the case again, when the caller's array of classes is gone. */
static void keep_options(dg_case *result, const dg_case_options *given, dg_error *error)
{
    dg_class *classes =
        dg_arena_allocate(&result->document.memory, given->class_count, sizeof *classes, error);
    for (int i = 0; classes && i < given->class_count; i++)
        classes[i] = given->classes[i];
    result->options = *given;
    result->options.classes = classes;
    result->options.setting_count = 0;
    result->options.settings = NULL;
}

dg_case *dg_case_parse(const char *path, dg_bytes bytes, const dg_case_options *options,
                       dg_case_variant variant, dg_error *error)
{
    dg_case *result = dg_allocate(1, sizeof *result, error);
    if (!result)
        return NULL;
    const dg_case_options given = options ? *options : (dg_case_options){0};
    dg_loader loader = {result, .error = error};
    result->variant = variant;
    result->vocabulary = &dg_case_vocabulary;
    result->communicator = given.communicator;
    dg_document_parse(&result->document, path, bytes, error);
    for (int i = 0; i < given.setting_count; i++)
        dg_document_override(&result->document, given.settings[i], addable, error);
    keep_options(result, &given, error);

    dg_build_case(&loader);
    if (!error->status)
        load_study(&loader);
    DG_AGREE(result->communicator, error);
    dg_space_destroy(loader.space);
    dg_mesh_destroy(loader.mesh);
    if (!error->status)
        return result;
    dg_case_destroy(result);
    return NULL;
}

dg_case *dg_case_load_variant(const char *path, const dg_case_options *options, dg_case_variant variant,
                              dg_error *error)
{
    dg_post post = {options ? options->communicator : NULL, .error = error};
    if (dg_rank(post.communicator) == 0) {
        const dg_bytes read = dg_read_file(path, DG_MAX_CASE_BYTES, error);
        dg_post_put(&post, DG_EVERY_RANK, &read.size, sizeof read.size);
        dg_post_put(&post, DG_EVERY_RANK, read.data, read.size + 1);
        free(read.data);
    }
    dg_post_deliver(&post);
    const size_t *size = dg_post_take(&post, 0, sizeof *size);
    dg_case *result = size ? dg_case_parse(path, (dg_bytes){(char *)dg_post_take(&post, 0, *size + 1), *size},
                                           options, variant, error)
                           : NULL;
    dg_post_free(&post);
    return result;
}

dg_case *dg_case_load(const char *path, const dg_case_options *options, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(path, error))
        return NULL;
    return dg_case_load_variant(path, options, (dg_case_variant){0}, error);
}
