/* Control flow: branches, frames that the pass reaches, and exception handlers (JVMS 4.10.1.6).
 *
 * Most instructions need none of this. The pass calls attend() only at the next offset where
 * something starts or ends, after a jump, and after the locals have changed. */

/* The offsets of the parts of an exception_table entry. */
enum { HANDLER_END = 2, HANDLER_TARGET = 4, HANDLER_CATCH = 6, HANDLER_BYTES = 8 };

/* Has attend() called at this offset. If no instruction starts there, that breaks the rule. */
static SHARED void schedule(checker *c, uint32_t pc, uint32_t rule)
{
    uint32_t event = pc << 8 | rule;
    if (event < c->event) {
        c->event = event;
        c->due = pc < c->due ? pc : c->due;
    }
}

/* Compares the state with a frame, adopts that frame, or both. */
static SHARED void meet_frame(checker *c, const mark *frame, uint32_t mode)
{
    c->mode = (uint8_t)mode;
    spend_on_state(c);
    if (format_is(c, FORMAT_TABLE)) {
        meet_table_frame(c, frame->data);
    } else if (format_is(c, FORMAT_COMPACT)) {
        meet_kept_state(c, frame->data);
    } else {
        c->at = c->bytes + frame->data;
        meet_written_frame(c);
    }
}

/* Control may go from this instruction to `pc`, with the state as it is. */
static SHARED void flow_to(checker *c, uint32_t pc)
{
    REQUIRE(c, pc < c->code_length, STACKPROOF_BRANCH_TARGET);
    const mark *frame = find_mark(c->frames, c->frames_end, pc);
    bool found = frame != c->frames_end && frame->pc == pc;
    if (format_is(c, FORMAT_COMPACT) && pc > c->pc) {
        save_for(c, pc, found ? frame : NULL);
        schedule(c, pc, STACKPROOF_BRANCH_TARGET);
    } else {
        REQUIRE(c, found, STACKPROOF_FRAME_MISSING);
        meet_frame(c, frame, COMPARE);
    }
}

/* Control does not fall through this instruction. */
static INLINE void end_block(checker *c)
{
    c->reachable = false;
    c->due = 0;
}

/* The handlers that cover the next instruction must see the locals again. */
static INLINE void locals_changed(checker *c)
{
    if (c->ranges != c->ranges_end) {
        c->due = 0;
    }
}

static SHARED type catch_type(checker *c, const uint8_t *handler)
{
    return be16(handler + HANDLER_CATCH) ? get_class(c, handler + HANDLER_CATCH) : THROWABLE;
}

/* Validates the entries of an exception table, and marks where each range starts. */
static void read_handlers(checker *c, const uint8_t *handler, const uint8_t *table_end)
{
    for (; handler != table_end; handler += HANDLER_BYTES) {
        uint32_t start = c->pc = be16(handler);
        uint32_t end = be16(handler + HANDLER_END);
        REQUIRE(c, start < end && end <= c->code_length, STACKPROOF_HANDLER_RANGE);
        REQUIRE(c, c->stack != c->stack_end, STACKPROOF_STACK_OVERFLOW);
        require_assignable(c, catch_type(c, handler), THROWABLE, STACKPROOF_CATCH_TYPE);
        add_range(c, start, (uint32_t)(handler - c->bytes));
    }
}

/* Lets the locals flow to each handler that covers c->pc, and drops the ranges that have ended. */
static SHARED void flow_to_handlers(checker *c)
{
    for (mark *range = c->ranges; range != c->ranges_end; range++) {
        const uint8_t *handler = c->bytes + range->data;
        if (range->pc > c->pc) {
            schedule(c, range->pc,
                     range->data ? STACKPROOF_HANDLER_RANGE : STACKPROOF_FRAME_MALFORMED);
            return;
        }
        uint32_t end = be16(handler + HANDLER_END);
        if (!range->data || end <= c->pc) {
            *range = *c->ranges++;
            continue;
        }
        schedule(c, end, STACKPROOF_HANDLER_RANGE);
        type *top = c->top;
        type bottom = c->stack[0];
        c->stack[0] = catch_type(c, handler);
        c->top = c->stack + 1;
        flow_to(c, be16(handler + HANDLER_TARGET));
        c->stack[0] = bottom;
        c->top = top;
    }
}

/* Does what is due before the instruction at `pc`. Tells whether there is one. */
static bool attend(checker *c, uint32_t pc)
{
    REQUIRE(c, pc <= c->event >> 8, c->event & 0xFF);
    if (pc == c->code_length) {
        REQUIRE(c, !c->reachable, STACKPROOF_FALLS_OFF_END);
        return false;
    }
    mark *frame = c->next_frame;
    frame = frame != c->frames_end && frame->pc == pc ? c->next_frame++ : NULL;
    c->pc = pc;
    c->due = c->code_length;
    c->event = c->code_length << 8 | STACKPROOF_BAD_OPERAND;
    if (format_is(c, FORMAT_COMPACT)) {
        arrive_compact(c, frame);
        schedule(c, next_target(c), STACKPROOF_BRANCH_TARGET);
    } else if (frame) {
        meet_frame(c, frame, c->reachable ? COMPARE | ADOPT : ADOPT);
        c->reachable = true;
    }
    REQUIRE(c, c->reachable, STACKPROOF_FRAME_MISSING);
    if (c->next_frame != c->frames_end) {
        schedule(c, c->next_frame->pc, STACKPROOF_FRAME_MALFORMED);
    }
    flow_to_handlers(c);
    return true;
}
