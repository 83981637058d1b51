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

static INLINE uint32_t record_count(const checker *c)
{
    return is_indexed(c) ? c->source.index.record_count : c->source.scanned.record_count;
}

static ONE_COPY type class_with_text(checker *c, const uint8_t *text)
{
    return class_named(c, text + 2, length_of(text));
}

/* The name of a class is `start`, which holds all its slashes, and then `rest`. */
static INLINE void name_of_class(checker *c, type t, stackproof_text *start, stackproof_text *rest)
{
    rest->length = 0;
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
        return class_with_text(c, start_of_name(c, entry_of(c, t)));
    }
    return t;
}

static ONE_COPY void describe_class(checker *c, type t, class_facts *facts)
{
    step(c);
    facts->traits = 0;
    facts->superclass = TOP;
    facts->list = NULL;
    facts->links = NULL;
#if STACKPROOF_CALLBACKS
    facts->taken = 0;
#endif
    if (is_platform_class(t)) {
        open_platform_class(c, t, facts);
        type above = next_supertype_in_platform(c, facts);
        if (facts->traits & IS_PRESENT && t != c->object) {
            facts->superclass = above != TOP ? above : c->object;
        }
    } else if (is_indexed(c)) {
        describe_indexed(c, t, facts);
    } else {
#if STACKPROOF_SCANNING
        describe_scanned(c, t, facts);
#endif
    }
}

/* The next direct superinterface of a class that has been described, or TOP. That is the last call.
 */
static ONE_COPY type next_interface(checker *c, class_facts *facts)
{
    step(c);
#if STACKPROOF_INDEXED
    if (facts->list && is_indexed(c)) {
        return facts->left-- ? class_in_word(c, *facts->list++) : (type)TOP;
    }
#endif
#if STACKPROOF_CALLBACKS
    if (facts->taken) {
        return next_supertype_in_platform(c, facts);
    }
#endif
    if (facts->links) {
        return next_supertype_in_platform(c, facts);
    }
    return facts->list ? (type)*facts->list++ : (type)TOP;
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

static INLINE void open_ancestor(checker *c, class_file *file, type t)
{
#if STACKPROOF_SCANNING
    if (!is_indexed(c)) {
        open_scanned(c, file, record_number(t), STACKPROOF_ANCESTOR);
    }
#endif
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        open_indexed(c, file, indexed_record_at(c, record_number(t)));
    }
#endif
}

/* The fields or the methods that one class declares with some flags. */
typedef struct {
    type owner;
    uint32_t needed;        /* Those flags, of the low byte. */
    const class_file *file; /* Unused for a class of the platform, like all below. */
    const uint32_t *first;  /* When scanning, their offsets. They end where the free area starts. */
#if STACKPROOF_INDEXED
    /* An index allows no room for those, so each search walks the class from the first of them to
     * the end of the last. */
    const uint8_t *start;
    const uint8_t *end;
#endif
    class_file ancestor;
} declarations;

/* Opens the members of a class that is present, once `needed` is set. This takes some of the work
 * area, which the caller gives back. Only one class besides the subject can be open at a time. */
static ONE_COPY void open_declarations(checker *c, declarations *members, type t, uint32_t part)
{
    cursor in;
    members->owner = t;
    members->file = &c->subject;
    if (is_platform_class(t)) {
        return;
    }
    if (t != c->this_class) {
        members->file = &members->ancestor;
        open_ancestor(c, &members->ancestor, t);
    }
    seek_part(c, members->file, &in, part);
    members->first = c->work.free;
#if STACKPROOF_INDEXED
    members->start = members->end = NULL;
#endif
    for (uint32_t count = u2(&in); count; count--) {
        const uint8_t *member = next_member(&in);
        if ((member[1] & members->needed) != members->needed) {
            continue;
        }
#if STACKPROOF_INDEXED
        if (is_indexed(c)) {
            members->start = members->start ? members->start : member;
            members->end = in.at;
            continue;
        }
#endif
        append_word(c, (uint32_t)(member - members->file->bytes));
    }
}

/* Searches those members. `pair` has the numbers in the subject of a name and a descriptor. */
static ONE_COPY uint32_t find_declared(checker *c, const declarations *members, const uint8_t *pair)
{
    const class_file *file = members->file;
    member_name wanted;
    name_member(c, &wanted, pair);
    if (is_platform_class(members->owner)) {
        return find_in_platform_class(c, members->owner, &wanted, members->needed);
    }
#if STACKPROOF_INDEXED
    cursor in;
    for (open_cursor(c, &in, members->start, members->end); in.at != in.end;) {
        const uint8_t *member = next_member(&in);
        if ((member[1] & members->needed) == members->needed &&
            member_is(c, file, member, &wanted)) {
            return member[1] | IS_DECLARED;
        }
    }
#endif
    for (const uint32_t *offset = members->first; offset != c->work.free; offset++) {
        const uint8_t *member = file->bytes + *offset;
        step(c);
        if (member_is(c, file, member, &wanted)) {
            return member[1] | IS_DECLARED;
        }
    }
    return 0;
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
static INLINE bool skip_letter(type_list *types, uint8_t letter)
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
        const uint8_t *end = pass_class_name(c, name, in->end);
        REQUIRE(c, end, STACKPROOF_DESCRIPTOR);
        length = (uint32_t)(end - name);
        known->t = class_named(c, name, length);
        known->key = length < MEMO_LENGTHS ? offset << MEMO_SHIFT | length : 0;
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
#if STACKPROOF_INDEXED
    REQUIRE(c, !is_indexed(c) || types->hints_left, STACKPROOF_BAD_INDEX);
#endif
    for (; step(c), (letter = *next_inline(&types->in, 1)) == '['; t += DIMENSION) {
        REQUIRE(c, dimensions_of(t) < MOST_DIMENSIONS, STACKPROOF_DESCRIPTOR);
    }
    if (letter == 'L') {
        t += next_class(c, types);
    } else {
        t = stack_type(t + primitive_element(letter));
    }
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        REQUIRE(c, type_in_word(c, *types->hints++) == t, STACKPROOF_BAD_INDEX);
        types->hints_left--;
    }
#endif
    return t;
}

/* Reads the method descriptor whose number is at `bytes`, and gives its result. If asked to, it
 * allocates a slot for each word of the arguments, with its type. */
static ONE_COPY type read_signature(checker *c, const uint8_t *bytes, bool with_slots)
{
    type_list types;
    (void)open_descriptor(c, &types, bytes);
    REQUIRE(c, skip_letter(&types, '('), STACKPROOF_CONSTANT_KIND);
    while (!skip_letter(&types, ')')) {
        type t = next_type(c, &types);
        if (with_slots) {
            append_word(c, (uint32_t)t);
        }
        if (with_slots && is_wide(t)) {
            append_word(c, TOP);
        }
    }
    type result = next_type(c, &types);
#if STACKPROOF_INDEXED
    REQUIRE(c, !types.hints_left, STACKPROOF_BAD_INDEX);
#endif
    return result;
}

/* The type of one argument, or TOP if there are not so many. This takes no room. `types` is open on
 * the descriptor with this text, which read_signature() has just read. */
static inline type argument_at(checker *c, type_list *types, const uint8_t *text, uint32_t n)
{
    type t = TOP;
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        return n + 1 < types->hints_left ? type_in_word(c, types->hints[n]) : t;
    }
#endif
    types->in.at = text + 2;
    (void)skip_letter(types, '(');
    for (uint32_t i = 0; i <= n; i++) {
        if (skip_letter(types, ')')) {
            return TOP;
        }
        t = next_type(c, types);
    }
    return t;
}

/* How many arguments that descriptor has. */
static inline uint32_t argument_count(checker *c, type_list *types, const uint8_t *text)
{
    uint32_t count = 0;
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        return types->hints_left - 1;
    }
#endif
    while (argument_at(c, types, text, count) != TOP) {
        count++;
    }
    return count;
}

#if STACKPROOF_MODERN || STACKPROOF_SPARSE || STACKPROOF_COMPACT
/* The type of the field, or the result of the method, whose descriptor's number is at `bytes`. */
static ONE_COPY type last_type_in(checker *c, const uint8_t *bytes)
{
    type_list types;
    return starts_with(open_descriptor(c, &types, bytes), '(') ? read_signature(c, bytes, false)
                                                               : next_type(c, &types);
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
    /* A parenthesis is the letter of no type. */
    return tag == TAG_CLASS && !starts_with(text, '[') ? class_with_text(c, text)
                                                       : next_type(c, &types);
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
