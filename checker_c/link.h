/* The structure of each class (JVMS 4.1), and the hierarchy of the suite (JVMS 5.3.5).
 *
 * Linking derives every word of the index from the class bytes and the platform table. When it has
 * passed, later phases use those words without further checks. */

#define STUB_NAME 11u /* The offset of a stub's first constant, its name. */

/* Stands for any name that starts with a parenthesis. */
#define COMPACT_NAME NULL

/* Passes over the attributes at the cursor. Gives the offset of the named one's length, or 0. */
static uint32_t find_attribute(checker *c, const uint8_t *wanted)
{
    uint32_t found = 0;
    for (uint32_t count = u2(c); count && !c->failed; count--) {
        const uint8_t *name = utf8(c, u2(c));
        bool matches = STACKPROOF_COMPACT && wanted == COMPACT_NAME
                           ? length_of(name) && name[2] == '('
                           : compare(name, wanted) == 0;
        if (matches && REQUIRE(c, !found, STACKPROOF_ATTRIBUTE)) {
            found = c->at;
        }
        (void)skip(c, u4(c));
    }
    return found;
}

/* Moves to the body of an attribute, and gives the offset of its end. */
static uint32_t open_attribute(checker *c, uint32_t offset)
{
    seek(c, offset);
    uint32_t length = u4(c);
    return c->at + length;
}

/* Links the fields or methods at the cursor. `rules` are ACC_STATIC if all must be static, and
 * ACC_ABSTRACT if all must have code unless they are abstract or native. */
static void link_members(checker *c, uint32_t rules)
{
    uint32_t count = u2(c);
    confirm_next(c, count);
    const member *entry = (const member *)take(c, count * WORDS(member));
    for (; count && !c->failed; count--, entry++) {
        uint32_t flags = u2(c);
        uint32_t names = u4(c);
        uint32_t code = find_attribute(c, TEXT("\0\4Code"));
        bool bodiless = (flags & (ACC_ABSTRACT | ACC_NATIVE)) != 0;
        (void)get(c, names >> 16, TAG_UTF8);
        (void)REQUIRE(c, !(rules & ~flags & ACC_STATIC), STACKPROOF_CLASS_STRUCTURE);
        (void)REQUIRE(c, !(rules & ACC_ABSTRACT) || bodiless == !code, STACKPROOF_ATTRIBUTE);
        confirm(c, &entry->names, names);
        confirm(c, &entry->code, code << 8 | (flags & 0xFF));
    }
}

/* The members in a block that link_members() has validated. */
static const member *members_at(const checker *c, uint32_t position)
{
    return (const member *)(c->index + position + 1);
}

/* Links the descriptors of a block's members, and gives the position after that block. A stub's
 * descriptors are only ever compared, so they are left as texts. */
static uint32_t link_member_types(checker *c, uint32_t position, uint32_t kind, uint32_t source)
{
    uint32_t count = c->index[position];
    for (uint32_t i = 0; i < count && !c->failed; i++) {
        uint32_t descriptor = members_at(c, position)[i].names & 0xFFFF;
        if (source & FROM_PLATFORM) {
            (void)get(c, descriptor, TAG_UTF8);
        } else {
            link_descriptor_of(c, descriptor, kind);
        }
    }
    return position + 1 + count * WORDS(member);
}

/* The class that a constant names, which may not be an array. OBJECT after a fault. */
static type plain_class(checker *c, uint32_t number)
{
    type t = class_constant(c, number);
    return REQUIRE(c, t != TOP && !is_array(t), STACKPROOF_CLASS_STRUCTURE) ? t : OBJECT;
}

/* Validates the record of the class, from this_class at the cursor to its interfaces. */
static const record *link_record(checker *c, uint32_t source)
{
    type this_class = plain_class(c, u2(c));
    const record *r = record_of(c, this_class);
    uint32_t superclass = u2(c);
    uint32_t count = u2(c);
    if (!r->source) {
        offer(c, &r->source, source);
    }
    (void)REQUIRE(c, r->source == source, STACKPROOF_DUPLICATE_CLASS);
    (void)REQUIRE(c, superclass || this_class == OBJECT, STACKPROOF_CLASS_STRUCTURE);
    confirm(c, &r->superclass, superclass ? plain_class(c, superclass) : TOP);
    confirm(c, &r->interfaces, c->next_word);
    confirm_next(c, count);
    for (; count && !c->failed; count--) {
        confirm_next(c, plain_class(c, u2(c)));
    }
    return r;
}

static void read_version(checker *c)
{
    (void)REQUIRE(c, c->size <= MOST_CLASS_BYTES, STACKPROOF_LIMIT);
    (void)REQUIRE(c, u4(c) == 0xCAFEBABE, STACKPROOF_BAD_MAGIC);
    uint32_t minor = u2(c);
    uint32_t major = u2(c);
    (void)REQUIRE(c, major >= FIRST_VERSION && major <= LAST_VERSION, STACKPROOF_CLASS_VERSION);
    c->version = (uint8_t)major;
    if (version_at_least(c, 56)) {
        (void)REQUIRE(c, minor == 0 || minor == 0xFFFF, STACKPROOF_CLASS_VERSION);
    }
}

/* Links the class that is the input. Tells whether it defines a class, as a module does not. */
static bool link_class(checker *c, uint32_t source)
{
    uint32_t pool = c->next_word;
    read_version(c);
    place_constants(c);
    uint32_t flags = u2(c);
    uint32_t header = c->at;
    uint32_t fields = c->next_word;
    (void)skip(c, 6 + 2 * u2_at(c, header + 4));
    link_members(c, flags & ACC_INTERFACE ? ACC_STATIC : 0);
    link_members(c, source & FROM_PLATFORM ? 0 : ACC_ABSTRACT);
    uint32_t certificate = find_attribute(c, STACKPROOF_COMPACT ? COMPACT_NAME : TEXT("\0"));
    if (!REQUIRE(c, c->at == c->size, STACKPROOF_CLASS_STRUCTURE) || c->failed) {
        return false;
    }
    link_constants(c);
    uint32_t methods = link_member_types(c, fields, 0, source);
    (void)link_member_types(c, methods, IS_METHOD, source);
    if (c->failed || (flags & ACC_MODULE && version_at_least(c, 53))) {
        return false;
    }
    seek(c, header);
    const record *r = link_record(c, source);
    confirm(c, &r->flags, flags);
    confirm(c, &r->pool, pool);
    confirm(c, &r->members[FIELDS], fields);
    confirm(c, &r->members[METHODS], methods);
    if (STACKPROOF_COMPACT) {
        confirm(c, &r->certificate, certificate);
    }
    return true;
}

static void open_platform(checker *c)
{
    open_input(c, c->suite->platform, c->suite->platform_size);
}

/* Makes a class of the suite or a stub the input. The source must exist. */
static void open_source(checker *c, uint32_t source)
{
    if (source & FROM_PLATFORM) {
        open_platform(c);
        seek(c, 8 + 4 * (source - FROM_PLATFORM));
        uint32_t start = u4(c);
        uint32_t end = u4(c);
        if (REQUIRE(c, start <= end && end <= c->size, STACKPROOF_BAD_PLATFORM)) {
            open_input(c, c->bytes + start, end - start);
        }
    } else {
        const stackproof_class *file = c->suite->classes + (source - 1);
        open_input(c, file->bytes, file->size);
    }
}

/* Says where later faults lie, and earns the steps of that class. */
static void enter_source(checker *c, uint32_t source)
{
    c->class_index = source & FROM_PLATFORM ? STACKPROOF_NOWHERE : source - 1;
    open_source(c, source);
    c->steps = (c->steps < SPARE_STEPS ? c->steps : SPARE_STEPS) +
               (c->size & MOST_CLASS_BYTES) * STEPS_PER_BYTE;
}

/* The source of the platform's class of this name, or 0. */
static uint32_t find_stub(checker *c, const uint8_t *name, uint32_t stub_count)
{
    uint32_t low = FROM_PLATFORM;
    uint32_t high = FROM_PLATFORM + stub_count;
    while (low < high && !c->failed) {
        uint32_t middle = low + (high - low) / 2;
        open_source(c, middle);
        int order = compare(name, text_at(c, STUB_NAME));
        if (order == 0) {
            return middle;
        }
        if (order < 0) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return 0;
}

/* Validates the source of every record, and links the stubs that the suite names. Each of the
 * `defined` classes has confirmed a record of its own, so the count shows that no other record
 * claims to be of the suite. */
static void link_platform(checker *c, uint32_t defined, uint32_t stub_count)
{
    for (type t = FIRST_CLASS; t < c->end_class && go_on(c); t++) {
        const record *r = record_of(c, t);
        c->class_index = STACKPROOF_NOWHERE;
        uint32_t stub = find_stub(c, name_of(c, t), stub_count);
        if (r->source - 1 < c->suite->class_count) {
            c->class_index = r->source - 1;
            (void)REQUIRE(c, !stub, STACKPROOF_PLATFORM_CLASS);
            defined--;
        } else {
            confirm(c, &r->source, stub);
            if (stub && !c->failed) {
                enter_source(c, stub);
                (void)link_class(c, stub);
            }
        }
    }
    (void)REQUIRE(c, defined == 0, STACKPROOF_BAD_INDEX);
}

static void link_suite(checker *c)
{
    uint32_t defined = 0;
    open_platform(c);
    (void)REQUIRE(c, c->size >= 8 && u4(c) == PLATFORM_MAGIC, STACKPROOF_BAD_PLATFORM);
    uint32_t stub_count = u4(c);
    (void)REQUIRE(c, stub_count < c->size / 4, STACKPROOF_BAD_PLATFORM);
    if (!REQUIRE(c, c->suite->class_count <= MOST_CLASSES, STACKPROOF_LIMIT) || c->failed) {
        return;
    }
    for (uint32_t source = 1; source <= c->suite->class_count && go_on(c); source++) {
        enter_source(c, source);
        defined += link_class(c, source);
    }
    if (sound(c)) {
        link_platform(c, defined, stub_count);
    }
    c->linked = sound(c);
}

/* With the names as the input: each lies inside them, has no semicolon and differs from all others,
 * and the first are the known ones. So two classes are the same only if their types are. */
static void check_names(checker *c)
{
    const uint8_t *known = KNOWN_NAMES;
    const uint8_t *previous = TEXT("\0");
    uint32_t count = c->end_class - FIRST_CLASS;
    for (uint32_t i = 0; i < count && !c->failed; i++) {
        uint32_t order = c->records[i].order;
        if (!REQUIRE(c, order < count && c->records[order].name < c->size, STACKPROOF_BAD_INDEX)) {
            return;
        }
        const uint8_t *name = text_at(c, c->records[order].name);
        (void)REQUIRE(c, compare(previous, name) < 0, STACKPROOF_BAD_INDEX);
        for (const uint8_t *byte = name + 2 + length_of(name); --byte != name + 1;) {
            (void)REQUIRE(c, *byte != ';', STACKPROOF_BAD_INDEX);
        }
        previous = name;
    }
    for (type t = FIRST_CLASS; known < KNOWN_NAMES_END && !c->failed; t++) {
        bool same = t < c->end_class && compare(known, name_of(c, t)) == 0;
        (void)REQUIRE(c, same, STACKPROOF_BAD_INDEX);
        known += 2 + length_of(known);
    }
}

/* Finds the parts of the caller's index. */
static void open_index(checker *c)
{
    const uint32_t *index = c->index = c->suite->index;
    uint32_t words = c->suite->index_words;
    if (!REQUIRE(c, words >= HEADER_WORDS && index[HEADER_MAGIC] == INDEX_MAGIC,
                 STACKPROOF_BAD_INDEX)) {
        return;
    }
    uint32_t count = index[HEADER_RECORD_COUNT];
    uint32_t records = index[HEADER_RECORDS];
    if (REQUIRE(c,
                count <= MOST_RECORDS && records >= HEADER_WORDS && records <= words &&
                    count * WORDS(record) <= words - records,
                STACKPROOF_BAD_INDEX)) {
        c->next_word = HEADER_WORDS;
        c->end_word = records;
        c->records = (const record *)(index + records);
        c->end_class = FIRST_CLASS + count;
        c->names = (const uint8_t *)(c->records + count);
        open_input(c, c->names, 4 * (words - records - count * WORDS(record)));
        check_names(c);
    }
}

/* `kind` is ACC_INTERFACE or 0, for what the supertype must be. Falling ranks rule out cycles. */
static void check_supertype(checker *c, const record *r, type supertype, uint32_t kind)
{
    const record *above = record_of(c, supertype);
    if (above->source) {
        (void)REQUIRE(c, above->rank < r->rank, STACKPROOF_CYCLIC_HIERARCHY);
        (void)REQUIRE(c, (above->flags & ACC_INTERFACE) == kind, STACKPROOF_SUPER_KIND);
        (void)REQUIRE(c, !(above->flags & ACC_FINAL), STACKPROOF_FINAL_CLASS);
    }
}

static void check_supertypes(checker *c, type t)
{
    const record *r = record_of(c, t);
    if (!r->source) {
        return;
    }
    const uint32_t *interfaces = c->index + r->interfaces;
    bool is_interface = (r->flags & ACC_INTERFACE) != 0;
    enter_source(c, r->source);
    (void)REQUIRE(c, !is_interface || r->superclass == OBJECT, STACKPROOF_SUPER_KIND);
    if (r->superclass) {
        check_supertype(c, r, r->superclass, 0);
    }
    for (uint32_t i = interfaces[0]; i; i--) {
        check_supertype(c, r, interfaces[i], ACC_INTERFACE);
    }
    /* Arrays are taken to implement these two, and Object to be the root, whoever defines them. */
    if (t <= SERIALIZABLE) {
        bool bare = t == OBJECT ? !r->superclass : is_interface && !c->index[r->members[METHODS]];
        (void)REQUIRE(c, bare && !interfaces[0], STACKPROOF_PLATFORM_CLASS);
    }
}
