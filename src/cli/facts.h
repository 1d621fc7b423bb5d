/* A few named results, which go to JSON or to a table as the invocation asks. */
#ifndef DG_CLI_FACTS_H
#define DG_CLI_FACTS_H

#include "cli/cli.h"

typedef struct fact {
    const char *key, *label;
    double value;
    int digits;
} fact;

void report_facts(const invocation *call, int count, const fact *facts);

#endif
