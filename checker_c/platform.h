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

/* What the link at `bytes` leads to. */
static ONE_COPY const uint8_t *follow(const checker *c, const uint8_t *bytes)
{
    return table_bytes(c) + link_in(c, bytes);
}

/* An entry is the length of the end of a name, a link to a profile, and that end. */
static INLINE const uint8_t *entry_of(const checker *c, type t)
{
    return table_bytes(c) + platform_number(t);
}

/* A profile is traits, a link to the start of a name, and links to the supertypes. */
static ONE_COPY const uint8_t *profile_of(const checker *c, type t)
{
    return follow(c, entry_of(c, t) + 1);
}

static ONE_COPY const uint8_t *start_of_name(const checker *c, const uint8_t *entry)
{
    return follow(c, follow(c, entry + 1) + 1);
}

/* The name of a platform class is `start`, which holds all its slashes, and then `rest`. */
static INLINE void platform_name(checker *c, type t, stackproof_text *start, stackproof_text *rest)
{
    if (callbacks_of(c)) {
        (void)callbacks_of(c)->describe(c->source.scanned.setup->user, platform_number(t), start);
    } else {
        const uint8_t *text = start_of_name(c, entry_of(c, t));
        start->bytes = text + 2;
        start->length = length_of(text);
        rest->length = *entry_of(c, t);
        rest->bytes = entry_of(c, t) + 1 + link_bytes(c);
    }
}

/* The platform's class with this name and hash, or TOP. It may be one that the table only names. */
static ONE_COPY type find_in_platform(checker *c, const uint8_t *name, uint32_t length,
                                      uint32_t hash)
{
    if (callbacks_of(c)) {
        stackproof_text text = {name, length};
        return type_from_callback(c, callbacks_of(c)->find(c->source.scanned.setup->user, &text));
    }
    const uint8_t *table = table_bytes(c);
    const uint8_t *bucket =
        table + TABLE_BUCKETS_AT + link_bytes(c) * (hash & be16(table + TABLE_MASK_AT));
    const uint8_t *end = follow(c, bucket + link_bytes(c));
    for (const uint8_t *entry = follow(c, bucket); entry != end;
         entry += 1 + link_bytes(c) + *entry) {
        step(c);
        uint32_t split = length - *entry;
        if (split <= length && same_bytes(c, name + split, entry + 1 + link_bytes(c), *entry) &&
            text_is(c, start_of_name(c, entry), name, split)) {
            return platform_type((uint32_t)(entry - table));
        }
    }
    return TOP;
}

/* The next supertype of a platform class, or TOP. For its superclass, that stands for Object. */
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
    return link ? platform_type(link) : (type)TOP;
}

/* Fills in the traits. The superclass is the next supertype. */
static INLINE void open_platform_class(checker *c, type t, class_facts *facts)
{
#if STACKPROOF_CALLBACKS
    if (callbacks_of(c)) {
        stackproof_text name;
        facts->number = platform_number(t);
        uint32_t flags =
            callbacks_of(c)->describe(c->source.scanned.setup->user, facts->number, &name);
        facts->traits = traits_from_flags(flags) | HAS_FINAL_METHOD | HAS_PROTECTED;
        return;
    }
#endif
    const uint8_t *profile = profile_of(c, t);
    facts->traits = *profile;
    facts->links = profile + 1 + link_bytes(c);
    REQUIRE(c, !(facts->traits & IS_UNUSABLE), STACKPROOF_BAD_PLATFORM);
}

/* Searches the members that a platform class declares for one with all the `needed` flags. */
static INLINE uint32_t find_in_platform_class(checker *c, type t, const member_name *wanted,
                                              uint32_t needed)
{
    if (callbacks_of(c)) {
        stackproof_text name = {wanted->name + 2, length_of(wanted->name)};
        stackproof_text descriptor = {wanted->descriptor + 2, length_of(wanted->descriptor)};
        uint32_t flags = callbacks_of(c)->member(c->source.scanned.setup->user, platform_number(t),
                                                 &name, &descriptor);
        return flags != STACKPROOF_NONE && (flags & needed) == needed ? (flags & 0xFF) | IS_DECLARED
                                                                      : 0;
    }
    /* The members come before the profile, and each says whether another comes before it. */
    const uint8_t *member = profile_of(c, t);
    while (*member & HAS_MEMBERS) {
        member -= 1 + 2 * link_bytes(c);
        step(c);
        if ((*member & needed) == needed && same_text(c, follow(c, member + 1), wanted->name) &&
            same_text(c, follow(c, member + 1 + link_bytes(c)), wanted->descriptor)) {
            return *member | IS_DECLARED;
        }
    }
    return 0;
}
