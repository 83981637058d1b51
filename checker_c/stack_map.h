/* The CLDC StackMap attribute, and the sparse certificate, which is a shorter spelling of it. The
 * frames stay in the class: the work area holds only where each starts. */

#if STACKPROOF_STACKMAP || STACKPROOF_SPARSE

/* Meets a frame with the state, first its locals and then its stack, and gives its end. As on
 * phones, uninitializedThis in either list means that this is not initialised. */
static ONE_COPY const uint8_t *meet_written_frame(checker *c, const uint8_t *start, uint32_t mode)
{
    method_state *m = &c->method;
    cursor in;
    open_cursor(c, &in, start, c->subject.end);
    type ready = READY;
    type *slot = m->locals;
    const type *end = m->stack;
    for (bool on_stack = false;; on_stack = true) {
        uint32_t count = frame_value(c, &in);
        const uint8_t *bits = format_is(c, FORMAT_SPARSE) ? next(&in, (count + 7) / 8) : NULL;
        for (uint32_t left = count; left; left--) {
            uint32_t i = count - left;
            bool written = !bits || bits[i / 8] >> i % 8 & 1;
            pace(c, left);
            type t = written ? frame_type(c, &in, *next_inline(&in, 1)) : (type)TOP;
            if (t < 0) {
                ready = t == UNINITIALIZED_THIS ? (type)TOP : ready;
                if (mode == VALIDATE) {
                    check_new_offset(c, t);
                }
            }
            for (;; t = TOP) { /* A long or double has a second turn, for its second half. */
                /* Once validated, a frame can only be too long for the stack that it meets. */
                REQUIRE(c, slot != end,
                        mode == VALIDATE ? STACKPROOF_FRAME_MALFORMED : STACKPROOF_STACK_HEIGHT);
                if (*slot++ != t && mode != VALIDATE) {
                    meet(c, slot - 1, t, mode);
                }
                if (!is_wide(t)) {
                    break;
                }
            }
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
    return in.at;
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
        in->at = meet_written_frame(c, in->at, VALIDATE);
    }
}

#else
#define meet_written_frame(c, start, mode) (start)
#define read_written_frames(c, in)         ((void)0)
#endif
