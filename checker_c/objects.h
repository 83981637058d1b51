/* The rules on objects, fields and invocations (JVMS 4.10.1.9). */

enum { IN_LOCALS = 1, ON_STACK = 2 };

/* Replaces every copy of an uninitialised object, and tells where it found any. */
static ONE_COPY uint32_t replace(checker *c, type object, type replacement)
{
    const method_state *m = &c->method;
    uint32_t found = 0;
    for (uint32_t i = 0, count = (uint32_t)(m->top - m->locals); i < count; i++) {
        pace(c, i);
        if (m->locals[i] == object) {
            m->locals[i] = replacement;
            found |= i < max_locals(m) ? IN_LOCALS : ON_STACK;
        }
    }
    return found;
}

/* No other object from this `new` may stay in reach, or one <init> would initialise both. */
static type new_object(checker *c, type t)
{
    type object = uninitialized(c->method.pc);
    REQUIRE(c, !is_array(t), STACKPROOF_NEW_ARRAY);
    uint32_t stale = replace(c, object, TOP);
    REQUIRE(c, !(stale & ON_STACK), STACKPROOF_INIT_TARGET);
    if (stale) {
        locals_changed(&c->method);
    }
    return object;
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
        REQUIRE(c, dimensions_of(t) < MOST_DIMENSIONS, STACKPROOF_ARRAY_DIMENSIONS);
        return t + DIMENSION;
    case OP_MULTIANEWARRAY:
        REQUIRE(c, count >= 1 && count <= dimensions_of(t), STACKPROOF_ARRAY_DIMENSIONS);
        while (count--) {
            step(c);
            (void)pop(c, INT);
        }
        return t;
    default: /* checkcast and instanceof */
        (void)pop(c, c->object);
        return instruction[0] == OP_CHECKCAST ? t : (type)INT;
    }
}

/* The field, method or call site that an instruction names. */
typedef struct {
    type owner; /* TOP for a call site. */
    member_name member;
    type_list types;
} reference;

static INLINE void open_reference(checker *c, reference *used, const uint8_t *constant)
{
    const uint8_t *pair = get_constant(c, constant + 3, TAG_NAME_AND_TYPE);
    bool is_call_site = STACKPROOF_MODERN && *constant == TAG_INVOKE_DYNAMIC;
    used->owner = is_call_site ? (type)TOP : class_constant(c, be16(constant + 1));
    used->member.name = get_constant(c, pair, TAG_UTF8);
    used->member.descriptor = open_descriptor(c, &used->types, pair + 2);
}

/* Checks the object of getfield, putfield, invokevirtual or invokespecial. */
static INLINE void check_receiver(checker *c, const reference *used, type receiver)
{
    require_assignable(c, receiver, used->owner, STACKPROOF_OPERAND_TYPE);
    check_protected(c, used->owner, &used->member, receiver);
}

/* From getstatic to putfield. Gives the type to push. */
static INLINE type use_field(checker *c, uint32_t opcode, reference *used)
{
    REQUIRE(c, !is_method(&used->member) && !is_array(used->owner), STACKPROOF_CONSTANT_KIND);
    type t = next_type(c, &used->types);
    if (opcode == OP_PUTSTATIC || opcode == OP_PUTFIELD) {
        (void)pop(c, t);
        t = TOP;
    }
    if (opcode == OP_GETFIELD || opcode == OP_PUTFIELD) {
        type receiver = pop(c, TOP);
        /* A constructor may set its class's own fields before it calls super(). */
        bool is_own = used->owner == c->this_class &&
                      (receiver == c->this_class ||
                       (receiver == UNINITIALIZED_THIS && opcode == OP_PUTFIELD &&
                        declared_flags(c, used->owner, &used->member) != STACKPROOF_NONE));
        if (!is_own) {
            check_receiver(c, used, receiver);
        }
    }
    return t;
}

/* Pops the arguments of a method, last first, and gives its result. A descriptor can only be read
 * forwards, so a long one is read again for each batch of arguments. */
static ONE_COPY type pop_arguments(checker *c, const type_list *descriptor)
{
    enum { BATCH = 8 };
    type batch[BATCH];
    type result = TOP;
    uint32_t left = STACKPROOF_NONE;
    do {
        type_list types;
        uint32_t count = 0;
        restart_types(c, &types, descriptor);
        (void)next_inline(&types.in, 1);
        for (; count < left && !skip_letter(&types, ')'); count++) {
            step_inline(c);
            batch[count % BATCH] = next_type(c, &types);
        }
        if (left == STACKPROOF_NONE) {
            result = next_type(c, &types);
        }
        for (left = count; left && (left == count || left % BATCH);) {
            (void)pop(c, batch[--left % BATCH]);
        }
    } while (left);
    return result;
}

static void call_constructor(checker *c, const reference *used, type object)
{
    type owner = used->owner;
    type made = object == UNINITIALIZED_THIS ? c->this_class : owner;
    bool fits = object == UNINITIALIZED_THIS
                    ? owner == made || owner == superclass_of(c, made)
                    : object < 0 && owner == get_class(c, c->method.code + new_offset(object) + 1);
    REQUIRE(c, fits || mismatch(c, object, owner), STACKPROOF_INIT_TARGET);
    check_protected(c, owner, &used->member, made);
    if (replace(c, object, made) & IN_LOCALS) {
        flow_from_constructor(c);
    }
    if (object == UNINITIALIZED_THIS) {
        *ready_slot(&c->method) = READY;
    }
}

/* invokespecial may name this class, a superclass, or a direct superinterface (JVMS 4.9.2). */
static void check_special_owner(checker *c, type owner, uint32_t tag)
{
    if (owner == c->this_class || owner == superclass_of(c, c->this_class) ||
        lists_interface(c, c->this_class, owner)) {
        return;
    }
    REQUIRE(c, tag == TAG_METHOD && (is_array(owner) || !(traits_of(c, owner) & IS_INTERFACE)),
            STACKPROOF_SPECIAL_TARGET);
    require_assignable(c, c->this_class, owner, STACKPROOF_SPECIAL_TARGET);
}

/* From invokevirtual to invokedynamic. Gives the type to push. */
static INLINE type invoke(checker *c, const uint8_t *instruction, uint32_t tag, reference *used)
{
    uint32_t opcode = instruction[0];
    const type *top = c->method.top;
    REQUIRE(c, is_method(&used->member), STACKPROOF_CONSTANT_KIND);
    type result = pop_arguments(c, &used->types);
    if (opcode >= OP_INVOKEINTERFACE) {
        uint32_t slots = opcode == OP_INVOKEINTERFACE ? (uint32_t)(top - c->method.top) + 1 : 0;
        REQUIRE(c, instruction[3] == slots && !instruction[4], STACKPROOF_BAD_OPERAND);
    }
    if (starts_with(used->member.name, '<')) {
        REQUIRE(c,
                opcode == OP_INVOKESPECIAL && tag == TAG_METHOD && is_init(c, used->member.name) &&
                    result == TOP,
                STACKPROOF_INIT_TARGET);
        call_constructor(c, used, pop(c, TOP));
    } else if (opcode == OP_INVOKESPECIAL) {
        check_special_owner(c, used->owner, tag);
        require_assignable(c, pop(c, TOP), c->this_class, STACKPROOF_OPERAND_TYPE);
    } else if (opcode == OP_INVOKEVIRTUAL) {
        check_receiver(c, used, pop(c, TOP));
    } else if (opcode == OP_INVOKEINTERFACE) {
        require_assignable(c, pop(c, TOP), used->owner, STACKPROOF_OPERAND_TYPE);
    }
    return result;
}

/* Whether an instruction from getstatic to invokedynamic may name a constant with this tag. */
static INLINE bool takes_tag(const checker *c, uint32_t opcode, uint32_t tag)
{
    if (opcode <= OP_PUTFIELD) {
        return tag == TAG_FIELD;
    }
    if (opcode == OP_INVOKEDYNAMIC) {
        return STACKPROOF_MODERN && tag == TAG_INVOKE_DYNAMIC;
    }
    if (tag == TAG_INTERFACE_METHOD) {
        return opcode == OP_INVOKEINTERFACE ||
               (opcode != OP_INVOKEVIRTUAL && version_at_least(&c->subject, 52));
    }
    return tag == TAG_METHOD && opcode != OP_INVOKEINTERFACE;
}

/* Field accesses and invocations. Gives the type to push. */
static type use_member(checker *c, const uint8_t *instruction)
{
    const uint8_t *constant = any_constant_inline(&c->subject, be16(instruction + 1));
    reference used;
    REQUIRE(c, takes_tag(c, instruction[0], *constant), STACKPROOF_CONSTANT_KIND);
    open_reference(c, &used, constant);
    return *constant == TAG_FIELD ? use_field(c, instruction[0], &used)
                                  : invoke(c, instruction, *constant, &used);
}
