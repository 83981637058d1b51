#include "store.h"

#include "zip.h"

/* Whether the entry's name has `text` at this position. */
static bool name_has(const zip_entry *entry, uint32_t at, const char *text)
{
    for (; *text != '\0'; text++, at++) {
        if (at >= entry->name_length || entry->name[at] != (uint8_t)*text) {
            return false;
        }
    }
    return true;
}

/* The host's reader draws the same line. macOS names its files of metadata after real ones, and
 * only desktop JVMs look into the later releases of a multi-release jar. */
static bool is_class(const zip_entry *entry)
{
    uint32_t file = entry->name_length;
    while (file != 0 && entry->name[file - 1] != '/') {
        file--;
    }
    return entry->name_length >= STORE_SUFFIX_LENGTH &&
           name_has(entry, entry->name_length - STORE_SUFFIX_LENGTH, STORE_SUFFIX) &&
           !name_has(entry, file, "._") && !name_has(entry, 0, "META-INF/versions/");
}

/* Writes a class behind those before it, and then its row of the table. */
static bool add_class(const stored_class *row, const zip_entry *entry, inflater *z)
{
    const uint32_t at = z->out.used;
    const uint8_t *bytes = (const uint8_t *)z->out.flash + at + entry->name_length;
    if (!inflate_entry(z, entry->name, entry->name_length, false, entry->name_length) ||
        !inflate_entry(z, entry->data, entry->packed, entry->deflated, entry->size)) {
        return false;
    }
    writer_flush(&z->out);
    flash_program(&row->at, at);
    flash_program(&row->name_length, entry->name_length);
    flash_program(&row->size, entry->size);
    return zip_crc(bytes, entry->size) == entry->crc; /* Read back, so this tests the flash too. */
}

/* A first pass over the directory finds what the classes need, before anything is erased. */
store_status store_fill(const store *flash, uint32_t room, const uint8_t *jar, uint32_t jar_size,
                        inflater *z)
{
    zip_reader zip;
    zip_entry entry;
    uint32_t count = 0;
    uint32_t left = room - sizeof(store);
    if (!zip_open(&zip, jar, jar_size)) {
        return STORE_BAD_JAR;
    }
    while (zip_has_entry(&zip)) {
        if (!zip_read_entry(&zip, &entry)) {
            return STORE_BAD_JAR;
        }
        if (is_class(&entry)) {
            const uint32_t overhead = sizeof(stored_class) + entry.name_length;
            if (entry.size > left || overhead > left - entry.size) {
                return STORE_TOO_SMALL;
            }
            left = (left - entry.size - overhead) / 4 * 4; /* A class is padded to a word. */
            count++;
        }
    }

    flash_erase(&flash->mark, room - left);
    flash_program(&flash->class_count, count);
    z->out.flash = &flash->mark;
    z->out.used = sizeof(store) + count * sizeof(stored_class);
    zip_rewind(&zip);
    for (uint32_t number = 0; number < count;) {
        if (!zip_read_entry(&zip, &entry) ||
            (is_class(&entry) && !add_class(&flash->classes[number++], &entry, z))) {
            return STORE_BAD_ENTRY;
        }
    }
    return STORE_FILLED;
}
