#ifndef DG_CORE_CLOCK_H
#define DG_CORE_CLOCK_H

/* On a clock that never goes back. */
double dg_seconds(void);

#endif
