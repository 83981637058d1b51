/* One pass over each method of a class (JVMS 4.10.1.6). */

/* Lays out the work area for the Code attribute at the cursor, and passes over its code. */
static void open_code(checker *c)
{
    uint32_t max_stack = u2(c);
    uint32_t max_locals = u2(c);
    c->code_length = u4(c);
    REQUIRE(c, c->code_length >= 1 && c->code_length <= 0xFFFF, STACKPROOF_ATTRIBUTE);
    c->code = next(c, c->code_length);
    c->free = (uint32_t *)(c + 1);
    forget_targets(c);
    c->frames = c->frames_end = (mark *)c->free;
    if (has_certificate(c)) { /* First, so that no other fault puts the certificate out of step. */
        read_entries_of_method(c);
        c->at = c->code + c->code_length;
    }
    c->locals = (type *)allocate(c, 1 + max_locals + max_stack + 2) + 1;
    c->stack = c->locals + max_locals;
    c->stack_end = c->stack + max_stack;
    c->top = c->stack;
    c->result->methods++;
    c->result->code_bytes += c->code_length;
}

/* Sets the first state, with `this` unless it is TOP, and gives the slots of the arguments. */
static uint32_t enter_method(checker *c, type receiver, const type *signature)
{
    type *slot = c->locals;
    const type *argument = signature - *signature;
    spend_on_state(c);
    fill_with_top(slot, c->stack_end);
    *ready_slot(c) = receiver == UNINITIALIZED_THIS ? TOP : READY;
    for (type t = receiver;; t = *argument++) {
        if (t != TOP) {
            REQUIRE(c, slot + is_wide(t) < c->stack, STACKPROOF_LOCAL_INDEX);
            *slot = t;
            slot += width(t);
        }
        if (argument == signature - 1) {
            break;
        }
    }
    REQUIRE(c, slot - c->locals <= 255, STACKPROOF_DESCRIPTOR);
    c->returns = *argument;
    return (uint32_t)(slot - c->locals);
}

/* Finds the frames among the Code's attributes, which are at the cursor. Chooses the format, and
 * gives the attribute's offset, or 0. */
static uint32_t find_frames(checker *c)
{
    const uint8_t *attributes = c->at;
    uint32_t found = 0;
    if (version_at_least(c, 50)) {
        c->format = FORMAT_TABLE;
        found = find_attribute(c, TEXT("\0\015StackMapTable"));
    }
    if (!found && !version_at_least(c, 51)) {
        c->format = FORMAT_STACKMAP;
        c->at = attributes;
        found = find_attribute(c, TEXT("\0\010StackMap"));
        found = STACKPROOF_STACKMAP ? found : 0;
    }
    if (!found && STACKPROOF_SPARSE) {
        c->format = FORMAT_SPARSE;
        c->at = attributes;
        found = find_attribute(c, TEXT("\0\007Sparse1"));
    }
    if (has_certificate(c)) {
        c->format = FORMAT_COMPACT;
        found = 0;
    }
    return found;
}

static void read_frames(checker *c, uint32_t offset, uint32_t argument_slots)
{
    const uint8_t *end = open_attribute(c, offset);
    c->frames = c->frames_end = (mark *)c->free;
    if (format_is(c, FORMAT_TABLE)) {
        read_table(c, argument_slots);
    } else {
        read_written_frames(c);
    }
    REQUIRE(c, c->at == end, STACKPROOF_FRAME_MALFORMED);
}

static SHARED void check_instructions(checker *c)
{
    uint32_t pc = c->event = c->due = 0;
    c->next_frame = c->frames;
    c->top = c->stack;
    c->reachable = true;
    while (pc < c->due || attend(c, pc)) {
        c->pc = pc;
        uint32_t length = check_instruction(c, c->code + pc);
        pc = c->pc + length;
    }
}

/* Gets ready for the pass over the Code attribute at this offset. */
static void prepare_code(checker *c, uint32_t offset, type receiver, const type *signature)
{
    const uint8_t *end = open_attribute(c, offset);
    open_code(c);
    const uint8_t *handlers = next(c, u2(c) * HANDLER_BYTES);
    const uint8_t *handlers_end = c->at;
    uint32_t frames = find_frames(c);
    REQUIRE(c, c->at == end, STACKPROOF_ATTRIBUTE);
    uint32_t argument_slots = enter_method(c, receiver, signature);
    start_ranges(c);
    if (frames) {
        read_frames(c, frames, argument_slots);
    }
    read_handlers(c, handlers, handlers_end);
}

/* Checks a method's declaration, and gets ready for its code. Tells whether it has any. */
static SHARED bool open_method(checker *c, const member *method)
{
    const constant *descriptor = (const constant *)(c->blocks + method->descriptor);
    const type *signature = signature_of(c, descriptor);
    type receiver = method->name & ACC_STATIC ? TOP : c->this_class;
    c->name = c->bytes + (method->name >> 8);
    c->descriptor = content(c, descriptor);
    c->pc = STACKPROOF_NOWHERE;
    if (starts_with(c->name, '<')) {
        /* JVMS 2.9: only the two initialisers have such names, and both have code. */
        bool named = receiver ? is_init(c->name)
                              : compare(c->name, TEXT("\0\010<clinit>")) == 0 && *signature == 1;
        REQUIRE(c, named && signature[-1] == TOP && method->attribute, STACKPROOF_CLASS_STRUCTURE);
        receiver = receiver > OBJECT ? UNINITIALIZED_THIS : receiver;
    } else if (!(method->name & (ACC_STATIC | ACC_PRIVATE))) {
        ATTEMPT(c, check_override, receiver);
    }
    if (method->attribute) {
        prepare_code(c, method->attribute, receiver, signature);
    }
    return method->attribute != 0;
}

/* The method of this class whose member is at this position of the blocks. */
static void check_method(checker *c, int32_t position)
{
    if (open_method(c, (const member *)(c->blocks + position))) {
        check_instructions(c);
    }
}

/* JVMS 4.7.2: a VM stores a static field's constant without looking at the field's type. */
static void check_constant_values(checker *c, const uint32_t *fields)
{
    for (const member *field = (const member *)(fields + 1), *end = field + *fields; field != end;
         field++) {
        if (field->attribute && field->name & ACC_STATIC) {
            const uint8_t *body = c->bytes + field->attribute;
            type declared = signature_of(c, (const constant *)(c->blocks + field->descriptor))[-1];
            REQUIRE(c, be32(body - 4) == 2 && literal_type(any_constant(c, be16(body))) == declared,
                    STACKPROOF_ATTRIBUTE);
        }
    }
}

static void check_class(checker *c, type t)
{
    const record *r = record_of(c, t);
    if (r->source <= 0) {
        return;
    }
    const uint32_t *methods = after_members(c->blocks + r->members);
    open_class(c, r->source);
    c->this_class = t;
    c->pool = (const constant *)(c->blocks + r->members) - c->pool_count;
    warm(c->pool, (size_t)((const uint8_t *)after_members(methods) - (const uint8_t *)c->pool));
    open_certificate(c, *after_members(methods));
    for (c->method_index = 0; c->method_index < *methods; c->method_index++) {
        ATTEMPT(c, check_method, methods + 1 + c->method_index * WORDS(member) - c->blocks);
    }
    c->method_index = c->pc = STACKPROOF_NOWHERE;
    check_constant_values(c, c->blocks + r->members);
    close_certificate(c);
}
