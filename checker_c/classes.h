/* What the rules may ask about classes. Only this file knows which source answers: the scanned
 * suite, the indexed one, or the platform. */

static ONE_COPY type class_named(checker *c, const uint8_t *name, uint32_t length)
{
    return is_indexed(c) ? (type)indexed_class_named(c, name, length)
                         : (type)scanned_class_named(c, name, length);
}

static ONE_COPY type class_with_text(checker *c, const uint8_t *text)
{
    return class_named(c, text + 2, length_of(text));
}

/* The name of a class is `package`, which is often empty, and then `name`. */
static ONE_COPY void name_of_class(checker *c, type t, stackproof_text *package,
                                   stackproof_text *name)
{
    package->bytes = NULL;
    package->length = 0;
    if (is_platform_class(t)) {
        platform_name(c, t, package, name);
        return;
    }
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        const uint8_t *text = name_in_record(c, indexed_record_at(c, record_number(t)));
        name->bytes = text + 2;
        name->length = length_of(text);
        return;
    }
#endif
#if STACKPROOF_SCANNING
    name->bytes = scanned_record_of(c, t)->name;
    name->length = scanned_record_of(c, t)->length;
#endif
}

/* A supertype that the table only names is the suite's class of that name, if there is one. */
static ONE_COPY type next_supertype_in_platform(checker *c, class_facts *facts)
{
    type t = next_platform_supertype(c, facts);
    if (facts->traits & HAS_ABSENT_SUPERTYPE && is_platform_class(t)) {
        stackproof_text package;
        stackproof_text name;
        name_of_class(c, t, &package, &name);
        return package.length ? t : class_named(c, name.bytes, name.length);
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
        describe_scanned(c, t, facts);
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
    if (t != c->this_class && !is_indexed(c)) {
        open_scanned(c, &members->ancestor, record_number(t), STACKPROOF_ANCESTOR);
    }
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

/* Starts where another list is, so that the same types can be read again. */
static INLINE void restart_types(checker *c, type_list *types, const type_list *from)
{
    open_cursor(c, &types->in, from->in.at, from->in.end);
#if STACKPROOF_INDEXED
    types->hints = from->hints;
    types->hints_left = from->hints_left;
#endif
}

/* Passes over this letter if it is next. */
static INLINE bool skip_letter(type_list *types, uint8_t letter)
{
    bool found = types->in.at != types->in.end && *types->in.at == letter;
    types->in.at += found;
    return found;
}

static INLINE type next_class(checker *c, type_list *types)
{
#if STACKPROOF_INDEXED
    if (is_indexed(c)) {
        REQUIRE(c, types->hints_left, STACKPROOF_BAD_INDEX);
        return next_indexed_class(c, &types->in, *types->hints);
    }
#endif
    return next_scanned_class(c, &types->in);
}

/* The next type, as it is on the stack. Void is TOP. */
static ONE_COPY type next_type(checker *c, type_list *types)
{
    type t = 0;
    uint32_t letter;
    for (; (letter = *next_inline(&types->in, 1)) == '['; t += DIMENSION) {
        step(c);
        REQUIRE(c, dimensions_of(t) < MOST_DIMENSIONS, STACKPROOF_DESCRIPTOR);
    }
    if (letter == 'L') {
        t += next_class(c, types);
        (void)next_inline(&types->in, 1);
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

/* The type of the field, or the result of the method, whose descriptor's number is at `bytes`. */
static ONE_COPY type last_type_in(checker *c, const uint8_t *bytes)
{
    type_list types;
    (void)open_descriptor(c, &types, bytes);
    if (skip_letter(&types, '(')) {
        while (!skip_letter(&types, ')')) {
            step(c);
            (void)next_type(c, &types);
        }
    }
    return next_type(c, &types);
}

/* The class or array that a constant of the subject names, or TOP if it is no Class constant. */
static NOT_INLINED type look_up_class_constant(checker *c, uint32_t number)
{
    const uint8_t *constant = any_constant(&c->subject, number);
    type_list types;
    if (*constant != TAG_CLASS) {
        return TOP;
    }
    const uint8_t *name = get_text(c, constant + 1);
    open_cursor(c, &types.in, name + 2, name + 2 + length_of(name));
#if STACKPROOF_INDEXED
    types.hints_left = is_indexed(c);
    types.hints = is_indexed(c) ? hint_of_constant(c, number) : NULL;
    if (is_indexed(c) && !starts_with(name, '[')) {
        return next_class(c, &types);
    }
#endif
    return starts_with(name, '[') ? next_type(c, &types) : class_with_text(c, name);
}

/* The same, with a memo where the source keeps them. */
static ONE_COPY type class_constant(checker *c, uint32_t number)
{
#if STACKPROOF_SCANNING
    if (!is_indexed(c)) {
        memo *known = memo_at(c, number);
        if (known->key != number << MEMO_SHIFT) {
            type t = look_up_class_constant(c, number);
            known->key = number << MEMO_SHIFT;
            known->t = t;
        }
        return known->t;
    }
#endif
    return look_up_class_constant(c, number);
}

/* The class or array that an instruction or handler names, by the number at `bytes`. */
static ONE_COPY type get_class(checker *c, const uint8_t *bytes)
{
    type t = class_constant(c, be16(bytes));
    REQUIRE(c, t != TOP, STACKPROOF_CONSTANT_KIND);
    return t;
}
