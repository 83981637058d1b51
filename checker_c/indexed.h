/* The indexed source of classes. It reads an index in place, and keeps nothing in the work area.
 * docs/formats.md gives the words of the index.
 *
 * The index is not trusted. indexed_calls.h confirms its names, its records, and the places and
 * Class types of constants, before any code is checked. The types in its signatures are only hints,
 * each compared with the name that it stands for wherever it is used. Nothing else in it is read.
 */

#if STACKPROOF_INDEXED

#define INDEX_MAGIC (0x53504900ul + STACKPROOF_INDEX_VERSION)

enum { HEADER_MAGIC, HEADER_RECORDS_END, HEADER_NAME_WORDS };

/* The words of a record. The header is as long as one. */
enum {
    RECORD_NAME,
    RECORD_ORDER,
    RECORD_SOURCE, /* Negative for the platform. If 0, the class is absent and the rest is unused.
                    */
    RECORD_RANK,
    RECORD_FLAGS,
    RECORD_SUPERCLASS,
    RECORD_MEMBERS,
    RECORD_INTERFACES,
    RECORD_WORDS,
    RECORD_BYTES = 4 * RECORD_WORDS
};

/* A version 1 platform table is a list of class files without code, called stubs. Their records are
 * like those of the suite. The first constant of a stub is its name. */
enum { STUB_COUNT_AT = 4, STUB_NAME_AT = 11 };

static INLINE bool has_stubs(const checker *c)
{
    return is_indexed(c) && table_bytes(c)[3] == STACKPROOF_PLATFORM_VERSION;
}

/* Requires number < record_count. */
static INLINE const uint32_t *indexed_record_at(const checker *c, uint32_t number)
{
    return c->source.index.records + RECORD_WORDS * number;
}

static INLINE int32_t source_of(const uint32_t *record)
{
    return (int32_t)record[RECORD_SOURCE];
}

static INLINE const uint8_t *name_in_record(const checker *c, const uint32_t *record)
{
    return c->source.index.names + record[RECORD_NAME];
}

/* The index stands for a class by the offset of its record. Gives that record's number. */
static INLINE uint32_t record_in_word(checker *c, uint32_t word)
{
    uint32_t number = word % (uint32_t)DIMENSION / RECORD_BYTES - 1;
    REQUIRE(c, number < c->source.index.record_count, STACKPROOF_BAD_INDEX);
    return number;
}

static INLINE type class_in_record(checker *c, uint32_t number)
{
    int32_t source = source_of(indexed_record_at(c, number));
    return source < 0 && !has_stubs(c) ? platform_type((uint32_t)(-1 - source))
                                       : record_type(number);
}

static ONE_COPY type class_in_word(checker *c, uint32_t word)
{
    return class_in_record(c, record_in_word(c, word));
}

/* Gives `count` words of the blocks. */
static ONE_COPY const uint32_t *words_at(checker *c, uint32_t position, uint32_t count)
{
    uint32_t size = c->source.index.block_words;
    REQUIRE(c, position <= size && count <= size - position, STACKPROOF_BAD_INDEX);
    return c->source.index.blocks + position;
}

/* Orders names by length, then by bytes. */
static ONE_COPY int compare_names(checker *c, const uint8_t *name, uint32_t length,
                                  const uint8_t *text)
{
    step(c);
    if (length != length_of(text)) {
        return length < length_of(text) ? -1 : 1;
    }
    for (text += 2; length && *name == *text; name++, text++) {
        pace(c, length--);
    }
    return length ? *name - *text : 0;
}

/* The number of the record with this name, or STACKPROOF_NONE. */
static ONE_COPY uint32_t find_record(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t low = 0;
    uint32_t high = c->source.index.record_count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        uint32_t number = record_in_word(c, indexed_record_at(c, middle)[RECORD_ORDER]);
        int order = compare_names(c, name, length, name_in_record(c, indexed_record_at(c, number)));
        if (order == 0) {
            return number;
        }
        if (order < 0) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return STACKPROOF_NONE;
}

/* Only a class that the platform names may be without a record. */
static type indexed_class_named(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t number = find_record(c, name, length);
    if (number != STACKPROOF_NONE) {
        return class_in_record(c, number);
    }
    type t =
        has_stubs(c) ? (type)TOP : find_in_platform(c, name, length, hash_name(c, name, length));
    REQUIRE(c, t != TOP, STACKPROOF_BAD_INDEX);
    return t;
}

static INLINE void describe_indexed(checker *c, type t, class_facts *facts)
{
    const uint32_t *record = indexed_record_at(c, record_number(t));
    if (source_of(record)) {
        const uint32_t *list = c->source.index.blocks + record[RECORD_INTERFACES];
        facts->traits = traits_from_flags(record[RECORD_FLAGS]) | HAS_FINAL_METHOD | HAS_PROTECTED;
        if (record[RECORD_SUPERCLASS]) {
            facts->superclass = class_in_word(c, record[RECORD_SUPERCLASS]);
        }
        facts->left = list[0];
        facts->list = list + 1;
    }
}

/* The bytes of a class of the suite, from 1, or of a stub, from -1 downwards. */
static ONE_COPY void bytes_of_source(checker *c, int32_t source, stackproof_class *found)
{
    const stackproof_suite *suite = c->source.index.suite;
    if (source > 0) {
        found->bytes = suite->classes[source - 1].bytes;
        found->size = suite->classes[source - 1].size;
        return;
    }
    const uint8_t *offsets = suite->platform + STUB_COUNT_AT + 4 * (size_t)-source;
    uint32_t start = be32(offsets);
    uint32_t end = be32(offsets + 4);
    REQUIRE(c,
            start < end && end <= suite->platform_size && end - start >= STUB_NAME_AT + 2 &&
                length_of(suite->platform + start + STUB_NAME_AT) <= end - start - STUB_NAME_AT - 2,
            STACKPROOF_BAD_PLATFORM);
    found->bytes = suite->platform + start;
    found->size = end - start;
}

/* Reads a class or stub up to its first constant. */
static ONE_COPY void read_source(checker *c, class_file *file, int32_t source)
{
    stackproof_class bytes;
    bytes_of_source(c, source, &bytes);
    read_pool_count(c, file, &bytes);
}

/* Takes the confirmed places at this position, and finds the header after the last constant. */
static ONE_COPY void use_places(checker *c, class_file *file, uint32_t position)
{
    pool_walk walk;
    start_pool(file, &walk);
    walk.unusable = false;
    file->places = words_at(c, position, 2 * file->count);
    const uint8_t *last = any_constant(file, file->count - 1);
    if (last == file->bytes) { /* That slot is unusable. */
        last = any_constant(file, file->count - 2);
    }
    if (last != file->bytes) {
        walk.offset = (uint32_t)(last - file->bytes);
        (void)next_constant(c, file, &walk);
    }
    file->header = file->bytes + walk.offset;
}

/* Opens a class whose record has been confirmed. Its places end where its members start. */
static INLINE void open_indexed(checker *c, class_file *file, const uint32_t *record)
{
    read_source(c, file, source_of(record));
    use_places(c, file, record[RECORD_MEMBERS] - 2 * file->count);
}

/* The second word of a constant of the subject: a Class's type, or where a signature's count is. */
static INLINE const uint32_t *hint_of_constant(const checker *c, uint32_t number)
{
    return c->subject.places + 2 * number + 1;
}

/* The hints for the types in a descriptor. Those past `*count` do not exist. */
static INLINE const uint32_t *hints_of_descriptor(checker *c, uint32_t number, uint32_t *count)
{
    uint32_t end = *hint_of_constant(c, number);
    *count = *words_at(c, end, 1);
    REQUIRE(c, *count <= end, STACKPROOF_BAD_INDEX);
    return c->source.index.blocks + (end - *count);
}

/* Passes over the class name that a hint claims is next, and its semicolon. Gives that class. */
static ONE_COPY type next_indexed_class(checker *c, cursor *in, uint32_t hint)
{
    uint32_t number = record_in_word(c, hint);
    const uint8_t *name = name_in_record(c, indexed_record_at(c, number));
    uint32_t length = length_of(name);
    REQUIRE(c,
            length < (size_t)(in->end - in->at) && in->at[length] == ';' &&
                same_bytes(c, in->at, name + 2, length),
            STACKPROOF_BAD_INDEX);
    in->at += length + 1;
    return class_in_record(c, number);
}

static ONE_COPY type type_in_word(checker *c, uint32_t word)
{
    type t = (type)word;
    return element_of(t) < FIRST_CLASS ? t : t - element_of(t) + class_in_word(c, word);
}

/* Linking has confirmed the type of each Class constant. */
static INLINE type indexed_class_constant(checker *c, uint32_t number)
{
    return type_in_word(c, *hint_of_constant(c, number));
}

#else
#define indexed_class_named(c, name, length) TOP
#define indexed_class_constant(c, number)    TOP
#define describe_indexed(c, t, facts)        ((void)0)
#define class_in_word(c, word)               TOP
#endif
