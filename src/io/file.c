#include "io/file.h"

#include "core/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static dg_status fail_with_errno(dg_error *error, dg_status status, const char *action, const char *path)
{
    char reason[128] = "unknown error";
    const int number = errno;
    (void)strerror_r(number, reason, sizeof reason);
    return dg_fail(error, number == ENOMEM ? DG_OUT_OF_MEMORY : status, "%s: cannot %s: %s", path, action,
                   reason);
}

dg_bytes dg_read_file(const char *path, size_t limit, dg_error *error)
{
    FILE *stream = error->status ? NULL : fopen(path, "rb");
    if (!stream) {
        fail_with_errno(error, DG_BAD_INPUT, "read", path);
        return (dg_bytes){0};
    }
    struct stat status = {0};
    size_t expected =
        fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 4096;
    dg_bytes bytes = {0};
    for (bool more = true; more && !error->status;
         expected = 2 * bytes.size < limit ? 2 * bytes.size : limit) {
        if (expected > limit || bytes.size > limit) {
            dg_fail(error, DG_BAD_INPUT, "%s: the file is larger than the limit of %zu MB", path,
                    limit >> 20);
            break;
        }
        char *grown = dg_allocate((dg_index)expected + 2, 1, error); /* A pipe does not tell its size. */
        if (grown && bytes.data)
            memcpy(grown, bytes.data, bytes.size);
        free(bytes.data);
        bytes.data = grown;
        bytes.size += grown ? fread(grown + bytes.size, 1, expected + 1 - bytes.size, stream) : 0;
        more = bytes.size > expected;
        if (ferror(stream))
            fail_with_errno(error, DG_BAD_INPUT, "read", path);
    }
    (void)fclose(stream);
    if (!error->status)
        return bytes;
    free(bytes.data);
    return (dg_bytes){0};
}

dg_status dg_make_folder(const char *path, dg_error *error)
{
    char *copy = dg_duplicate_text(path, error);
    for (size_t i = 1; copy && !error->status && i <= strlen(path); i++)
        if (path[i] == '/' || !path[i]) {
            copy[i] = '\0';
            if (mkdir(copy, 0777) != 0 && errno != EEXIST)
                fail_with_errno(error, DG_WRITE_FAILED, "create the folder", copy);
            copy[i] = path[i];
        }
    free(copy);
    struct stat status;
    if (!error->status && (stat(path, &status) != 0 || !S_ISDIR(status.st_mode)))
        return dg_fail(error, DG_WRITE_FAILED, "%s: is not a folder", path);
    if (!error->status && access(path, W_OK) != 0)
        return fail_with_errno(error, DG_WRITE_FAILED, "write", path);
    return error->status;
}

dg_file dg_file_begin(const char *path, dg_error *error)
{
    const size_t size = strlen(path) + 32;
    dg_file file = {NULL, path, dg_allocate((dg_index)size, 1, error), error};
    if (!file.temporary)
        return file;
    dg_format(file.temporary, size, "%s.part", path);
    file.stream = fopen(file.temporary, "wb");
    if (!file.stream)
        fail_with_errno(error, DG_WRITE_FAILED, "write", path);
    return file;
}

dg_file dg_file_of_stream(FILE *stream, const char *name, dg_error *error)
{
    return (dg_file){stream, name, NULL, error};
}

void dg_file_flush(dg_file *file)
{
    /* Without the sync, a crash could leave the new name on a file that has no data yet. */
    if (!file->error->status && (fflush(file->stream) != 0 ||
                                 (file->temporary && fsync(fileno(file->stream)) != 0 && errno != EINVAL)))
        fail_with_errno(file->error, DG_WRITE_FAILED, "write", file->path);
}

dg_status dg_file_end(dg_file *file)
{
    dg_error *error = file->error;
    dg_file_flush(file);
    if (file->stream && file->temporary) {
        if (fclose(file->stream) != 0 || (!error->status && rename(file->temporary, file->path) != 0))
            fail_with_errno(error, DG_WRITE_FAILED, "write", file->path);
        if (error->status)
            (void)remove(file->temporary);
    }
    free(file->temporary);
    *file = (dg_file){.error = error};
    return error->status;
}

void dg_file_write(dg_file *file, const void *bytes, size_t size)
{
    if (!file->error->status && size && fwrite(bytes, 1, size, file->stream) != size)
        fail_with_errno(file->error, DG_WRITE_FAILED, "write", file->path);
}

void dg_file_text(dg_file *file, const char *text)
{
    dg_file_write(file, text, strlen(text));
}

void dg_file_format(dg_file *file, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    dg_file_text(file, text);
}
