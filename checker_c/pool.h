/* The constant pool and descriptors (JVMS 4.3 and 4.4), and the index's words about them. */

/* Validates a word of the index against the value that the class bytes give it. */
#define CONFIRM(c, word, value)                                                                    \
    (offer(c, &(word), (uint32_t)(value)), REQUIRE(c, (word) == (value), STACKPROOF_BAD_INDEX))

/* Takes the next words of the index's blocks, which the caller must then validate. */
static SHARED const uint32_t *take(checker *c, uint32_t words)
{
    uint32_t position = c->position;
    offer_room(c, words);
    REQUIRE(c, words <= c->blocks_size - position, STACKPROOF_BAD_INDEX);
    c->position = position + words;
    return c->blocks + position;
}

static SHARED void confirm_next(checker *c, uint32_t value)
{
    const uint32_t *word = take(c, 1);
    CONFIRM(c, *word, value);
}

static INLINE uint32_t tag_of(const constant *entry)
{
    return entry->place & 0xFF;
}

/* The bytes of a constant after its tag. All of them exist. */
static INLINE const uint8_t *content(const checker *c, const constant *entry)
{
    return c->bytes + (entry->place >> 8);
}

/* A constant of any kind. Past the pool it is constant 0, whose tag is 0. */
static INLINE const constant *any_constant(const checker *c, uint32_t number)
{
    return c->pool + (number < c->pool_count ? number : 0);
}

/* The constant whose number is at `bytes`. It must have this tag. */
static const constant *get(checker *c, const uint8_t *bytes, uint32_t tag)
{
    uint32_t number = be16(bytes);
    REQUIRE(c, number < c->pool_count && tag_of(c->pool + number) == tag, c->wrong_tag);
    return c->pool + number;
}

static const uint8_t *get_text(checker *c, const uint8_t *bytes)
{
    return content(c, get(c, bytes, TAG_UTF8));
}

static SHARED type get_class(checker *c, const uint8_t *bytes)
{
    return (type)get(c, bytes, TAG_CLASS)->meaning;
}

/* Whether a text of the pool starts so. Even an empty one has a byte of the class after it. */
static INLINE bool starts_with(const uint8_t *text, uint8_t first)
{
    return text[2] == first && length_of(text);
}

/* A signature is the types of the arguments and of the result or field, then their count. It is
 * known by where that count is. */
static INLINE const type *signature_of(const checker *c, const constant *descriptor)
{
    return (const type *)c->blocks + descriptor->meaning;
}

/* The descriptor in a NameAndType, once linking has checked that constant. */
static INLINE const constant *descriptor_in(const checker *c, const constant *pair)
{
    return c->pool + be16(content(c, pair) + 2);
}

/* Reads the name of the class that the index's word claims, and gives that class. Names have no
 * semicolon, so the caller knows by what follows whether that was the whole name. */
static type read_class_name(checker *c, uint32_t word)
{
    type claimed = (type)(word % (uint32_t)DIMENSION);
    REQUIRE(c, is_class(c, claimed), STACKPROOF_DESCRIPTOR);
    const uint8_t *name = name_of(c, claimed);
    uint32_t length = length_of(name);
    spend(c, length);
    REQUIRE(c, compare_bytes(next(c, length), name + 2, length) == 0, STACKPROOF_BAD_INDEX);
    return claimed;
}

#define BARE_NAME 256u /* In place of a first letter: a class name without L and semicolon. */

/* Reads a field descriptor or V, whose first letter is given. Confirms the index's next word as its
 * type on the stack. The Utf8 ends at `end`. */
static type read_type(checker *c, uint32_t letter, const uint8_t *end)
{
    static const char LETTERS[] = "IBZCSFJDV";
    static const uint8_t ELEMENTS[] = {INT,   BYTE,         BOOLEAN,        CHAR, SHORT,
                                       FLOAT, LONG_ELEMENT, DOUBLE_ELEMENT, TOP};
    const uint32_t *word = take(c, 1);
    type dimensions = 0;
    type t;
    (void)end;
    for (; letter == '['; letter = u1(c)) {
        REQUIRE(c, ++dimensions <= 255, STACKPROOF_DESCRIPTOR);
    }
    if (letter == 'L' || letter == BARE_NAME) {
        offer_class(c, word, end);
        t = read_class_name(c, *word);
        REQUIRE(c, letter == BARE_NAME || u1(c) == ';', STACKPROOF_DESCRIPTOR);
    } else {
        uint32_t i = 0;
        while ((uint32_t)LETTERS[i] != letter) {
            REQUIRE(c, ++i < sizeof ELEMENTS - (dimensions > 0), STACKPROOF_DESCRIPTOR);
        }
        t = ELEMENTS[i];
    }
    t = stack_type(t + dimensions * DIMENSION);
    CONFIRM(c, *word, (uint32_t)t);
    return t;
}

/* Reads a Utf8 as the name in a Class constant or as a descriptor, and gives that constant's
 * meaning. */
static uint32_t read_types(checker *c, const uint8_t *text, bool is_name)
{
    const uint8_t *end = text + 2 + length_of(text);
    uint32_t first = c->position;
    c->at = text + 2;
    uint32_t letter = is_name && *c->at != '[' ? BARE_NAME : u1(c);
    bool is_method = letter == '(';
    bool in_arguments = is_method;
    type t;
    for (letter = is_method ? u1(c) : letter;; letter = u1(c)) {
        if (in_arguments && letter == ')') {
            in_arguments = false;
            continue;
        }
        t = read_type(c, letter, end);
        REQUIRE(c, c->at <= end && (t != TOP || is_method != in_arguments), STACKPROOF_DESCRIPTOR);
        if (!in_arguments) {
            break;
        }
    }
    REQUIRE(c, c->at == end, STACKPROOF_DESCRIPTOR);
    if (is_name) {
        return (uint32_t)t;
    }
    confirm_next(c, c->position - first);
    return c->position - 1;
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
    [TAG_NAME_AND_TYPE] = KIND(4, TAG_UTF8, TAG_UTF8),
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
    const constant *entry = c->pool = (const constant *)take(c, c->pool_count * WORDS(constant));
    const constant *end = entry + c->pool_count;
    uint32_t size = 8; /* Constant 0 is unusable, like the one after a long or double. */
    do {
        uint32_t place = 0;
        REQUIRE(c, entry != end, STACKPROOF_CONSTANT_POOL);
        if (size == 8) {
            size = 0;
        } else {
            const uint8_t *bytes = next_inline(c, 3);
            uint32_t tag = bytes[0];
            REQUIRE(c, tag_is_defined(c, tag), STACKPROOF_CONSTANT_POOL);
            size = KINDS[tag] & 15;
            (void)next_inline(c, tag == TAG_UTF8 ? length_of(bytes + 1) : size - 2);
            place = (uint32_t)(bytes + 1 - c->bytes) << 8 | tag;
            if (tag == TAG_NAME_AND_TYPE || tag == TAG_METHOD_TYPE) {
                offer_descriptor(c, be16(c->at - 2));
            }
        }
        CONFIRM(c, entry->place, place);
    } while (++entry != end || size == 8);
}

static bool is_init(const uint8_t *name)
{
    return compare(name, TEXT("\0\6<init>")) == 0;
}

/* The descriptor whose number is at `bytes`. Once the pool is linked, it has a valid signature. */
static const constant *get_descriptor(checker *c, const uint8_t *bytes, bool of_method)
{
    const constant *entry = get(c, bytes, TAG_UTF8);
    REQUIRE(c, entry->meaning, STACKPROOF_BAD_INDEX);
    REQUIRE(c, (content(c, entry)[2] == '(') == of_method, STACKPROOF_DESCRIPTOR);
    return entry;
}

#if STACKPROOF_MODERN
/* JVMS 4.4.8 */
static void check_method_handle(checker *c, const uint8_t *bytes)
{
    enum { PUT_STATIC = 4, INVOKE_STATIC = 6, INVOKE_SPECIAL, NEW_SPECIAL, INVOKE_INTERFACE };
    uint32_t kind = bytes[0];
    uint32_t tag = kind <= PUT_STATIC ? TAG_FIELD : TAG_METHOD;
    bool either = (kind == INVOKE_STATIC || kind == INVOKE_SPECIAL) && version_at_least(c, 52);
    if (kind == INVOKE_INTERFACE ||
        (either && tag_of(any_constant(c, be16(bytes + 1))) == TAG_INTERFACE_METHOD)) {
        tag = TAG_INTERFACE_METHOD;
    }
    REQUIRE(c, kind >= 1 && kind <= INVOKE_INTERFACE, STACKPROOF_CONSTANT_POOL);
    const constant *pair = get(c, content(c, get(c, bytes + 1, tag)) + 2, TAG_NAME_AND_TYPE);
    REQUIRE(c, tag == TAG_FIELD || is_init(get_text(c, content(c, pair))) == (kind == NEW_SPECIAL),
            STACKPROOF_CONSTANT_POOL);
}
#endif

/* Checks what each constant refers to, and validates the meanings of classes and descriptors. The
 * index says which texts are descriptors. It cannot leave one out, as each use asks for it. */
static void link_constants(checker *c)
{
    for (const constant *entry = c->pool, *end = entry + c->pool_count; entry != end; entry++) {
        uint32_t tag = tag_of(entry);
        const uint8_t *bytes = content(c, entry);
        uint32_t tags = KINDS[tag] >> 4;
        if (tags >> 4) {
            const constant *second = get(c, bytes + 2, tags >> 4);
            REQUIRE(c, tag != TAG_NAME_AND_TYPE || second->meaning, STACKPROOF_BAD_INDEX);
        }
#if STACKPROOF_MODERN
        if (tag == TAG_METHOD_HANDLE) {
            check_method_handle(c, bytes);
        } else if (tag == TAG_METHOD_TYPE) {
            (void)get_descriptor(c, bytes, true);
        }
#endif
        if (tags & 15) {
            bytes = content(c, get(c, bytes, tags & 15));
        }
        if (tag == TAG_CLASS || (tag == TAG_UTF8 && entry->meaning)) {
            uint32_t meaning = read_types(c, bytes, tag == TAG_CLASS);
            CONFIRM(c, entry->meaning, meaning);
        }
    }
}
