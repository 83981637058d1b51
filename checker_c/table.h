/* StackMapTable (JVMS 4.7.4). Each frame is written as a change to the one before, so the frames
 * are decoded into the work area. A frame's locals are a chain, last first, that shares its start
 * with earlier frames, so they take room in proportion to the attribute. */

#if STACKPROOF_MODERN

/* One entry of a frame. Chains refer to links by their distance in words from c->locals; 0 is the
 * empty chain. */
typedef struct {
    type t;
    uint32_t end; /* The slots that the chain takes, up to and with this entry. */
    uint32_t previous;
} chain_link;

typedef struct {
    uint32_t locals;
    uint32_t stack;
    type ready;
} table_frame;

enum {
    SAME_LOCALS_1_STACK_ITEM = 64,
    RESERVED_FRAME = 128,
    SAME_LOCALS_1_STACK_ITEM_EXTENDED = 247,
    SAME_FRAME_EXTENDED = 251, /* Those just below it chop locals, and those above it append. */
    FULL_FRAME = 255
};

static const chain_link *link_at(const checker *c, uint32_t chain)
{
    return (const chain_link *)(c->locals + chain);
}

static uint32_t chain_slots(const checker *c, uint32_t chain)
{
    return chain ? link_at(c, chain)->end : 0;
}

/* Gives the chain with one more entry, which must fit in this many slots. */
static uint32_t extend(checker *c, uint32_t chain, type t, ptrdiff_t slots)
{
    uint32_t end = chain_slots(c, chain) + width(t);
    chain_link *added = allocate(c, WORDS(chain_link));
    REQUIRE(c, end <= (size_t)slots, STACKPROOF_FRAME_MALFORMED);
    added->t = t;
    added->end = end;
    added->previous = chain;
    return (uint32_t)((type *)added - c->locals);
}

static uint32_t read_entries(checker *c, uint32_t chain, uint32_t count, ptrdiff_t slots)
{
    for (; count; count--) {
        chain = extend(c, chain, frame_type(c, u1(c)), slots);
    }
    return chain;
}

/* Drops the last entries, and works out `ready` from those that stay. */
static uint32_t chop(checker *c, uint32_t chain, uint32_t count)
{
    for (; count; count--) {
        REQUIRE(c, chain != 0, STACKPROOF_FRAME_MALFORMED);
        chain = link_at(c, chain)->previous;
    }
    if (c->frame_ready != READY) {
        spend_on_state(c);
        c->frame_ready = READY;
        for (uint32_t rest = chain; rest; rest = link_at(c, rest)->previous) {
            c->frame_ready = link_at(c, rest)->t == UNINITIALIZED_THIS ? TOP : c->frame_ready;
        }
    }
    return chain;
}

/* Turns `frame` into the next one, and gives its offset_delta. As in HotSpot, uninitializedThis on
 * the stack also clears `ready`, and only a full or chop frame sets it again. */
static uint32_t read_table_frame(checker *c, table_frame *frame)
{
    ptrdiff_t max_locals = c->stack - c->locals;
    uint32_t kind = u1(c);
    uint32_t delta = kind < RESERVED_FRAME ? kind % SAME_LOCALS_1_STACK_ITEM : u2(c);
    uint32_t stack_entries = 0;
    if (kind == FULL_FRAME) {
        c->frame_ready = READY;
        frame->locals = read_entries(c, 0, u2(c), max_locals);
        stack_entries = u2(c);
    } else if (kind >= SAME_FRAME_EXTENDED) {
        frame->locals = read_entries(c, frame->locals, kind - SAME_FRAME_EXTENDED, max_locals);
    } else if (kind > SAME_LOCALS_1_STACK_ITEM_EXTENDED) {
        frame->locals = chop(c, frame->locals, SAME_FRAME_EXTENDED - kind);
    } else {
        REQUIRE(c, kind < RESERVED_FRAME || kind == SAME_LOCALS_1_STACK_ITEM_EXTENDED,
                STACKPROOF_FRAME_MALFORMED);
        stack_entries = kind >= SAME_LOCALS_1_STACK_ITEM;
    }
    frame->stack = read_entries(c, 0, stack_entries, c->stack_end - c->stack);
    frame->ready = c->frame_ready;
    return delta;
}

/* Decodes the frames at the cursor. The state must be the method's first, with `argument_slots`. */
static void read_table(checker *c, uint32_t argument_slots)
{
    uint32_t count = u2(c);
    REQUIRE(c, count <= c->code_length, STACKPROOF_FRAME_MALFORMED);
    (void)allocate(c, count * WORDS(mark));
    table_frame *decoded = allocate(c, count * WORDS(table_frame));
    const chain_link *first_link = (const chain_link *)c->free;
    table_frame frame = {0, 0, READY};
    for (uint32_t slot = 0; slot < argument_slots; slot += width(c->locals[slot])) {
        frame.locals = extend(c, frame.locals, c->locals[slot], argument_slots);
    }
    c->frame_ready = *ready_slot(c);
    c->mode = ADOPT; /* So that frame_type() adds no range among the links. */
    for (uint32_t least = 0; count; count--) {
        uint32_t pc = least + read_table_frame(c, &frame);
        REQUIRE(c, pc < c->code_length, STACKPROOF_FRAME_MALFORMED);
        least = pc + 1;
        c->frames_end->pc = pc;
        c->frames_end++->data = (uint32_t)((type *)decoded - c->locals);
        *decoded++ = frame;
    }
    start_ranges(c);
    for (const chain_link *entry = first_link; entry != (chain_link *)c->ranges; entry++) {
        if (entry->t < UNINITIALIZED_THIS) {
            check_new_offset(c, new_offset(entry->t));
        }
    }
}

static INLINE void meet_chain(checker *c, type *slots, uint32_t chain)
{
    while (chain) {
        const chain_link *entry = link_at(c, chain);
        meet_entry(c, slots + entry->end - 1 - is_wide(entry->t), entry->t);
        chain = entry->previous;
    }
}

static void meet_table_frame(checker *c, uint32_t data)
{
    const table_frame *frame = (const table_frame *)(c->locals + data);
    c->frame_ready = frame->ready;
    close_locals(c, c->locals + chain_slots(c, frame->locals));
    close_frame(c, c->stack + chain_slots(c, frame->stack));
    meet_chain(c, c->locals, frame->locals);
    meet_chain(c, c->stack, frame->stack);
}

#else
#define read_table(c, argument_slots) ((void)(argument_slots))
#define meet_table_frame(c, data)     ((void)0)
#endif
