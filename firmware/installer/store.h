/* The store: the classes of one suite, inflated into flash, each under its entry's name.
 *
 * A VM loads classes from the store and never from the jar, so it runs just what was checked. The
 * jar's other entries are resources, which stay where they are and are not inflated here. */
#ifndef STORE_H
#define STORE_H

#include "inflate.h"

/* The first word of a store. It is programmed last, so a loss of power leaves nothing installed. */
#define STORE_UNMARKED  0xFFFFFFFFU /* Erased flash. */
#define STORE_INSTALLED 0x5350494EU /* The suite is type-safe. */
#define STORE_PROVED    0x53505052U /* It is type-safe, and its interfaces are proved. */

/* Each class's name in the store ends in this. */
#define STORE_SUFFIX        ".class"
#define STORE_SUFFIX_LENGTH (sizeof STORE_SUFFIX - 1)

typedef struct {
    uint32_t at; /* From the start of the store: the entry's name, and behind it the class. */
    uint32_t name_length;
    uint32_t size;
} stored_class;

typedef struct {
    uint32_t mark;
    uint32_t class_count;
    stored_class classes[]; /* In the order of the jar's directory. */
} store;

typedef enum {
    STORE_FILLED = 1,
    STORE_BAD_JAR,   /* The directory is damaged, or has an entry that Java cannot read. */
    STORE_BAD_ENTRY, /* A class does not inflate to the size and CRC that the directory gives. */
    STORE_TOO_SMALL
} store_status;

/* Replaces the content of `flash`, which begins a page and has `room` bytes of whole pages, by the
 * jar's classes, unmarked. The old content stays if the result is STORE_BAD_JAR or STORE_TOO_SMALL.
 * `z` is scratch memory. */
store_status store_fill(const store *flash, uint32_t room, const uint8_t *jar, uint32_t jar_size,
                        inflater *z);

static inline const uint8_t *store_name(const store *flash, uint32_t number)
{
    return (const uint8_t *)flash + flash->classes[number].at;
}

static inline const uint8_t *store_bytes(const store *flash, uint32_t number)
{
    return store_name(flash, number) + flash->classes[number].name_length;
}

#endif
