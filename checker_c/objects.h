/* The rules on objects, fields and invocations (JVMS 4.10.1.9). */

enum { IN_LOCALS = 1, ON_STACK = 2 };

/* Replaces every copy of an uninitialised object, and tells where it found any. */
static ONE_COPY uint32_t replace(checker *c, type object, type replacement)
{
    const method_state *m = &c->method;
    uint32_t found = 0;
    for (uint32_t left = (uint32_t)(m->top - m->locals); left; left--) {
        pace(c, left);
        type *slot = m->locals + left - 1;
        if (*slot == object) {
            *slot = replacement;
            found |= slot < m->stack ? IN_LOCALS : ON_STACK;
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

/* The class in a Fieldref or Methodref, which is given from its tag. */
static INLINE type owner_in(checker *c, const uint8_t *reference)
{
    return class_constant(c, be16(reference + 1));
}

/* Checks the object of getfield, putfield, invokevirtual or invokespecial. */
static inline void check_receiver(checker *c, const uint8_t *reference, type owner, type receiver)
{
    require_assignable(c, receiver, owner, STACKPROOF_OPERAND_TYPE);
    check_protected(c, owner, reference, receiver);
}

/* From getstatic to putfield. Gives the type to push. */
static INLINE type use_field(checker *c, uint32_t opcode, uint32_t number, const uint8_t *reference)
{
    type t = type_of_constant(c, number, TAG_FIELD);
    REQUIRE(c, t != TOP, STACKPROOF_CONSTANT_KIND);
    type owner = owner_in(c, reference);
    REQUIRE(c, !is_array(owner), STACKPROOF_CONSTANT_KIND);
    if (opcode == OP_PUTSTATIC || opcode == OP_PUTFIELD) {
        (void)pop(c, t);
        t = TOP;
    }
    if (opcode == OP_GETFIELD || opcode == OP_PUTFIELD) {
        type receiver = pop(c, TOP);
        /* A constructor may set its class's own fields before it calls super(). */
        bool is_own =
            owner == c->this_class &&
            (receiver == owner || (receiver == UNINITIALIZED_THIS && opcode == OP_PUTFIELD &&
                                   declares(c, owner, reference, 0)));
        if (!is_own) {
            check_receiver(c, reference, owner, receiver);
        }
    }
    return t;
}

/* Pops the arguments of a method, last first, and gives its result. The number of its descriptor is
 * at `descriptor`. That can only be read forwards, so the types wait in the work area, unless the
 * check has promised to do without such room. */
static INLINE type pop_arguments(checker *c, const uint8_t *descriptor)
{
    bool has_room = !is_indexed(c) && !format_is(c, FORMAT_ONCARD);
    const uint32_t *first = c->work.free;
    type result = read_signature(c, descriptor, has_room);
    while (c->work.free != first) {
        type expected = (type) * --c->work.free;
        if (expected != TOP) {
            (void)pop(c, expected);
        }
    }
    if (!has_room) {
        type_list types;
        const uint8_t *text = open_descriptor(c, &types, descriptor);
        for (uint32_t count = argument_count(c, &types, text); count;) {
            (void)pop(c, argument_at(c, &types, text, --count));
        }
    }
    return result;
}

static void call_constructor(checker *c, const uint8_t *reference, type owner, type object)
{
    type made = object == UNINITIALIZED_THIS ? c->this_class : owner;
    bool fits = object == UNINITIALIZED_THIS
                    ? owner == made || owner == superclass_of(c, made)
                    : object < 0 && owner == get_class(c, c->method.code + new_offset(object) + 1);
    REQUIRE(c, fits || mismatch(c, object, owner), STACKPROOF_INIT_TARGET);
    check_protected(c, owner, reference, made);
    if (replace(c, object, made) & IN_LOCALS) {
        flow_from_constructor(c);
    }
    if (object == UNINITIALIZED_THIS) {
        *ready_slot(&c->method) = READY;
    }
}

/* invokespecial may name this class, a superclass, or a direct superinterface (JVMS 4.9.2). The
 * verifier of older versions takes no interface but this class. */
static void check_special_owner(checker *c, type owner, uint32_t tag)
{
    if (owner == c->this_class ||
        (version_at_least(&c->subject, 50) &&
         (owner == superclass_of(c, c->this_class) || lists_interface(c, c->this_class, owner)))) {
        return;
    }
    REQUIRE(c,
            (!STACKPROOF_MODERN || tag == TAG_METHOD) &&
                (is_array(owner) || !(traits_of(c, owner) & IS_INTERFACE)),
            STACKPROOF_SPECIAL_TARGET);
    require_assignable(c, c->this_class, owner, STACKPROOF_SPECIAL_TARGET);
}

/* Whether an invocation may name a constant with this tag. */
static INLINE bool takes_tag(const checker *c, uint32_t opcode, uint32_t tag)
{
    if (opcode == OP_INVOKEDYNAMIC) {
        return STACKPROOF_MODERN && tag == TAG_INVOKE_DYNAMIC;
    }
    if (opcode == OP_INVOKEINTERFACE) {
        return tag == TAG_INTERFACE_METHOD;
    }
    return tag == TAG_METHOD || (tag == TAG_INTERFACE_METHOD && opcode != OP_INVOKEVIRTUAL &&
                                 version_at_least(&c->subject, 52));
}

/* From invokevirtual to invokedynamic. Gives the type to push. */
static INLINE type invoke(checker *c, const uint8_t *instruction, const uint8_t *reference)
{
    uint32_t opcode = instruction[0];
    const type *top = c->method.top;
    REQUIRE(c, takes_tag(c, opcode, *reference), STACKPROOF_CONSTANT_KIND);
    const uint8_t *pair = pair_in(c, reference);
    type result = pop_arguments(c, pair + 2);
    if (opcode >= OP_INVOKEINTERFACE) {
        uint32_t slots = (uint32_t)(top - c->method.top) + 1;
        bool is_dynamic = STACKPROOF_MODERN && opcode == OP_INVOKEDYNAMIC;
        REQUIRE(c, instruction[3] == (is_dynamic ? 0 : slots) && !instruction[4],
                STACKPROOF_BAD_OPERAND);
    }
    const uint8_t *name = get_text(c, pair);
    bool is_special_name = starts_with(name, '<');
    REQUIRE(c,
            !is_special_name || (opcode == OP_INVOKESPECIAL && is_init(c, name) && result == TOP &&
                                 (!STACKPROOF_MODERN || *reference == TAG_METHOD)),
            STACKPROOF_INIT_TARGET);
    if (opcode == OP_INVOKESTATIC || (STACKPROOF_MODERN && opcode == OP_INVOKEDYNAMIC)) {
        return result;
    }
    type owner = owner_in(c, reference);
    type receiver = pop(c, TOP);
    if (is_special_name) {
        call_constructor(c, reference, owner, receiver);
    } else if (opcode == OP_INVOKEINTERFACE) {
        require_assignable(c, receiver, owner, STACKPROOF_OPERAND_TYPE);
    } else {
        if (opcode == OP_INVOKESPECIAL) {
            check_special_owner(c, owner, *reference);
            owner = c->this_class;
        }
        check_receiver(c, reference, owner, receiver);
    }
    return result;
}

/* Field accesses and invocations. Gives the type to push. */
static type use_member(checker *c, const uint8_t *instruction)
{
    uint32_t number = be16(instruction + 1);
    const uint8_t *reference = any_constant(&c->subject, number);
    return instruction[0] <= OP_PUTFIELD ? use_field(c, instruction[0], number, reference)
                                         : invoke(c, instruction, reference);
}
