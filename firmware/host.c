#include "host.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026 };

static void semihost(uint32_t operation, uintptr_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text)
{
    semihost(SYS_WRITE0, (uintptr_t)text);
}

void host_report(const char *tag, const uint32_t *words, size_t count)
{
    print(tag);
    for (size_t i = 0; i < count; i++) {
        char text[10];
        text[0] = ' ';
        for (unsigned digit = 0; digit < 8; digit++) {
            text[8 - digit] = "0123456789abcdef"[words[i] >> 4 * digit & 15];
        }
        text[9] = '\0';
        print(text);
    }
    print("\n");
}

void host_exit(void)
{
    for (;;) {
        semihost(SYS_EXIT, APPLICATION_EXIT);
    }
}
