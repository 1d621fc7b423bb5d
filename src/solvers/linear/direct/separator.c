/* A multilevel vertex separator. Heavy-edge matching coarsens the graph until it is small. Breadth-first
 * graph growing from a few seeds gives a separator of that, and on the way back each level refines it by
 * one-sided Fiduccia-Mattheyses passes, which move one node at a time. */
#include "solvers/linear/direct/separator.h"

#include <string.h>

enum {
    SMALL_GRAPH = 40,
    SEEDS = 5,
    LARGE_GRAPH = 500, /* Its separator is most of the work of a factorisation, so it gets several tries. */
    TRIES = 3
};

/* The most that a side may have of the weight. */
static const double heaviest_share = 0.6;

dg_weighted_graph dg_weighted_graph_create(int count, int edges, dg_arena *memory, dg_error *error)
{
    int *all = dg_arena_allocate(memory, 2 * ((dg_index)count + edges) + 1, sizeof *all, error);
    if (!all)
        return (dg_weighted_graph){0};
    int *weights = all + count + 1, *neighbours = weights + count;
    return (dg_weighted_graph){count, all, neighbours, weights, neighbours + edges};
}

typedef struct candidate {
    int gain, node;
} candidate;

typedef struct search {
    dg_arena *memory;
    uint64_t seed;
    /* Scratch, with room for the finest graph. */
    int *gains, *moves;
    candidate *heap;
    int heap_size;
    dg_error *error;
} search;

typedef struct cut {
    unsigned char *sides;
    int weights[DG_SEPARATOR + 1];
} cut;

static int random_below(search *s, int count)
{
    s->seed = s->seed * 6364136223846793005U + 1442695040888963407U;
    return (int)((s->seed >> 33) % (uint64_t)count);
}

/* ---- Improving a cut ---- */

/* Among equal gains the heap favours the latest, which keeps the moves together. */
static void push(search *s, int node)
{
    int i = s->heap_size++;
    for (; i > 0 && s->heap[(i - 1) / 2].gain <= s->gains[node]; i = (i - 1) / 2)
        s->heap[i] = s->heap[(i - 1) / 2];
    s->heap[i] = (candidate){s->gains[node], node};
}

static candidate pop(search *s)
{
    const candidate top = s->heap[0], last = s->heap[--s->heap_size];
    int i = 0;
    for (int child = 1; child < s->heap_size; i = child, child = 2 * i + 1) {
        child += child + 1 < s->heap_size && s->heap[child + 1].gain > s->heap[child].gain;
        if (s->heap[child].gain < last.gain)
            break;
        s->heap[i] = s->heap[child];
    }
    s->heap[i] = last;
    return top;
}

static void move(const dg_weighted_graph *g, cut *c, int node, int side)
{
    c->weights[c->sides[node]] -= g->weights[node];
    c->sides[node] = (unsigned char)side;
    c->weights[side] += g->weights[node];
}

/* When a node leaves the separator for one side, its neighbours on the other must join it. Its gain is its
 * own weight less theirs. */
static void offer(search *s, const dg_weighted_graph *g, const cut *c, int node, int other)
{
    s->gains[node] = g->weights[node];
    for (int e = g->starts[node]; e < g->starts[node + 1]; e++)
        s->gains[node] -= c->sides[g->neighbours[e]] == other ? g->weights[g->neighbours[e]] : 0;
    push(s, node);
}

static void pull_in(search *s, const dg_weighted_graph *g, cut *c, int node, int other)
{
    move(g, c, node, DG_SEPARATOR);
    for (int e = g->starts[node]; e < g->starts[node + 1]; e++)
        if (c->sides[g->neighbours[e]] == DG_SEPARATOR) {
            s->gains[g->neighbours[e]] += g->weights[node];
            push(s, g->neighbours[e]);
        }
    offer(s, g, c, node, other);
}

static bool is_better(const int *weights, const int *than)
{
    const int lighter = than[DG_SEPARATOR] - weights[DG_SEPARATOR];
    return lighter > 0 || (lighter == 0 && abs(weights[0] - weights[1]) < abs(than[0] - than[1]));
}

/* Moves the best nodes to one side, through losses too, and goes back to the best cut on the way. Returns
 * whether that has a lighter separator. */
static bool sweep_towards(search *s, const dg_weighted_graph *g, cut *c, int side)
{
    enum { MOST_IDLE_MOVES = 300 };
    const int other = 1 - side, first = c->weights[DG_SEPARATOR];
    const double heaviest = heaviest_share * (c->weights[0] + c->weights[1] + first);
    s->heap_size = 0;
    for (int node = 0; node < g->count; node++)
        if (c->sides[node] == DG_SEPARATOR)
            offer(s, g, c, node, other);
    const int patience = dg_smaller(3 * s->heap_size, MOST_IDLE_MOVES);
    cut best = *c;
    int done = 0, kept = 0;
    for (int idle = 0; s->heap_size && idle <= patience;) {
        const candidate next = pop(s);
        if (c->sides[next.node] != DG_SEPARATOR || next.gain != s->gains[next.node])
            continue;
        if (c->weights[side] + g->weights[next.node] > heaviest)
            break;
        move(g, c, s->moves[done++] = next.node, side);
        for (int e = g->starts[next.node]; e < g->starts[next.node + 1]; e++)
            if (c->sides[g->neighbours[e]] == other)
                pull_in(s, g, c, s->moves[done++] = g->neighbours[e], other);
        idle = is_better(c->weights, best.weights) ? 0 : idle + 1;
        best = idle ? best : *c;
        kept = idle ? kept : done;
    }
    while (done-- > kept)
        move(g, c, s->moves[done], c->sides[s->moves[done]] == side ? DG_SEPARATOR : other);
    return c->weights[DG_SEPARATOR] < first;
}

static void improve(search *s, const dg_weighted_graph *g, cut *c)
{
    const int lighter = c->weights[1] < c->weights[0];
    for (int pass = 0, idle = 0; idle < 2; pass++)
        idle = sweep_towards(s, g, c, (lighter + pass) % 2) ? 0 : idle + 1;
}

/* ---- The first cut ---- */

/* With all nodes on side 1. */
static cut create_cut(search *s, const dg_weighted_graph *g)
{
    cut c = {.sides = dg_arena_allocate(s->memory, g->count, 1, s->error)};
    for (int node = 0; c.sides && node < g->count; node++)
        c.weights[c.sides[node] = 1] += g->weights[node];
    return c;
}

/* Side 0 spreads from a seed until it has half of the weight, and its front is the separator. */
static cut grow(search *s, const dg_weighted_graph *g)
{
    cut c = create_cut(s, g);
    int *queue = s->moves, seed = random_below(s, g->count);
    for (int head = 0, tail = 0; c.sides && c.weights[0] < c.weights[1]; head++) {
        for (; head == tail; seed = (seed + 1) % g->count)
            if (c.sides[seed] == 1)
                move(g, &c, queue[tail++] = seed, DG_SEPARATOR);
        move(g, &c, queue[head], 0);
        for (int e = g->starts[queue[head]]; e < g->starts[queue[head] + 1]; e++)
            if (c.sides[g->neighbours[e]] == 1)
                move(g, &c, queue[tail++] = g->neighbours[e], DG_SEPARATOR);
    }
    if (c.sides)
        improve(s, g, &c);
    return c;
}

static cut best_of(int count, cut (*method)(search *, const dg_weighted_graph *), search *s,
                   const dg_weighted_graph *g)
{
    cut best = method(s, g);
    for (int i = 1; i < count && !s->error->status; i++) {
        const cut next = method(s, g);
        best = is_better(next.weights, best.weights) ? next : best;
    }
    return best;
}

/* ---- The levels ---- */

/* Heavy-edge matching, in a random order. Sets each node's mate, which may be itself, and its pair's number.
 * Returns how many pairs there are. */
static int match(search *s, const dg_weighted_graph *g, int *mates, int *pairs)
{
    int *order = s->moves, count = 0;
    for (int i = 0; i < g->count; i++) {
        const int j = random_below(s, i + 1);
        order[i] = j < i ? order[j] : i;
        order[j] = i;
        mates[i] = -1;
    }
    for (int i = 0; i < g->count; i++) {
        const int node = order[i];
        if (mates[node] >= 0)
            continue;
        mates[node] = node;
        for (int e = g->starts[node], strongest = 0; e < g->starts[node + 1]; e++)
            if (mates[g->neighbours[e]] < 0 && g->strengths[e] > strongest) {
                strongest = g->strengths[e];
                mates[node] = g->neighbours[e];
            }
        mates[mates[node]] = node;
    }
    for (int node = 0; node < g->count; node++)
        pairs[node] = mates[node] < node ? pairs[mates[node]] : count++;
    return count;
}

static dg_weighted_graph merge(search *s, const dg_weighted_graph *g, int count, const int *mates,
                               const int *pairs)
{
    const dg_weighted_graph coarse =
        dg_weighted_graph_create(count, g->starts[g->count], s->memory, s->error);
    int *last_edges = memset(s->gains, -1, (size_t)count * sizeof(int)); /* by pair: the latest edge to it */
    for (int first = 0, next = 0; coarse.starts && first < g->count; first++) {
        const int pair = pairs[first];
        if (mates[first] < first)
            continue;
        for (int node = first; node >= 0; node = mates[node] > node ? mates[node] : -1) {
            coarse.weights[pair] += g->weights[node];
            for (int e = g->starts[node]; e < g->starts[node + 1]; e++) {
                const int to = pairs[g->neighbours[e]];
                if (to != pair && last_edges[to] < coarse.starts[pair])
                    coarse.neighbours[last_edges[to] = next++] = to;
                if (to != pair)
                    coarse.strengths[last_edges[to]] += g->strengths[e];
            }
        }
        coarse.starts[pair + 1] = next;
    }
    return coarse;
}

static cut cut_by_levels(search *s, const dg_weighted_graph *g)
{
    int *mates = g->count > SMALL_GRAPH
                     ? dg_arena_allocate(s->memory, 2 * (dg_index)g->count, sizeof *mates, s->error)
                     : NULL;
    int *pairs = mates ? mates + g->count : NULL;
    const int count = mates ? match(s, g, mates, pairs) : g->count;
    if (count > g->count - g->count / 10 - 1)
        return best_of(dg_smaller(SEEDS, 1 + g->count / 8), grow, s, g);
    const dg_weighted_graph coarse = merge(s, g, count, mates, pairs);
    const cut rough = coarse.starts ? cut_by_levels(s, &coarse) : (cut){0};
    cut fine = create_cut(s, g);
    if (!fine.sides || !rough.sides)
        return fine;
    for (int node = 0; node < g->count; node++)
        move(g, &fine, node, rough.sides[pairs[node]]);
    improve(s, g, &fine);
    return fine;
}

unsigned char *dg_find_separator(const dg_weighted_graph *graph, dg_arena *memory, dg_error *error)
{
    if (error->status)
        return NULL;
    const dg_index count = graph->count, edges = graph->starts[count];
    search s = {memory,
                1,
                dg_arena_allocate(memory, count, sizeof(int), error),
                dg_arena_allocate(memory, 2 * count, sizeof(int), error),
                dg_arena_allocate(memory, count + edges, sizeof(candidate), error),
                .error = error};
    return s.heap ? best_of(count > LARGE_GRAPH ? TRIES : 1, cut_by_levels, &s, graph).sides : NULL;
}
