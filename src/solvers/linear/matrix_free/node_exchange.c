#include "solvers/linear/matrix_free/node_exchange.h"

#include "core/ranks/post.h"

typedef struct dg_shared_nodes shared_nodes;

static int owner_of(dg_index label)
{
    return (int)(label >> DG_LABEL_BITS);
}

/* The nodes from `first` on go to, or come from, one rank. `count` is of the messages. */
static void add_message(const dg_node_exchange *self, shared_nodes *shared, int rank, int first, int *count)
{
    const size_t bytes = (size_t)(shared->nodes.count - first) * (size_t)self->width * sizeof(float);
    if (bytes)
        shared->messages[(*count)++] = (dg_message){rank, bytes, NULL};
}

static void allocate_values(const dg_node_exchange *self, shared_nodes *shared, dg_error *error)
{
    shared->values = dg_allocate((dg_index)shared->nodes.count * self->width, sizeof(float), error);
    char *cursor = (char *)shared->values;
    for (int i = 0; cursor && i < self->message_count; cursor += shared->messages[i++].size)
        shared->messages[i].bytes = cursor;
}

/* Lists the copies, and tells their owners. Returns the number of those. */
static int list_copies(dg_node_exchange *self, const dg_nodes *nodes, dg_post *post)
{
    DG_LIST(int) foreign = {0};
    for (int node = 0; node < nodes->labels.count; node++)
        if (owner_of(nodes->labels.items[node]) != dg_rank(self->ranks))
            DG_PUSH(foreign, node, post->error);
    int count = 0;
    for (int rank = 0; !post->error->status && rank < dg_rank_count(self->ranks); rank++) {
        const int first = self->copies.nodes.count;
        for (int i = 0; i < foreign.count; i++) {
            const dg_index *label = &nodes->labels.items[foreign.items[i]];
            if (owner_of(*label) == rank && DG_PUSH(self->copies.nodes, foreign.items[i], post->error))
                dg_post_put(post, rank, label, sizeof *label);
        }
        add_message(self, &self->copies, rank, first, &count);
    }
    free(foreign.items);
    return count;
}

static int list_originals(dg_node_exchange *self, const dg_nodes *nodes, dg_post *post)
{
    dg_set labels = {0};
    for (int node = 0; node < nodes->labels.count; node++)
        dg_set_add(&labels, &nodes->labels.items[node], sizeof(dg_index), post->error);
    int count = 0;
    for (int rank = 0; !post->error->status && rank < dg_rank_count(self->ranks); rank++) {
        const int first = self->originals.nodes.count;
        for (const dg_index *label; (label = dg_post_take(post, rank, sizeof *label));)
            DG_PUSH(self->originals.nodes, dg_set_find(&labels, label, sizeof *label), post->error);
        add_message(self, &self->originals, rank, first, &count);
    }
    dg_set_free(&labels);
    return count;
}

dg_node_exchange dg_node_exchange_create(dg_communicator *ranks, const dg_nodes *nodes, int width,
                                         dg_error *error)
{
    dg_node_exchange self = {ranks, .width = width};
    if (!ranks)
        return self;
    self.copies.messages = dg_allocate(dg_rank_count(ranks), sizeof(dg_message), error);
    self.originals.messages = dg_allocate(dg_rank_count(ranks), sizeof(dg_message), error);
    dg_post post = {ranks, .error = error};
    const int owners = list_copies(&self, nodes, &post);
    dg_post_deliver(&post);
    self.message_count = dg_larger(owners, list_originals(&self, nodes, &post));
    dg_post_free(&post);
    allocate_values(&self, &self.copies, error);
    allocate_values(&self, &self.originals, error);
    DG_AGREE(ranks, error);
    return self;
}

void dg_node_exchange_free(dg_node_exchange *self)
{
    shared_nodes *const both[] = {&self->copies, &self->originals};
    for (int i = 0; i < DG_COUNT(both); i++) {
        free(both[i]->nodes.items);
        free(both[i]->messages);
        free(both[i]->values);
    }
}

static ptrdiff_t place_of(const dg_node_exchange *self, const shared_nodes *shared, int i)
{
    return (ptrdiff_t)shared->nodes.items[i / self->width] * self->width + i % self->width;
}

static void send(const dg_node_exchange *self, const shared_nodes *from, const shared_nodes *to,
                 const float *vector)
{
    for (int i = 0; i < from->nodes.count * self->width; i++)
        from->values[i] = vector[place_of(self, from, i)];
    if (self->message_count)
        self->ranks->transport->swap(self->ranks, self->message_count, from->messages, to->messages);
}

void dg_update_copies(const dg_node_exchange *self, float *vector)
{
    send(self, &self->originals, &self->copies, vector);
    for (int i = 0; i < self->copies.nodes.count * self->width; i++)
        vector[place_of(self, &self->copies, i)] = self->copies.values[i];
}

void dg_collect_copies(const dg_node_exchange *self, float *vector)
{
    send(self, &self->copies, &self->originals, vector);
    for (int i = 0; i < self->copies.nodes.count * self->width; i++)
        vector[place_of(self, &self->copies, i)] = 0;
    for (int i = 0; i < self->originals.nodes.count * self->width; i++)
        vector[place_of(self, &self->originals, i)] += self->originals.values[i];
}
