/* What all certificates share: marks, the types in a frame, and meeting a frame with the state. */

enum { ITEM_UNINITIALIZED_THIS = 6, ITEM_OBJECT, ITEM_UNINITIALIZED };

/* What to do with the types of a frame: compare the state with them, adopt them, or both. */
enum { VALIDATE = 0, COMPARE = 1, ADOPT = 2 };

/* The parts of an entry of the exception table, after its start. */
enum { HANDLER_END_AT = 2, HANDLER_TARGET_AT = 4, HANDLER_CATCH_AT = 6, HANDLER_BYTES = 8 };

/* The slot before the locals. It is TOP while this may be uninitialised: flagThisUninit. */
static INLINE type *ready_slot(const method_state *m)
{
    return m->locals - 1;
}

static INLINE uint32_t max_locals(const method_state *m)
{
    return (uint32_t)(m->stack - m->locals);
}

static INLINE void fill_with_top(checker *c, type *first, const type *end)
{
    clear_words(c, first, (uint32_t)(end - first));
}

/* Has arrive() called at this offset. If no instruction starts there, that breaks the rule. */
static ONE_COPY void schedule(method_state *m, uint32_t pc, uint32_t rule)
{
    uint32_t event = pc << 8 | rule;
    if (event < m->event) {
        m->event = event;
        m->due = smaller(pc, m->due);
    }
}

static ONE_COPY type catch_type(checker *c, const uint8_t *handler)
{
    return be16(handler + HANDLER_CATCH_AT) ? get_class(c, handler + HANDLER_CATCH_AT)
                                            : c->throwable;
}

/* The first of these marks that is not before `pc`. It is a binary search that multiplies by each
 * comparison, as a host would mispredict half of the branches on it. */
static inline mark *find_mark(mark *first, mark *end, uint32_t pc)
{
    for (size_t count = (size_t)(end - first); count; count /= 2) {
        first += (first[count / 2].pc < pc) * (count - count / 2);
    }
    return first;
}

/* Ends what the frames take of the work area. */
static INLINE void start_ranges(checker *c)
{
    c->method.ranges = c->method.ranges_end = (mark *)c->work.free;
}

/* Adds to the ranges, which must be the last thing allocated. Compilers list handlers almost in
 * order, so few marks move. */
static ONE_COPY void add_range(checker *c, uint32_t pc, uint32_t data)
{
    mark *place = (mark *)allocate(c, WORDS(mark));
    c->method.ranges_end = place + 1;
    for (; place != c->method.ranges && place[-1].pc > pc; place--) {
        step(c);
        place->pc = place[-1].pc;
        place->data = place[-1].data;
    }
    place->pc = pc;
    place->data = data;
}

/* A frame may name only a real `new`. The pass over the code shows that an instruction starts
 * there. */
static INLINE void check_new_offset(checker *c, type t)
{
    if (t < UNINITIALIZED_THIS) {
        REQUIRE(c, c->method.code[new_offset(t)] == OP_NEW, STACKPROOF_FRAME_MALFORMED);
        add_range(c, new_offset(t), 0);
    }
}

/* Our own formats write numbers where the standard ones write u2. */
static INLINE bool has_numbers(const checker *c)
{
    return format_is(c, FORMAT_SPARSE) || format_is(c, FORMAT_COMPACT);
}

static INLINE uint32_t frame_value(checker *c, cursor *in)
{
    return has_numbers(c) ? number(in) : be16(next_inline(in, 2));
}

/* The type of this tag, with its operand from the cursor. */
static MAYBE_UNUSED inline type frame_type(checker *c, cursor *in, uint32_t tag)
{
    static const int8_t SIMPLE[] = {TOP, INT, FLOAT, DOUBLE, LONG, NULL_TYPE, UNINITIALIZED_THIS};
    if (tag < ITEM_OBJECT) {
        return SIMPLE[tag];
    }
    uint32_t operand = frame_value(c, in);
    if (tag != ITEM_OBJECT) {
        REQUIRE(c, tag == ITEM_UNINITIALIZED && operand < c->method.code_length,
                STACKPROOF_FRAME_MALFORMED);
        return uninitialized(operand);
    }
    type t = !has_numbers(c) || operand <= 0xFFFF ? class_constant(c, operand) : (type)TOP;
    if (t == TOP && has_numbers(c)) {
        const uint8_t *constant = any_constant(&c->subject, operand);
        t = *constant == TAG_NAME_AND_TYPE ? last_type_in(c, constant + 3) : (type)TOP;
    }
    REQUIRE(c, t >= FIRST_CLASS, STACKPROOF_FRAME_MALFORMED);
    return t;
}

/* Does with one slot of the state and a frame's type for it what `mode` says. */
static ONE_COPY void meet(checker *c, type *slot, type t, uint32_t mode)
{
    type found = *slot;
    if (mode & ADOPT) {
        *slot = t;
    }
    if (mode & COMPARE && t != TOP) {
        require_assignable(c, found, t, STACKPROOF_FRAME_MISMATCH);
    }
}

/* Ends a frame: its stack ends at `top`, and `ready` is its type for that slot. */
static INLINE void close_frame(checker *c, type *top, type ready, uint32_t mode)
{
    method_state *m = &c->method;
    if (top != m->top) {
        REQUIRE(c, !(mode & COMPARE), STACKPROOF_STACK_HEIGHT);
        m->top = top;
    }
    if (*ready_slot(m) != ready) {
        meet(c, ready_slot(m), ready, mode);
    }
}
