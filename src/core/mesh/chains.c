#include "core/mesh/chains.h"

#include "core/mesh/mesh.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The distance along a direction that walls are unlikely to be normal to, so few corners have the same. */
static double key_of(const double x[2])
{
    return 0.7548776662 * x[0] + 0.5698402910 * x[1];
}

static int compare_starts(const void *left, const void *right)
{
    const dg_stretch *a = left, *b = right;
    const double first[] = {key_of(a->ends[0]), key_of(a->ends[1]), a->ends[0][0]},
                 second[] = {key_of(b->ends[0]), key_of(b->ends[1]), b->ends[0][0]};
    for (int i = 0; i < DG_COUNT(first); i++)
        if (first[i] != second[i])
            return first[i] < second[i] ? -1 : 1;
    return 0;
}

/* Corners nearer than this are one. */
static double slack_of(const dg_stretch *s)
{
    return 1e-6 * hypot(s->ends[1][0] - s->ends[0][0], s->ends[1][1] - s->ends[0][1]) +
           4 * DG_ROUNDINGS * DBL_EPSILON * (fabs(s->ends[1][0]) + fabs(s->ends[1][1]));
}

/* The angle to the left. Turning back, as at the tip of a slit, goes round the outside and so to the right.
 */
static double turn_between(const dg_stretch *a, const dg_stretch *b)
{
    const double *m = a->normals[1], *n = b->normals[0], pi = acos(-1.0);
    const double angle = atan2(m[0] * n[1] - m[1] * n[0], m[0] * n[0] + m[1] * n[1]);
    return angle > pi - 1e-6 ? -pi : angle;
}

/* Of several that start at its end, as at the mouth of a slit, the leftmost stays with the same cells. */
static int find_next(int count, const dg_stretch *sorted, const dg_stretch *own)
{
    const double *end = own->ends[1], key = key_of(end), slack = slack_of(own);
    int low = 0, next = -1;
    for (int high = count; low < high;) {
        const int middle = low + (high - low) / 2;
        if (key_of(sorted[middle].ends[0]) < key - slack)
            low = middle + 1;
        else
            high = middle;
    }
    for (int i = low; i < count && key_of(sorted[i].ends[0]) <= key + slack; i++)
        if (hypot(sorted[i].ends[0][0] - end[0], sorted[i].ends[0][1] - end[1]) <= slack &&
            (next < 0 || turn_between(own, &sorted[i]) > turn_between(own, &sorted[next])))
            next = i;
    return next;
}

static bool starts_before(const dg_stretch *a, const dg_stretch *b)
{
    const int axis = fabs(a->ends[0][0] - b->ends[0][0]) <= fmin(slack_of(a), slack_of(b));
    return a->ends[0][axis] < b->ends[0][axis];
}

void dg_order_stretches(int count, dg_stretch *stretches, dg_error *error)
{
    dg_stretch *sorted = dg_duplicate(stretches, count, sizeof *sorted, error);
    struct link {
        int next;
        bool follows, is_taken;
    } *links = dg_allocate(count, sizeof *links, error);
    if (links)
        qsort(sorted, (size_t)count, sizeof *sorted, compare_starts);
    for (int i = 0; links && i < count; i++)
        if ((links[i].next = find_next(count, sorted, &sorted[i])) >= 0)
            links[links[i].next].follows = true;
    for (int done = 0, chain = 0; links && done < count; chain++) {
        int first = -1;
        for (int i = 0; i < count; i++)
            if (!links[i].is_taken && (first < 0 || (links[i].follows == links[first].follows
                                                         ? starts_before(&sorted[i], &sorted[first])
                                                         : links[first].follows)))
                first = i;
        for (int i = first; i >= 0 && !links[i].is_taken; i = links[i].next) {
            links[i].is_taken = true;
            stretches[done] = sorted[i];
            stretches[done++].chain = chain;
        }
    }
    free(sorted);
    free(links);
}
