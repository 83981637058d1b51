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

typedef struct {
    meter_time time;
    const uint32_t *stack_top;
    const uint32_t *stack_reached;
} reading;

/* A function of one instruction, which shows what the measuring itself costs. */
meter_function meter_empty;
__asm__(".pushsection .text.meter_empty, \"ax\"\n"
        ".thumb_func\n"
        "meter_empty: bx lr\n"
        ".popsection");

/* One copy of this code must serve both calls, so that its own cost cancels. */
__attribute__((noinline, noclone)) static void measure(meter_function *function, void *argument,
                                                       reading *out)
{
    uint32_t *top = NULL;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (volatile uint32_t *word = stack_start; word != top; word++) {
        *word = METER_PAINT;
    }

    uint32_t slow_before = BOARD_SLOW_READ();
    uint32_t before = SYSTICK_VALUE;
    function(argument);
    out->time.ticks = (before - SYSTICK_VALUE) & SYSTICK_MASK;
    out->time.slow_ticks = BOARD_SLOW_READ() - slow_before;

    const uint32_t *reached = stack_start;
    while (reached != top && *reached == METER_PAINT) {
        reached++;
    }
    out->stack_top = top;
    out->stack_reached = reached;
}

void meter_start(void)
{
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_ON_CORE_CLOCK;
    BOARD_SLOW_START();
    const uint32_t rates[] = {BOARD_SYSTICK_HZ, BOARD_SLOW_HZ};
    HOST_REPORT("rates", rates);
}

void meter_call(const char *tag, meter_function *function, void *argument)
{
    reading empty;
    reading real;
    measure(meter_empty, argument, &empty);
    measure(function, argument, &real);
    if (real.stack_reached < stack_start + GUARD_WORDS) { /* Not every board faults on it. */
        host_report("overflow", NULL, 0);
        host_exit();
    }

    const uint32_t stack = (uint32_t)(real.stack_top - real.stack_reached) * sizeof(uint32_t);
    const uint32_t cost[] = {real.time.ticks, real.time.slow_ticks, empty.time.ticks, stack};
    HOST_REPORT(tag, cost);
}

void meter_lap(meter_time *start, meter_time *longest)
{
    const uint32_t now = SYSTICK_VALUE;
    const uint32_t slow_now = BOARD_SLOW_READ();
    const uint32_t ticks = (start->ticks - now) & SYSTICK_MASK;
    const uint32_t slow_ticks = slow_now - start->slow_ticks;
    /* The slow clock may be one off. Where it differs by more, SysTick may have wrapped. */
    if (slow_ticks > longest->slow_ticks + 1 ||
        (slow_ticks + 1 >= longest->slow_ticks && ticks > longest->ticks)) {
        longest->ticks = ticks;
        longest->slow_ticks = slow_ticks;
    }
    start->ticks = now;
    start->slow_ticks = slow_now;
}

void meter_report(stackproof_verdict verdict, const stackproof_result *result, uint32_t ram_bytes)
{
    const uint32_t fault[] = {result->fault.rule, result->fault.class_index,
                              result->fault.method_index, result->fault.pc};
    const uint32_t counts[] = {verdict, result->unproved, result->assumptions, result->methods,
                               result->code_bytes};
    HOST_REPORT("site", fault);
    HOST_REPORT("verdict", counts);
    host_report("ram", &ram_bytes, 1);
}
