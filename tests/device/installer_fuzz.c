/* A libFuzzer target for the installer's zip reader and inflater, with zlib as the judge.
 *
 * An input that starts with "PK" is a jar. Any other is a raw Deflate stream. */
#include <zlib.h>

#include "installer_native.c"
#include "zip.h"

enum { ROOM = 64 * PAGE_BYTES };

static uint32_t flash[ROOM / 4];
static uint8_t expected[ROOM];

/* Whether zlib reads the stream to its end. `size` gets what it wrote to `expected` either way. */
static bool zlib_inflates(const uint8_t *data, uint32_t packed, uint32_t *size)
{
    z_stream z = {.next_in = (uint8_t *)data, .avail_in = packed};
    z.next_out = expected;
    z.avail_out = ROOM;
    const int opened = inflateInit2(&z, -MAX_WBITS);
    assert(opened == Z_OK);
    const bool ended = inflate(&z, Z_FINISH) == Z_STREAM_END;
    *size = (uint32_t)z.total_out;
    inflateEnd(&z);
    return ended;
}

static bool we_inflate(const uint8_t *data, uint32_t packed, uint32_t size)
{
    inflater z;
    use_flash(flash, ROOM);
    flash_erase(flash, (size + 3) / 4 * 4);
    z.out.flash = flash;
    z.out.used = 0;
    const bool inflated = inflate_entry(&z, data, packed, true, size);
    writer_flush(&z.out);
    return inflated;
}

/* Both must take the same streams, to the same bytes. A wrong size must be refused. */
static void try_stream(const uint8_t *data, uint32_t packed)
{
    uint32_t size = 0;
    const bool good = zlib_inflates(data, packed, &size);
    assert(we_inflate(data, packed, size) == good);
    assert(!good || memcmp(flash, expected, size) == 0);
    const uint32_t other = packed % 2 ? size / 2 : (size + ROOM) / 2;
    assert(other == size || !we_inflate(data, packed, other));
}

static bool is_stored_class(const zip_entry *entry, const store *filled, uint32_t number)
{
    return number < filled->class_count &&
           entry->name_length == filled->classes[number].name_length &&
           memcmp(entry->name, store_name(filled, number), entry->name_length) == 0;
}

/* Each class in the store must be what zlib makes of its entry. */
static void try_jar(const uint8_t *jar, uint32_t jar_size)
{
    if (unpack(flash, ROOM, jar, jar_size) != STORE_FILLED) {
        return;
    }
    const store *filled = (const store *)flash;
    zip_reader zip;
    zip_entry entry;
    uint32_t number = 0;
    assert(zip_open(&zip, jar, jar_size));
    while (zip_has_entry(&zip)) {
        assert(zip_read_entry(&zip, &entry));
        if (is_stored_class(&entry, filled, number)) {
            uint32_t size = entry.packed;
            assert(!entry.deflated || zlib_inflates(entry.data, entry.packed, &size));
            const uint8_t *content = entry.deflated ? expected : entry.data;
            assert(size == filled->classes[number].size && crc32(0, content, size) == entry.crc);
            assert(memcmp(content, store_bytes(filled, number++), size) == 0);
        }
    }
    assert(number == filled->class_count && filled->mark == STORE_UNMARKED);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size >= 2 && memcmp(data, "PK", 2) == 0) {
        try_jar(data, (uint32_t)size);
    } else {
        try_stream(data, (uint32_t)size);
    }
    return 0;
}
