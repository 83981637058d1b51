/* Frames, as StackMap and the sparse format write them. They stay in the class: the work area holds
 * only where each starts. Also the sorted marks that all formats use. */

enum { ITEM_UNINITIALIZED_THIS = 6, ITEM_OBJECT, ITEM_UNINITIALIZED };

/* The slot before the locals. It is TOP while this may be uninitialised: flagThisUninit. */
static INLINE type *ready_slot(const checker *c)
{
    return c->locals - 1;
}

/* Counts work that may touch each slot of the state. */
static SHARED void spend_on_state(checker *c)
{
    spend(c, (uint32_t)(c->stack_end - c->locals));
}

/* The first of these marks that is not before `pc`. */
static mark *find_mark(mark *first, mark *end, uint32_t pc)
{
    while (first != end) {
        mark *middle = first + (size_t)(end - first) / 2;
        if (middle->pc < pc) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    return first;
}

/* Ends what the frames take of the work area. */
static INLINE void start_ranges(checker *c)
{
    c->ranges = c->ranges_end = (mark *)c->free;
}

/* Adds to c->ranges, which must be the last thing allocated. Compilers list handlers almost in
 * order, so few marks move. */
static SHARED void add_range(checker *c, uint32_t pc, uint32_t data)
{
    mark *place = allocate(c, WORDS(mark));
    c->ranges_end = place + 1;
    for (; place != c->ranges && place[-1].pc > pc; place--) {
        spend(c, 1);
        place[0] = place[-1];
    }
    place->pc = pc;
    place->data = data;
}

/* A frame may name only a real `new`. The pass over the code shows that an instruction starts
 * there. */
static void check_new_offset(checker *c, uint32_t pc)
{
    REQUIRE(c, c->code[pc] == OP_NEW, STACKPROOF_FRAME_MALFORMED);
    add_range(c, pc, 0);
}

/* Our own formats write numbers where the standard ones write u2. */
static INLINE bool has_numbers(const checker *c)
{
    return format_is(c, FORMAT_SPARSE) || format_is(c, FORMAT_COMPACT);
}

static INLINE uint32_t frame_value(checker *c)
{
    return has_numbers(c) ? number(c) : u2(c);
}

/* The type of this tag, with its operand from the cursor. */
static type frame_type(checker *c, uint32_t tag)
{
    static const uint8_t SIMPLE[] = {TOP, INT, FLOAT, DOUBLE, LONG, NULL_TYPE};
    if (tag < ITEM_UNINITIALIZED_THIS) {
        return SIMPLE[tag];
    }
    if (tag == ITEM_UNINITIALIZED_THIS) {
        c->frame_ready = TOP;
        return UNINITIALIZED_THIS;
    }
    uint32_t operand = has_numbers(c) ? number(c) : be16(next_inline(c, 2));
    if (tag != ITEM_OBJECT) {
        REQUIRE(c, tag == ITEM_UNINITIALIZED && operand < c->code_length,
                STACKPROOF_FRAME_MALFORMED);
        if (!c->mode) {
            check_new_offset(c, operand);
        }
        return uninitialized(operand);
    }
    REQUIRE(c, operand < c->pool_count, STACKPROOF_FRAME_MALFORMED);
    const constant *entry = c->pool + operand;
    if (has_numbers(c) && tag_of(entry) == TAG_NAME_AND_TYPE) {
        type t = signature_of(c, descriptor_in(c, entry))[-1];
        REQUIRE(c, t >= OBJECT, STACKPROOF_FRAME_MALFORMED);
        return t;
    }
    REQUIRE(c, tag_of(entry) == TAG_CLASS, STACKPROOF_FRAME_MALFORMED);
    return (type)entry->meaning;
}

/* Does with one slot of the state and a frame's type for it what c->mode says. */
static SHARED void meet(checker *c, type *slot, type t)
{
    type found = *slot;
    if (c->mode & ADOPT) {
        *slot = t;
    }
    if (c->mode & COMPARE && t != TOP) {
        require_assignable(c, found, t, STACKPROOF_FRAME_MISMATCH);
    }
}

/* The same for a type that may take two slots. A second half is top wherever the first fits, except
 * under memory safety, so it needs no comparing. */
static inline void meet_entry(checker *c, type *slot, type t)
{
    if (*slot != t && c->mode) {
        meet(c, slot, t);
    }
    if (is_wide(t) && c->mode & ADOPT) {
        slot[1] = TOP;
    }
}

/* Ends a frame's locals at this slot. */
static inline void close_locals(const checker *c, type *end)
{
    if (c->mode & ADOPT) {
        fill_with_top(end, c->stack);
    }
}

/* Ends a frame, and its stack at this slot. */
static inline void close_frame(checker *c, type *top)
{
    if (top != c->top) {
        REQUIRE(c, !(c->mode & COMPARE), STACKPROOF_STACK_HEIGHT);
        c->top = top;
    }
    if (*ready_slot(c) != c->frame_ready) {
        meet(c, ready_slot(c), c->frame_ready);
    }
}

#if STACKPROOF_STACKMAP || STACKPROOF_SPARSE

/* Meets the list of types at the cursor with the slots from `slot`, and gives where it ends. */
static type *meet_list(checker *c, type *slot, const type *end)
{
    uint32_t count = has_numbers(c) ? number(c) : be16(next_inline(c, 2));
    const uint8_t *bits = format_is(c, FORMAT_SPARSE) ? next(c, (count + 7) / 8) : NULL;
    for (uint32_t i = 0; count; count--, i++) {
        type t = !bits || bits[i / 8] >> i % 8 & 1 ? frame_type(c, *next_inline(c, 1)) : TOP;
        type *last = slot + is_wide(t);
        /* Once validated, a frame can only be too long for the stack that it meets. */
        REQUIRE(c, last < end, c->mode ? STACKPROOF_STACK_HEIGHT : STACKPROOF_FRAME_MALFORMED);
        meet_entry(c, slot, t);
        slot = last + 1;
    }
    return slot;
}

/* Meets the frame at the cursor with the state. */
static SHARED void meet_written_frame(checker *c)
{
    type *slot = c->locals;
    const type *end = c->stack;
    c->frame_ready = READY;
    for (bool on_stack = false;; on_stack = true) {
        slot = meet_list(c, slot, end);
        if (on_stack) {
            break;
        }
        close_locals(c, slot);
        slot = c->stack;
        end = c->mode & COMPARE ? c->top : c->stack_end;
    }
    close_frame(c, slot);
}

/* Validates the frames at the cursor, and marks where each starts. */
static void read_written_frames(checker *c)
{
    uint32_t count = frame_value(c);
    uint32_t least = 0;
    REQUIRE(c, count <= c->code_length, STACKPROOF_FRAME_MALFORMED);
    mark *frame = allocate(c, count * WORDS(mark));
    c->frames_end = frame + count;
    start_ranges(c);
    c->mode = 0;
    for (; frame != c->frames_end; frame++) {
        frame->pc = frame_value(c) + (format_is(c, FORMAT_SPARSE) ? least : 0);
        REQUIRE(c, frame->pc >= least && frame->pc < c->code_length, STACKPROOF_FRAME_MALFORMED);
        least = frame->pc + 1;
        frame->data = (uint32_t)(c->at - c->bytes);
        meet_written_frame(c);
    }
}

#else
#define meet_written_frame(c)  ((void)0)
#define read_written_frames(c) ((void)0)
#endif
