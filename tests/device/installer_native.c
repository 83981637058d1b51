/* The installer's store on this machine, over flash that objects to any misuse.
 *
 * Tests call unpack() through ctypes, and the fuzz target includes this file. */
#include <assert.h>
#include <string.h>

#include "store.h"

enum { PAGE_BYTES = 1024 };

static uint32_t *flash_start;
static uint32_t flash_bytes;
static uint32_t erased_bytes;

void flash_erase(const uint32_t *start, uint32_t size)
{
    assert(start == flash_start && size <= flash_bytes);
    memset(flash_start, 0xFF, (size + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES);
    erased_bytes = size;
}

void flash_program(const uint32_t *word, uint32_t value)
{
    assert(word >= flash_start && word < flash_start + erased_bytes / 4);
    assert(*word == UINT32_MAX);
    flash_start[word - flash_start] = value;
}

static void use_flash(uint32_t *flash, uint32_t room)
{
    flash_start = flash;
    flash_bytes = room;
    erased_bytes = 0;
}

store_status unpack(uint32_t *flash, uint32_t room, const uint8_t *jar, uint32_t jar_size)
{
    inflater scratch;
    use_flash(flash, room);
    return store_fill((const store *)flash, room, jar, jar_size, &scratch);
}
