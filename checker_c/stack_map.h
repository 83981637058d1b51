/* The CLDC StackMap attribute, and the sparse certificate, which is a shorter spelling of it. The
 * frames stay in the class: the work area holds only where each starts. */

#if STACKPROOF_STACKMAP || STACKPROOF_SPARSE

/* Meets the frame at the cursor with the state: first its locals, then its stack. As on phones,
 * uninitializedThis in either list means that this is not initialised. */
static ONE_COPY void meet_written_frame(checker *c, cursor *in, uint32_t mode)
{
    method_state *m = &c->method;
    type ready = READY;
    type *slot = m->locals;
    const type *end = m->stack;
    for (bool on_stack = false;; on_stack = true) {
        uint32_t count = frame_value(c, in);
        const uint8_t *bits = format_is(c, FORMAT_SPARSE) ? next(in, (count + 7) / 8) : NULL;
        for (uint32_t i = 0; i < count; i++) {
            bool written = !bits || bits[i / 8] >> i % 8 & 1;
            type t = written ? frame_type(c, in, *next_inline(in, 1)) : (type)TOP;
            step_inline(c);
            /* Once validated, a frame can only be too long for the stack that it meets. */
            REQUIRE(c, is_wide(t) < (size_t)(end - slot),
                    mode == VALIDATE ? STACKPROOF_FRAME_MALFORMED : STACKPROOF_STACK_HEIGHT);
            if (t == UNINITIALIZED_THIS) {
                ready = TOP;
            }
            if (mode == VALIDATE) {
                check_new_offset(c, t);
            } else {
                meet_entry(c, slot, t, mode);
            }
            slot += width(t);
        }
        if (on_stack) {
            break;
        }
        if (mode & ADOPT) {
            fill_with_top(c, slot, end);
        }
        slot = m->stack;
        end = mode & COMPARE ? m->top : m->stack_end;
    }
    close_frame(c, slot, ready, mode);
}

/* Validates the frames at the cursor, and marks where each starts. */
static void read_written_frames(checker *c, cursor *in)
{
    method_state *m = &c->method;
    uint32_t count = has_numbers(c) ? number(in) : u2(in);
    uint32_t least = 0;
    REQUIRE(c, count <= m->code_length, STACKPROOF_FRAME_MALFORMED);
    m->frames = (mark *)allocate(c, count * WORDS(mark));
    m->frames_end = m->frames + count;
    start_ranges(c);
    for (mark *frame = m->frames; frame != m->frames_end; frame++) {
        step(c);
        frame->pc = has_numbers(c) ? least + number(in) : u2(in);
        REQUIRE(c, frame->pc >= least && frame->pc < m->code_length, STACKPROOF_FRAME_MALFORMED);
        least = frame->pc + 1;
        frame->data = (uint32_t)(in->at - c->subject.bytes);
        meet_written_frame(c, in, VALIDATE);
    }
}

#else
#define meet_written_frame(c, in, mode) ((void)0)
#define read_written_frames(c, in)      ((void)0)
#endif
