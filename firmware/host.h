/* The channel to the host, over Arm semihosting. */
#ifndef HOST_H
#define HOST_H

#include <stddef.h>
#include <stdint.h>

/* Prints one line: a tag, then each word in hexadecimal. */
void host_report(const char *tag, const uint32_t *words, size_t count);

#define HOST_REPORT(tag, array) host_report(tag, array, sizeof(array) / sizeof(uint32_t))

/* Stops the emulator. */
__attribute__((noreturn)) void host_exit(void);

#endif
