#include "zip.h"

#define LOCAL_MAGIC     0x04034B50U
#define CENTRAL_MAGIC   0x02014B50U
#define END_MAGIC       0x06054B50U
#define END64_MAGIC     0x06064B50U
#define LOCATOR64_MAGIC 0x07064B50U
#define LONGEST_COMMENT 0xFFFFU
#define SEE_ZIP64       0xFFFFFFFFU /* The value is in the entry's zip64 field. */

/* The offsets of the fields in each kind of record, and the length of its fixed part. */
enum { LOCAL_NAME_LENGTH = 26, LOCAL_EXTRA_LENGTH = 28, LOCAL_BYTES = 30 };
enum {
    CENTRAL_FLAGS = 8,
    CENTRAL_METHOD = 10,
    CENTRAL_CRC = 16,
    CENTRAL_PACKED = 20,
    CENTRAL_SIZE = 24,
    CENTRAL_NAME_LENGTH = 28,
    CENTRAL_EXTRA_LENGTH = 30,
    CENTRAL_COMMENT_LENGTH = 32,
    CENTRAL_OFFSET = 42,
    CENTRAL_BYTES = 46
};
enum { END_DISK = 4, END_SIZE = 12, END_OFFSET = 16, END_BYTES = 22 };
enum { END64_DISK = 16, END64_SIZE = 40, END64_OFFSET = 48, END64_BYTES = 56 };
enum { LOCATOR64_BYTES = 20 };

enum { STORED = 0, DEFLATED = 8, ENCRYPTED = 1, ZIP64_TAG = 1 };

static uint32_t u16(const uint8_t *p)
{
    return p[0] | (uint32_t)p[1] << 8;
}

static uint32_t u32(const uint8_t *p)
{
    return u16(p) | u16(p + 2) << 16;
}

/* A number too large for 32 bits is too large for any board, so the largest one stands for it. */
static uint32_t u64(const uint8_t *p)
{
    return u32(p + 4) == 0 ? u32(p) : UINT32_MAX;
}

/* The directory has `size` bytes and ends at `stop`. `offset` says where the archive begins. */
static bool place_directory(zip_reader *zip, uint32_t stop, uint32_t size, uint32_t offset)
{
    zip->stop = stop;
    zip->directory = stop - size;
    zip->base = zip->directory - offset;
    zip_rewind(zip);
    return size <= stop && offset <= zip->directory;
}

static bool open_zip64(zip_reader *zip, uint32_t locator)
{
    if (locator < END64_BYTES) {
        return false;
    }
    const uint8_t *end = zip->bytes + locator - END64_BYTES;
    return u32(end) == END64_MAGIC && u32(end + END64_DISK) == 0 &&
           place_directory(zip, locator - END64_BYTES, u64(end + END64_SIZE),
                           u64(end + END64_OFFSET));
}

static bool reads_to_the_end(zip_reader *zip)
{
    zip_entry entry;
    while (zip_has_entry(zip)) {
        if (!zip_read_entry(zip, &entry)) {
            return false;
        }
    }
    zip_rewind(zip);
    return true;
}

/* The end record is the last one with a directory or a zip64 locator before it; a comment may hold
 * others. A sound directory counts first, since its last bytes may look like a locator. */
bool zip_open(zip_reader *zip, const uint8_t *bytes, uint32_t size)
{
    zip->bytes = bytes;
    for (uint32_t tail = END_BYTES; tail <= size && tail - END_BYTES <= LONGEST_COMMENT; tail++) {
        const uint32_t at = size - tail;
        const uint8_t *end = bytes + at;
        if (u32(end) != END_MAGIC) {
            continue;
        }
        const uint32_t length = u32(end + END_SIZE);
        const bool has_directory = at == 0 || (length <= at && u32(end - length) == CENTRAL_MAGIC);
        if (has_directory && u16(end + END_DISK) == 0 &&
            place_directory(zip, at, length, u32(end + END_OFFSET)) && reads_to_the_end(zip)) {
            return true;
        }
        if (at >= LOCATOR64_BYTES && u32(end - LOCATOR64_BYTES) == LOCATOR64_MAGIC) {
            return open_zip64(zip, at - LOCATOR64_BYTES);
        }
        if (has_directory) {
            return false;
        }
    }
    return false;
}

/* What is left to read of an entry's zip64 field. */
typedef struct {
    const uint8_t *next;
    uint32_t length;
} zip64_field;

/* Each extra field is a tag, a length, and that many bytes. `at` is where these begin. */
static void find_zip64_field(zip64_field *field, const uint8_t *extra, uint32_t length)
{
    field->length = 0;
    for (uint32_t at = 4; at <= length; at += 4 + u16(extra + at - 2)) {
        if (u16(extra + at - 4) == ZIP64_TAG) {
            const uint32_t claimed = u16(extra + at - 2);
            field->next = extra + at;
            field->length = claimed < length - at ? claimed : length - at;
            return;
        }
    }
}

/* If the field lacks the value, SEE_ZIP64 stays, and is then refused as too large. */
static uint32_t widened(const uint8_t *narrow, zip64_field *field)
{
    if (u32(narrow) != SEE_ZIP64 || field->length < 8) {
        return u32(narrow);
    }
    field->next += 8;
    field->length -= 8;
    return u64(field->next - 8);
}

/* The data follows the local header, and must end before the directory. Entries that share their
 * data would make a small archive take long, so no byte may be claimed twice over. */
static bool find_data(zip_reader *zip, zip_entry *entry, uint32_t offset)
{
    const uint32_t before_directory = zip->directory - zip->base;
    if (offset > before_directory || before_directory - offset < LOCAL_BYTES) {
        return false;
    }
    const uint8_t *local = zip->bytes + zip->base + offset;
    const uint32_t room = before_directory - offset;
    const uint32_t header =
        LOCAL_BYTES + u16(local + LOCAL_NAME_LENGTH) + u16(local + LOCAL_EXTRA_LENGTH);
    if (u32(local) != LOCAL_MAGIC || header > room || entry->packed > room - header ||
        entry->packed > zip->unclaimed) {
        return false;
    }
    zip->unclaimed -= entry->packed;
    entry->data = local + header;
    return true;
}

bool zip_read_entry(zip_reader *zip, zip_entry *entry)
{
    const uint8_t *record = zip->bytes + zip->next;
    const uint32_t room = zip->stop - zip->next;
    if (room < CENTRAL_BYTES || u32(record) != CENTRAL_MAGIC) {
        return false;
    }
    entry->name = record + CENTRAL_BYTES;
    entry->name_length = u16(record + CENTRAL_NAME_LENGTH);
    const uint32_t extra_length = u16(record + CENTRAL_EXTRA_LENGTH);
    const uint32_t length =
        CENTRAL_BYTES + entry->name_length + extra_length + u16(record + CENTRAL_COMMENT_LENGTH);
    const uint32_t method = u16(record + CENTRAL_METHOD);
    if (length > room || (record[CENTRAL_FLAGS] & ENCRYPTED) ||
        (method != STORED && method != DEFLATED)) {
        return false;
    }
    zip->next += length;
    entry->deflated = method == DEFLATED;
    entry->crc = u32(record + CENTRAL_CRC);

    zip64_field field;
    find_zip64_field(&field, entry->name + entry->name_length, extra_length);
    entry->size = widened(record + CENTRAL_SIZE, &field);
    entry->packed = widened(record + CENTRAL_PACKED, &field);
    return find_data(zip, entry, widened(record + CENTRAL_OFFSET, &field));
}

/* CRC-32, four bits at a time. Row n of the table is the remainder of the four bits n. */
uint32_t zip_crc(const uint8_t *bytes, uint32_t size)
{
    static const uint32_t remainders[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC,
                                            0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
                                            0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                            0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
    uint32_t crc = UINT32_MAX;
    for (uint32_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ remainders[crc & 15];
        crc = crc >> 4 ^ remainders[crc & 15];
    }
    return ~crc;
}
