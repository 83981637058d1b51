/* The constant pool and descriptors (JVMS 4.3 and 4.4), and the index's words about them. */

/* Takes the index's next words, which the caller must then validate, or gives NULL. */
static const uint32_t *take(checker *c, uint32_t words)
{
    offer_room(c, words);
    if (c->failed || !REQUIRE(c, words <= c->end_word - c->next_word, STACKPROOF_BAD_INDEX)) {
        return NULL;
    }
    c->next_word += words;
    return c->index + c->next_word - words;
}

/* Validates a word of the index against the value that the class bytes give it. */
static void confirm(checker *c, const uint32_t *word, uint32_t value)
{
    offer(c, word, value);
    (void)REQUIRE(c, *word == value, STACKPROOF_BAD_INDEX);
}

static void confirm_next(checker *c, uint32_t value)
{
    const uint32_t *word = take(c, 1);
    if (word) {
        confirm(c, word, value);
    }
}

static uint32_t tag_of(const constant *entry)
{
    return entry->place & 0xFF;
}

static uint32_t offset_of(const constant *entry)
{
    return entry->place >> 8;
}

/* A constant of any kind. Past the pool it is constant 0, whose tag is 0. */
static const constant *any_constant(const checker *c, uint32_t number)
{
    return c->pool + (number < c->pool_count ? number : 0);
}

/* A constant that must have this tag. After a fault it is constant 0, whose meaning is TOP. */
static const constant *get(checker *c, uint32_t number, uint32_t tag)
{
    const constant *entry = any_constant(c, number);
    uint32_t rule = c->linked ? STACKPROOF_CONSTANT_KIND : STACKPROOF_CONSTANT_POOL;
    return REQUIRE(c, tag_of(entry) == tag, rule) ? entry : c->pool;
}

static const uint8_t *utf8(checker *c, uint32_t number)
{
    return text_at(c, offset_of(get(c, number, TAG_UTF8)));
}

static type class_constant(checker *c, uint32_t number)
{
    return get(c, number, TAG_CLASS)->meaning;
}

/* Only <init> and <clinit> may start like this. */
static bool is_special(const uint8_t *name)
{
    return length_of(name) && name[2] == '<';
}

static bool is_init(const uint8_t *name)
{
    return compare(name, TEXT("\0\6<init>")) == 0;
}

/* A signature is a header word, the arguments' slots, and the type of the result or field. */
static uint32_t slots_of(const uint32_t *signature)
{
    return signature[0] >> 24;
}

static type result_of(const uint32_t *signature)
{
    return signature[1 + slots_of(signature)];
}

/* Reads the name of the class that the index says comes next, and gives that class. Names have no
 * semicolon, so the caller knows by what follows whether that was the whole name. */
static type read_class_name(checker *c, const type *word, uint32_t end)
{
    (void)end;
    offer_class(c, word, end);
    type claimed = element_of(*word);
    if (!REQUIRE(c, claimed >= FIRST_CLASS && claimed < c->end_class, STACKPROOF_DESCRIPTOR)) {
        return TOP;
    }
    const uint8_t *name = name_of(c, claimed);
    uint32_t length = length_of(name);
    if (spend(c, length) && skip(c, length)) {
        int difference = compare_bytes(c->bytes + c->at - length, name + 2, length);
        (void)REQUIRE(c, difference == 0, STACKPROOF_BAD_INDEX);
    }
    return claimed;
}

/* Reads a field descriptor or V, and validates `word` as its type on the stack. */
static type read_type(checker *c, const type *word, uint32_t end)
{
    static const char LETTERS[] = "?IFDJZCBSV"; /* By type. */
    uint32_t dimensions = 0;
    uint32_t letter;
    type t = VOID;
    while ((letter = u1(c)) == '[') {
        dimensions++;
    }
    if (letter == 'L') {
        t = read_class_name(c, word, end);
        (void)REQUIRE(c, u1(c) == ';', STACKPROOF_DESCRIPTOR);
    } else {
        while (t != TOP && (uint32_t)LETTERS[t] != letter) {
            t--;
        }
    }
    (void)REQUIRE(c, t != TOP && dimensions <= (t == VOID ? 0 : 255), STACKPROOF_DESCRIPTOR);
    t = stack_type(t + dimensions * DIMENSION);
    confirm(c, word, t);
    return t;
}

/* Moves to the first byte of a Utf8 constant, and gives the offset of its end. */
static uint32_t open_utf8(checker *c, const constant *entry)
{
    seek(c, offset_of(entry));
    uint32_t length = u2(c);
    return c->at + length;
}

/* Reads a descriptor into the index's next words. */
static void read_signature(checker *c, const constant *entry, uint32_t header)
{
    uint32_t end = open_utf8(c, entry);
    const uint32_t *first = take(c, 1);
    bool arguments = u1(c) == '(';
    uint32_t slots = 0;
    const type *word;
    header |= arguments ? IS_METHOD : 0;
    c->at -= !arguments;
    while ((word = take(c, 1)) != NULL) {
        if (arguments && u1(c) == ')') {
            arguments = false;
        } else {
            c->at -= arguments;
        }
        type t = read_type(c, word, end);
        (void)REQUIRE(c, t != VOID || (!arguments && header & IS_METHOD), STACKPROOF_DESCRIPTOR);
        if (!arguments) {
            (void)REQUIRE(c, c->at == end && slots <= 255, STACKPROOF_DESCRIPTOR);
            confirm(c, first, header | slots << 24);
            return;
        }
        slots++;
        if (is_wide(t)) {
            confirm_next(c, TOP);
            slots++;
        }
    }
}

/* Validates the signature of a descriptor, and gives its position; 0 after a fault. Each descriptor
 * is read once: the words from c->signatures on are all validated signatures, and no type looks
 * like a header, so a word there that names this constant starts its signature. */
static uint32_t link_descriptor(checker *c, uint32_t number)
{
    const constant *entry = get(c, number, TAG_UTF8);
    uint32_t header = IS_SIGNATURE | number;
    uint32_t position = entry->meaning;
    if (position < c->signatures || position >= c->next_word ||
        (c->index[position] & (IS_SIGNATURE | 0xFFFF)) != header) {
        uint32_t resume = c->at;
        position = c->next_word;
        confirm(c, &entry->meaning, position);
        read_signature(c, entry, header);
        seek(c, resume);
    }
    return c->failed ? 0 : position;
}

/* Links a descriptor that must be of a method (IS_METHOD) or of a field (0). */
static void link_descriptor_of(checker *c, uint32_t number, uint32_t kind)
{
    uint32_t position = link_descriptor(c, number);
    (void)REQUIRE(c, (c->index[position] & IS_METHOD) == kind, STACKPROOF_DESCRIPTOR);
}

static void link_class_constant(checker *c, const constant *entry, const constant *name)
{
    uint32_t end = open_utf8(c, name);
    bool array = u1(c) == '[';
    c->at--;
    if (array) {
        (void)read_type(c, &entry->meaning, end);
    } else {
        confirm(c, &entry->meaning, read_class_name(c, &entry->meaning, end));
    }
    (void)REQUIRE(c, c->at == end, STACKPROOF_DESCRIPTOR);
}

/* By tag: the size of a constant, and the tags of the constants that its u2 halves name. */
#define KIND(size, first, second) ((size) | (first) << 4 | (second) << 8)
static const uint16_t KINDS[] = {
    [TAG_UTF8] = KIND(2, 0, 0),
    [TAG_INTEGER] = KIND(4, 0, 0),
    [TAG_FLOAT] = KIND(4, 0, 0),
    [TAG_LONG] = KIND(8, 0, 0),
    [TAG_DOUBLE] = KIND(8, 0, 0),
    [TAG_CLASS] = KIND(2, TAG_UTF8, 0),
    [TAG_STRING] = KIND(2, TAG_UTF8, 0),
    [TAG_FIELD] = KIND(4, TAG_CLASS, TAG_NAME_AND_TYPE),
    [TAG_METHOD] = KIND(4, TAG_CLASS, TAG_NAME_AND_TYPE),
    [TAG_INTERFACE_METHOD] = KIND(4, TAG_CLASS, TAG_NAME_AND_TYPE),
    [TAG_NAME_AND_TYPE] = KIND(4, TAG_UTF8, 0),
#if STACKPROOF_MODERN
    [TAG_METHOD_HANDLE] = KIND(3, 0, 0),
    [TAG_METHOD_TYPE] = KIND(2, TAG_UTF8, 0),
    [TAG_DYNAMIC] = KIND(4, 0, TAG_NAME_AND_TYPE),
    [TAG_INVOKE_DYNAMIC] = KIND(4, 0, TAG_NAME_AND_TYPE),
    [TAG_MODULE] = KIND(2, TAG_UTF8, 0),
    [TAG_PACKAGE] = KIND(2, TAG_UTF8, 0),
#endif
};

/* JVMS table 4.4-B */
static bool tag_is_defined(const checker *c, uint32_t tag)
{
    if (tag >= sizeof KINDS / sizeof *KINDS || !KINDS[tag]) {
        return false;
    }
    return tag < TAG_METHOD_HANDLE || !STACKPROOF_MODERN ||
           version_at_least(c, tag == TAG_DYNAMIC  ? 55
                               : tag >= TAG_MODULE ? 53
                                                   : 51);
}

/* Walks the pool from the cursor, and validates where the index places each constant. */
static void place_constants(checker *c)
{
    c->pool_count = u2(c);
    (void)REQUIRE(c, c->pool_count > 0, STACKPROOF_CONSTANT_POOL);
    const constant *entry = c->pool = (const constant *)take(c, c->pool_count * WORDS(constant));
    if (!entry) {
        return;
    }
    const constant *end = entry + c->pool_count;
    confirm(c, &entry->place, 0);
    confirm(c, &entry->meaning, TOP);
    while (++entry < end && !c->failed) {
        uint32_t tag = u1(c);
        if (!REQUIRE(c, tag_is_defined(c, tag), STACKPROOF_CONSTANT_POOL)) {
            return;
        }
        uint32_t size = KINDS[tag] & 15;
        confirm(c, &entry->place, c->at << 8 | tag);
        (void)skip(c, tag == TAG_UTF8 ? u2(c) : size);
        if (size == 8 && REQUIRE(c, ++entry < end, STACKPROOF_CONSTANT_POOL)) {
            confirm(c, &entry->place, 0);
        }
    }
}

#if STACKPROOF_MODERN
/* JVMS 4.4.8 */
static void link_method_handle(checker *c, uint32_t offset)
{
    enum { PUT_STATIC = 4, INVOKE_STATIC = 6, INVOKE_SPECIAL, NEW_SPECIAL, INVOKE_INTERFACE };
    uint32_t kind = u2_at(c, offset) >> 8;
    const constant *target = any_constant(c, u2_at(c, offset + 1));
    uint32_t tag = kind <= PUT_STATIC ? TAG_FIELD : TAG_METHOD;
    bool either = (kind == INVOKE_STATIC || kind == INVOKE_SPECIAL) && version_at_least(c, 52);
    if (kind == INVOKE_INTERFACE || (either && tag_of(target) == TAG_INTERFACE_METHOD)) {
        tag = TAG_INTERFACE_METHOD;
    }
    bool fits = kind >= 1 && kind <= INVOKE_INTERFACE && tag_of(target) == tag;
    if (REQUIRE(c, fits, STACKPROOF_CONSTANT_POOL) && tag != TAG_FIELD) {
        const constant *pair = get(c, u2_at(c, offset_of(target) + 2), TAG_NAME_AND_TYPE);
        bool constructs = is_init(utf8(c, u2_at(c, offset_of(pair))));
        (void)REQUIRE(c, constructs == (kind == NEW_SPECIAL), STACKPROOF_CONSTANT_POOL);
    }
}
#endif

/* Checks what a constant refers to, and validates its meaning in the index. */
static void link_constant(checker *c, const constant *entry)
{
    uint32_t tag = tag_of(entry);
    uint32_t offset = offset_of(entry);
    uint32_t first_tag = KINDS[tag] >> 4 & 15;
    uint32_t second_tag = KINDS[tag] >> 8;
    if (first_tag) {
        const constant *first = get(c, u2_at(c, offset), first_tag);
        if (tag == TAG_CLASS) {
            link_class_constant(c, entry, first);
        } else if (tag == TAG_NAME_AND_TYPE) {
            confirm(c, &entry->meaning, link_descriptor(c, u2_at(c, offset + 2)));
        }
    }
    if (second_tag) {
        (void)get(c, u2_at(c, offset + 2), second_tag);
    }
#if STACKPROOF_MODERN
    if (tag == TAG_METHOD_HANDLE) {
        link_method_handle(c, offset);
    } else if (tag == TAG_METHOD_TYPE) {
        link_descriptor_of(c, u2_at(c, offset), IS_METHOD);
    }
#endif
}

/* Requires place_constants(). From here the class takes only signatures, until its descriptors are
 * all linked. */
static void link_constants(checker *c)
{
    c->signatures = c->next_word;
    for (uint32_t i = 1; i < c->pool_count && !c->failed; i++) {
        link_constant(c, c->pool + i);
    }
}
