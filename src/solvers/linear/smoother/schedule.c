/* The nodes that are ready at the start of a stage are shared out among the threads. Each then takes its own,
 * and those that they make ready, first come first. The stage ends when a thread runs out, but not before
 * some thread has done enough to repay a barrier. */
#include "solvers/linear/smoother/schedule.h"

#include <string.h>

enum { NO_RUN = -1, SEVERAL_RUNS = -2 };

/* Nodes are called by their places in the given order. */
typedef struct planner {
    const dg_overlap *rows;
    const int *order;
    int threads;
    int *places;  /* by node */
    int *waits;   /* for how many neighbours */
    int *feeders; /* the run of those that the latest stage took, or SEVERAL_RUNS */
    int *fed_in;  /* the first run of that stage */
    int *runs;
    int *next;               /* in a thread's queue */
    int *ready, ready_count; /* for the next stage */
    struct queue {
        int first, last, count;
    } * queues;
} planner;

static void enqueue(const planner *p, int thread, int place)
{
    struct queue *queue = &p->queues[thread];
    if (queue->count++)
        p->next[queue->last] = place;
    else
        queue->first = place;
    queue->last = place;
}

static int dequeue(const planner *p, int thread)
{
    struct queue *queue = &p->queues[thread];
    const int place = queue->first;
    queue->first = p->next[place];
    queue->count--;
    return place;
}

static void count_waits(planner *p)
{
    for (int place = 0; place < p->rows->count; place++)
        p->places[p->order[place]] = place;
    for (int place = 0; place < p->rows->count; place++) {
        const int node = p->order[place];
        const dg_graph *graph = &dg_holder_of(p->rows, node)->graph;
        for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++)
            p->waits[place] += p->places[graph->neighbours[b]] < place;
        p->fed_in[place] = NO_RUN;
        if (!p->waits[place])
            p->ready[p->ready_count++] = place;
    }
}

static void take_next(planner *p, int first_run, int thread)
{
    const int place = dequeue(p, thread), node = p->order[place], run = first_run + thread;
    const dg_graph *graph = &dg_holder_of(p->rows, node)->graph;
    p->runs[place] = run;
    for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
        const int later = p->places[graph->neighbours[b]];
        if (later <= place)
            continue;
        p->feeders[later] = p->fed_in[later] != first_run || p->feeders[later] == run ? run : SEVERAL_RUNS;
        p->fed_in[later] = first_run;
        if (--p->waits[later])
            continue;
        if (p->feeders[later] == run)
            enqueue(p, thread, later);
        else
            p->ready[p->ready_count++] = later;
    }
}

static int compare_ints(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void plan_stage(planner *p, int first_run)
{
    enum { MOST_STAGES = 64, LEAST_NODES = 16 };
    const int enough = dg_larger(p->rows->count / (MOST_STAGES * p->threads), LEAST_NODES);
    qsort(p->ready, (size_t)p->ready_count, sizeof *p->ready, compare_ints);
    for (dg_index i = 0; i < p->ready_count; i++)
        enqueue(p, (int)(i * p->threads / p->ready_count), p->ready[i]);
    p->ready_count = 0;
    for (int round = 0;; round++) {
        int busy = 0;
        for (int thread = 0; thread < p->threads; thread++)
            busy += p->queues[thread].count > 0;
        if (busy < (round < enough ? 1 : p->threads))
            break;
        for (int thread = 0; thread < p->threads; thread++)
            if (p->queues[thread].count)
                take_next(p, first_run, thread);
    }
    for (int thread = 0; thread < p->threads; thread++)
        while (p->queues[thread].count)
            p->ready[p->ready_count++] = dequeue(p, thread);
}

/* A counting sort, so each run keeps the given order. */
static void sort_by_run(const planner *p, int run_count, int *order, dg_schedule *schedule, dg_error *error)
{
    const int count = p->rows->count;
    if (!dg_reserve(&schedule->starts.items, &schedule->starts.capacity, run_count + 2, sizeof(int), error))
        return;
    int *starts = memset(schedule->starts.items, 0, ((size_t)run_count + 2) * sizeof *starts);
    schedule->starts.count = run_count + 1;
    for (int place = 0; place < count; place++)
        starts[p->runs[place] + 2]++;
    for (int run = 0; run < run_count; run++)
        starts[run + 2] += starts[run + 1];
    for (int place = 0; place < count; place++)
        p->next[starts[p->runs[place] + 1]++] = order[place];
    memcpy(order, p->next, (size_t)count * sizeof *order);
}

void dg_schedule_runs(const dg_overlap *rows, int threads, int *order, dg_schedule *schedule, dg_error *error)
{
    planner p = {rows, order, threads, .queues = dg_allocate(threads, sizeof *p.queues, error)};
    int **const arrays[] = {&p.places, &p.waits, &p.feeders, &p.fed_in, &p.runs, &p.next, &p.ready};
    int *memory = dg_allocate((dg_index)DG_COUNT(arrays) * rows->count, sizeof *memory, error);
    if (memory) {
        for (ptrdiff_t i = 0; i < DG_COUNT(arrays); i++)
            *arrays[i] = memory + i * rows->count;
        int run_count = 0;
        if (threads > 1)
            count_waits(&p);
        for (; p.ready_count; run_count += threads)
            plan_stage(&p, run_count);
        schedule->threads = threads;
        sort_by_run(&p, dg_larger(run_count, threads), order, schedule, error);
    }
    free(memory);
    free(p.queues);
}
