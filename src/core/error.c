#include "dgfem/error.h"

#include "core/text.h"

#include <string.h>

dg_status dg_fail(dg_error *error, dg_status status, const char *format, ...)
{
    if (error->status)
        return error->status;
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return error->status = status;
}

dg_status dg_error_context(dg_error *error, const char *format, ...)
{
    if (!error->status)
        return DG_OK;
    char context[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(context, sizeof context, format, arguments);
    va_end(arguments);

    const dg_error cause = *error;
    dg_format(error->message, sizeof error->message, "%s: %s", context, cause.message);
    return error->status;
}
