/* The library computes with NaN and infinity, and tests for them afterwards. So a host's floating-point traps
 * are suspended while it works, on the calling thread and on its OpenMP threads. */
#ifndef DG_CORE_TRAPS_H
#define DG_CORE_TRAPS_H

/* Returns those that were on. */
int dg_suspend_traps(void);
void dg_resume_traps(const int *traps);

/* Opens a public function that computes, and lasts until that returns. */
#define DG_WITHOUT_TRAPS \
    __attribute__((cleanup(dg_resume_traps), unused)) const int host_traps = dg_suspend_traps()

#endif
