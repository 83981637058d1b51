/* The regions of RAM that link.ld lays out. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stddef.h>
#include <stdint.h>

extern uint32_t stack_start[], fault_stack_end[];

/* All RAM that the stacks leave. The linker gives its length as a symbol's address. */
extern uint32_t work_start[];
extern const char work_bytes[];
#define WORK_WORDS ((size_t)work_bytes / sizeof(uint32_t))

#endif
