/* The emulator advances time by a fixed step for each instruction, so a clock counts them.
 *
 * SysTick is fine enough to tell single instructions, but has 24 bits. A slow clock says how often
 * it wrapped. No interrupt is used, as one would add instructions and stack of its own.
 */
#include "meter.h"
#include "host.h"
#include "layout.h"

#define IO(address)     (*(volatile uint32_t *)(address))
#define SYSTICK_CONTROL IO(0xE000E010)
#define SYSTICK_RELOAD  IO(0xE000E014)
#define SYSTICK_VALUE   IO(0xE000E018)

enum {
    SYSTICK_MASK = 0xFFFFFF,
    SYSTICK_ON_CORE_CLOCK = 5,
    GUARD_WORDS = 16 /* A stack that comes this near its end may have stepped over it. */
};

typedef stackproof_verdict checker(const stackproof_suite *, void *, size_t, stackproof_result *);

typedef struct {
    uint32_t ticks;
    uint32_t slow_ticks;
    const uint32_t *stack_top;
    const uint32_t *stack_reached;
} reading;

/* A function of one instruction, which shows what the measuring itself costs. */
checker meter_empty;
__asm__(".pushsection .text.meter_empty, \"ax\"\n"
        ".thumb_func\n"
        "meter_empty: bx lr\n"
        ".popsection");

/* One copy of this code must serve both calls, so that its own cost cancels. */
__attribute__((noinline, noclone)) static void measure(checker *function, meter_call *call,
                                                       reading *out)
{
    uint32_t *top = NULL;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (volatile uint32_t *word = stack_start; word != top; word++) {
        *word = METER_PAINT;
    }

    uint32_t slow_before = BOARD_SLOW_READ();
    uint32_t before = SYSTICK_VALUE;
    call->verdict = function(call->suite, call->work, call->work_size, &call->result);
    out->ticks = (before - SYSTICK_VALUE) & SYSTICK_MASK;
    out->slow_ticks = BOARD_SLOW_READ() - slow_before;

    const uint32_t *reached = stack_start;
    while (reached != top && *reached == METER_PAINT) {
        reached++;
    }
    out->stack_top = top;
    out->stack_reached = reached;
}

void meter_check(meter_call *call)
{
    reading empty;
    reading real;
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_ON_CORE_CLOCK;
    BOARD_SLOW_START();
    measure(meter_empty, call, &empty);
    measure(stackproof_check, call, &real);
    if (real.stack_reached < stack_start + GUARD_WORDS) { /* Not every board faults on it. */
        host_report("overflow", NULL, 0);
        host_exit();
    }

    const uint32_t clock[] = {real.ticks, empty.ticks, BOARD_SYSTICK_HZ, real.slow_ticks,
                              BOARD_SLOW_HZ};
    const uint32_t stack = (uint32_t)(real.stack_top - real.stack_reached) * sizeof(uint32_t);
    HOST_REPORT("clock", clock);
    host_report("stack", &stack, 1);
}
