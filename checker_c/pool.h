/* The start of a class file and its constant pool (JVMS 4.1 and 4.4). */

static INLINE bool version_at_least(const class_file *file, uint32_t version)
{
    return STACKPROOF_MODERN && be16(file->bytes + 6) >= version;
}

/* A cursor in the class being linked or checked. */
static INLINE void read_subject(checker *c, cursor *in, const uint8_t *at)
{
    open_cursor(c, in, at, c->subject.end);
}

/* By tag: the bytes that follow it, and the tags of the constants that its two halves name. */
static const struct {
    uint8_t size;
    uint8_t first;
    uint8_t second;
} CONSTANT_KINDS[] = {
    {0, 0, 0},
    {2, 0, 0}, /* Utf8 */
    {0, 0, 0},
    {4, 0, 0},                         /* Integer */
    {4, 0, 0},                         /* Float */
    {8, 0, 0},                         /* Long */
    {8, 0, 0},                         /* Double */
    {2, TAG_UTF8, 0},                  /* Class */
    {2, TAG_UTF8, 0},                  /* String */
    {4, TAG_CLASS, TAG_NAME_AND_TYPE}, /* Fieldref */
    {4, TAG_CLASS, TAG_NAME_AND_TYPE}, /* Methodref */
    {4, TAG_CLASS, TAG_NAME_AND_TYPE}, /* InterfaceMethodref */
    {4, TAG_UTF8, TAG_UTF8},           /* NameAndType */
#if STACKPROOF_MODERN
    {0, 0, 0},
    {0, 0, 0},
    {3, 0, 0},                 /* MethodHandle */
    {2, TAG_UTF8, 0},          /* MethodType */
    {4, 0, TAG_NAME_AND_TYPE}, /* Dynamic */
    {4, 0, TAG_NAME_AND_TYPE}, /* InvokeDynamic */
    {2, TAG_UTF8, 0},          /* Module */
    {2, TAG_UTF8, 0},          /* Package */
#endif
};

#define TAG_COUNT (sizeof CONSTANT_KINDS / sizeof *CONSTANT_KINDS)

/* JVMS table 4.4-B */
static INLINE bool tag_is_defined(const class_file *file, uint32_t tag)
{
    if (tag >= TAG_COUNT || !CONSTANT_KINDS[tag].size) {
        return false;
    }
    return tag < TAG_METHOD_HANDLE || !STACKPROOF_MODERN ||
           version_at_least(file, tag == TAG_DYNAMIC  ? 55
                                  : tag >= TAG_MODULE ? 53
                                                      : 51);
}

/* A walk over the constants, by which each source of classes learns or confirms where they are. */
typedef struct {
    const uint8_t *bytes; /* Of the class. */
    uint32_t size;
    uint32_t offset;
    bool unusable; /* The next constant is number 0, or follows a long or double. */
} pool_walk;

enum { FIRST_CONSTANT_AT = 10 };

/* Reads a class file up to its first constant. Only the subject earns steps. */
static inline void read_pool_count(checker *c, class_file *file, const stackproof_class *from)
{
    REQUIRE(c, from->size <= MOST_CLASS_BYTES, STACKPROOF_LIMIT);
    if (file == &c->subject) {
        earn_steps(c, from->size);
        prefetch(from->bytes, from->size);
    }
    file->bytes = from->bytes;
    file->end = from->bytes + from->size;
#if STACKPROOF_SCANNING && STACKPROOF_INDEXED
    file->small_count = 0;
    file->low = NULL;
#endif
    REQUIRE(c, from->size < 4 || be32(file->bytes) == 0xCAFEBABE, STACKPROOF_BAD_MAGIC);
    REQUIRE(c, from->size >= FIRST_CONSTANT_AT, STACKPROOF_TRUNCATED);
    uint32_t major = be16(file->bytes + 6);
    REQUIRE(c, major >= FIRST_VERSION && major <= LAST_VERSION, STACKPROOF_CLASS_VERSION);
    if (version_at_least(file, 56)) {
        uint32_t minor = be16(file->bytes + 4);
        REQUIRE(c, minor == 0 || minor == 0xFFFF, STACKPROOF_CLASS_VERSION);
    }
    file->count = be16(file->bytes + 8);
    /* No constant is shorter than three bytes, so a false count cannot claim much room. */
    REQUIRE(c, 3 * file->count <= from->size, STACKPROOF_TRUNCATED);
}

static INLINE void start_pool(const class_file *file, pool_walk *walk)
{
    walk->bytes = file->bytes;
    walk->size = (uint32_t)(file->end - file->bytes);
    walk->offset = FIRST_CONSTANT_AT;
    walk->unusable = true;
}

/* Passes over the next constant. Gives the offset of its tag, or 0 if it is unusable. A constant
 * that runs past the end of the class is found by the next call, or by end_pool(). */
static INLINE uint32_t next_constant(checker *c, const class_file *file, pool_walk *walk)
{
    uint32_t offset = walk->offset;
    if (walk->unusable) {
        walk->unusable = false;
        return 0;
    }
    REQUIRE(c, offset + 3 <= walk->size, STACKPROOF_TRUNCATED);
    uint32_t tag = walk->bytes[offset];
    const uint8_t *text = walk->bytes + offset + 1;
    if (!IS_FAST && tag == TAG_UTF8) { /* A host would often mispredict this short cut. */
        walk->offset += 3 + length_of(text);
    } else {
        REQUIRE(c, tag_is_defined(file, tag), STACKPROOF_CONSTANT_POOL);
        walk->offset += 1u + CONSTANT_KINDS[tag].size + (tag == TAG_UTF8) * length_of(text);
        walk->unusable = CONSTANT_KINDS[tag].size == 8;
    }
    return offset;
}

/* The parts of a class that follow its pool, up to its interfaces. */
enum { THIS_CLASS_AT = 2, SUPERCLASS_AT = 4, INTERFACE_COUNT_AT = 6, INTERFACES_AT = 8 };

/* Ends the walk, and shows that every constant, the header and its interfaces exist. */
static INLINE void end_pool(checker *c, class_file *file, const pool_walk *walk)
{
    uint32_t size = walk->size;
    uint32_t interfaces = walk->offset + INTERFACES_AT;
    REQUIRE(c, !walk->unusable, STACKPROOF_CONSTANT_POOL);
    REQUIRE(c, interfaces <= size && interfaces + 2 * be16(file->bytes + interfaces - 2) <= size,
            STACKPROOF_TRUNCATED);
    file->header = file->bytes + walk->offset;
}

static INLINE uint32_t interface_count(const class_file *file)
{
    return be16(file->header + INTERFACE_COUNT_AT);
}

/* A constant of any kind, from its tag. If there is none, the tag is not valid. */
static HOT const uint8_t *any_constant(const class_file *file, uint32_t number)
{
#if STACKPROOF_SCANNING
    if (number < file->small_count) {
        return file->bytes + file->low[number];
    }
#endif
    uint32_t offset = 0;
    if (number < file->count) {
#if STACKPROOF_SCANNING
        if (!STACKPROOF_INDEXED || file->low) {
            uint32_t high = ((const uint8_t *)(file->low + file->count))[number];
            return file->bytes + (high << 16 | file->low[number]);
        }
#endif
#if STACKPROOF_INDEXED
        offset = file->places[2 * number] >> 8;
        offset -= offset != 0; /* The index has the offset after the tag. */
#endif
    }
    return file->bytes + offset;
}

/* What follows the tag of the constant whose number is at `bytes`. It must have this tag. */
static HOT const uint8_t *get_constant(checker *c, const uint8_t *bytes, uint32_t tag)
{
    const uint8_t *constant = any_constant(&c->subject, be16(bytes));
    REQUIRE(c, *constant == tag, STACKPROOF_CONSTANT_POOL);
    return constant + 1;
}

static HOT const uint8_t *get_text(checker *c, const uint8_t *bytes)
{
    return get_constant(c, bytes, TAG_UTF8);
}
