#include "core/ranks/post.h"

#include <string.h>

static size_t aligned(size_t size)
{
    return (size + 7) & ~(size_t)7;
}

static bool open_post(dg_post *post)
{
    if (!post->buffers) {
        post->buffers = dg_allocate(dg_rank_count(post->communicator), sizeof *post->buffers, post->error);
        post->marks = dg_allocate(dg_rank_count(post->communicator), sizeof *post->marks, post->error);
    }
    return !post->error->status;
}

void dg_post_reserve(dg_post *post, int rank, size_t size)
{
    if (!open_post(post) || post->buffers[rank].size + size <= post->marks[rank])
        return;
    dg_message *buffer = &post->buffers[rank];
    const size_t capacity = 2 * buffer->size + size;
    char *grown = dg_allocate_large((dg_index)capacity, 1, post->error);
    if (!grown)
        return;
    if (buffer->bytes)
        memcpy(grown, buffer->bytes, buffer->size);
    free(buffer->bytes);
    buffer->bytes = grown;
    post->marks[rank] = capacity;
}

void *dg_post_extend(dg_post *post, int rank, size_t size)
{
    dg_post_reserve(post, rank, aligned(size));
    if (post->error->status || !size)
        return NULL;
    char *item = post->buffers[rank].bytes + post->buffers[rank].size;
    memset(item + size, 0, aligned(size) - size);
    post->buffers[rank].size += aligned(size);
    return item;
}

void dg_post_put(dg_post *post, int rank, const void *item, size_t size)
{
    const int last = rank == DG_EVERY_RANK ? dg_rank_count(post->communicator) - 1 : rank;
    for (int to = dg_larger(rank, 0); to <= last; to++) {
        void *copy = dg_post_extend(post, to, size);
        if (copy)
            memcpy(copy, item, size);
    }
}

void dg_post_put_text(dg_post *post, int rank, const char *text)
{
    const size_t size = strlen(text) + 1;
    dg_post_put(post, rank, &size, sizeof size);
    dg_post_put(post, rank, text, size);
}

static void free_buffers(dg_message *buffers, int count)
{
    for (int rank = 0; buffers && rank < count; rank++)
        free(buffers[rank].bytes);
    free(buffers);
}

/* The buffer for this rank itself only changes hands. */
static void swap_buffers(dg_post *post, uint64_t *sizes, dg_message *incoming)
{
    dg_communicator *communicator = post->communicator;
    const int own = communicator->rank;
    incoming[own] = post->buffers[own];
    post->buffers[own] = (dg_message){0};
    for (int rank = 0; rank < communicator->count; rank++) {
        post->buffers[rank].rank = rank;
        sizes[rank] = post->buffers[rank].size;
    }
    communicator->transport->transpose(communicator, sizes);
    for (int rank = 0; rank < communicator->count; rank++)
        if (sizes[rank])
            incoming[rank] =
                (dg_message){rank, sizes[rank], dg_allocate_large((dg_index)sizes[rank], 1, post->error)};
    const size_t own_size = incoming[own].size;
    incoming[own].size = 0;
    if (!DG_AGREE(communicator, post->error))
        communicator->transport->swap(communicator, communicator->count, post->buffers, incoming);
    incoming[own].size = own_size;
}

dg_status dg_post_deliver(dg_post *post)
{
    const int count = dg_rank_count(post->communicator);
    if (open_post(post))
        memset(post->marks, 0, (size_t)count * sizeof *post->marks);
    if (dg_is_alone(post->communicator))
        return post->error->status;
    uint64_t *sizes = dg_allocate(count, sizeof *sizes, post->error);
    dg_message *incoming = dg_allocate(count, sizeof *incoming, post->error);
    if (!DG_AGREE(post->communicator, post->error))
        swap_buffers(post, sizes, incoming);
    free(sizes);
    free_buffers(post->buffers, count);
    post->buffers = incoming;
    return post->error->status;
}

const void *dg_post_take(dg_post *post, int rank, size_t size)
{
    if (post->error->status || post->marks[rank] + size > post->buffers[rank].size)
        return NULL;
    post->marks[rank] += aligned(size);
    return post->buffers[rank].bytes + post->marks[rank] - aligned(size);
}

const char *dg_post_take_text(dg_post *post, int rank)
{
    const size_t *size = dg_post_take(post, rank, sizeof *size);
    return size ? dg_post_take(post, rank, *size) : NULL;
}

void dg_post_free(dg_post *post)
{
    free_buffers(post->buffers, dg_rank_count(post->communicator));
    free(post->marks);
    post->buffers = NULL;
    post->marks = NULL;
}
