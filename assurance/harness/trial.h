/* What the sweeps and the fuzzers share: trials read from a file, and the comparison of the ways to
 * check a changed suite. A broken promise aborts. */
#ifndef TRIAL_H
#define TRIAL_H

#include "suite.h"

/* A suite, and a stretch of one of its parts that may be replaced. */
typedef struct {
    const suite *whole;
    outcome honest; /* That of stackproof_check() with the suite's own index. */
    uint32_t part;
    uint32_t start;
    uint32_t end;
    uint32_t lengths[2]; /* The offsets of u4 lengths that count the stretch, or 0. */
} trial;

typedef struct {
    suite *suites;
    uint32_t suite_count;
    trial *trials;
    uint32_t trial_count;
} trial_file;

/* Reads a file that trials.py wrote. */
const trial_file *read_trials(const char *path);

/* The ways to check a changed suite. All but the first are compared with a scan on the host. */
typedef enum {
    SCAN_IN_OWN_BUILD,
    SCAN_ON_DEVICE_WITH_CALLBACKS,
    SCAN_ON_HOST_LAST_CLASS_FIRST,
    INDEX_ON_DEVICE_WITH_TABLE_1,
    INDEX_ON_HOST_WITH_TABLE_2,
    WAY_COUNT
} way;

/* Whether two runs found the same, down to the first fault's rule and class. */
bool same_outcome(outcome a, outcome b);

/* Checks the suite with other bytes in its stretch, in each way whose bit is set. Gives the verdict
 * of one of those runs. */
stackproof_verdict run_replaced(const trial *t, const uint8_t *bytes, uint32_t size, uint32_t ways);

#endif
