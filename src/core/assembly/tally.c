/* Running averages and extremes in time. */
#include "core/assembly/tally.h"

#include "core/traps.h"

#include <math.h>

/* With a = max(from, t0), the trapezoid rule on the part of the step that counts is
 *
 *     (t1 - from) A1 = (a - from) A0 + (t1 - a) (f(a) + f1) / 2,  f(a) = w f0 + (1 - w) f1,
 *
 * where w = (t1 - a) / (t1 - t0). */
dg_average_step dg_average_weights(double from, double t0, double t1)
{
    const double a = fmax(from, t0), w = (t1 - a) / (t1 - t0), share = (t1 - a) / (t1 - from);
    return (dg_average_step){(a - from) / (t1 - from), share * w / 2, share * (1 - w / 2)};
}

void dg_tally_add(dg_tally *tally, double time, double value)
{
    DG_WITHOUT_TRAPS;
    if (!tally)
        return;
    if (!tally->count++)
        *tally = (dg_tally){tally->average_from, (double)NAN, value, time, value, time, time, time, value, 1};
    if (!isnan(tally->least) && !(value >= tally->least)) {
        tally->least = value;
        tally->least_at = time;
    }
    if (!isnan(tally->greatest) && !(value <= tally->greatest)) {
        tally->greatest = value;
        tally->greatest_at = time;
    }
    const double from = fmax(tally->average_from, tally->start);
    if (time > from && time > tally->time) {
        const dg_average_step step = dg_average_weights(from, tally->time, time);
        tally->average = (step.kept > 0 ? step.kept * tally->average : 0) + step.before * tally->value +
                         step.after * value;
    }
    tally->time = time;
    tally->value = value;
}
