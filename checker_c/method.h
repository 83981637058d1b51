/* The pass over each method of a class (JVMS 4.10.1.6). */

#define STACK_MAP_NAME       TEXT("\0\010StackMap")
#define STACK_MAP_TABLE_NAME TEXT("\0\015StackMapTable")
#define SPARSE_NAME          TEXT("\0\007Sparse1")

#define MOST_ARGUMENT_SLOTS 255u

/* A method of the subject, and the format of the whole class, if it has one. */
typedef struct {
    const uint8_t *start;
    uint32_t class_format;
} method_task;

/* The parts of a Code attribute. */
enum { MAX_LOCALS_AT = 2, CODE_LENGTH_AT = 4, CODE_AT = 8 };

/* Passes over the start of the Code attribute at the cursor, and over its code. */
static void open_code(checker *c, cursor *in)
{
    method_state *m = &c->method;
    m->code_length = be32(next(in, CODE_AT) + CODE_LENGTH_AT);
    REQUIRE(c, m->code_length >= 1 && m->code_length <= 0xFFFF, STACKPROOF_ATTRIBUTE);
    m->code = next(in, m->code_length);
    m->frames = m->frames_end = (mark *)c->work.free;
    if (format_is(c,
                  FORMAT_COMPACT)) { /* First, so that no fault puts the certificate out of step. */
        mark_entries(c);
    }
    c->result->methods++;
    c->result->code_bytes += m->code_length;
}

/* Lays out the first state for a Code attribute, with `this` unless it is TOP. Gives the slots of
 * the arguments. */
static uint32_t enter_method(checker *c, const uint8_t *code, type receiver,
                             const uint8_t *descriptor)
{
    method_state *m = &c->method;
    uint32_t locals = be16(code + MAX_LOCALS_AT);
    append_word(c, receiver == UNINITIALIZED_THIS ? TOP : READY);
    m->locals = (type *)c->work.free;
    if (receiver != TOP) {
        append_word(c, (uint32_t)receiver);
    }
    m->returns = read_signature(c, descriptor, true);
    uint32_t slots = (uint32_t)((type *)c->work.free - m->locals);
    REQUIRE(c, slots <= locals, STACKPROOF_LOCAL_INDEX);
    REQUIRE(c, slots <= MOST_ARGUMENT_SLOTS, STACKPROOF_DESCRIPTOR);
    (void)allocate_cleared(c, locals - slots + be16(code) + 2);
    m->top = m->stack = m->locals + locals;
    m->stack_end = (type *)c->work.free - 2;
    return slots;
}

/* Passes over the Code's attributes at the cursor, and gives the body of the map that counts, or
 * NULL. Sets *format to the map's. */
static const uint8_t *find_map(checker *c, cursor *in, uint32_t *format)
{
    const uint8_t *attributes = in->at;
    const uint8_t *found = NULL;
    if (version_at_least(&c->subject, 50)) {
        *format = FORMAT_TABLE;
        found = find_attribute(c, in, STACK_MAP_TABLE_NAME);
    }
    if (!found && !version_at_least(&c->subject, 51)) {
        *format = FORMAT_STACKMAP;
        in->at = attributes;
        found = find_attribute(c, in, STACK_MAP_NAME);
        found = STACKPROOF_STACKMAP ? found : NULL;
    }
    if (!found && STACKPROOF_SPARSE) {
        *format = FORMAT_SPARSE;
        in->at = attributes;
        found = find_attribute(c, in, SPARSE_NAME);
    }
    return found;
}

static void read_map(checker *c, const uint8_t *body, uint32_t argument_slots)
{
    cursor in;
    read_subject(c, &in, body);
    if (!format_is(c, FORMAT_TABLE)) {
        read_written_frames(c, &in);
    } else if (attribute_length(body)) { /* A JVM takes an empty attribute for no frames. */
        read_table(c, &in, argument_slots);
    }
    REQUIRE(c, in.at == body + attribute_length(body), STACKPROOF_FRAME_MALFORMED);
}

/* Gets ready for the pass over the Code attribute with this body. */
static void prepare_code(checker *c, const uint8_t *body, type receiver, const uint8_t *descriptor)
{
    uint32_t map_format = FORMAT_STACKMAP;
    cursor in;
    read_subject(c, &in, body);
    open_code(c, &in);
    const uint8_t *handlers = in.at;
    (void)next(&in, u2(&in) * HANDLER_BYTES);
    const uint8_t *map = find_map(c, &in, &map_format);
    REQUIRE(c, in.at == body + attribute_length(body), STACKPROOF_ATTRIBUTE);
    uint32_t argument_slots = enter_method(c, body, receiver, descriptor);
    start_ranges(c);
    if (format_is(c, FORMAT_ONCARD)) {
        open_oncard(c, handlers, argument_slots);
    } else if (format_is(c, FORMAT_COMPACT)) {
        validate_patches(c);
    } else if (map) {
        c->method.format = map_format;
        read_map(c, map, argument_slots);
    }
    read_handlers(c, handlers);
}

/* Checks a method's declaration, and gets ready for its code. Tells whether it has any. */
static INLINE bool open_method(checker *c, const uint8_t *method)
{
    const uint8_t *name = get_text(c, method + NAME_AT);
    type receiver = method[1] & ACC_STATIC ? (type)TOP : c->this_class;
    bool is_initialiser = starts_with(name, '<');
    cursor in;
    read_subject(c, &in, method + ATTRIBUTES_AT);
    const uint8_t *code = find_attribute(c, &in, CODE_NAME);
    if (is_initialiser) {
        /* JVMS 2.9: only the two initialisers have such names. Both are void and have code. */
        const uint8_t *descriptor = get_text(c, method + DESCRIPTOR_AT);
        uint32_t length = length_of(descriptor);
        REQUIRE(c,
                same_text(c, name, receiver ? INIT_NAME : TEXT("\0\010<clinit>")) && code &&
                    descriptor[1 + length] == 'V' && (receiver || length == sizeof "()V" - 1),
                STACKPROOF_CLASS_STRUCTURE);
        if (receiver != TOP && receiver != c->object) {
            receiver = UNINITIALIZED_THIS;
        }
    }
    if (code) {
        prepare_code(c, code, receiver, method + DESCRIPTOR_AT);
    }
    return code != NULL;
}

static NOT_INLINED void check_instructions(checker *c)
{
    method_state *m = &c->method;
    uint32_t pc = m->event = m->due = 0;
    m->next_frame = m->frames;
    m->top = m->stack;
    m->reachable = true;
    while (pc < m->due || arrive(c, pc)) {
        m->pc = pc;
        step_inline(c);
        uint32_t length = check_instruction(c, m->code + pc);
        pc = m->pc + length;
    }
}

#if STACKPROOF_ONCARD
/* Repeats the pass until nothing changes. Only the last sees the true types, so only its notes
 * count, and a listener hears them from one pass more. */
static void check_until_settled(checker *c)
{
    stackproof_result *result = c->result;
    uint32_t unproved = result->unproved;
    uint32_t assumptions = result->assumptions;
    c->muted = STACKPROOF_NOTES;
    for (bool again = true; again;) {
        result->unproved = unproved;
        result->assumptions = assumptions;
        start_oncard_pass(c);
        check_instructions(c);
        oncard_of(c)->first_pass = false;
        again = oncard_of(c)->changed;
        if (!again && c->muted) {
            again = result->unproved != unproved || result->assumptions != assumptions;
            c->muted = false;
        }
    }
}
#else
#define check_until_settled(c) ((void)0)
#endif

static void check_method(checker *c, void *subject)
{
    const method_task *method = (const method_task *)subject;
    if (STACKPROOF_ONCARD) {
        c->muted = false;
    }
    c->method.pc = STACKPROOF_NOWHERE;
    c->method.format = method->class_format;
    if (!open_method(c, method->start)) {
        return;
    }
    if (format_is(c, FORMAT_ONCARD)) {
        check_until_settled(c);
    } else {
        check_instructions(c);
    }
}

/* The format that the subject's certificate or mark gives all its methods. With neither, it is
 * FORMAT_STACKMAP, and each method's map decides. */
static uint32_t open_certificate(checker *c)
{
    cursor in;
    if (!STACKPROOF_COMPACT && !STACKPROOF_ONCARD) {
        return FORMAT_STACKMAP;
    }
    seek_part(c, &c->subject, &in, CLASS_ATTRIBUTES);
    const uint8_t *body = find_attribute(c, &in, CERTIFICATE_NAME);
    if (STACKPROOF_ONCARD && body && attribute_length(body) == 1 && *body == ONCARD_VERSION) {
        REQUIRE(c, !is_indexed(c) && c->source.scanned.setup->clears_locals,
                STACKPROOF_UNCLEARED_LOCALS);
        return FORMAT_ONCARD;
    }
    if (STACKPROOF_COMPACT && body) {
        open_compact(c, body);
        return FORMAT_COMPACT;
    }
    return FORMAT_STACKMAP;
}

/* Checks the subject, whose structure and supertypes have passed. */
static void check_subject(checker *c)
{
    uint32_t *free_before = c->work.free;
    method_task method = {NULL, open_certificate(c)};
    cursor in;
    seek_part(c, &c->subject, &in, METHODS);
    check_overrides(c, in.at);
    for (uint32_t count = u2(&in), index = 0; index < count; index++) {
        method.start = next_member(&in);
        c->method_index = (uint16_t)index;
        ATTEMPT(c, check_method, &method);
        c->work.free = free_before;
    }
    if (STACKPROOF_COMPACT && method.class_format == FORMAT_COMPACT) {
        move_to_class(c, c->class_index);
        close_compact(c);
    }
}
