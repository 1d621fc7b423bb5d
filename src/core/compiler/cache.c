#include "core/compiler/cache.h"

#include "core/compiler/generator.h"
#include "core/compiler/toolchain.h"
#include "core/text.h"

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Older C libraries keep these in libdl, which a program need not link. It then has no compiled kernels. */
#pragma weak dlopen
#pragma weak dlsym
#pragma weak dlclose

/* The entries that were used longest ago make room. Most take 20 to 60 kB. */
enum { MOST_BYTES = 64 << 20 };

typedef struct path {
    char text[1024];
} path;

/* Empty, and so no file, if it is too long. */
static path joined(const char *folder, const char *name)
{
    path result = {{0}};
    if (*folder && strlen(folder) + strlen(name) + 1 < sizeof result.text)
        dg_format(result.text, sizeof result.text, "%s/%s", folder, name);
    return result;
}

static const char *absolute_setting(const char *name)
{
    const char *value = getenv(name);
    return value && *value == '/' ? value : "";
}

/* Empty unless the folder is private. */
static path find_folder(bool creates)
{
    const char *base = absolute_setting("XDG_CACHE_HOME");
    const path parent = *base ? joined(base, ".") : joined(absolute_setting("HOME"), ".cache"),
               folder = joined(parent.text, "dgfem");
    if (creates) {
        mkdir(*base ? base : parent.text, S_IRWXU);
        mkdir(folder.text, S_IRWXU);
    }
    struct stat status;
    const bool is_private = !stat(folder.text, &status) && S_ISDIR(status.st_mode) &&
                            status.st_uid == geteuid() && !(status.st_mode & (S_IRWXG | S_IRWXO));
    return is_private ? folder : (path){{0}};
}

static path entry_for(const path *folder, const char *source)
{
    char name[32];
    dg_format(name, sizeof name, "%016llx.so", (unsigned long long)dg_hash(source, strlen(source)));
    return joined(folder->text, name);
}

/* The caller frees it. NULL on any failure. */
static char *read_whole(const path *name, size_t *size)
{
    struct stat status;
    if (stat(name->text, &status) || !S_ISREG(status.st_mode) || status.st_size > MOST_BYTES)
        return NULL;
    *size = (size_t)status.st_size;
    FILE *file = fopen(name->text, "rb");
    char *bytes = file ? malloc(*size + 1) : NULL;
    const bool is_read = bytes && fread(bytes, 1, *size, file) == *size;
    if (file && !fclose(file) && is_read)
        return bytes;
    free(bytes);
    return NULL;
}

static bool append(const path *name, const void *bytes, size_t size)
{
    FILE *file = fopen(name->text, "ab");
    const bool is_written = file && fwrite(bytes, 1, size, file) == size;
    return file && !fclose(file) && is_written;
}

static bool seal(const path *object, const char *source)
{
    size_t size = 0;
    char *bytes = append(object, source, strlen(source)) ? read_whole(object, &size) : NULL;
    const bool is_sealed = bytes && append(object, &(uint64_t){dg_hash(bytes, size)}, sizeof(uint64_t));
    free(bytes);
    return is_sealed;
}

static bool is_sealed_with(const path *entry, const char *source)
{
    const size_t length = strlen(source);
    size_t size = 0;
    char *bytes = read_whole(entry, &size);
    const size_t end = size - sizeof(uint64_t);
    const bool is_so = bytes && size > length + sizeof(uint64_t) &&
                       memcmp(bytes + end - length, source, length) == 0 &&
                       memcmp(bytes + end, &(uint64_t){dg_hash(bytes, end)}, sizeof(uint64_t)) == 0;
    free(bytes);
    return is_so;
}

static dg_loaded load(const path *object)
{
    dg_loaded loaded = {.object = dlopen ? dlopen(object->text, RTLD_NOW | RTLD_LOCAL) : NULL};
    void *symbol = loaded.object ? dlsym(loaded.object, DG_CODE_SYMBOL) : NULL;
    memcpy(&loaded.code, &symbol, sizeof symbol); /* ISO C has no such cast. */
    return loaded;
}

void dg_unload(dg_loaded loaded)
{
    if (loaded.object)
        dlclose(loaded.object);
}

dg_loaded dg_cache_load(const char *source)
{
    const path folder = find_folder(false), entry = entry_for(&folder, source);
    if (!is_sealed_with(&entry, source))
        return (dg_loaded){0};
    utimensat(AT_FDCWD, entry.text, NULL, 0);
    return load(&entry);
}

/* Returns whether the files took too much room. What a killed process left behind goes in its turn. */
static bool remove_oldest_if_full(const path *folder)
{
    DIR *listing = opendir(folder->text);
    path oldest = {{0}};
    time_t earliest = 0;
    off_t total = 0;
    for (const struct dirent *item; listing && (item = readdir(listing));) {
        const path name = joined(folder->text, item->d_name);
        struct stat status;
        if (lstat(name.text, &status) || !S_ISREG(status.st_mode))
            continue;
        total += status.st_size;
        if (!*oldest.text || status.st_mtime < earliest) {
            oldest = name;
            earliest = status.st_mtime;
        }
    }
    if (listing)
        closedir(listing);
    return total > MOST_BYTES && !unlink(oldest.text);
}

/* The source's file reserves a name, from which the object takes its own. False if the folder cannot be
 * written. */
static bool compile_in(const path *folder, bool keeps, const char *source, double *seconds, dg_loaded *loaded)
{
    path text = joined(folder->text, "new-XXXXXX.c");
    const int descriptor = *text.text ? mkstemps(text.text, 2) : -1;
    if (descriptor < 0)
        return false;
    close(descriptor);
    path object = text;
    object.text[strlen(object.text) - 1] = 'o';
    const bool is_written = append(&text, source, strlen(source));
    if (is_written && dg_run_compiler(text.text, object.text, dg_may_fuse(source), seconds) &&
        !access(object.text, R_OK)) {
        const path entry = entry_for(folder, source);
        const bool is_kept = keeps && seal(&object, source) && !rename(object.text, entry.text);
        *loaded = is_kept ? dg_cache_load(source) : load(&object);
    }
    unlink(object.text);
    unlink(text.text);
    return is_written;
}

dg_loaded dg_cache_compile(const char *source, double *seconds)
{
    dg_loaded loaded = {0};
    const path folder = find_folder(true);
    if (compile_in(&folder, true, source, seconds, &loaded)) {
        while (remove_oldest_if_full(&folder))
            continue;
        return loaded;
    }
    const char *base = absolute_setting("TMPDIR");
    path temporary = joined(*base ? base : "/tmp", "dgfem-XXXXXX");
    if (mkdtemp(temporary.text)) {
        compile_in(&temporary, false, source, seconds, &loaded);
        rmdir(temporary.text);
    }
    return loaded;
}
