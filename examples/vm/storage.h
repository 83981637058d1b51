/* Where the suite lies: files that can be read into RAM but not in place, as on an SD card. */
#ifndef STORAGE_H
#define STORAGE_H

#include <stdint.h>

/* Reads a whole file and gives its size, or -1 if it is missing or larger than `room`. */
int32_t storage_read(const char *path, void *buffer, uint32_t room);

#endif
