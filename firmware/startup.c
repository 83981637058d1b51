/* The vector table, reset and faults.
 *
 * The program runs on the process stack, at the bottom of RAM, and the fault handler on a stack
 * of its own. So the handler can still report when the program's stack has overflowed.
 */
#include "host.h"
#include "layout.h"

int main(void);
void reset(void);

enum { FRAME_PC = 6 }; /* Where the core saves the program counter on an exception. */

__attribute__((used)) static void run(void)
{
    main();
    host_exit();
}

__attribute__((naked)) void reset(void)
{
    __asm__("ldr r0, =stack_end\n"
            "msr psp, r0\n"
            "movs r0, #2\n"
            "msr control, r0\n"
            "isb\n"
            "bl run\n"
            ".ltorg");
}

static void fault(void)
{
    uintptr_t frame = 0;
    __asm__ volatile("mrs %0, psp" : "=r"(frame));
    if (frame < (uintptr_t)stack_start) {
        host_report("overflow", NULL, 0);
    } else {
        host_report("fault", (const uint32_t *)frame + FRAME_PC, 1);
    }
    host_exit();
}

/* Nothing enables another exception, so every fault arrives as a hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void);
    void (*nmi)(void);
    void (*hard_fault)(void);
} vectors = {fault_stack_end, reset, fault, fault};
