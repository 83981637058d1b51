/* Control flow: branches, frames that the pass reaches, and exception handlers (JVMS 4.10.1.6).
 *
 * Most instructions need none of this. The pass calls attend() only at the next offset where
 * something starts or ends, after a jump, and after the locals have changed. */

/* The offsets of the parts of an exception_table entry. */
enum { HANDLER_END = 2, HANDLER_TARGET = 4, HANDLER_CATCH = 6, HANDLER_BYTES = 8 };

/* Has attend() called at this offset. If no instruction starts there, that breaks the rule. */
static void schedule(checker *c, uint32_t pc, uint32_t rule)
{
    uint32_t event = pc << 8 | rule;
    c->event = event < c->event ? event : c->event;
    c->due = pc < c->due ? pc : c->due;
}

/* Compares the state with a frame, adopts that frame, or both. */
static void meet_frame(checker *c, const mark *frame, uint8_t mode)
{
    c->mode = mode;
    if (format_is(c, FORMAT_TABLE)) {
        meet_table_frame(c, frame->data);
    } else if (format_is(c, FORMAT_COMPACT)) {
        meet_kept_state(c, frame->data);
    } else {
        uint32_t resume = c->at;
        seek(c, frame->data);
        meet_written_frame(c);
        seek(c, resume);
    }
}

/* Control may go from this instruction to `pc`, with the state as it is. */
static void flow_to(checker *c, uint32_t pc)
{
    if (!REQUIRE(c, pc < c->code_length, STACKPROOF_BRANCH_TARGET) || c->failed) {
        return;
    }
    const mark *frame = find_mark(c->frames, c->frames_end, pc);
    bool found = frame != c->frames_end && frame->pc == pc;
    if (format_is(c, FORMAT_COMPACT) && pc > c->pc) {
        save_for(c, pc, found ? frame : NULL);
        schedule(c, pc, STACKPROOF_BRANCH_TARGET);
    } else if (REQUIRE(c, found, STACKPROOF_FRAME_MISSING)) {
        meet_frame(c, frame, COMPARE);
    }
}

/* Control does not fall through this instruction. */
static void end_block(checker *c)
{
    c->reachable = false;
    c->due = 0;
}

/* The handlers that cover the next instruction must see the locals again. */
static void locals_changed(checker *c)
{
    if (c->ranges != c->ranges_end) {
        c->due = 0;
    }
}

static type catch_type(checker *c, uint32_t handler)
{
    uint32_t number = u2_at(c, handler + HANDLER_CATCH);
    return number ? class_constant(c, number) : THROWABLE;
}

/* Validates the exception table at this offset, and marks where each range starts. */
static void read_handlers(checker *c, uint32_t handler, uint32_t count)
{
    for (; count && !c->failed; count--, handler += HANDLER_BYTES) {
        uint32_t start = u2_at(c, handler);
        uint32_t end = u2_at(c, handler + HANDLER_END);
        c->pc = u2_at(c, handler + HANDLER_TARGET);
        (void)REQUIRE(c, start < end && end <= c->code_length, STACKPROOF_HANDLER_RANGE);
        (void)REQUIRE(c, c->stack != c->stack_end, STACKPROOF_STACK_OVERFLOW);
        require_assignable(c, catch_type(c, handler), THROWABLE, STACKPROOF_CATCH_TYPE);
        add_range(c, start, handler);
    }
}

/* Lets the locals flow to each handler that covers c->pc, and drops the ranges that have ended. */
static void flow_to_handlers(checker *c)
{
    for (mark *range = c->ranges; range != c->ranges_end && spend(c, 1); range++) {
        uint32_t handler = range->data;
        if (range->pc > c->pc) {
            schedule(c, range->pc, handler ? STACKPROOF_HANDLER_RANGE : STACKPROOF_FRAME_MALFORMED);
            return;
        }
        uint32_t end = handler ? u2_at(c, handler + HANDLER_END) : 0;
        if (end <= c->pc) {
            *range = *c->ranges++;
            continue;
        }
        type *top = c->top;
        type bottom = c->stack[0];
        c->stack[0] = catch_type(c, handler);
        c->top = c->stack + 1;
        flow_to(c, u2_at(c, handler + HANDLER_TARGET));
        c->stack[0] = bottom;
        c->top = top;
        schedule(c, end, STACKPROOF_HANDLER_RANGE);
    }
}

/* Does what is due before the instruction at `pc`. Tells whether there is one to check. */
static bool attend(checker *c, uint32_t pc)
{
    if (!REQUIRE(c, pc <= c->event >> 8, c->event & 0xFF) || c->failed) {
        return false;
    }
    if (pc == c->code_length) {
        (void)REQUIRE(c, !c->reachable, STACKPROOF_FALLS_OFF_END);
        return false;
    }
    mark *frame =
        c->next_frame != c->frames_end && c->next_frame->pc == pc ? c->next_frame++ : NULL;
    c->pc = pc;
    c->event = c->due = UINT32_MAX;
    if (format_is(c, FORMAT_COMPACT)) {
        arrive_compact(c, frame);
        if (first_target(c)) {
            schedule(c, first_target(c)->pc, STACKPROOF_BRANCH_TARGET);
        }
    } else if (frame) {
        meet_frame(c, frame, c->reachable ? COMPARE | ADOPT : ADOPT);
        c->reachable = true;
    }
    (void)REQUIRE(c, c->reachable, STACKPROOF_FRAME_MISSING);
    schedule(c, c->code_length, STACKPROOF_BAD_OPERAND);
    if (c->next_frame != c->frames_end) {
        schedule(c, c->next_frame->pc, STACKPROOF_FRAME_MALFORMED);
    }
    flow_to_handlers(c);
    return !c->failed;
}
