/* The structure of each class (JVMS 4.1), and the hierarchy of the suite (JVMS 5.3.5).
 *
 * Linking derives every word of the index from the class bytes and the platform table. When it has
 * passed, later phases use those words without further checks. */

/* Stands for any name that starts with a parenthesis. */
static const uint8_t COMPACT_NAME[] = "\0\1(";

/* Passes over the attributes at the cursor. Gives the offset of the named one's body, or 0. */
static SHARED uint32_t find_attribute(checker *c, const uint8_t *wanted)
{
    uint32_t found = 0;
    for (uint32_t count = u2(c); count; count--) {
        const uint8_t *header = next(c, 6);
        const uint8_t *name = get_text(c, header);
        if (STACKPROOF_COMPACT && wanted == COMPACT_NAME ? starts_with(name, '(')
                                                         : compare(name, wanted) == 0) {
            REQUIRE(c, !found, STACKPROOF_ATTRIBUTE);
            found = (uint32_t)(c->at - c->bytes);
        }
        (void)next(c, be32(header + 2));
    }
    return found;
}

/* Moves to the body of an attribute that find_attribute() gave, and gives its end. */
static SHARED const uint8_t *open_attribute(checker *c, uint32_t offset)
{
    c->at = c->bytes + offset;
    return c->at + be32(c->at - 4);
}

/* Links the fields or the methods at the cursor. */
static SHARED void link_members(checker *c, bool methods, bool of_interface)
{
    uint32_t count = u2(c);
    for (confirm_next(c, count); count; count--) {
        const uint8_t *header = next(c, 6);
        const member *entry = (const member *)take(c, WORDS(member));
        uint32_t name = (get(c, header + 2, TAG_UTF8)->place & ~0xFFu) | header[1];
        offer_descriptor(c, be16(header + 4));
        const constant *descriptor = get_descriptor(c, header + 4, methods);
        uint32_t attribute =
            find_attribute(c, methods ? TEXT("\0\4Code") : TEXT("\0\15ConstantValue"));
        if (methods) {
            bool bodiless = (be16(header) & (ACC_ABSTRACT | ACC_NATIVE)) != 0;
            REQUIRE(c, bodiless == !attribute, STACKPROOF_ATTRIBUTE);
        } else {
            REQUIRE(c, !of_interface || name & ACC_STATIC, STACKPROOF_CLASS_STRUCTURE);
        }
        CONFIRM(c, entry->name, name);
        CONFIRM(c, entry->descriptor, (uint32_t)((const uint32_t *)descriptor - c->blocks));
        CONFIRM(c, entry->attribute, attribute);
    }
}

/* A list of members is their count, then the members. Gives what follows it. */
static INLINE const uint32_t *after_members(const uint32_t *list)
{
    return list + 1 + list[0] * WORDS(member);
}

/* The class whose constant's number is at `bytes`. It may not be an array. */
static SHARED type get_plain_class(checker *c, const uint8_t *bytes)
{
    type t = get_class(c, bytes);
    REQUIRE(c, !is_array(t), STACKPROOF_CLASS_STRUCTURE);
    return t;
}

/* Validates the record of a class. `header` is its bytes from access_flags to the interfaces. */
static SHARED void link_record(checker *c, int32_t source, const uint8_t *header, uint32_t members)
{
    const record *r = record_of(c, c->this_class = get_plain_class(c, header + 2));
    type superclass = be16(header + 4) ? get_plain_class(c, header + 4) : TOP;
    uint32_t count = be16(header + 6);
    if (!r->source) {
        offer(c, &r->source, (uint32_t)source);
    }
    REQUIRE(c, r->source == source, STACKPROOF_DUPLICATE_CLASS);
    REQUIRE(c, (superclass == TOP) == (c->this_class == OBJECT), STACKPROOF_CLASS_STRUCTURE);
    CONFIRM(c, r->flags, be16(header));
    CONFIRM(c, r->superclass, superclass);
    CONFIRM(c, r->members, members);
    CONFIRM(c, r->interfaces, c->position);
    for (confirm_next(c, count); count; count--, header += 2) {
        confirm_next(c, (uint32_t)get_plain_class(c, header + 8));
    }
    c->unmatched++;
}

/* The first byte of a class of the suite, from 1, or of a stub, from -1 downwards. */
static SHARED const uint8_t *bytes_of(const checker *c, int32_t source)
{
    const stackproof_suite *suite = c->suite;
    if (source > 0) {
        return suite->classes[source - 1].bytes;
    }
    return suite->platform + be32(suite->platform + 4 + 4 * (size_t)-source);
}

static INLINE void blame_source(checker *c, int32_t source)
{
    c->class_index = source > 0 ? (uint32_t)source - 1 : STACKPROOF_NOWHERE;
}

/* Makes a class the input, earns its steps, and reads it up to the first constant. */
static SHARED void open_class(checker *c, int32_t source)
{
    const uint8_t *bytes = c->at = c->bytes = bytes_of(c, source);
    uint32_t size = source > 0 ? c->suite->classes[source - 1].size
                               : (uint32_t)(bytes_of(c, source - 1) - bytes);
    blame_source(c, source);
    REQUIRE(c, size <= MOST_CLASS_BYTES, STACKPROOF_LIMIT);
    c->end = bytes + size;
    warm(bytes, size);
    c->steps = (c->steps < SPARE_STEPS ? c->steps : SPARE_STEPS) + size * STEPS_PER_BYTE;
    REQUIRE(c, u4(c) == 0xCAFEBABE, STACKPROOF_BAD_MAGIC);
    uint32_t version = u4(c);
    uint32_t major = version & 0xFFFF;
    REQUIRE(c, major >= FIRST_VERSION && major <= LAST_VERSION, STACKPROOF_CLASS_VERSION);
    if (version_at_least(c, 56)) {
        REQUIRE(c, version >> 16 == 0 || version >> 16 == 0xFFFF, STACKPROOF_CLASS_VERSION);
    }
    c->pool_count = u2(c);
}

static SHARED void link_class(checker *c, int32_t source)
{
    open_class(c, source);
    place_constants(c);
    uint32_t members = c->position;
    const uint8_t *header = next(c, 8);
    uint32_t flags = be16(header);
    (void)next(c, 2 * be16(header + 6));
    for (int methods = 0; methods <= 1; methods++) {
        link_members(c, methods, flags & ACC_INTERFACE);
    }
    if (STACKPROOF_COMPACT) {
        confirm_next(c, find_attribute(c, COMPACT_NAME));
    } else {
        (void)find_attribute(c, COMPACT_NAME);
        (void)take(c, 1);
    }
    REQUIRE(c, c->at == c->end, STACKPROOF_CLASS_STRUCTURE);
    link_constants(c);
    if (flags & ACC_MODULE && version_at_least(c, 53)) { /* It defines no class. */
        REQUIRE(c, source > 0 && !c->blocks[members] && !*after_members(c->blocks + members),
                STACKPROOF_CLASS_STRUCTURE);
    } else {
        link_record(c, source, header, members);
    }
}

/* The source of the platform's class of this name, or 0. */
static int32_t find_stub(const checker *c, const uint8_t *name)
{
    uint32_t low = 0;
    uint32_t high = be32(c->suite->platform + 4);
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        int32_t source = -1 - (int32_t)middle;
        int order = compare(name, bytes_of(c, source) + STUB_NAME);
        if (order == 0) {
            return source;
        }
        if (order < 0) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return 0;
}

/* Validates the source of a record, and links its stub. Each linked class has confirmed a record of
 * its own, so if none is unmatched in the end, no other record claims to be of the suite. */
static void link_source(checker *c, type t)
{
    const record *r = record_of(c, t);
    int32_t stub = find_stub(c, name_of(c, t));
    REQUIRE(c, r->source <= (int32_t)c->suite->class_count, STACKPROOF_BAD_INDEX);
    blame_source(c, r->source);
    if (r->source > 0) {
        REQUIRE(c, !stub, STACKPROOF_PLATFORM_CLASS);
    } else {
        CONFIRM(c, r->source, stub);
        if (!stub) {
            return;
        }
        link_class(c, stub);
        REQUIRE(c, !STACKPROOF_INDEXER || c->this_class == t, STACKPROOF_BAD_PLATFORM);
    }
    c->unmatched--;
}

/* With the names as the input: they follow one another, start with the known ones, have no
 * punctuation, and all differ. So two classes are the same only if their types are. */
static void check_names(checker *c)
{
    const uint8_t *previous = TEXT("\0");
    for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
        REQUIRE(c, record_of(c, t)->name == (size_t)(c->at - c->names), STACKPROOF_BAD_INDEX);
        for (const uint8_t *byte = next(c, u2(c)); byte != c->at; byte++) {
            REQUIRE(c, *byte != ';' && *byte != '.' && *byte != '[', STACKPROOF_BAD_INDEX);
        }
    }
    REQUIRE(c,
            c->at - c->names >= (ptrdiff_t)KNOWN_BYTES &&
                compare_bytes(c->names, KNOWN_NAMES, KNOWN_BYTES) == 0,
            STACKPROOF_BAD_INDEX);
    for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
        type next_in_order = record_of(c, t)->order;
        REQUIRE(c, is_class(c, next_in_order) && compare(previous, name_of(c, next_in_order)) < 0,
                STACKPROOF_BAD_INDEX);
        previous = name_of(c, next_in_order);
    }
}

/* Finds the parts of the caller's index. */
static void open_index(checker *c)
{
    const uint32_t *index = c->index = c->suite->index;
    uint32_t words = c->suite->index_words;
    REQUIRE(c, words >= WORDS(record) && index[HEADER_MAGIC] == INDEX_MAGIC, STACKPROOF_BAD_INDEX);
    uint32_t records = index[HEADER_RECORDS_END] / RECORD_BYTES;
    uint32_t name_words = index[HEADER_NAME_WORDS];
    REQUIRE(c, records <= MOST_RECORDS + 1 && records * WORDS(record) <= words,
            STACKPROOF_BAD_INDEX);
    words -= records * WORDS(record);
    index += records * WORDS(record);
    REQUIRE(c, name_words <= words, STACKPROOF_BAD_INDEX);
    c->records_end = (type)records * RECORD_BYTES;
    c->at = c->names = (const uint8_t *)index;
    c->blocks = index + name_words;
    c->end = (const uint8_t *)c->blocks;
    c->blocks_size = words - name_words;
    check_names(c);
}

static void open_suite(checker *c)
{
    const stackproof_suite *suite = c->suite;
    REQUIRE(c, suite->platform_size >= 12 && be32(suite->platform) == PLATFORM_MAGIC,
            STACKPROOF_BAD_PLATFORM);
    REQUIRE(c, suite->class_count <= MOST_CLASSES, STACKPROOF_LIMIT);
    c->position = 0;
#if STACKPROOF_INDEXER
    if (c->indexer) {
        start_index(c);
        return;
    }
#endif
    open_index(c);
}

static void check_supertypes(checker *c, type t)
{
    const record *r = record_of(c, t);
    if (!r->source) {
        return;
    }
    const uint32_t *interfaces = c->blocks + r->interfaces;
    bool is_interface = (r->flags & ACC_INTERFACE) != 0;
    blame_source(c, r->source);
    REQUIRE(c, !is_interface || r->superclass == OBJECT, STACKPROOF_SUPER_KIND);
    for (uint32_t i = t == OBJECT; i <= interfaces[0]; i++) {
        const record *above = record_of(c, i ? (type)interfaces[i] : r->superclass);
        if (above->source) {
            REQUIRE(c, above->rank < r->rank, STACKPROOF_CYCLIC_HIERARCHY);
            REQUIRE(c, !(above->flags & ACC_INTERFACE) == !i, STACKPROOF_SUPER_KIND);
            REQUIRE(c, !(above->flags & ACC_FINAL), STACKPROOF_FINAL_CLASS);
        }
    }
    /* Arrays are taken to implement these two, whoever defines them, so they must ask nothing. */
    if (t == CLONEABLE || t == SERIALIZABLE) {
        REQUIRE(c, is_interface && !interfaces[0] && !*after_members(c->blocks + r->members),
                STACKPROOF_PLATFORM_CLASS);
    }
}
