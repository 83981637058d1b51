/* Measures one call of the checker: its time on the board's clocks, and its stack. */
#ifndef METER_H
#define METER_H

#include "stackproof.h"

/* What unused memory is filled with, so that a write to it shows. */
#define METER_PAINT 0xC5A5E1D3U

typedef struct {
    const stackproof_suite *suite;
    void *work;
    size_t work_size;
    stackproof_result result;
    stackproof_verdict verdict;
} meter_call;

/* Makes the call, and reports "clock" and "stack" lines, or "overflow", to the host. */
void meter_check(meter_call *call);

#endif
