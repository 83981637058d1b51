/* The typing rule of each instruction (JVMS 4.10.1.9), and its static constraints (JVMS 4.9.1). */

static void push_slot(checker *c, type t)
{
    if (REQUIRE(c, c->top != c->stack_end, STACKPROOF_STACK_OVERFLOW)) {
        *c->top++ = t;
    }
}

static void push(checker *c, type t)
{
    push_slot(c, t);
    if (is_wide(t)) {
        push_slot(c, TOP);
    }
}

/* Pops a value that must be assignable to `expected`, and gives its own type; TOP if it is not
 * there. A long's first slot is never on top of a state that can occur, so only it is compared. */
static type pop(checker *c, type expected)
{
    if (!REQUIRE(c, c->top - c->stack > is_wide(expected), STACKPROOF_STACK_UNDERFLOW)) {
        return TOP;
    }
    c->top -= 1 + is_wide(expected);
    type found = *c->top;
    if (found != expected) {
        /* Name the long or double rather than its second half. */
        bool half = STACKPROOF_NOTES && found == TOP && c->top != c->stack && is_wide(c->top[-1]);
        require_assignable(c, half && !is_wide(expected) ? c->top[-1] : found, expected,
                           STACKPROOF_OPERAND_TYPE);
    }
    return found;
}

/* The type that a row's field stands for. */
static type row_type(uint32_t field)
{
    return field <= ROW_L ? field : field == ROW_A ? ANY_REFERENCE : OBJECT;
}

/* Replaces every copy of an uninitialised object, in the slots from `first` to the top. */
static bool replace(checker *c, type *first, type old, type replacement)
{
    bool found = false;
    if (spend(c, (uint32_t)(c->top - first))) {
        for (type *slot = first; slot != c->top; slot++) {
            if (*slot == old) {
                *slot = replacement;
                found = true;
            }
        }
    }
    return found;
}

/* Loads, stores and iinc, with `t` as the row gives it. */
static void use_local(checker *c, uint32_t what, uint32_t index, type t)
{
    if (!REQUIRE(c, index + is_wide(t) < (size_t)(c->stack - c->locals), STACKPROOF_LOCAL_INDEX)) {
        return;
    }
    type *local = c->locals + index;
    type value = *local;
    if (what == DO_STORE) {
        value = pop(c, t);
    } else if (value != t && !(t == ANY_REFERENCE && value >= UNINITIALIZED)) {
        require_assignable(c, value, t, STACKPROOF_LOCAL_TYPE);
    }
    value = t == ANY_REFERENCE ? value : t;
    if (what == DO_LOAD) {
        push(c, value);
    } else if (*local != value || is_wide(value) || is_wide(local[-1])) {
        local[-1] = is_wide(local[-1]) ? TOP : local[-1];
        local[is_wide(value)] = TOP;
        local[0] = value;
        locals_changed(c);
    }
}

static void load_constant(checker *c, uint32_t opcode, uint32_t number)
{
    static const uint8_t PRIMITIVES[] = {INT, FLOAT, LONG, DOUBLE};
    const constant *entry = any_constant(c, number);
    uint32_t tag = tag_of(entry);
    type t = tag == TAG_STRING ? STRING : TOP;
    if (tag >= TAG_INTEGER && tag <= TAG_DOUBLE) {
        t = PRIMITIVES[tag - TAG_INTEGER];
    } else if (version_at_least(c, 49) && tag != TAG_STRING) {
        t = tag == TAG_CLASS           ? CLASS
            : tag == TAG_METHOD_TYPE   ? METHOD_TYPE
            : tag == TAG_METHOD_HANDLE ? METHOD_HANDLE
                                       : TOP;
        if (tag == TAG_DYNAMIC) {
            const constant *pair = any_constant(c, u2_at(c, offset_of(entry) + 2));
            const uint32_t *signature = c->index + pair->meaning;
            t = signature[0] & IS_METHOD ? TOP : result_of(signature);
        }
    }
    (void)REQUIRE(c, t != TOP && is_wide(t) == (opcode == OP_LDC2_W), STACKPROOF_CONSTANT_KIND);
    push(c, t);
}

/* Pops an array or null, and gives the component's type on the stack. `component` is what that must
 * be, with ANY_REFERENCE for aaload and aastore, and ANY_ARRAY for arraylength. */
static type pop_array(checker *c, type component)
{
    type array = pop(c, TOP);
    type actual = array - DIMENSION;
    if (array == NULL_TYPE) {
        return component == ANY_REFERENCE ? NULL_TYPE : stack_type(component);
    }
    bool fits = actual == component || component == ANY_ARRAY ||
                (component == BYTE && actual == BOOLEAN) ||
                (component == ANY_REFERENCE && actual >= FIRST_CLASS);
    blame(c, array,
          component == ANY_ARRAY ? ANY_ARRAY
                                 : DIMENSION + (component == ANY_REFERENCE ? OBJECT : component));
    bool valid = REQUIRE(c, is_array(array) && fits, STACKPROOF_OPERAND_TYPE);
    blame(c, TOP, TOP);
    return valid ? stack_type(actual) : TOP;
}

/* In the order of iaload to saload, and of iastore to sastore. */
static const uint8_t COMPONENTS[] = {INT, LONG, FLOAT, DOUBLE, ANY_REFERENCE, BYTE, CHAR, SHORT};

/* pop, dup and swap in all their forms. They move `moved` slots, past `passed` others. */
static void shuffle(checker *c, uint32_t opcode)
{
    /* moved << 2 | passed, from pop to swap */
    static const uint8_t SHAPES[] = {4, 8, 4, 5, 6, 8, 9, 10, 5};
    uint32_t moved = SHAPES[opcode - OP_POP] >> 2;
    uint32_t count = moved + (SHAPES[opcode - OP_POP] & 3);
    if (!REQUIRE(c, count <= (size_t)(c->top - c->stack), STACKPROOF_STACK_UNDERFLOW)) {
        return;
    }
    type *first = c->top - count;
    type *cut = c->top - moved;
    for (const type *slot = first; slot != c->top && !memory_safety_only(c); slot++) {
        (void)REQUIRE(c, *slot != TOP || (slot != first && slot != cut && is_wide(slot[-1])),
                      STACKPROOF_SPLIT_VALUE);
    }
    if (opcode < OP_DUP) {
        c->top = first;
    } else if (opcode == OP_SWAP) {
        type upper = first[1];
        first[1] = first[0];
        first[0] = upper;
    } else if (REQUIRE(c, moved <= (size_t)(c->stack_end - c->top), STACKPROOF_STACK_OVERFLOW)) {
        c->top += moved;
        for (uint32_t i = count; i--;) {
            first[i + moved] = first[i];
        }
        while (moved--) {
            first[moved] = first[count + moved];
        }
    }
}

static void check_switch(checker *c, bool table)
{
    while ((c->at - c->code) % 4 && !c->failed) {
        (void)REQUIRE(c, u1(c) == 0 || version_at_least(c, 51), STACKPROOF_BAD_OPERAND);
    }
    uint32_t target = u4(c);
    /* With the sign bit flipped, keys compare as unsigned numbers. */
    uint32_t low = u4(c);
    uint32_t count = low;
    if (table) {
        uint32_t high = u4(c);
        (void)REQUIRE(c, (low ^ 0x80000000u) <= (high ^ 0x80000000u), STACKPROOF_SWITCH_ORDER);
        count = high - low;
    }
    if (!REQUIRE(c, count < c->code_length / 4, STACKPROOF_BAD_OPERAND)) {
        return;
    }
    count += table;
    flow_to(c, c->pc + target);
    /* Backwards, so that the compact format's nearest target is mostly the newest. */
    uint32_t stride = table ? 4 : 8;
    uint32_t first = c->at;
    uint32_t end = first + count * stride;
    uint32_t later_key = 0;
    (void)REQUIRE(c, end - c->code <= c->code_length, STACKPROOF_BAD_OPERAND);
    for (uint32_t at = end; at != first && !c->failed; at -= stride) {
        seek(c, at - stride);
        if (!table) {
            uint32_t key = u4(c) ^ 0x80000000u;
            (void)REQUIRE(c, at == end || key < later_key, STACKPROOF_SWITCH_ORDER);
            later_key = key;
        }
        flow_to(c, c->pc + u4(c));
    }
    seek(c, end);
    end_block(c);
}

/* `t` is as the row gives it, and TOP for `return`. */
static void check_return(checker *c, type t)
{
    type wanted = c->returns == VOID ? TOP : c->returns > VOID ? ANY_REFERENCE : c->returns;
    blame(c, t == TOP ? VOID : t, c->returns);
    (void)REQUIRE(c, t == wanted, STACKPROOF_RETURN_TYPE);
    blame(c, TOP, TOP);
    (void)REQUIRE(c, *ready_slot(c) == READY, STACKPROOF_INIT_REQUIRED);
    if (t == ANY_REFERENCE) {
        require_assignable(c, pop(c, TOP), c->returns, STACKPROOF_RETURN_TYPE);
    } else if (t != TOP) {
        (void)pop(c, t);
    }
    end_block(c);
}

/* What a Fieldref, Methodref or the like names. */
typedef struct {
    type owner;
    uint32_t names; /* name << 16 | descriptor */
    const uint32_t *signature;
} reference;

/* Reads a constant that must have this tag, and a descriptor of this kind. Linking has checked the
 * tags of the constants that it names. */
static bool resolve(checker *c, reference *named, uint32_t number, uint32_t tag, uint32_t kind)
{
    uint32_t offset = offset_of(get(c, number, tag));
    if (c->failed) {
        return false;
    }
    uint32_t parts = u4_at(c, offset);
    const constant *pair = c->pool + (parts & 0xFFFF);
    named->owner = tag == TAG_INVOKE_DYNAMIC ? TOP : c->pool[parts >> 16].meaning;
    named->names = u4_at(c, offset_of(pair));
    named->signature = c->index + pair->meaning;
    return REQUIRE(c, (named->signature[0] & IS_METHOD) == kind, STACKPROOF_DESCRIPTOR);
}

static void check_receiver(checker *c, const reference *named, uint32_t kind, type receiver)
{
    require_assignable(c, receiver, named->owner, STACKPROOF_OPERAND_TYPE);
    check_protected(c, named->owner, kind, named->names, receiver);
}

static void access_field(checker *c, uint32_t opcode, uint32_t number)
{
    reference field;
    if (!resolve(c, &field, number, TAG_FIELD, 0)) {
        return;
    }
    bool puts = opcode == OP_PUTSTATIC || opcode == OP_PUTFIELD;
    (void)REQUIRE(c, !is_array(field.owner), STACKPROOF_CONSTANT_KIND);
    if (puts) {
        (void)pop(c, field.signature[1]);
    }
    if (opcode >= OP_GETFIELD) {
        type receiver = pop(c, TOP);
        /* A constructor may set its class's own fields before it calls super(). */
        if (receiver == UNINITIALIZED_THIS && puts && field.owner == c->this_class &&
            declared(c, c->this_class, FIELDS, field.names, 0)) {
            receiver = c->this_class;
        }
        check_receiver(c, &field, FIELDS, receiver);
    }
    if (!puts) {
        push(c, field.signature[1]);
    }
}

static void call_constructor(checker *c, const reference *method)
{
    type object = pop(c, TOP);
    type made = c->this_class;
    bool fits = false;
    if (object == UNINITIALIZED_THIS) {
        fits = method->owner == made || method->owner == record_of(c, made)->superclass;
    } else if (object >= UNINITIALIZED && object < UNINITIALIZED_THIS) {
        made = class_constant(c, u2_at(c, c->code + (object - UNINITIALIZED) + 1));
        fits = method->owner == made;
        check_protected(c, method->owner, METHODS, method->names, made);
    }
    blame(c, object, method->owner);
    (void)REQUIRE(c, fits, STACKPROOF_INIT_TARGET);
    blame(c, TOP, TOP);
    /* A constructor that throws may have run in part, so a handler may use the object neither as it
     * was nor as initialised. */
    if (replace(c, c->locals, object, made)) {
        flow_to_handlers(c);
    }
    if (object == UNINITIALIZED_THIS) {
        *ready_slot(c) = READY;
    }
}

/* invokespecial may name this class, a superclass, or a direct superinterface. */
static void check_special_owner(checker *c, type owner, uint32_t tag)
{
    if (STACKPROOF_MODERN && tag == TAG_INTERFACE_METHOD) {
        const record *r = record_of(c, c->this_class);
        const uint32_t *interfaces = c->index + r->interfaces;
        bool direct = owner == c->this_class || owner == r->superclass;
        for (uint32_t i = spend(c, interfaces[0]) ? interfaces[0] : 0; i; i--) {
            direct |= interfaces[i] == owner;
        }
        (void)REQUIRE(c, direct, STACKPROOF_SPECIAL_TARGET);
    }
    require_assignable(c, c->this_class, owner, STACKPROOF_SPECIAL_TARGET);
}

/* The tag that an invocation's constant must have. */
static uint32_t method_tag(checker *c, uint32_t opcode, uint32_t number)
{
    if (opcode == OP_INVOKEDYNAMIC) {
        (void)REQUIRE(c, version_at_least(c, 51), STACKPROOF_BAD_OPCODE);
        return TAG_INVOKE_DYNAMIC;
    }
    bool either = opcode != OP_INVOKEVIRTUAL && version_at_least(c, 52);
    return opcode == OP_INVOKEINTERFACE ||
                   (either && tag_of(any_constant(c, number)) == TAG_INTERFACE_METHOD)
               ? TAG_INTERFACE_METHOD
               : TAG_METHOD;
}

static void invoke(checker *c, uint32_t opcode, uint32_t number)
{
    uint32_t tag = method_tag(c, opcode, number);
    reference method;
    if (!resolve(c, &method, number, tag, IS_METHOD)) {
        return;
    }
    const uint8_t *name = utf8(c, method.names >> 16);
    uint32_t slots = slots_of(method.signature);
    type result = result_of(method.signature);
    if (opcode >= OP_INVOKEINTERFACE) {
        uint32_t rest = opcode == OP_INVOKEINTERFACE ? (slots + 1) << 8 : 0;
        (void)REQUIRE(c, u2(c) == rest, STACKPROOF_BAD_OPERAND);
    }
    while (slots && !c->failed) {
        slots -= method.signature[slots] == TOP;
        (void)pop(c, method.signature[slots--]);
    }
    if (is_special(name)) {
        (void)REQUIRE(
            c, opcode == OP_INVOKESPECIAL && tag == TAG_METHOD && is_init(name) && result == VOID,
            STACKPROOF_INIT_TARGET);
        call_constructor(c, &method);
    } else if (opcode == OP_INVOKESPECIAL) {
        check_special_owner(c, method.owner, tag);
        (void)pop(c, c->this_class);
    } else if (opcode == OP_INVOKEVIRTUAL) {
        check_receiver(c, &method, METHODS, pop(c, TOP));
    } else if (opcode == OP_INVOKEINTERFACE) {
        (void)pop(c, method.owner);
    }
    if (result != VOID) {
        push(c, result);
    }
}

/* No other object from this `new` may stay in reach, or one <init> would initialise both. */
static type new_object(checker *c, type t)
{
    type object = UNINITIALIZED + c->pc;
    (void)REQUIRE(c, !is_array(t), STACKPROOF_NEW_ARRAY);
    (void)REQUIRE(c, !replace(c, c->stack, object, TOP), STACKPROOF_INIT_TARGET);
    if (replace(c, c->locals, object, TOP)) {
        locals_changed(c);
    }
    return object;
}

static type new_primitive_array(checker *c, uint32_t code)
{
    static const uint8_t ELEMENTS[] = {BOOLEAN, CHAR, FLOAT, DOUBLE, BYTE, SHORT, INT, LONG};
    return REQUIRE(c, code >= 4 && code <= 11, STACKPROOF_BAD_OPERAND)
               ? DIMENSION + ELEMENTS[code - 4]
               : TOP;
}

static type new_multi_array(checker *c, type t)
{
    uint32_t count = u1(c);
    (void)REQUIRE(c, count >= 1 && count <= t / DIMENSION, STACKPROOF_ARRAY_DIMENSIONS);
    for (; count && !c->failed; count--) {
        (void)pop(c, INT);
    }
    return t;
}

static void check_wide(checker *c)
{
    uint32_t opcode = u1(c);
    uint32_t row = opcode < OP_COUNT ? ROWS[opcode] : 0;
    uint32_t what = ROW_ACTION(row);
    bool widens = what >= DO_LOAD && what <= DO_IINC && ROW_BYTES(row);
    if (REQUIRE(c, widens, opcode == OP_RET ? STACKPROOF_SUBROUTINE : STACKPROOF_BAD_OPCODE)) {
        use_local(c, what, u2(c), row_type(ROW_OWN(row)));
        c->at += what == DO_IINC ? 2 : 0;
    }
}

/* Does the action of a row, and gives the type to push, or TOP. */
static type act(checker *c, uint32_t opcode, uint32_t row, uint32_t operand)
{
    type own = row_type(ROW_OWN(row));
    uint32_t what = ROW_ACTION(row);
    type named = what >= DO_NEW && ROW_BYTES(row) == 2 ? class_constant(c, operand) : TOP;
    switch (what) {
    case DO_PLAIN:
        return own;
    case DO_NULL:
        return NULL_TYPE;
    case DO_LDC:
        load_constant(c, opcode, operand);
        break;
    case DO_LOAD:
    case DO_STORE:
    case DO_IINC:
        if (!ROW_BYTES(row)) {
            operand = (opcode - (what == DO_LOAD ? OP_ILOAD_0 : OP_ISTORE_0)) % 4;
        }
        c->at += what == DO_IINC;
        use_local(c, what, operand, own);
        break;
    case DO_ARRAY_LOAD:
        return pop_array(c, COMPONENTS[opcode - OP_IALOAD]);
    case DO_ARRAY_STORE:
        (void)pop_array(c, COMPONENTS[opcode - OP_IASTORE]);
        break;
    case DO_ARRAYLENGTH:
        (void)pop_array(c, ANY_ARRAY);
        return INT;
    case DO_SHUFFLE:
        shuffle(c, opcode);
        break;
    case DO_GOTO:
        end_block(c);
        /* fall through */
    case DO_BRANCH:
        operand = opcode == OP_GOTO_W ? operand << 16 | u2(c) : (operand ^ 0x8000) - 0x8000;
        flow_to(c, c->pc + operand);
        break;
    case DO_SWITCH:
        check_switch(c, opcode == OP_TABLESWITCH);
        break;
    case DO_RETURN:
        check_return(c, own);
        break;
    case DO_ATHROW:
        (void)pop(c, THROWABLE);
        end_block(c);
        break;
    case DO_FIELD:
        access_field(c, opcode, operand);
        break;
    case DO_INVOKE:
        invoke(c, opcode, operand);
        break;
    case DO_NEW:
        return new_object(c, named);
    case DO_NEWARRAY:
        return new_primitive_array(c, operand);
    case DO_ANEWARRAY:
        return REQUIRE(c, named / DIMENSION < 255, STACKPROOF_ARRAY_DIMENSIONS) ? named + DIMENSION
                                                                                : TOP;
    case DO_MULTIANEWARRAY:
        return new_multi_array(c, named);
    case DO_CHECKCAST: /* and instanceof */
        return own ? own : named;
    case DO_WIDE:
        check_wide(c);
        break;
    default:
        (void)REQUIRE(c, false, STACKPROOF_SUBROUTINE);
    }
    return TOP;
}

/* Checks the instruction at the cursor, and passes over it. */
static void check_instruction(checker *c)
{
    uint32_t opcode = u1(c);
    if (!REQUIRE(c, opcode < OP_COUNT, STACKPROOF_BAD_OPCODE)) {
        return;
    }
    uint32_t row = ROWS[opcode];
    uint32_t operand = !ROW_BYTES(row) ? 0 : ROW_BYTES(row) == 1 ? u1(c) : u2(c);
    if (ROW_LOWER(row)) {
        if (ROW_UPPER(row)) {
            (void)pop(c, row_type(ROW_UPPER(row)));
        }
        (void)pop(c, row_type(ROW_LOWER(row)));
    }
    type pushed = act(c, opcode, row, operand);
    if (pushed != TOP) {
        push(c, pushed);
    }
}
