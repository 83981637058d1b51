/* What the installer needs of a board: flash that is read like memory, erased a page at a time, and
 * programmed a word at a time. The installer programs a word at most once after erasing it. */
#ifndef FLASH_H
#define FLASH_H

#include <stdint.h>

/* Sets every bit of the pages that hold start[0..size), in rising order. `start` begins a page. */
void flash_erase(const uint32_t *start, uint32_t size);

void flash_program(const uint32_t *word, uint32_t value);

#endif
