/* StackMapTable (JVMS 4.7.4). Each frame is written as a change to the one before, so the frames
 * are decoded into the work area. A frame's locals are a chain, last first, that shares its start
 * with earlier frames, so they take room in proportion to the attribute. */

#if STACKPROOF_MODERN

/* One entry of a frame. Chains refer to links by their distance in words from the locals; 0 is the
 * empty chain. */
typedef struct {
    type t;
    uint32_t end; /* The slots that the chain takes, up to and with this entry. */
    uint32_t previous;
} chain_link;

typedef struct {
    uint32_t locals;
    uint32_t stack;
} table_frame;

enum {
    SAME_LOCALS_1_STACK_ITEM = 64,
    RESERVED_FRAME = 128,
    SAME_LOCALS_1_STACK_ITEM_EXTENDED = 247,
    SAME_FRAME_EXTENDED = 251, /* Those just below it chop locals, and those above it append. */
    FULL_FRAME = 255
};

static INLINE const chain_link *link_at(const method_state *m, uint32_t chain)
{
    return (const chain_link *)(m->locals + chain);
}

static inline uint32_t chain_slots(const method_state *m, uint32_t chain)
{
    return chain ? link_at(m, chain)->end : 0;
}

/* Gives the chain with one more entry, which must fit in this many slots. */
static uint32_t extend(checker *c, uint32_t chain, type t, uint32_t slots)
{
    uint32_t end = chain_slots(&c->method, chain) + width(t);
    chain_link *added = (chain_link *)allocate(c, WORDS(chain_link));
    step_inline(c);
    REQUIRE(c, end <= slots, STACKPROOF_FRAME_MALFORMED);
    added->t = t;
    added->end = end;
    added->previous = chain;
    return (uint32_t)((type *)added - c->method.locals);
}

static uint32_t read_entries(checker *c, cursor *in, uint32_t chain, uint32_t count, uint32_t slots)
{
    for (; count; count--) {
        chain = extend(c, chain, frame_type(c, in, u1(in)), slots);
    }
    return chain;
}

/* Turns `frame` into the next one, and gives its offset_delta. */
static uint32_t read_table_frame(checker *c, cursor *in, table_frame *frame)
{
    const method_state *m = &c->method;
    uint32_t kind = u1(in);
    uint32_t delta = kind < RESERVED_FRAME ? kind % SAME_LOCALS_1_STACK_ITEM : u2(in);
    uint32_t stack_entries = 0;
    if (kind == FULL_FRAME) {
        frame->locals = read_entries(c, in, 0, u2(in), max_locals(m));
        stack_entries = u2(in);
    } else if (kind >= SAME_FRAME_EXTENDED) {
        frame->locals =
            read_entries(c, in, frame->locals, kind - SAME_FRAME_EXTENDED, max_locals(m));
    } else if (kind > SAME_LOCALS_1_STACK_ITEM_EXTENDED) {
        for (uint32_t chopped = SAME_FRAME_EXTENDED - kind; chopped; chopped--) {
            REQUIRE(c, frame->locals != 0, STACKPROOF_FRAME_MALFORMED);
            frame->locals = link_at(m, frame->locals)->previous;
        }
    } else {
        REQUIRE(c, kind < RESERVED_FRAME || kind == SAME_LOCALS_1_STACK_ITEM_EXTENDED,
                STACKPROOF_FRAME_MALFORMED);
        stack_entries = kind >= SAME_LOCALS_1_STACK_ITEM;
    }
    frame->stack = read_entries(c, in, 0, stack_entries, (uint32_t)(m->stack_end - m->stack));
    return delta;
}

/* Decodes the frames at the cursor. The state must be the method's first, with `argument_slots`. */
static void read_table(checker *c, cursor *in, uint32_t argument_slots)
{
    method_state *m = &c->method;
    uint32_t count = u2(in);
    uint32_t least = 0;
    REQUIRE(c, count <= m->code_length, STACKPROOF_FRAME_MALFORMED);
    m->frames = (mark *)allocate(c, count * WORDS(mark));
    m->frames_end = m->frames + count;
    table_frame *decoded = (table_frame *)allocate(c, count * WORDS(table_frame));
    const chain_link *first_link = (const chain_link *)c->work.free;
    table_frame frame = {0, 0};
    for (uint32_t slot = 0; slot < argument_slots; slot += width(m->locals[slot])) {
        frame.locals = extend(c, frame.locals, m->locals[slot], argument_slots);
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t pc = least + read_table_frame(c, in, &frame);
        step_inline(c);
        REQUIRE(c, pc < m->code_length, STACKPROOF_FRAME_MALFORMED);
        least = pc + 1;
        m->frames[i].pc = pc;
        m->frames[i].data = (uint32_t)((type *)(decoded + i) - m->locals);
        decoded[i].locals = frame.locals;
        decoded[i].stack = frame.stack;
    }
    start_ranges(c);
    for (const chain_link *entry = first_link; entry != (chain_link *)m->ranges; entry++) {
        step_inline(c);
        check_new_offset(c, entry->t);
    }
}

/* Meets a type that may take two slots. A second half is top wherever the first fits, except
 * under memory safety, so it needs no comparing. */
static INLINE void meet_entry(checker *c, type *slot, type t, uint32_t mode)
{
    if (*slot != t) {
        meet(c, slot, t, mode);
    }
    if (is_wide(t) && mode & ADOPT) {
        slot[1] = TOP;
    }
}

/* Meets a chain with the slots from `slots`. Tells whether it holds uninitializedThis. */
static INLINE bool meet_chain(checker *c, type *slots, uint32_t chain, uint32_t mode)
{
    bool has_this = false;
    while (chain) {
        const chain_link *entry = link_at(&c->method, chain);
        step_inline(c);
        has_this |= entry->t == UNINITIALIZED_THIS;
        meet_entry(c, slots + entry->end - width(entry->t), entry->t, mode);
        chain = entry->previous;
    }
    return has_this;
}

/* Only the locals decide flagThisUninit (JVMS 4.10.1.4). */
static void meet_table_frame(checker *c, uint32_t data, uint32_t mode)
{
    method_state *m = &c->method;
    const table_frame *frame = (const table_frame *)(m->locals + data);
    type *top = m->stack + chain_slots(m, frame->stack);
    REQUIRE(c, top == m->top || !(mode & COMPARE), STACKPROOF_STACK_HEIGHT);
    if (mode & ADOPT) {
        fill_with_top(c, m->locals + chain_slots(m, frame->locals), m->stack);
    }
    close_frame(c, top, meet_chain(c, m->locals, frame->locals, mode) ? TOP : READY, mode);
    (void)meet_chain(c, m->stack, frame->stack, mode);
}

#else
#define read_table(c, in, argument_slots) ((void)(argument_slots))
#define meet_table_frame(c, data, mode)   ((void)0)
#endif
