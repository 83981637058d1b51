/* The typing rule of each instruction (JVMS 4.10.1.9), and its static constraints (JVMS 4.9.1).
 *
 * An instruction may read the four bytes after its opcode: at least that many follow the code. If
 * it takes any that lie past the end, attend() refuses it. */

/* Pushes a value, or with TOP nothing. Two spare slots follow the stack. */
static SHARED void push(checker *c, type t)
{
    type *top = c->top;
    if (t != TOP) {
        top[0] = t;
        top[1] = TOP;
        c->top = top += width(t);
        REQUIRE(c, top <= c->stack_end, STACKPROOF_STACK_OVERFLOW);
    }
}

/* Pops a value that must be assignable to `expected`, and gives its own type. TOP takes any slot.
 */
static SHARED type pop(checker *c, type expected)
{
    type *top = c->top - is_wide(expected);
    c->top = --top;
    REQUIRE(c, top >= c->stack, STACKPROOF_STACK_UNDERFLOW);
    type found = *top;
    if (found != expected && expected != TOP) {
        /* Report the long or double rather than its second half. */
        bool half = STACKPROOF_NOTES && found == TOP && !is_wide(expected) && is_wide(top[-1]);
        require_assignable(c, half && top != c->stack ? top[-1] : found, expected,
                           STACKPROOF_OPERAND_TYPE);
    }
    return found;
}

/* Loads, stores and iinc, with `t` as the row gives it. */
static void use_local(checker *c, uint32_t what, uint32_t index, type t)
{
    REQUIRE(c, index + is_wide(t) < (size_t)(c->stack - c->locals), STACKPROOF_LOCAL_INDEX);
    type *local = c->locals + index;
    type value = *local;
    if (what == DO_STORE) {
        value = pop(c, t);
    } else if (value != t && !(t == ANY_REFERENCE && is_reference(value))) {
        require_assignable(c, value, t, STACKPROOF_LOCAL_TYPE);
    }
    value = STACKPROOF_MEMORY && t != ANY_REFERENCE ? t : value;
    if (what == DO_LOAD) {
        push(c, value);
    } else if (*local != value || is_wide(value)) {
        local[-1] = is_wide(local[-1]) ? TOP : local[-1];
        local[is_wide(value)] = TOP;
        local[0] = value;
        locals_changed(c);
    }
}

/* The type of a number or string in the pool, or else TOP. */
static SHARED type literal_type(const constant *entry)
{
    static const uint8_t BY_TAG[] = {[TAG_INTEGER] = INT,
                                     [TAG_FLOAT] = FLOAT,
                                     [TAG_LONG] = LONG,
                                     [TAG_DOUBLE] = DOUBLE,
                                     [TAG_STRING] = STRING};
    return tag_of(entry) <= TAG_STRING ? BY_TAG[tag_of(entry)] : TOP;
}

/* The type that ldc or one of its wide forms pushes. */
static type constant_type(checker *c, uint32_t opcode, uint32_t number)
{
    const constant *entry = any_constant(c, number);
    uint32_t tag = tag_of(entry);
    type t = literal_type(entry);
    if (t == TOP && version_at_least(c, 49)) {
        t = tag == TAG_CLASS           ? CLASS
            : tag == TAG_METHOD_TYPE   ? METHOD_TYPE
            : tag == TAG_METHOD_HANDLE ? METHOD_HANDLE
                                       : TOP;
        if (tag == TAG_DYNAMIC) {
            const constant *pair = get(c, content(c, entry) + 2, TAG_NAME_AND_TYPE);
            t = signature_of(c, get_descriptor(c, content(c, pair) + 2, false))[-1];
        }
    }
    REQUIRE(c, t != TOP && is_wide(t) == (opcode == OP_LDC2_W), STACKPROOF_CONSTANT_KIND);
    return t;
}

/* Pops an array or null, and gives its component. That must be `wanted`, where OBJECT stands for
 * any reference, BYTE also for BOOLEAN, and ANY_ARRAY for any at all. */
static SHARED type pop_array(checker *c, type wanted)
{
    type array = pop(c, TOP);
    if (array == NULL_TYPE) {
        return wanted == OBJECT ? NULL_TYPE : wanted;
    }
    type component = is_array(array) ? array - DIMENSION : TOP;
    blame(c, array, wanted == ANY_ARRAY ? ANY_ARRAY : DIMENSION + wanted);
    REQUIRE(c,
            component == wanted || (wanted == OBJECT && component > OBJECT) ||
                (wanted == BYTE && component == BOOLEAN) || (wanted == ANY_ARRAY && component),
            STACKPROOF_OPERAND_TYPE);
    blame(c, TOP, TOP);
    return component;
}

/* From iaload to saload, from iastore to sastore, and arraylength. Gives the type to push. */
static type use_array(checker *c, uint32_t opcode)
{
    static const uint8_t COMPONENTS[] = {INT,    LONG_ELEMENT, FLOAT, DOUBLE_ELEMENT,
                                         OBJECT, BYTE,         CHAR,  SHORT};
    bool stores = opcode >= OP_IASTORE;
    type wanted = ANY_ARRAY;
    if (opcode != OP_ARRAYLENGTH) {
        wanted = COMPONENTS[opcode - (stores ? OP_IASTORE : OP_IALOAD)];
        if (stores) {
            (void)pop(c, stack_type(wanted));
        }
        (void)pop(c, INT);
    }
    type component = pop_array(c, wanted);
    return wanted == ANY_ARRAY ? INT : stores ? TOP : stack_type(component);
}

/* pop, dup and swap in all their forms. They move some slots, past some others. */
static void shuffle(checker *c, uint32_t opcode)
{
    /* moved << 2 | passed, from pop to swap */
    static const uint8_t SHAPES[] = {4, 8, 4, 5, 6, 8, 9, 10, 5};
    uint32_t moved = SHAPES[opcode - OP_POP] >> 2;
    type *top = c->top;
    type *cut = top - moved;
    type *first = cut - (SHAPES[opcode - OP_POP] & 3);
    REQUIRE(c, first >= c->stack, STACKPROOF_STACK_UNDERFLOW);
    /* Each slot moves up, the last first, into the spare ones if need be. */
    for (type *slot = top; slot-- != first;) {
        REQUIRE(c,
                *slot != TOP || (slot != first && slot != cut && is_wide(slot[-1])) ||
                    memory_safety_only(c),
                STACKPROOF_SPLIT_VALUE);
        slot[moved] = *slot;
    }
    for (uint32_t i = 0; i < moved; i++) {
        first[i] = top[i];
    }
    c->top = top = opcode < OP_DUP ? first : opcode == OP_SWAP ? top : top + moved;
    REQUIRE(c, top <= c->stack_end, STACKPROOF_STACK_OVERFLOW);
}

/* A switch's key, with the sign bit flipped so that it compares as an unsigned number. */
static INLINE uint32_t switch_key(uint32_t bits)
{
    return bits ^ 0x80000000u;
}

/* Gives the bytes of the operands. */
static uint32_t check_switch(checker *c, bool table)
{
    const uint8_t *operands = c->at = c->code + c->pc + 1;
    while ((size_t)(c->at - c->code) % 4) {
        REQUIRE(c, u1(c) == 0 || version_at_least(c, 51), STACKPROOF_BAD_OPERAND);
    }
    uint32_t offset = u4(c);
    uint32_t count = u4(c);
    uint32_t stride = 8;
    if (table) {
        uint32_t high = u4(c);
        REQUIRE(c, switch_key(count) <= switch_key(high), STACKPROOF_SWITCH_ORDER);
        count = high - count;
        stride = 4;
    }
    REQUIRE(c, count < c->code_length, STACKPROOF_BAD_OPERAND);
    const uint8_t *first = next(c, (count + table) * stride);
    const uint8_t *end = c->at;
    /* Backwards, so that the compact format's nearest target is mostly the newest. */
    for (const uint8_t *entry = end;; entry -= stride) {
        flow_to(c, c->pc + offset);
        if (entry == first) {
            return (uint32_t)(end - operands);
        }
        REQUIRE(c, table || entry == end || switch_key(be32(entry - 8)) < switch_key(be32(entry)),
                STACKPROOF_SWITCH_ORDER);
        offset = be32(entry - 4);
    }
}

/* `t` is as the row gives it, and TOP for `return`. */
static void check_return(checker *c, type t)
{
    blame(c, t, c->returns);
    REQUIRE(c, t == (c->returns >= OBJECT ? ANY_REFERENCE : c->returns), STACKPROOF_RETURN_TYPE);
    blame(c, TOP, TOP);
    REQUIRE(c, *ready_slot(c) == READY, STACKPROOF_INIT_REQUIRED);
    if (t != TOP) {
        require_assignable(c, pop(c, t), c->returns, STACKPROOF_RETURN_TYPE);
    }
}

/* Replaces every copy of an uninitialised object. Gives the last slot that held one, or NULL. */
static SHARED const type *replace(checker *c, type object, type replacement)
{
    const type *last = NULL;
    spend_on_state(c);
    for (type *slot = c->locals; slot != c->top; slot++) {
        if (*slot == object) {
            *slot = replacement;
            last = slot;
        }
    }
    return last;
}

/* No other object from this `new` may stay in reach, or one <init> would initialise both. */
static type new_object(checker *c, type t)
{
    type object = uninitialized(c->pc);
    const type *stale = replace(c, object, TOP);
    REQUIRE(c, !is_array(t), STACKPROOF_NEW_ARRAY);
    if (stale) {
        REQUIRE(c, stale < c->stack, STACKPROOF_INIT_TARGET);
        c->due = 0;
    }
    return object;
}

static void call_constructor(checker *c, type owner, type object)
{
    type made = c->this_class;
    blame(c, object, owner);
    if (object == UNINITIALIZED_THIS) {
        REQUIRE(c, owner == made || owner == record_of(c, made)->superclass,
                STACKPROOF_INIT_TARGET);
    } else {
        REQUIRE(c, object < 0 && owner == get_class(c, c->code + new_offset(object) + 1),
                STACKPROOF_INIT_TARGET);
        made = owner;
    }
    blame(c, TOP, TOP);
    check_protected(c, owner, made);
    /* A constructor that throws may have run in part, so a handler may use the object neither as it
     * was nor as initialised. */
    (void)replace(c, object, made);
    flow_to_handlers(c);
    if (object == UNINITIALIZED_THIS) {
        *ready_slot(c) = READY;
    }
}

/* invokespecial may name this class, a superclass, or a direct superinterface. */
static void check_special_owner(checker *c, type owner, uint32_t tag)
{
    if (STACKPROOF_MODERN && tag == TAG_INTERFACE_METHOD) {
        const record *r = record_of(c, c->this_class);
        const uint32_t *interfaces = c->blocks + r->interfaces;
        bool direct = owner == c->this_class || owner == r->superclass;
        spend(c, interfaces[0]);
        for (uint32_t i = interfaces[0]; i; i--) {
            direct |= (type)interfaces[i] == owner;
        }
        REQUIRE(c, direct, STACKPROOF_SPECIAL_TARGET);
    }
    require_assignable(c, c->this_class, owner, STACKPROOF_SPECIAL_TARGET);
}

/* From getstatic to invokedynamic: the tag of the constant, and these bits. */
enum { USE_TAG = 31, PUTS = 32, HAS_RECEIVER = 64, FIVE_BYTES = 128 };
static const uint8_t USES[] = {
    TAG_FIELD,
    TAG_FIELD | PUTS,
    TAG_FIELD | HAS_RECEIVER,
    TAG_FIELD | HAS_RECEIVER | PUTS,
    TAG_METHOD | HAS_RECEIVER,
    TAG_METHOD | HAS_RECEIVER,
    TAG_METHOD,
    TAG_INTERFACE_METHOD | HAS_RECEIVER | FIVE_BYTES,
    TAG_INVOKE_DYNAMIC | FIVE_BYTES,
};

/* The tag that the constant of a field access or invocation must have. */
static INLINE uint32_t member_tag(const checker *c, const uint8_t *instruction)
{
    uint32_t opcode = instruction[0];
    if (STACKPROOF_MODERN && (opcode == OP_INVOKESPECIAL || opcode == OP_INVOKESTATIC) &&
        tag_of(any_constant(c, be16(instruction + 1))) == TAG_INTERFACE_METHOD &&
        version_at_least(c, 52)) {
        return TAG_INTERFACE_METHOD;
    }
    return USES[opcode - OP_GETSTATIC] & USE_TAG;
}

/* Checks the object of getfield, putfield or an invocation that is not of a constructor. */
static void check_receiver(checker *c, uint32_t opcode, type owner, type receiver)
{
    /* A constructor may set its class's own fields before it calls super(). */
    if (receiver == UNINITIALIZED_THIS && opcode == OP_PUTFIELD && find_member(c, owner, 0) &&
        c->holder == c->this_class && owner == c->holder) {
        return;
    }
    require_assignable(c, receiver, owner, STACKPROOF_OPERAND_TYPE);
    if (opcode != OP_INVOKEINTERFACE) {
        check_protected(c, owner, receiver);
    }
}

/* Makes the member in a NameAndType the one in question, and gives its signature. Linking has
 * checked the tags of the constants that it names. */
static INLINE const type *open_member(checker *c, const constant *pair)
{
    const constant *descriptor = descriptor_in(c, pair);
    c->name = content(c, c->pool + be16(content(c, pair)));
    c->descriptor = content(c, descriptor);
    return signature_of(c, descriptor);
}

/* Field accesses and invocations. Gives the type to push. */
static type use_member(checker *c, const uint8_t *instruction)
{
    uint32_t tag = member_tag(c, instruction);
    const uint8_t *reference = content(c, get(c, instruction + 1, tag));
    type owner = STACKPROOF_MODERN && tag == TAG_INVOKE_DYNAMIC
                     ? TOP
                     : (type)c->pool[be16(reference)].meaning;
    const type *signature = open_member(c, c->pool + be16(reference + 2));
    const type *first = signature - *signature;
    const type *top = c->top;
    uint32_t use = USES[instruction[0] - OP_GETSTATIC];
    /* A field's type is the argument of a put, and the result of a get. */
    type result = use & PUTS ? TOP : *--signature;
    while (signature != first) {
        (void)pop(c, *--signature);
    }
    if (use & FIVE_BYTES) {
        uint32_t slots = use & HAS_RECEIVER ? (uint32_t)(top - c->top) + 1 : 0;
        REQUIRE(c, instruction[3] == slots && !instruction[4], STACKPROOF_BAD_OPERAND);
    }
    if (tag == TAG_FIELD) {
        REQUIRE(c, c->descriptor[2] != '(' && !is_array(owner), STACKPROOF_CONSTANT_KIND);
    } else {
        REQUIRE(c, c->descriptor[2] == '(', STACKPROOF_CONSTANT_KIND);
        if (starts_with(c->name, '<')) {
            REQUIRE(c,
                    instruction[0] == OP_INVOKESPECIAL &&
                        (!STACKPROOF_MODERN || tag == TAG_METHOD) && is_init(c->name) && !result,
                    STACKPROOF_INIT_TARGET);
            call_constructor(c, owner, pop(c, TOP));
            return TOP;
        }
        if (instruction[0] == OP_INVOKESPECIAL) {
            check_special_owner(c, owner, tag);
            owner = c->this_class;
        }
    }
    if (use & HAS_RECEIVER) {
        type receiver = pop(c, TOP);
        if (receiver != owner || owner != c->this_class) {
            check_receiver(c, instruction[0], owner, receiver);
        }
    }
    return result;
}

/* The instructions that name a class. Gives the type to push. */
static type use_class(checker *c, const uint8_t *instruction)
{
    type t = get_class(c, instruction + 1);
    uint32_t count = instruction[3];
    switch (instruction[0]) {
    case OP_NEW:
        return new_object(c, t);
    case OP_ANEWARRAY:
        REQUIRE(c, dimensions_of(t) < 255, STACKPROOF_ARRAY_DIMENSIONS);
        return t + DIMENSION;
    case OP_MULTIANEWARRAY:
        REQUIRE(c, count >= 1 && count <= dimensions_of(t), STACKPROOF_ARRAY_DIMENSIONS);
        while (count--) {
            (void)pop(c, INT);
        }
        return t;
    default: /* checkcast and instanceof */
        (void)pop(c, OBJECT);
        return instruction[0] == OP_CHECKCAST ? t : INT;
    }
}

static type new_primitive_array(checker *c, uint32_t code)
{
    static const uint8_t ELEMENTS[] = {BOOLEAN, CHAR,  FLOAT, DOUBLE_ELEMENT,
                                       BYTE,    SHORT, INT,   LONG_ELEMENT};
    REQUIRE(c, code >= 4 && code <= 11, STACKPROOF_BAD_OPERAND);
    return DIMENSION + ELEMENTS[code - 4];
}

/* The row of the opcode after `wide`. */
static uint32_t widened_row(checker *c, uint32_t opcode)
{
    uint32_t row = opcode < OP_COUNT ? ROWS[opcode] : 0;
    REQUIRE(c, ROW_ACTION(row) >= DO_LOAD && ROW_ACTION(row) <= DO_IINC && ROW_BYTES(row),
            opcode == OP_RET ? STACKPROOF_SUBROUTINE : STACKPROOF_BAD_OPCODE);
    return row;
}

/* Checks the instruction at c->pc, and gives its length. */
static INLINE uint32_t check_instruction(checker *c, const uint8_t *instruction)
{
    uint32_t opcode = instruction[0];
    REQUIRE(c, opcode < OP_COUNT, STACKPROOF_BAD_OPCODE);
    uint32_t row = ROWS[opcode];
    uint32_t length = 1 + ROW_BYTES(row);
    uint32_t operand = instruction[1];
    type pushed = TOP;
    if (ROW_LOWER(row)) {
        if (ROW_UPPER(row)) {
            (void)pop(c, ROW_UPPER(row));
        }
        (void)pop(c, ROW_LOWER(row));
    }
    switch (ROW_ACTION(row)) {
    case DO_PLAIN:
        pushed = ROW_OWN(row);
        break;
    case DO_NULL:
        pushed = NULL_TYPE;
        break;
    case DO_LDC:
        pushed = constant_type(c, opcode, length == 2 ? operand : be16(instruction + 1));
        break;
    case DO_WIDE:
        row = widened_row(c, operand);
        length = 2 + 2 * ROW_BYTES(row);
        operand = be16(instruction + 2);
        /* fall through */
    case DO_LOAD:
    case DO_STORE:
    case DO_IINC:
        if (length == 1) {
            operand = (opcode - (opcode < OP_ISTORE_0 ? OP_ILOAD_0 : OP_ISTORE_0)) % 4;
        }
        use_local(c, ROW_ACTION(row), operand, ROW_OWN(row));
        return length;
    case DO_ARRAY:
        pushed = use_array(c, opcode);
        break;
    case DO_SHUFFLE:
        shuffle(c, opcode);
        return length;
    case DO_GOTO:
        end_block(c);
        /* fall through */
    case DO_BRANCH:
        operand = (be16(instruction + 1) ^ 0x8000) - 0x8000;
        if (opcode == OP_GOTO_W) {
            operand = be32(instruction + 1);
            length = 5;
        }
        flow_to(c, c->pc + operand);
        return length;
    case DO_SWITCH:
        end_block(c);
        return 1 + check_switch(c, opcode == OP_TABLESWITCH);
    case DO_RETURN:
        end_block(c);
        check_return(c, ROW_OWN(row));
        break;
    case DO_ATHROW:
        end_block(c);
        (void)pop(c, THROWABLE);
        break;
    case DO_MEMBER:
        pushed = use_member(c, instruction);
        length = opcode >= OP_INVOKEINTERFACE ? 5 : 3;
        break;
    case DO_CLASS:
        pushed = use_class(c, instruction);
        break;
    case DO_NEWARRAY:
        pushed = new_primitive_array(c, operand);
        break;
    default:
        REQUIRE(c, false, STACKPROOF_SUBROUTINE);
    }
    push(c, pushed);
    return length;
}
