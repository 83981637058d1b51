/* The flash of the boards in boards/. A port replaces this file. */
#include "flash.h"

#ifdef BOARD_NVMC

/* Flash changes only while the controller is told to allow it (nRF51 Reference Manual, NVMC). */
#define NVMC(offset) (*(volatile uint32_t *)(BOARD_NVMC + (offset)))

enum { READY = 0x400, CONFIG = 0x504, ERASE_PAGE = 0x508 };
enum { READ_ONLY, MAY_WRITE, MAY_ERASE };
enum { PAGE_BYTES = 1024 };

static void operate(uint32_t mode, volatile uint32_t *address, uint32_t value)
{
    NVMC(CONFIG) = mode;
    *address = value;
    while (!NVMC(READY)) {
    }
    NVMC(CONFIG) = READ_ONLY;
}

void flash_erase(const uint32_t *start, uint32_t size)
{
    for (uint32_t at = 0; at < size; at += PAGE_BYTES) {
        operate(MAY_ERASE, &NVMC(ERASE_PAGE), (uintptr_t)start + at);
    }
}

void flash_program(const uint32_t *word, uint32_t value)
{
    operate(MAY_WRITE, (volatile uint32_t *)word, value);
}

#else /* The MPS2 boards have no flash. A bank of RAM stands in for it. */

void flash_erase(const uint32_t *start, uint32_t size)
{
    for (uint32_t at = 0; at < size; at += sizeof *start) {
        flash_program(start++, UINT32_MAX);
    }
}

void flash_program(const uint32_t *word, uint32_t value)
{
    *(volatile uint32_t *)word = value;
}

#endif
