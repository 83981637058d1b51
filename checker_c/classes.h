/* What the rules may ask about classes. Only this file knows which source answers: the scanned
 * suite, the indexed one, or the platform. */

static ONE_COPY type class_named(checker *c, const uint8_t *name, uint32_t length)
{
#if STACKPROOF_SCANNING
    if (!is_indexed(c)) {
        return scanned_class_named(c, name, length);
    }
#endif
    return indexed_class_named(c, name, length);
}

static ONE_COPY type class_with_text(checker *c, const uint8_t *text)
{
    return class_named(c, text + 2, length_of(text));
}

/* The name of a class is `start`, which holds all its slashes, and then `rest`. */
static INLINE void name_of_class(checker *c, type t, stackproof_text *start, stackproof_text *rest)
{
    start->bytes = rest->bytes = NULL;
    start->length = rest->length = 0;
    if (is_platform_class(t)) {
        platform_name(c, t, start, rest);
    } else if (is_indexed(c)) {
#if STACKPROOF_INDEXED
        const uint8_t *text = name_in_record(c, indexed_record_at(c, record_number(t)));
        start->bytes = text + 2;
        start->length = length_of(text);
#endif
    } else {
#if STACKPROOF_SCANNING
        const scanned_record *record = scanned_record_of(c, t);
        start->bytes = record->name;
        start->length = record->length;
#endif
    }
}

/* A supertype that the table only names is the suite's class of that name, if there is one. */
static inline type next_supertype_in_platform(checker *c, class_facts *facts)
{
    type t = next_platform_supertype(c, facts);
    if (STACKPROOF_ANY_PLATFORM && !callbacks_of(c) && is_platform_class(t) &&
        !(*profile_of(c, t) & IS_PRESENT)) {
        stackproof_text name;
        table_text(c, profile_of(c, t) + 1, &name);
        return class_named(c, name.bytes, name.length);
    }
    return t;
}

static ONE_COPY void describe_class(checker *c, type t, class_facts *facts)
{
    step(c);
    facts->traits = 0;
    facts->superclass = TOP;
    facts->interfaces_left = 0;
    facts->list = NULL;
    if (is_platform_class(t)) {
        open_platform_class(c, t, facts);
        if (facts->traits & IS_PRESENT && t != c->object) {
            facts->superclass = next_supertype_in_platform(c, facts);
        }
    } else if (is_indexed(c)) {
        describe_indexed(c, t, facts);
    } else {
#if STACKPROOF_SCANNING
        describe_scanned(c, t, facts);
#endif
    }
}

/* The next direct superinterface of a class that has been described, or TOP after the last. */
static ONE_COPY type next_interface(checker *c, class_facts *facts)
{
    if (!facts->interfaces_left) {
        return TOP;
    }
    step(c);
    facts->interfaces_left--;
    if (!facts->list) {
        return next_supertype_in_platform(c, facts);
    }
    uint32_t word = *facts->list++;
    return is_indexed(c) ? (type)class_in_word(c, word) : (type)word;
}

static ONE_COPY uint32_t traits_of(checker *c, type t)
{
    class_facts facts;
    describe_class(c, t, &facts);
    return facts.traits;
}

static ONE_COPY type superclass_of(checker *c, type t)
{
    class_facts facts;
    describe_class(c, t, &facts);
    return facts.superclass;
}

/* The fields or the methods that one class declares. */
typedef struct {
    type owner;
    const class_file *file; /* NULL for a class of the platform. */
    const uint8_t *list;
    class_file ancestor;
} declarations;

/* Opens the members of a class that is present. This may take some of the work area, which the
 * caller gives back. Only one class besides the subject can be open at a time. */
static ONE_COPY void open_declarations(checker *c, declarations *members, type t, uint32_t part)
{
    cursor in;
    members->owner = t;
    members->file = t == c->this_class ? &c->subject : &members->ancestor;
    if (is_platform_class(t)) {
        members->file = NULL;
        return;
    }
#if STACKPROOF_SCANNING
    if (t != c->this_class && !is_indexed(c)) {
        open_scanned(c, &members->ancestor, record_number(t), STACKPROOF_ANCESTOR);
    }
#endif
#if STACKPROOF_INDEXED
    if (t != c->this_class && is_indexed(c)) {
        open_indexed(c, &members->ancestor, indexed_record_at(c, record_number(t)));
    }
#endif
    seek_part(c, members->file, &in, part);
    members->list = in.at;
}

/* The flags of one of those members, or STACKPROOF_NONE. */
static ONE_COPY uint32_t find_declared(checker *c, const declarations *members,
                                       const member_name *wanted)
{
    return members->file ? find_in_members(c, members->file, members->list, wanted)
                         : find_in_platform_class(c, members->owner, wanted);
}

/* The types in a descriptor or array name of the subject, which are read from first to last. */
typedef struct {
    cursor in;
#if STACKPROOF_INDEXED
    const uint32_t *hints; /* One for each type. */
    uint32_t hints_left;
#endif
} type_list;

/* Starts on the descriptor whose number is at `bytes`, and gives its text. */
static ONE_COPY const uint8_t *open_descriptor(checker *c, type_list *types, const uint8_t *bytes)
{
    const uint8_t *text = get_constant(c, bytes, TAG_UTF8);
    open_cursor(c, &types->in, text + 2, text + 2 + length_of(text));
#if STACKPROOF_INDEXED
    types->hints = NULL;
    types->hints_left = 0;
    if (is_indexed(c)) {
        types->hints = hints_of_descriptor(c, be16(bytes), &types->hints_left);
    }
#endif
    return text;
}

/* Passes over this letter if it is next. */
static ONE_COPY bool skip_letter(type_list *types, uint8_t letter)
{
    bool found = types->in.at != types->in.end && *types->in.at == letter;
    types->in.at += found;
    return found;
}

#if STACKPROOF_SCANNING
static INLINE type next_scanned_class(checker *c, cursor *in)
{
    const uint8_t *name = in->at;
    uint32_t offset = (uint32_t)(name - c->subject.bytes);
    memo *known = memo_at(c, offset);
    uint32_t length = known->key - (offset << MEMO_SHIFT);
    if (length == 0 || length >= MEMO_LENGTHS) {
        const uint8_t *end = name;
        for (uint32_t left = (uint32_t)(in->end - name); left && *end != ';'; left--, end++) {
            pace(c, left);
        }
        length = (uint32_t)(end - name);
        known->t = class_named(c, name, length);
        known->key = length - 1 < MEMO_LENGTHS - 1 ? offset << MEMO_SHIFT | length : 0;
    }
    (void)next(in, length + 1);
    return known->t;
}
#endif

/* Passes over a class name and its semicolon, and gives that class. */
static INLINE type next_class(checker *c, type_list *types)
{
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        REQUIRE(c, types->hints_left, STACKPROOF_BAD_INDEX);
        return next_indexed_class(c, &types->in, *types->hints);
    }
#endif
#if STACKPROOF_SCANNING
    return next_scanned_class(c, &types->in);
#else
    return TOP;
#endif
}

/* The next type, as it is on the stack. Void is TOP. */
static ONE_COPY type next_type(checker *c, type_list *types)
{
    type t = 0;
    uint32_t letter;
    for (; step_inline(c), (letter = *next_inline(&types->in, 1)) == '['; t += DIMENSION) {
        REQUIRE(c, dimensions_of(t) < MOST_DIMENSIONS, STACKPROOF_DESCRIPTOR);
    }
    if (letter == 'L') {
        t += next_class(c, types);
    } else {
        t = stack_type(t + primitive_element(letter));
    }
#if STACKPROOF_INDEXED
    if (types->hints_left) {
        types->hints++;
        types->hints_left--;
    }
#endif
    return t;
}

#if STACKPROOF_MODERN || STACKPROOF_SPARSE || STACKPROOF_COMPACT
/* The type of the field, or the result of the method, whose descriptor's number is at `bytes`. */
static ONE_COPY type last_type_in(checker *c, const uint8_t *bytes)
{
    type_list types;
    (void)open_descriptor(c, &types, bytes);
    if (skip_letter(&types, '(')) {
        while (!skip_letter(&types, ')')) {
            (void)next_type(c, &types);
        }
    }
    return next_type(c, &types);
}
#else
#define last_type_in(c, bytes) TOP
#endif

/* The type of a Class constant or of the field in a Fieldref, as `tag` says. TOP if the constant is
 * of another kind, or its descriptor is a method's. */
static NOT_INLINED type look_up_constant(checker *c, uint32_t number, uint32_t tag)
{
    const uint8_t *constant = any_constant(&c->subject, number);
    type_list types;
    if (*constant != tag) {
        return TOP;
    }
    if (tag == TAG_CLASS && is_indexed(c)) {
        return indexed_class_constant(c, number);
    }
    const uint8_t *text =
        open_descriptor(c, &types, tag == TAG_CLASS ? constant + 1 : pair_in(c, constant) + 2);
    if (tag == TAG_CLASS && !starts_with(text, '[')) {
        return class_with_text(c, text);
    }
    return starts_with(text, '(') ? (type)TOP : next_type(c, &types);
}

/* The same, from a memo where the source keeps them. The number is below 65,536. */
static ONE_COPY type type_of_constant(checker *c, uint32_t number, uint32_t tag)
{
#if STACKPROOF_SCANNING
    if (!is_indexed(c)) {
        memo *known = memo_at(c, number);
        uint32_t key = (tag << 16 | number) << MEMO_SHIFT;
        if (known->key != key) {
            known->t = look_up_constant(c, number, tag);
            known->key = key;
        }
        return known->t;
    }
#endif
    return look_up_constant(c, number, tag);
}

static INLINE type class_constant(checker *c, uint32_t number)
{
    return type_of_constant(c, number, TAG_CLASS);
}

/* The class or array that an instruction or handler names, by the number at `bytes`. */
static ONE_COPY type get_class(checker *c, const uint8_t *bytes)
{
    type t = class_constant(c, be16(bytes));
    REQUIRE(c, t != TOP, STACKPROOF_CONSTANT_KIND);
    return t;
}
