/* Frames, as StackMap and the sparse format write them. They stay in the class: the work area holds
 * only where each starts. Also the sorted marks that all formats use. */

enum { ITEM_NULL = 5, ITEM_UNINITIALIZED_THIS, ITEM_OBJECT, ITEM_UNINITIALIZED };

/* The slot before the locals. It is TOP while this may be uninitialised: flagThisUninit. */
static type *ready_slot(const checker *c)
{
    return c->locals - 1;
}

/* The first of these marks that is not before `pc`. */
static mark *find_mark(mark *first, const mark *end, uint32_t pc)
{
    for (size_t count = (size_t)(end - first); count;) {
        size_t half = count / 2;
        if (first[half].pc < pc) {
            first += half + 1;
            count -= half + 1;
        } else {
            count = half;
        }
    }
    return first;
}

/* Adds to c->ranges, which must be the last thing allocated. Compilers list handlers almost in
 * order, so few marks move. */
static void add_range(checker *c, uint32_t pc, uint32_t data)
{
    if (allocate(c, WORDS(mark))) {
        mark *place = c->ranges_end++;
        for (; place != c->ranges && place[-1].pc > pc && spend(c, 1); place--) {
            place[0] = place[-1];
        }
        place->pc = pc;
        place->data = data;
    }
}

/* Ends c->frames and starts c->ranges. */
static void start_ranges(checker *c)
{
    c->ranges = c->ranges_end = (mark *)c->free;
}

/* A type in a frame may name only a real `new`. The pass over the code shows that an instruction
 * starts there. */
static void check_new_offset(checker *c, type t)
{
    if (t >= UNINITIALIZED && t < UNINITIALIZED_THIS) {
        uint32_t pc = t - UNINITIALIZED;
        (void)REQUIRE(c, u2_at(c, c->code + pc) >> 8 == OP_NEW, STACKPROOF_FRAME_MALFORMED);
        add_range(c, pc, 0);
    }
}

/* Our own formats write numbers where the standard ones write u2. */
static bool has_numbers(const checker *c)
{
    return format_is(c, FORMAT_SPARSE) || format_is(c, FORMAT_COMPACT);
}

static uint32_t frame_value(checker *c)
{
    return has_numbers(c) ? number(c) : u2(c);
}

/* The type of this tag, with its operand from the cursor. */
static type frame_type(checker *c, uint32_t tag)
{
    if (tag <= LONG) {
        return tag;
    }
    if (tag == ITEM_OBJECT) {
        const constant *entry = any_constant(c, frame_value(c));
        type t = tag_of(entry) == TAG_CLASS ? entry->meaning : TOP;
        if (has_numbers(c) && tag_of(entry) == TAG_NAME_AND_TYPE) {
            t = result_of(c->index + entry->meaning);
        }
        return REQUIRE(c, t >= FIRST_CLASS, STACKPROOF_FRAME_MALFORMED) ? t : TOP;
    }
    if (tag == ITEM_UNINITIALIZED) {
        uint32_t pc = frame_value(c);
        return REQUIRE(c, pc < c->code_length, STACKPROOF_FRAME_MALFORMED) ? UNINITIALIZED + pc
                                                                           : TOP;
    }
    if (tag == ITEM_UNINITIALIZED_THIS) {
        c->frame_ready = TOP;
        return UNINITIALIZED_THIS;
    }
    (void)REQUIRE(c, tag == ITEM_NULL, STACKPROOF_FRAME_MALFORMED);
    return NULL_TYPE;
}

/* Does with one slot of the state and a frame's type for it what c->mode says. */
static void meet(checker *c, type *slot, type t)
{
    if (*slot != t) {
        if (c->mode & COMPARE && t != TOP) {
            require_assignable(c, *slot, t, STACKPROOF_FRAME_MISMATCH);
        }
        if (c->mode & ADOPT) {
            *slot = t;
        }
    }
}

/* Ends a frame whose locals and stack end at these slots. */
static void close_frame(checker *c, type *locals_end, type *top)
{
    if (c->mode & COMPARE) {
        (void)REQUIRE(c, top == c->top, STACKPROOF_STACK_HEIGHT);
    }
    meet(c, ready_slot(c), c->frame_ready);
    if (c->mode & ADOPT && spend(c, (uint32_t)(c->stack - locals_end))) {
        clear(locals_end, (size_t)(c->stack - locals_end));
        c->top = top;
    }
}

#if STACKPROOF_STACKMAP || STACKPROOF_SPARSE

/* Meets the list of types at the cursor with the slots from `slot`, and gives where it ends. */
static type *meet_list(checker *c, type *slot, const type *end)
{
    uint32_t count = frame_value(c);
    uint32_t bits = c->at;
    if (!spend(c, count) || (format_is(c, FORMAT_SPARSE) && !skip(c, (count + 7) / 8))) {
        return slot;
    }
    for (uint32_t i = 0; i < count; i++) {
        bool written = !format_is(c, FORMAT_SPARSE) || c->bytes[bits + i / 8] >> i % 8 & 1;
        type t = written ? frame_type(c, u1(c)) : TOP;
        /* Once validated, a frame can only be too long for the stack that it meets. */
        if (!REQUIRE(c, end - slot > is_wide(t),
                     c->mode ? STACKPROOF_STACK_HEIGHT : STACKPROOF_FRAME_MALFORMED)) {
            break;
        }
        if (!c->mode) {
            check_new_offset(c, t);
        }
        meet(c, slot++, t);
        if (is_wide(t)) {
            meet(c, slot++, TOP);
        }
    }
    return slot;
}

/* Meets the frame at the cursor with the state. */
static void meet_written_frame(checker *c)
{
    c->frame_ready = READY;
    type *locals_end = meet_list(c, c->locals, c->stack);
    close_frame(c, locals_end, meet_list(c, c->stack, c->mode & COMPARE ? c->top : c->stack_end));
}

/* Validates the frames at the cursor, and marks where each starts. */
static void read_written_frames(checker *c)
{
    uint32_t count = frame_value(c);
    uint32_t least = 0;
    if (!REQUIRE(c, count <= c->code_length, STACKPROOF_FRAME_MALFORMED) ||
        !allocate(c, count * WORDS(mark))) {
        return;
    }
    start_ranges(c);
    c->mode = 0;
    for (; count && !c->failed; count--) {
        uint32_t pc = frame_value(c) + (format_is(c, FORMAT_SPARSE) ? least : 0);
        (void)REQUIRE(c, pc >= least && pc < c->code_length, STACKPROOF_FRAME_MALFORMED);
        least = pc + 1;
        c->frames_end->pc = pc;
        c->frames_end++->data = c->at;
        meet_written_frame(c);
    }
}

#else
#define meet_written_frame(c)  ((void)0)
#define read_written_frames(c) ((void)0)
#endif
