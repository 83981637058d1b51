/* The platform's classes, from a version 2 table or from the VM. Both are trusted, so a table's
 * links are followed without tests. docs/formats.md gives its bytes.
 *
 * The number of a class in a table is the offset of its entry. */

#define TABLE_MAGIC(version)  (0x53505400ul + (version))
#define MOST_PLATFORM_NUMBERS ((uint32_t)(DIMENSION - FIRST_PLATFORM_CLASS) / 2)

enum { TABLE_SIZE_AT = 4, TABLE_HASH_AT = 8, TABLE_MASK_AT = 12, TABLE_BUCKETS_AT = 14 };

/* Besides the traits, in a profile. */
enum { HAS_MEMBERS = 64, IS_UNUSABLE = 128 /* Its supertypes break the rules. */ };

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

/* A host may have read the table from a damaged file, so its builds also test the table's hash. */
static void check_table_header(checker *c)
{
    const uint8_t *table = table_bytes(c);
    uint32_t size = table_size(c);
    REQUIRE(c,
            size >= TABLE_BUCKETS_AT && (STACKPROOF_ANY_PLATFORM || size <= 0xFFFF) &&
                be32(table) == TABLE_MAGIC(STACKPROOF_TABLE_VERSION) &&
                be32(table + TABLE_SIZE_AT) == size,
            STACKPROOF_BAD_PLATFORM);
#if STACKPROOF_NOTES || STACKPROOF_INDEXER
    REQUIRE(c,
            size <= MOST_PLATFORM_NUMBERS &&
                be32(table + TABLE_HASH_AT) ==
                    hash_name(c, table + TABLE_MASK_AT, size - TABLE_MASK_AT),
            STACKPROOF_BAD_PLATFORM);
#endif
}

/* A link is an offset in the table. It has a third byte if the table is larger than 64 KB. */
static INLINE uint32_t link_bytes(const checker *c)
{
    return STACKPROOF_ANY_PLATFORM && table_size(c) > 0xFFFF ? 3 : 2;
}

static INLINE uint32_t link_in(const checker *c, const uint8_t *bytes)
{
    return link_bytes(c) == 3 ? be16(bytes) << 8 | bytes[2] : be16(bytes);
}

static INLINE type platform_type(uint32_t number)
{
    return FIRST_PLATFORM_CLASS + 2 * (type)number;
}

static INLINE type type_from_callback(checker *c, uint32_t number)
{
    REQUIRE(c, number == STACKPROOF_NONE || number < MOST_PLATFORM_NUMBERS,
            STACKPROOF_BAD_PLATFORM);
    return number == STACKPROOF_NONE ? (type)TOP : platform_type(number);
}

/* The text that the link at `bytes` leads to. */
static ONE_COPY void table_text(const checker *c, const uint8_t *bytes, stackproof_text *text)
{
    const uint8_t *start = table_bytes(c) + link_in(c, bytes);
    bool is_long = *start == 255;
    text->length = is_long ? be16(start + 1) : *start;
    text->bytes = start + (is_long ? 3 : 1);
}

/* An entry is the length of the end of a name, a link to a profile, and that end. */
static INLINE const uint8_t *entry_of(const checker *c, type t)
{
    return table_bytes(c) + platform_number(t);
}

/* A profile is traits, a link to the start of a name, a link to a superclass, and two lists. */
static ONE_COPY const uint8_t *profile_of(const checker *c, type t)
{
    return table_bytes(c) + link_in(c, entry_of(c, t) + 1);
}

/* The name of a platform class is `start`, which holds all its slashes, and then `rest`. */
static INLINE void platform_name(checker *c, type t, stackproof_text *start, stackproof_text *rest)
{
    if (callbacks_of(c)) {
        (void)callbacks_of(c)->describe(c->source.scanned.setup->user, platform_number(t), start);
    } else {
        table_text(c, profile_of(c, t) + 1, start);
        rest->length = *entry_of(c, t);
        rest->bytes = entry_of(c, t) + 1 + link_bytes(c);
    }
}

/* The platform's class with this name and hash, or TOP. It may be one that the table only names. */
static ONE_COPY type find_in_platform(checker *c, const uint8_t *name, uint32_t length,
                                      uint32_t hash)
{
    stackproof_text start = {name, length};
    if (callbacks_of(c)) {
        return type_from_callback(c, callbacks_of(c)->find(c->source.scanned.setup->user, &start));
    }
    const uint8_t *table = table_bytes(c);
    const uint8_t *bucket =
        table + TABLE_BUCKETS_AT + link_bytes(c) * (hash & be16(table + TABLE_MASK_AT));
    for (uint32_t offset = link_in(c, bucket); offset < link_in(c, bucket + link_bytes(c));) {
        type t = platform_type(offset);
        uint32_t rest = table[offset];
        offset += 1 + link_bytes(c) + rest;
        step(c);
        if (rest <= length && same_bytes(c, name + length - rest, table + offset - rest, rest)) {
            table_text(c, profile_of(c, t) + 1, &start);
            if (start.length == length - rest && same_bytes(c, name, start.bytes, start.length)) {
                return t;
            }
        }
    }
    return TOP;
}

/* The next supertype that the facts of a platform class list. */
static ONE_COPY type next_platform_supertype(checker *c, class_facts *facts)
{
#if STACKPROOF_CALLBACKS
    if (callbacks_of(c)) {
        void *user = c->source.scanned.setup->user;
        return type_from_callback(c,
                                  callbacks_of(c)->supertype(user, facts->number, facts->taken++));
    }
#endif
    uint32_t link = link_in(c, facts->links);
    facts->links += link_bytes(c);
    return link ? platform_type(link) : c->object;
}

/* Fills in the traits and the count of interfaces. The superclass is the next supertype. */
static INLINE void open_platform_class(checker *c, type t, class_facts *facts)
{
#if STACKPROOF_CALLBACKS
    if (callbacks_of(c)) {
        void *user = c->source.scanned.setup->user;
        stackproof_text name;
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
    const uint8_t *profile = profile_of(c, t);
    facts->traits = *profile;
    facts->links = profile + 1 + link_bytes(c);
    REQUIRE(c, !(*profile & IS_UNUSABLE), STACKPROOF_BAD_PLATFORM);
    if (*profile & HAS_INTERFACES) {
        facts->interfaces_left = be16(facts->links);
        facts->links += 2;
    }
}

static ONE_COPY bool table_text_is(checker *c, const uint8_t *link, const uint8_t *wanted)
{
    stackproof_text text;
    table_text(c, link, &text);
    return text_is(c, wanted, text.bytes, text.length);
}

/* The flags of a member that a platform class declares, or STACKPROOF_NONE. */
static INLINE uint32_t find_in_platform_class(checker *c, type t, const member_name *wanted)
{
    if (callbacks_of(c)) {
        stackproof_text name = {wanted->name + 2, length_of(wanted->name)};
        stackproof_text descriptor = {wanted->descriptor + 2, length_of(wanted->descriptor)};
        return callbacks_of(c)->member(c->source.scanned.setup->user, platform_number(t), &name,
                                       &descriptor);
    }
    /* The members come before the profile, and each says whether another comes before it. */
    const uint8_t *member = profile_of(c, t);
    while (*member & HAS_MEMBERS) {
        member -= 1 + 2 * link_bytes(c);
        step_inline(c);
        if (!(wanted->flags & ~(uint32_t)*member) && table_text_is(c, member + 1, wanted->name) &&
            table_text_is(c, member + 1 + link_bytes(c), wanted->descriptor)) {
            return *member;
        }
    }
    return STACKPROOF_NONE;
}
