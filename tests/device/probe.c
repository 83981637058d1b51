/* Stands in for the checker, to test the harness: the suite's first byte says what to do. */
#include "stackproof.h"

enum { COUNT_DOWN, USE_STACK, READ_UNALIGNED, TRAP, SPIN, RESERVE_WORK };

/* Each of these costs exactly what its comment says, on every core. */
void count_down(uint32_t n);  /* 2n + 1 instructions */
void use_stack(uint32_t n);   /* 4n bytes */
void read_word(const void *); /* One load, aligned or not. */
__asm__(".syntax unified\n"
        ".text\n"
        ".global count_down, use_stack, read_word\n"
        ".thumb_func\n"
        "count_down: subs r0, #1\n bne count_down\n bx lr\n"
        ".thumb_func\n"
        "use_stack: mov r1, sp\n 1: push {r0}\n subs r0, #1\n bne 1b\n mov sp, r1\n bx lr\n"
        ".thumb_func\n"
        "read_word: ldr r0, [r0]\n bx lr\n");

stackproof_verdict stackproof_check(const stackproof_suite *suite, void *work, size_t work_size,
                                    stackproof_result *result)
{
    const uint8_t *order = suite->classes[0].bytes;
    const uint32_t n = (uint32_t)order[1] << 24 | order[2] << 16 | order[3] << 8 | order[4];
    result->fault.rule = STACKPROOF_OK;
    result->unproved = result->assumptions = result->methods = result->code_bytes = 0;
    if (order[0] == COUNT_DOWN) {
        count_down(n);
    } else if (order[0] == USE_STACK) {
        use_stack(n);
    } else if (order[0] == READ_UNALIGNED) {
        read_word((const uint8_t *)work + n);
    } else if (order[0] == TRAP) {
        __builtin_trap();
    } else if (order[0] == SPIN) {
        for (;;) {
        }
    } else if (work_size < n) {
        result->fault.rule = STACKPROOF_NO_ROOM;
        return STACKPROOF_REJECTED;
    } else {
        *(uint32_t *)work = 0;
    }
    return STACKPROOF_ACCEPTED;
}
