/* Reads the central directory of a zip archive in place (PKWARE's APPNOTE, 4.3).
 *
 * As on phones, in JVMs and in stackproof's reader on the host, the directory alone says which
 * entries there are, and gives their names, sizes and CRCs. So data descriptors are never read. */
#ifndef ZIP_H
#define ZIP_H

#include <stdbool.h>
#include <stdint.h>

/* Each position counts from the start of `bytes`: base <= directory <= next <= stop <= its size. */
typedef struct {
    const uint8_t *bytes;
    uint32_t base;      /* Where the archive begins. Other bytes may precede it. */
    uint32_t directory; /* Where the directory begins. */
    uint32_t next;      /* The record that zip_read_entry() reads. */
    uint32_t stop;      /* Where the directory ends. */
    uint32_t unclaimed; /* The bytes before the directory, less the data of the entries so far. */
} zip_reader;

typedef struct {
    const uint8_t *name;
    const uint8_t *data;
    uint32_t name_length;
    uint32_t packed; /* The length of `data`. */
    uint32_t size;   /* The length that it claims to inflate to. */
    uint32_t crc;
    bool deflated;
} zip_entry;

/* Finds the directory, or returns false. */
bool zip_open(zip_reader *zip, const uint8_t *bytes, uint32_t size);

static inline void zip_rewind(zip_reader *zip)
{
    zip->next = zip->unclaimed = zip->directory;
}

static inline bool zip_has_entry(const zip_reader *zip)
{
    return zip->next != zip->stop;
}

/* Returns false if the entry is damaged, encrypted, or neither stored nor deflated. Otherwise its
 * name and data lie within the archive, and all entries' data together is no longer than that. */
bool zip_read_entry(zip_reader *zip, zip_entry *entry);

uint32_t zip_crc(const uint8_t *bytes, uint32_t size);

#endif
