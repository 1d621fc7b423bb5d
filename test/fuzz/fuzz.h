/* The entry point of libFuzzer. Each target must survive any bytes. */
#ifndef TEST_FUZZ_H
#define TEST_FUZZ_H

#include "io/file.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input with the 0 after it that dg_read_file would give. */
static inline dg_bytes terminated(const uint8_t *data, size_t size)
{
    const dg_bytes bytes = {calloc(size + 1, 1), size};
    if (!bytes.data)
        abort();
    memcpy(bytes.data, data, size);
    return bytes;
}

#endif
