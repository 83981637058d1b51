/* The rules on the stack, locals, constants and arrays (JVMS 4.10.1.7 and 4.10.1.9). */

/* Pushes a value, or with TOP nothing. */
static inline void push(checker *c, type t)
{
    type *top = c->method.top;
    if (t != TOP) {
        top[0] = t; /* Two spare slots follow the stack. */
        top[1] = TOP;
        top += width(t);
        REQUIRE(c, top <= c->method.stack_end, STACKPROOF_STACK_OVERFLOW);
        c->method.top = top;
    }
}

/* Pops a value that must be assignable to `expected`, and gives its own type. TOP takes any slot.
 */
static HOT type pop(checker *c, type expected)
{
    method_state *m = &c->method;
    type *top = m->top - is_wide(expected); /* At worst this is the slot before the stack. */
    REQUIRE(c, top > m->stack, STACKPROOF_STACK_UNDERFLOW);
    m->top = --top;
    type found = *top;
    if (found != expected && expected != TOP) {
        /* Report the long or double rather than its second half. */
        bool half = STACKPROOF_NOTES && found == TOP && !is_wide(expected) && top != m->stack &&
                    is_wide(top[-1]);
        require_assignable(c, half ? top[-1] : found, expected, STACKPROOF_OPERAND_TYPE);
    }
    return found;
}

static ONE_COPY void store_local(checker *c, type *local, type value)
{
    if (format_is(c, FORMAT_ONCARD)) {
        join_into_local(c, local, value);
    } else if (*local != value || is_wide(value)) {
        if (is_wide(local[-1])) {
            local[-1] = TOP;
        }
        local[is_wide(value)] = TOP;
        local[0] = value;
        locals_changed(&c->method);
    }
}

/* Loads, stores and iinc. `kind` is a primitive type or ANY_REFERENCE. */
static inline void use_local(checker *c, uint32_t what, uint32_t index, type kind)
{
    REQUIRE(c, index + is_wide(kind) < max_locals(&c->method), STACKPROOF_LOCAL_INDEX);
    type *local = c->method.locals + index;
    if (format_is(c, FORMAT_ONCARD)) {
        claim_local(c, local, kind);
    }
    type value = *local;
    if (what == DO_STORE) {
        value = pop(c, kind);
    } else if (value != kind && !(kind == ANY_REFERENCE && is_reference(value))) {
        require_assignable(c, value, kind, STACKPROOF_LOCAL_TYPE);
    }
    if (STACKPROOF_MEMORY && kind != ANY_REFERENCE) {
        value = kind; /* Whatever it was, it is now used as this primitive. */
    }
    if (what == DO_LOAD) {
        push(c, value);
    } else {
        store_local(c, local, value);
    }
}

/* The type that ldc or one of its wide forms pushes. */
static type constant_type(checker *c, uint32_t opcode, uint32_t number)
{
    const uint8_t *constant = any_constant(&c->subject, number);
    type t = *constant == TAG_STRING ? c->string : number_type(*constant);
    if (t == TOP && version_at_least(&c->subject, 49)) {
        if (*constant == TAG_CLASS) {
            t = class_with_text(c, CLASS_NAME);
        } else if (*constant == TAG_METHOD_TYPE) {
            t = class_with_text(c, METHOD_TYPE_NAME);
        } else if (*constant == TAG_METHOD_HANDLE) {
            t = class_with_text(c, METHOD_HANDLE_NAME);
        } else if (*constant == TAG_DYNAMIC) {
            const uint8_t *descriptor = pair_in(c, constant) + 2;
            check_descriptor(c, get_text(c, descriptor), false);
            t = last_type_in(c, descriptor);
        }
    }
    REQUIRE(c, t != TOP && is_wide(t) == (opcode == OP_LDC2_W), STACKPROOF_CONSTANT_KIND);
    return t;
}

/* From iaload to saload, from iastore to sastore, and arraylength. Only the array, or null, is
 * still to pop. Gives the type to push. */
static type use_array(checker *c, uint32_t opcode)
{
    static const uint8_t COMPONENTS[] = {INT,       LONG_ELEMENT, FLOAT, DOUBLE_ELEMENT,
                                         NULL_TYPE, BYTE,         CHAR,  SHORT};
    bool stores = opcode >= OP_IASTORE;
    /* NULL_TYPE stands for any reference, and BYTE also for BOOLEAN. */
    type wanted = COMPONENTS[(opcode - (stores ? OP_IASTORE : OP_IALOAD)) % sizeof COMPONENTS];
    type array = pop(c, TOP);
    type component = is_array(array) ? array - DIMENSION : array == NULL_TYPE ? wanted : (type)TOP;
    if (opcode == OP_ARRAYLENGTH) {
        REQUIRE(c, component != TOP || mismatch(c, array, ANY_ARRAY), STACKPROOF_OPERAND_TYPE);
        return INT;
    }
    REQUIRE(c,
            component == wanted || (wanted == NULL_TYPE && component > NULL_TYPE) ||
                (wanted == BYTE && component == BOOLEAN) ||
                mismatch(c, array, DIMENSION + (wanted == NULL_TYPE ? c->object : wanted)),
            STACKPROOF_OPERAND_TYPE);
    return stores ? (type)TOP : stack_type(component);
}

static type new_primitive_array(checker *c, uint32_t code)
{
    static const uint8_t FROM_4[] = {BOOLEAN, CHAR,  FLOAT, DOUBLE_ELEMENT,
                                     BYTE,    SHORT, INT,   LONG_ELEMENT};
    REQUIRE(c, code - 4 < sizeof FROM_4, STACKPROOF_BAD_OPERAND);
    return DIMENSION + FROM_4[code - 4];
}

/* pop, dup and swap in all their forms. Each takes the top slots, and may put a copy of them below
 * some others. Neither group may start in the middle of a long or double, or hold top. */
static void shuffle(checker *c, uint32_t opcode)
{
    static const struct {
        uint8_t taken;
        uint8_t passed;
        int8_t growth;
    } FROM_POP[] = {
        {1, 0, -1}, /* pop */
        {2, 0, -2}, /* pop2 */
        {1, 0, 1},  /* dup */
        {1, 1, 1},  /* dup_x1 */
        {1, 2, 1},  /* dup_x2 */
        {2, 0, 2},  /* dup2 */
        {2, 1, 2},  /* dup2_x1 */
        {2, 2, 2},  /* dup2_x2 */
        {1, 1, 0},  /* swap */
    };
    method_state *m = &c->method;
    uint32_t taken = FROM_POP[opcode - OP_POP].taken;
    uint32_t touched = taken + FROM_POP[opcode - OP_POP].passed;
    type *top = m->top;
    REQUIRE(c, touched <= (size_t)(top - m->stack), STACKPROOF_STACK_UNDERFLOW);
    type *first = top - touched;
    /* Each slot moves up, the last first, into the spare ones if need be. */
    for (type *slot = top; slot-- != first;) {
        REQUIRE(c,
                *slot != TOP || (slot != first && slot != top - taken && is_wide(slot[-1])) ||
                    memory_safety_only(c),
                STACKPROOF_SPLIT_VALUE);
        slot[taken] = *slot;
    }
    for (uint32_t i = 0; i < taken; i++) {
        first[i] = top[i];
    }
    top += FROM_POP[opcode - OP_POP].growth;
    REQUIRE(c, top <= m->stack_end, STACKPROOF_STACK_OVERFLOW);
    m->top = top;
}
