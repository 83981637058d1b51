/* Measures calls, by their time on the board's clocks and their stack, and reports to the host. */
#ifndef METER_H
#define METER_H

#include "stackproof.h"

/* What unused memory is filled with, so that a write to it shows. */
#define METER_PAINT 0xC5A5E1D3U

/* A moment or a span, on SysTick and on the board's slow clock. */
typedef struct {
    uint32_t ticks;
    uint32_t slow_ticks;
} meter_time;

typedef void meter_function(void *argument);

/* Starts the clocks, and reports their rates. */
void meter_start(void);

/* Makes the call, and reports its cost under `tag`, or "overflow". */
void meter_call(const char *tag, meter_function *function, void *argument);

/* Keeps the span since *start if it is longer than *longest, and sets *start to now. */
void meter_lap(meter_time *start, meter_time *longest);

void meter_report(stackproof_verdict verdict, const stackproof_result *result, uint32_t ram_bytes);

#endif
