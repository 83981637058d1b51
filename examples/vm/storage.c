/* Storage for the example: the files in the emulator's current folder, over Arm semihosting. */
#include "storage.h"

enum { SYS_OPEN = 0x01, SYS_CLOSE = 0x02, SYS_READ = 0x06, SYS_FLEN = 0x0C };
enum { READ_BINARY = 1 };

static int32_t semihost(uint32_t operation, uintptr_t a, uintptr_t b, uintptr_t c)
{
    const uintptr_t arguments[] = {a, b, c};
    register uint32_t r0 __asm__("r0") = operation;
    register const uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return (int32_t)r0;
}

int32_t storage_read(const char *path, void *buffer, uint32_t room)
{
    uint32_t length = 0;
    while (path[length] != '\0') {
        length++;
    }
    const int32_t file = semihost(SYS_OPEN, (uintptr_t)path, READ_BINARY, length);
    if (file < 0) {
        return -1;
    }
    int32_t size = semihost(SYS_FLEN, file, 0, 0);
    if ((uint32_t)size > room || semihost(SYS_READ, file, (uintptr_t)buffer, size) != 0) {
        size = -1;
    }
    semihost(SYS_CLOSE, file, 0, 0);
    return size;
}
