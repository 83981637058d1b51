/* The platform's classes, from a version 2 table or from the VM. Both are trusted, but a table is
 * read within its bounds like any input. docs/formats.md gives its bytes.
 *
 * The number of a class in a table is the offset of its entry. */

#define TABLE_MAGIC(version)  (0x53505400ul + (version))
#define MOST_PLATFORM_NUMBERS ((uint32_t)(DIMENSION - FIRST_PLATFORM_CLASS) / 2)

enum { TABLE_SIZE_AT = 4, TABLE_MASK_AT = 8, TABLE_BUCKETS_AT = 12 };

/* Besides the traits, in an entry. */
enum {
    HAS_ABSENT_SUPERTYPE = 64, /* The table only names it, and the suite may define it. */
    IS_UNUSABLE = 128          /* Its supertypes break the rules. */
};

static INLINE const uint8_t *table_bytes(const checker *c)
{
    return is_indexed(c) ? c->source.index.suite->platform : c->source.scanned.setup->platform;
}

static INLINE uint32_t table_size(const checker *c)
{
    return is_indexed(c) ? c->source.index.suite->platform_size
                         : c->source.scanned.setup->platform_size;
}

/* NULL if the platform is a table. */
static INLINE const stackproof_platform_callbacks *callbacks_of(const checker *c)
{
    return STACKPROOF_CALLBACKS && !is_indexed(c) ? c->source.scanned.setup->platform_callbacks
                                                  : NULL;
}

static void check_table_header(checker *c)
{
    const uint8_t *table = table_bytes(c);
    REQUIRE(c,
            table_size(c) >= TABLE_BUCKETS_AT &&
                be32(table) == TABLE_MAGIC(STACKPROOF_TABLE_VERSION) &&
                be32(table + TABLE_SIZE_AT) == table_size(c),
            STACKPROOF_BAD_PLATFORM);
}

static INLINE type platform_type(checker *c, uint32_t number)
{
    REQUIRE(c, number < MOST_PLATFORM_NUMBERS, STACKPROOF_BAD_PLATFORM);
    return FIRST_PLATFORM_CLASS + 2 * (type)number;
}

static ONE_COPY void read_table_at(checker *c, cursor *in, uint32_t offset)
{
    REQUIRE(c, offset <= table_size(c), STACKPROOF_BAD_PLATFORM);
    open_cursor(c, in, table_bytes(c) + offset, table_bytes(c) + table_size(c));
}

static ONE_COPY void next_table_text(cursor *in, stackproof_text *text)
{
    text->length = number(in);
    text->bytes = next_inline(in, text->length);
}

/* Reads the offset of a text that entries share, and gives that text. */
static ONE_COPY void next_shared_text(checker *c, cursor *in, stackproof_text *text)
{
    cursor shared;
    read_table_at(c, &shared, number(in));
    next_table_text(&shared, text);
}

/* Bounds the cursor to the entry with this number, and reads its name without the package. */
static ONE_COPY void open_entry(checker *c, cursor *in, uint32_t offset, stackproof_text *name)
{
    stackproof_text entry;
    step(c);
    read_table_at(c, in, offset);
    next_table_text(in, &entry);
    in->end = in->at;
    in->at = entry.bytes;
    next_table_text(in, name);
}

/* The platform's class with this name and hash, or TOP. It may be one that the table only names. */
static ONE_COPY type find_in_platform(checker *c, const uint8_t *name, uint32_t length,
                                      uint32_t hash)
{
    stackproof_text part = {name, length};
    cursor in;
    if (callbacks_of(c)) {
        uint32_t found = callbacks_of(c)->find(c->source.scanned.setup->user, &part);
        return found == STACKPROOF_NONE ? (type)TOP : platform_type(c, found);
    }
    const uint8_t *table = table_bytes(c);
    read_table_at(c, &in, TABLE_BUCKETS_AT + 4 * (hash & be32(table + TABLE_MASK_AT)));
    uint32_t offset = u4(&in);
    for (uint32_t end = u4(&in); offset < end; offset = (uint32_t)(in.end - table)) {
        open_entry(c, &in, offset, &part);
        uint32_t split = length - part.length;
        if (split <= length && compare_bytes(c, name + split, part.bytes, part.length) == 0) {
            next_shared_text(c, &in, &part);
            if (part.length == split && compare_bytes(c, name, part.bytes, split) == 0) {
                return platform_type(c, offset);
            }
        }
    }
    return TOP;
}

/* A table keeps the package apart, unless it only names the class. */
static void platform_name(checker *c, type t, stackproof_text *package, stackproof_text *name)
{
    cursor in;
    if (callbacks_of(c)) {
        (void)callbacks_of(c)->describe(c->source.scanned.setup->user, platform_number(t), name);
    } else {
        open_entry(c, &in, platform_number(t), name);
        next_shared_text(c, &in, package);
    }
}

/* The next supertype that the facts of a platform class list. */
static type next_platform_supertype(checker *c, class_facts *facts)
{
#if STACKPROOF_CALLBACKS
    if (callbacks_of(c)) {
        uint32_t found = callbacks_of(c)->supertype(c->source.scanned.setup->user, facts->number,
                                                    facts->taken++);
        return found == STACKPROOF_NONE ? (type)TOP : platform_type(c, found);
    }
#endif
    uint32_t offset = number(&facts->entry);
    return offset ? platform_type(c, offset) : c->object;
}

/* Fills in the traits and the count of interfaces. The superclass is the next supertype. */
static void open_platform_class(checker *c, type t, class_facts *facts)
{
    stackproof_text name;
#if STACKPROOF_CALLBACKS
    if (callbacks_of(c)) {
        void *user = c->source.scanned.setup->user;
        facts->number = platform_number(t);
        facts->taken = 0;
        facts->traits = traits_from_flags(callbacks_of(c)->describe(user, facts->number, &name)) |
                        HAS_FINAL_METHOD | HAS_PROTECTED;
        while (callbacks_of(c)->supertype(user, facts->number, facts->interfaces_left + 1) !=
               STACKPROOF_NONE) {
            step(c);
            facts->interfaces_left++;
        }
        return;
    }
#endif
    open_entry(c, &facts->entry, platform_number(t), &name);
    (void)number(&facts->entry);
    facts->traits = u1(&facts->entry);
    REQUIRE(c, !(facts->traits & IS_UNUSABLE), STACKPROOF_BAD_PLATFORM);
    if (facts->traits & HAS_INTERFACES) {
        facts->interfaces_left = number(&facts->entry);
    }
}

/* The flags of a member that a platform class declares, or STACKPROOF_NONE. */
static uint32_t find_in_platform_class(checker *c, type t, const member_name *wanted)
{
    class_facts facts;
    stackproof_text text;
    if (callbacks_of(c)) {
        stackproof_text name = {wanted->name + 2, length_of(wanted->name)};
        stackproof_text descriptor = {wanted->descriptor + 2, length_of(wanted->descriptor)};
        return callbacks_of(c)->member(c->source.scanned.setup->user, platform_number(t), &name,
                                       &descriptor);
    }
    facts.interfaces_left = 0;
    open_platform_class(c, t, &facts);
    for (uint32_t supertypes = facts.interfaces_left + 1; supertypes; supertypes--) {
        step(c);
        (void)number(&facts.entry);
    }
    while (facts.entry.at != facts.entry.end) {
        step_inline(c);
        next_table_text(&facts.entry, &text);
        uint32_t flags = *next_inline(&facts.entry, 1);
        if (!text_is(c, wanted->name, text.bytes, text.length)) {
            (void)number(&facts.entry);
            continue;
        }
        next_shared_text(c, &facts.entry, &text);
        if (text_is(c, wanted->descriptor, text.bytes, text.length)) {
            return flags;
        }
    }
    return STACKPROOF_NONE;
}
