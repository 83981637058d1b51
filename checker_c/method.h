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

/* Lays out the work area for the Code attribute at the cursor, and passes over its code. */
static void open_code(checker *c, cursor *in)
{
    method_state *m = &c->method;
    uint32_t max_stack = u2(in);
    uint32_t locals = u2(in);
    m->code_length = u4(in);
    REQUIRE(c, m->code_length >= 1 && m->code_length <= 0xFFFF, STACKPROOF_ATTRIBUTE);
    m->code = next(in, m->code_length);
    m->frames = m->frames_end = (mark *)c->work.free;
    if (format_is(c,
                  FORMAT_COMPACT)) { /* First, so that no fault puts the certificate out of step. */
        mark_entries(c);
    }
    m->locals = (type *)allocate(c, 1 + locals + max_stack + 2) + 1;
    m->stack = m->locals + locals;
    m->stack_end = m->stack + max_stack;
    m->top = m->stack;
    c->result->methods++;
    c->result->code_bytes += m->code_length;
}

/* Sets the first state, with `this` unless it is TOP, and gives the slots of the arguments. */
static uint32_t enter_method(checker *c, type receiver, const uint8_t *descriptor)
{
    method_state *m = &c->method;
    uint32_t slots = 0;
    type_list types;
    fill_with_top(c, m->locals, m->stack_end);
    *ready_slot(m) = receiver == UNINITIALIZED_THIS ? TOP : READY;
    (void)open_descriptor(c, &types, descriptor);
    (void)next(&types.in, 1);
    for (type t = receiver;; t = next_type(c, &types)) {
        if (t != TOP) {
            REQUIRE(c, slots + is_wide(t) < max_locals(m), STACKPROOF_LOCAL_INDEX);
            m->locals[slots] = t;
            slots += width(t);
        }
        if (skip_letter(&types, ')')) {
            break;
        }
    }
    REQUIRE(c, slots <= MOST_ARGUMENT_SLOTS, STACKPROOF_DESCRIPTOR);
    m->returns = next_type(c, &types);
    return slots;
}

/* Passes over the Code's attributes at the cursor, and gives the body of the map that counts, or
 * NULL. Sets *format to the map's. */
static const uint8_t *find_map(checker *c, cursor *in, uint8_t *format)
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
    uint8_t map_format = FORMAT_STACKMAP;
    cursor in;
    read_subject(c, &in, body);
    open_code(c, &in);
    const uint8_t *handlers = in.at;
    (void)next(&in, u2(&in) * HANDLER_BYTES);
    const uint8_t *map = find_map(c, &in, &map_format);
    REQUIRE(c, in.at == body + attribute_length(body), STACKPROOF_ATTRIBUTE);
    uint32_t argument_slots = enter_method(c, receiver, descriptor);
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
static ONE_COPY bool open_method(checker *c, const uint8_t *method)
{
    const uint8_t *name = get_text(c, method + NAME_AT);
    const uint8_t *descriptor = get_text(c, method + DESCRIPTOR_AT);
    type receiver = be16(method) & ACC_STATIC ? (type)TOP : c->this_class;
    cursor in;
    read_subject(c, &in, method + ATTRIBUTES_AT);
    const uint8_t *code = find_attribute(c, &in, CODE_NAME);
    if (starts_with(name, '<')) {
        /* JVMS 2.9: only the two initialisers have such names. Both are void and have code. */
        bool named = receiver ? is_init(c, name)
                              : same_text(c, name, TEXT("\0\010<clinit>")) &&
                                    length_of(descriptor) == sizeof "()V" - 1;
        REQUIRE(c, named && descriptor[1 + length_of(descriptor)] == 'V' && code,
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
    c->method.format = (uint8_t)method->class_format;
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
