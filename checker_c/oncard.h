/* Leroy's on-card verification, which has no frames: each local has one type for the whole method,
 * and the stack is empty wherever control joins. docs/formats.md gives the rules. */

#define ONCARD_VERSION 1u

#if STACKPROOF_ONCARD

#define UNSET       ((type)ANY_ARRAY) /* A local that nothing has used yet. */
#define WINDOW_BITS 256u

/* It follows the method's types in the work area, and is all else that the method takes. */
struct oncard_state {
    uint32_t handlers;   /* The offset in the class of the exception table's count. */
    uint32_t ready_from; /* Where control joins, this is initialised exactly from here on. */
    /* The targets among WINDOW_BITS offsets from window_start, and the first that lies beyond. */
    uint16_t window_start;
    uint16_t next_window;
    uint32_t window[WINDOW_BITS / 32];
    bool first_pass;
    bool changed; /* A local or ready_from has changed in this pass. */
    bool is_constructor;
};

#define ONCARD_WORDS WORDS(oncard_state)

static INLINE oncard_state *oncard_of(const checker *c)
{
    return (oncard_state *)(c->method.stack_end + 2);
}

/* Whether one initialised reference is assignable to another with no assumption or leniency. */
static bool is_proved_assignable(checker *c, type from, type to)
{
    if (from == to || from == NULL_TYPE) {
        return true;
    }
    if (element_of(to) < FIRST_CLASS) {
        return false;
    }
    if (dimensions_of(from) != dimensions_of(to)) {
        return from > to && is_array_supertype(c, element_of(to));
    }
    return element_of(from) >= FIRST_CLASS &&
           (element_of(to) == c->object ||
            inherits(c, element_of(from), element_of(to), true) == YES);
}

/* The dimensions of the deepest array of Object that holds a type. */
static uint32_t object_dimensions(type t)
{
    return dimensions_of(t) - (element_of(t) < FIRST_CLASS);
}

/* A supertype of two initialised references. */
static type join(checker *c, type a, type b)
{
    if (is_proved_assignable(c, b, a)) {
        return a;
    }
    if (is_proved_assignable(c, a, b)) {
        return b;
    }
    type shared = TOP;
    if (dimensions_of(a) == dimensions_of(b) && element_of(a) >= FIRST_CLASS &&
        element_of(b) >= FIRST_CLASS) {
        shared = element_of(a);
        while (shared != TOP && inherits(c, element_of(b), shared, false) != YES) {
            shared = superclass_of(c, shared);
        }
    }
    return (type)smaller(object_dimensions(a), object_dimensions(b)) * DIMENSION +
           (shared != TOP ? shared : c->object);
}

/* Gives an unset local the kind of its first use. The VM has cleared it, so it holds such a value.
 */
static void claim_local(checker *c, type *local, type kind)
{
    if (*local == UNSET) {
        REQUIRE(c, !is_wide(kind) || local[1] == UNSET || mismatch(c, local[1], kind),
                STACKPROOF_LOCAL_TYPE);
        local[is_wide(kind)] = TOP;
        local[0] = kind == ANY_REFERENCE ? (type)NULL_TYPE : kind;
    }
}

/* A store may widen a reference, and changes nothing else. */
static void join_into_local(checker *c, type *local, type value)
{
    REQUIRE(c, local != c->method.locals || !oncard_of(c)->is_constructor, STACKPROOF_LOCAL_TYPE);
    if (value != *local) {
        REQUIRE(c, (value >= NULL_TYPE && *local >= NULL_TYPE) || mismatch(c, value, *local),
                STACKPROOF_LOCAL_TYPE);
        type joined = join(c, *local, value);
        oncard_of(c)->changed |= joined != *local;
        *local = joined;
    }
}

/* Control may go to `pc`, where the state of `this` must be what it is here. */
static void carry_readiness(checker *c, uint32_t pc)
{
    oncard_state *state = oncard_of(c);
    if (*ready_slot(&c->method) == READY) {
        REQUIRE(c, pc >= state->ready_from, STACKPROOF_FRAME_MISMATCH);
    } else if (pc >= state->ready_from) {
        state->ready_from = pc + 1;
        state->changed = true;
    }
}

static void flow_to_oncard(checker *c, uint32_t pc)
{
    REQUIRE(c, c->method.top == c->method.stack, STACKPROOF_STACK_HEIGHT);
    carry_readiness(c, pc);
}

static void record_target(checker *c, uint32_t pc)
{
    oncard_state *state = oncard_of(c);
    uint32_t bit = pc - state->window_start;
    step(c);
    if (bit < WINDOW_BITS) {
        state->window[bit / 32] |= (uint32_t)1 << bit % 32;
    } else if (pc > state->window_start && pc < state->next_window) {
        state->next_window = (uint16_t)pc;
    }
}

/* Records the targets of the instruction at `pc`, and gives its length. It is right for every
 * instruction that the rules accept, and what it gives for any other does not matter. */
static uint32_t skim_instruction(checker *c, uint32_t pc)
{
    const uint8_t *instruction = c->method.code + pc;
    uint32_t row = instruction[0] < OP_COUNT ? ROWS[instruction[0]] : 0;
    if (ROW_ACTION(row) == DO_BRANCH || ROW_ACTION(row) == DO_GOTO) {
        record_target(c, pc + branch_offset(instruction));
    } else if (ROW_ACTION(row) == DO_WIDE) {
        return instruction[1] == OP_IINC ? 6 : 4;
    } else if (ROW_ACTION(row) == DO_SWITCH) {
        switch_table table;
        uint32_t current = c->method.pc;
        c->method.pc = pc;
        read_switch(c, &table);
        c->method.pc = current;
        record_target(c, pc + table.default_offset);
        for (const uint8_t *entry = table.end; entry != table.first; entry -= table.stride) {
            record_target(c, pc + be32(entry - 4));
        }
        return (uint32_t)(table.end - instruction);
    }
    bool has_five = instruction[0] == OP_INVOKEINTERFACE || instruction[0] == OP_INVOKEDYNAMIC ||
                    instruction[0] == OP_GOTO_W;
    return has_five ? 5 : 1 + ROW_BYTES(row);
}

/* There is no room to keep all targets, so the code is skimmed once for each window that has any.
 */
static void fill_window(checker *c, uint32_t start)
{
    oncard_state *state = oncard_of(c);
    state->window_start = (uint16_t)start;
    state->next_window = (uint16_t)c->method.code_length;
    clear_words(c, state->window, WINDOW_BITS / 32);
    for (uint32_t pc = 0, turn = 0; pc < c->method.code_length; pc += skim_instruction(c, pc)) {
        pace(c, ++turn);
    }
}

/* The first target at or after `pc`, or the end of the code. Within a pass, `pc` never goes back.
 * So if it is before the window, an earlier search has found no target in between. */
static uint32_t find_target(checker *c, uint32_t pc)
{
    oncard_state *state = oncard_of(c);
    uint32_t length = c->method.code_length;
    for (pc = pc > state->window_start ? pc : state->window_start; pc < length;) {
        uint32_t bit = pc - state->window_start;
        if (bit >= WINDOW_BITS) {
            pc = state->next_window;
            if (pc < length) {
                fill_window(c, pc);
            }
            return pc;
        }
        uint32_t rest = state->window[bit / 32] >> bit % 32;
        step(c);
        if (rest) {
            for (; !(rest & 1); rest >>= 1) {
                pc++;
            }
            return smaller(pc, length);
        }
        pc += 32 - bit % 32;
    }
    return length;
}

/* The height of the stack is the same in every pass, so one test of it at each target is enough. A
 * constructor must also carry the state of `this` there. */
static INLINE bool looks_for_targets(const checker *c)
{
    return oncard_of(c)->first_pass || oncard_of(c)->is_constructor;
}

/* The entries of the exception table, which have been validated. */
static const uint8_t *handlers_of(const checker *c, const uint8_t **end)
{
    const uint8_t *table = c->subject.bytes + oncard_of(c)->handlers;
    *end = table + 2 + be16(table) * HANDLER_BYTES;
    return table + 2;
}

/* Lets control flow to each handler that covers the current instruction, and has the pass stop
 * wherever a range or a handler starts or ends. */
static void flow_to_oncard_handlers(checker *c)
{
    method_state *m = &c->method;
    const uint8_t *end;
    for (const uint8_t *handler = handlers_of(c, &end); handler != end; handler += HANDLER_BYTES) {
        uint32_t start = be16(handler);
        uint32_t stop = be16(handler + HANDLER_END_AT);
        uint32_t target = be16(handler + HANDLER_TARGET_AT);
        step(c);
        REQUIRE(c, target < m->code_length, STACKPROOF_BRANCH_TARGET);
        if (m->pc < target) {
            schedule(m, target, STACKPROOF_BRANCH_TARGET);
        }
        if (m->pc < start) {
            schedule(m, start, STACKPROOF_HANDLER_RANGE);
        } else if (m->pc < stop) {
            schedule(m, stop, STACKPROOF_HANDLER_RANGE);
            carry_readiness(c, target);
        }
    }
}

/* The join of what the handlers that start at the current instruction catch, or TOP. */
static type caught_here(checker *c)
{
    type caught = TOP;
    const uint8_t *end;
    for (const uint8_t *handler = handlers_of(c, &end); handler != end; handler += HANDLER_BYTES) {
        step(c);
        if (be16(handler + HANDLER_TARGET_AT) == c->method.pc) {
            caught = caught ? join(c, caught, catch_type(c, handler)) : catch_type(c, handler);
        }
    }
    return caught;
}

/* Makes the state that of a place where control joins. */
static void start_block(checker *c, type caught)
{
    method_state *m = &c->method;
    bool ready = m->pc >= oncard_of(c)->ready_from;
    *ready_slot(m) = ready ? READY : TOP;
    if (oncard_of(c)->is_constructor) {
        m->locals[0] = ready ? c->this_class : (type)UNINITIALIZED_THIS;
    }
    m->stack[0] = caught;
    m->top = m->stack + (caught != TOP);
    m->reachable = true;
}

static void arrive_oncard(checker *c)
{
    method_state *m = &c->method;
    type caught = caught_here(c);
    REQUIRE(c, caught == TOP || !m->reachable, STACKPROOF_STACK_HEIGHT);
    if (!m->reachable) {
        start_block(c, caught);
    }
    if (looks_for_targets(c)) {
        uint32_t target = find_target(c, m->pc);
        if (target == m->pc) {
            flow_to_oncard(c, target);
            target = find_target(c, target + 1);
        }
        schedule(m, target, STACKPROOF_BRANCH_TARGET);
    }
}

/* The call that initialises `this` may have run in part, so no handler may cover it. */
static void initialise_this_oncard(checker *c)
{
    const uint8_t *end;
    for (const uint8_t *handler = handlers_of(c, &end); handler != end; handler += HANDLER_BYTES) {
        step(c);
        REQUIRE(c, c->method.pc < be16(handler) || c->method.pc >= be16(handler + HANDLER_END_AT),
                STACKPROOF_FRAME_MISMATCH);
    }
}

/* Starts on a method whose first state is set. `handlers` is where the count of those is. */
static void open_oncard(checker *c, const uint8_t *handlers, uint32_t argument_slots)
{
    method_state *m = &c->method;
    oncard_state *state = (oncard_state *)allocate(c, ONCARD_WORDS);
    state->handlers = (uint32_t)(handlers - c->subject.bytes);
    state->is_constructor = *ready_slot(m) != READY;
    state->ready_from = state->is_constructor;
    state->first_pass = true;
    for (uint32_t i = argument_slots; i < max_locals(m); i++) {
        pace(c, i + 1);
        m->locals[i] = UNSET;
    }
}

/* Gets ready for a pass, in which the locals keep their types. */
static void start_oncard_pass(checker *c)
{
    oncard_state *state = oncard_of(c);
    state->changed = false;
    c->method.pc = 0;
    if (looks_for_targets(c)) {
        fill_window(c, 0);
    }
    start_block(c, TOP);
}

#else
#define ONCARD_WORDS                             0u
#define claim_local(c, local, kind)              ((void)0)
#define join_into_local(c, local, value)         ((void)0)
#define flow_to_oncard(c, pc)                    ((void)0)
#define flow_to_oncard_handlers(c)               ((void)0)
#define arrive_oncard(c)                         ((void)0)
#define initialise_this_oncard(c)                ((void)0)
#define open_oncard(c, handlers, argument_slots) ((void)0)
#endif
