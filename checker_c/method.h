/* One pass over each method of a class (JVMS 4.10.1.6). */

/* Sets the first state from the method's signature, and gives the slots that it takes. */
static uint32_t enter_method(checker *c, const member *method)
{
    const uint8_t *name = utf8(c, method->names >> 16);
    const uint32_t *signature = c->index + c->pool[method->names & 0xFFFF].meaning;
    uint32_t receivers = !(method->code & ACC_STATIC);
    uint32_t slots = receivers + slots_of(signature);
    type receiver = is_init(name) && c->this_class != OBJECT ? UNINITIALIZED_THIS : c->this_class;
    if (!REQUIRE(c, slots <= (size_t)(c->stack - c->locals), STACKPROOF_LOCAL_INDEX)) {
        return 0;
    }
    for (uint32_t i = 0; i < slots; i++) {
        c->locals[i] = i < receivers ? receiver : signature[1 + i - receivers];
    }
    *ready_slot(c) = receiver == UNINITIALIZED_THIS ? TOP : READY;
    c->returns = result_of(signature);
    c->top = c->stack;
    c->reachable = true;
    return slots;
}

/* Finds the frames among the Code's attributes, which are at this offset and end at `end`. Chooses
 * the format, and gives the offset of the attribute's length, or 0. */
static uint32_t find_frames(checker *c, uint32_t attributes, uint32_t end)
{
    uint32_t found = 0;
    seek(c, attributes);
    if (version_at_least(c, 50)) {
        c->format = FORMAT_TABLE;
        found = find_attribute(c, TEXT("\0\015StackMapTable"));
    }
    if (!found && !version_at_least(c, 51)) {
        c->format = FORMAT_STACKMAP;
        seek(c, attributes);
        found = find_attribute(c, TEXT("\0\010StackMap"));
        found = STACKPROOF_STACKMAP ? found : 0;
    }
    if (!found && STACKPROOF_SPARSE) {
        c->format = FORMAT_SPARSE;
        seek(c, attributes);
        found = find_attribute(c, TEXT("\0\007Sparse1"));
    }
    (void)REQUIRE(c, c->at == end, STACKPROOF_ATTRIBUTE);
    return found;
}

/* Reads the attribute with the frames, whose length is at this offset. */
static void read_frames(checker *c, uint32_t offset, uint32_t argument_slots)
{
    uint32_t end = open_attribute(c, offset);
    if (format_is(c, FORMAT_TABLE)) {
        read_table(c, argument_slots);
    } else {
        read_written_frames(c);
    }
    (void)REQUIRE(c, c->at == end, STACKPROOF_FRAME_MALFORMED);
}

/* Lays out the work area for the Code attribute at the cursor, and passes over its code. */
static bool open_code(checker *c)
{
    uint32_t max_stack = u2(c);
    uint32_t max_locals = u2(c);
    c->code_length = u4(c);
    c->code = c->at;
    (void)REQUIRE(c, c->code_length >= 1 && c->code_length <= 0xFFFF, STACKPROOF_ATTRIBUTE);
    (void)skip(c, c->code_length);
    c->free = (uint32_t *)(c + 1);
    c->limit = c->work_end;
    type *state = allocate(c, 1 + max_locals + max_stack);
    if (!spend(c, max_locals + max_stack)) {
        return false;
    }
    clear(state, 1 + max_locals + max_stack);
    c->locals = state + 1;
    c->stack = c->locals + max_locals;
    c->stack_end = c->stack + max_stack;
    c->frames = c->next_frame = c->frames_end = (mark *)c->free;
    c->result->methods++;
    c->result->code_bytes += c->code_length;
    return true;
}

static void check_code(checker *c, const member *method)
{
    uint32_t end = open_attribute(c, method->code >> 8);
    if (!open_code(c)) {
        return;
    }
    uint32_t handler_count = u2(c);
    uint32_t handlers = c->at;
    uint32_t frames = find_frames(c, handlers + handler_count * HANDLER_BYTES, end);
    uint32_t argument_slots = enter_method(c, method);
    if (has_certificate(c)) {
        c->format = FORMAT_COMPACT;
        read_entries_of_method(c);
        frames = 0;
    }
    start_ranges(c);
    if (frames && !c->failed) {
        read_frames(c, frames, argument_slots);
    }
    read_handlers(c, handlers, handler_count);
    seek(c, c->code);
    c->event = c->due = 0;
    for (uint32_t pc = 0; pc < c->due || attend(c, pc); pc = c->at - c->code) {
        c->pc = pc;
        check_instruction(c);
    }
}

/* JVMS 2.9 and 4.6: only the two initialisers have special names, and both have code. */
static void check_declaration(checker *c, const member *method)
{
    const uint8_t *name = utf8(c, method->names >> 16);
    const uint32_t *signature = c->index + c->pool[method->names & 0xFFFF].meaning;
    bool is_static = (method->code & ACC_STATIC) != 0;
    (void)REQUIRE(c, is_static || slots_of(signature) < 255, STACKPROOF_DESCRIPTOR);
    if (is_special(name)) {
        bool named = is_static ? compare(name, TEXT("\0\010<clinit>")) == 0 : is_init(name);
        (void)REQUIRE(c, named && result_of(signature) == VOID && method->code >> 8,
                      STACKPROOF_CLASS_STRUCTURE);
    } else if (!(method->code & (ACC_STATIC | ACC_PRIVATE))) {
        check_override(c, method->names);
    }
}

static void check_class(checker *c, type t)
{
    const record *r = record_of(c, t);
    if (!r->source || r->source & FROM_PLATFORM) {
        return;
    }
    enter_source(c, r->source);
    c->this_class = t;
    c->version = (uint8_t)u2_at(c, 6);
    c->pool_count = u2_at(c, 8);
    c->pool = (const constant *)(c->index + r->pool);
    open_certificate(c, r->certificate);
    const member *method = members_at(c, r->members[METHODS]);
    uint32_t count = c->index[r->members[METHODS]];
    for (c->method_index = 0; c->method_index < count && go_on(c); c->method_index++, method++) {
        if (method->code >> 8) {
            check_code(c, method);
        }
        c->pc = STACKPROOF_NOWHERE;
        (void)go_on(c);
        check_declaration(c, method);
    }
    c->method_index = STACKPROOF_NOWHERE;
    close_certificate(c);
}
