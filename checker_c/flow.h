/* Control flow: branches, frames that the pass reaches, and exception handlers (JVMS 4.10.1.6). The
 * rules know certificates only through this file.
 *
 * Most instructions need none of it. The pass calls arrive() only at the next offset where
 * something starts or ends, after a jump, and after the locals have changed. */

/* Compares the state with a frame, adopts that frame, or both. */
static INLINE void meet_frame(checker *c, const mark *frame, uint32_t mode)
{
    if (format_is(c, FORMAT_TABLE)) {
        meet_table_frame(c, frame->data, mode);
    } else if (format_is(c, FORMAT_COMPACT)) {
        compare_with_kept_state(c, frame->data);
    } else {
        (void)meet_written_frame(c, c->subject.bytes + frame->data, mode);
    }
    (void)mode;
}

/* Control may go from this instruction to `pc`, with the state as it is. */
static ONE_COPY void flow_to(checker *c, uint32_t pc)
{
    method_state *m = &c->method;
    step(c);
    REQUIRE(c, pc < m->code_length, STACKPROOF_BRANCH_TARGET);
    if (format_is(c, FORMAT_ONCARD)) {
        flow_to_oncard(c, pc);
        return;
    }
    const mark *frame = find_mark(m->frames, m->frames_end, pc);
    bool found = frame != m->frames_end && frame->pc == pc;
    if (format_is(c, FORMAT_COMPACT) && pc > m->pc) {
        save_for(c, pc, found ? frame : NULL);
        schedule(m, pc, STACKPROOF_BRANCH_TARGET);
    } else {
        REQUIRE(c, found, STACKPROOF_FRAME_MISSING);
        meet_frame(c, frame, COMPARE);
    }
}

/* Control does not fall through this instruction. */
static INLINE void end_block(method_state *m)
{
    m->reachable = false;
    m->due = 0;
}

/* The handlers that cover the next instruction must see the locals again. */
static INLINE void locals_changed(method_state *m)
{
    if (m->ranges != m->ranges_end) {
        m->due = 0;
    }
}

/* Validates the exception table whose count is at `table`, and marks where each range starts. */
static void read_handlers(checker *c, const uint8_t *table)
{
    method_state *m = &c->method;
    const uint8_t *handler = table + 2;
    for (uint32_t count = be16(table); count; count--, handler += HANDLER_BYTES) {
        uint32_t start = m->pc = be16(handler);
        uint32_t end = be16(handler + HANDLER_END_AT);
        step(c);
        REQUIRE(c, start < end && end <= m->code_length, STACKPROOF_HANDLER_RANGE);
        REQUIRE(c, m->stack != m->stack_end, STACKPROOF_STACK_OVERFLOW);
        require_assignable(c, catch_type(c, handler), c->throwable, STACKPROOF_CATCH_TYPE);
        if (!format_is(c, FORMAT_ONCARD)) {
            add_range(c, start, (uint32_t)(handler - c->subject.bytes));
        }
    }
}

/* Lets the locals flow to each handler that covers the current instruction, and drops the ranges
 * that have ended. A range whose data is 0 stands for a `new` that a frame names. */
static ONE_COPY void flow_to_handlers(checker *c)
{
    method_state *m = &c->method;
    if (format_is(c, FORMAT_ONCARD)) {
        flow_to_oncard_handlers(c);
    }
    for (mark *range = m->ranges; range != m->ranges_end; range++) {
        const uint8_t *handler = c->subject.bytes + range->data;
        if (range->pc > m->pc) {
            schedule(m, range->pc,
                     range->data ? STACKPROOF_HANDLER_RANGE : STACKPROOF_FRAME_MALFORMED);
            return;
        }
        uint32_t end = range->data ? be16(handler + HANDLER_END_AT) : 0;
        if (end <= m->pc) {
            step(c);
            range->pc = m->ranges->pc;
            range->data = m->ranges->data;
            m->ranges++;
            continue;
        }
        schedule(m, end, STACKPROOF_HANDLER_RANGE);
        type *top = m->top;
        type bottom = m->stack[0];
        m->stack[0] = catch_type(c, handler);
        m->top = m->stack + 1;
        flow_to(c, be16(handler + HANDLER_TARGET_AT));
        m->stack[0] = bottom;
        m->top = top;
    }
}

/* A constructor has been called on an object that a local holds. One that throws may have run in
 * part, so a handler may use the object neither as it was nor as initialised. */
static INLINE void flow_from_constructor(checker *c)
{
    if (format_is(c, FORMAT_ONCARD)) {
        initialise_this_oncard(c);
    } else {
        flow_to_handlers(c);
    }
}

/* Does what is due before the instruction at `pc`. Tells whether there is one. */
static bool arrive(checker *c, uint32_t pc)
{
    method_state *m = &c->method;
    REQUIRE(c, pc <= m->event >> 8, m->event & 0xFF);
    if (pc == m->code_length) {
        REQUIRE(c, !m->reachable, STACKPROOF_FALLS_OFF_END);
        return false;
    }
    mark *frame =
        m->next_frame != m->frames_end && m->next_frame->pc == pc ? m->next_frame++ : NULL;
    m->pc = pc;
    m->due = m->code_length;
    m->event = m->code_length << 8 | STACKPROOF_BAD_OPERAND;
    if (format_is(c, FORMAT_ONCARD)) {
        arrive_oncard(c);
    } else if (format_is(c, FORMAT_COMPACT)) {
        arrive_compact(c, frame);
    } else if (frame) {
        meet_frame(c, frame, m->reachable ? COMPARE | ADOPT : ADOPT);
        m->reachable = true;
    }
    REQUIRE(c, m->reachable, STACKPROOF_FRAME_MISSING);
    if (m->next_frame != m->frames_end) {
        schedule(m, m->next_frame->pc, STACKPROOF_FRAME_MALFORMED);
    }
    flow_to_handlers(c);
    return true;
}
