/* The rules on what a class inherits: its supertypes (JVMS 5.3.5), final methods (JVMS 4.10.1.5)
 * and protected members (JVMS 4.10.1.8). */

static INLINE type platform_class_named(checker *c, const uint8_t *name, uint32_t length)
{
    return find_in_platform(c, name, length, hash_name(c, name, length));
}

/* No class may take the name of one of the platform's. */
static inline void check_name_is_free(checker *c, const uint8_t *name, uint32_t length)
{
    type named = platform_class_named(c, name, length);
    REQUIRE(c,
            named == TOP || (STACKPROOF_ANY_PLATFORM && !callbacks_of(c) &&
                             !(*profile_of(c, named) & IS_PRESENT)),
            STACKPROOF_PLATFORM_CLASS);
}

/* A table may name this class as a supertype without defining it. The class must be fit for that.
 */
static inline void check_platform_subtypes(checker *c, const uint8_t *name, uint32_t length)
{
    class_facts facts;
    type named = STACKPROOF_ANY_PLATFORM ? platform_class_named(c, name, length) : (type)TOP;
    if (named == TOP) {
        return;
    }
    describe_class(c, c->this_class, &facts);
    REQUIRE(c, !((facts.traits ^ traits_of(c, named)) & IS_INTERFACE), STACKPROOF_SUPER_KIND);
    REQUIRE(c, !(facts.traits & IS_FINAL), STACKPROOF_FINAL_CLASS);
    for (type above = facts.superclass; above != TOP; above = next_interface(c, &facts)) {
        REQUIRE(c, inherits(c, above, c->this_class, facts.traits & IS_INTERFACE) != YES,
                STACKPROOF_CYCLIC_HIERARCHY);
    }
}

/* Each source of classes finds cycles in its own way. */
static void check_supertypes(checker *c, type t)
{
    class_facts facts;
    uint32_t kind = 0; /* The first supertype is a class, and the others are interfaces. */
    describe_class(c, t, &facts);
    REQUIRE(c, !(facts.traits & IS_INTERFACE) || facts.superclass == c->object,
            STACKPROOF_SUPER_KIND);
    REQUIRE(c, t != c->object || !facts.interfaces_left, STACKPROOF_CYCLIC_HIERARCHY);
    for (type above = facts.superclass; above != TOP; above = next_interface(c, &facts)) {
        uint32_t traits = traits_of(c, above);
        if (traits & IS_PRESENT) {
            REQUIRE(c, (traits & IS_INTERFACE) == kind, STACKPROOF_SUPER_KIND);
            REQUIRE(c, !(traits & IS_FINAL), STACKPROOF_FINAL_CLASS);
        }
        kind = IS_INTERFACE;
    }
}

/* A class's package, with its last slash. */
static ONE_COPY void package_of(checker *c, type t, stackproof_text *package)
{
    stackproof_text rest;
    name_of_class(c, t, package, &rest);
    while (package->length && package->bytes[package->length - 1] != '/') {
        pace(c, package->length--);
    }
}

static ONE_COPY bool is_in_this_package(checker *c, type t)
{
    stackproof_text ours;
    stackproof_text theirs;
    package_of(c, c->this_class, &ours);
    package_of(c, t, &theirs);
    return ours.length == theirs.length && same_bytes(c, ours.bytes, theirs.bytes, ours.length);
}

/* A method of the subject, and the methods of one of its superclasses. */
typedef struct {
    const uint8_t *method;
    declarations inherited;
} override_question;

static void check_override(checker *c, void *subject)
{
    const override_question *question = (const override_question *)subject;
    member_name own;
    name_member(c, &own, question->method + NAME_AT, ACC_FINAL);
    if (be16(question->method) & (ACC_STATIC | ACC_PRIVATE) || starts_with(own.name, '<')) {
        return;
    }
    uint32_t flags = find_declared(c, &question->inherited, &own);
    bool is_final = (flags & (ACC_FINAL | ACC_STATIC | ACC_PRIVATE)) == ACC_FINAL;
    REQUIRE(c,
            !is_final || !(flags & (ACC_PUBLIC | ACC_PROTECTED) ||
                           is_in_this_package(c, question->inherited.owner)),
            STACKPROOF_FINAL_METHOD);
}

/* No method of the subject may override a final one. `methods` is where their count is. */
static ONE_COPY void check_overrides(checker *c, const uint8_t *methods)
{
    uint32_t *free_before = c->work.free;
    override_question question;
    for (type t = c->this_class; (t = superclass_of(c, t)) != TOP;) {
        if (traits_of(c, t) & HAS_FINAL_METHOD) {
            cursor in;
            open_declarations(c, &question.inherited, t, METHODS);
            read_subject(c, &in, methods);
            for (uint32_t count = u2(&in), index = 0; index < count; index++) {
                question.method = next_member(&in);
                c->method_index = (uint16_t)index;
                ATTEMPT(c, check_override, &question);
            }
            c->method_index = STACKPROOF_NOWHERE;
            c->work.free = free_before;
        }
    }
}

/* The flags with which a present class itself declares the member in a reference, or
 * STACKPROOF_NONE. */
static NOT_INLINED uint32_t declared_flags(checker *c, type t, const uint8_t *reference)
{
    uint32_t *free_before = c->work.free;
    declarations members;
    member_name member;
    name_member(c, &member, pair_in(c, reference), 0);
    open_declarations(c, &members, t, *reference == TAG_FIELD ? FIELDS : METHODS);
    uint32_t flags = find_declared(c, &members, &member);
    c->work.free = free_before;
    return flags;
}

/* Whether resolving a member from `owner` ends before it comes to the superclass `holder`. A field
 * is also looked for in the interfaces of each class on the way (JVMS 5.4.3.2). */
static bool is_hidden(checker *c, type owner, type holder, const uint8_t *reference)
{
    uint32_t visited = 0;
    uint32_t size = 0;
    while (owner != holder || visited != size) {
        class_facts facts;
        type t = owner != holder ? owner : (type)c->work.free[visited++];
        describe_class(c, t, &facts);
        owner = owner != holder ? facts.superclass : holder;
        if (*reference == TAG_FIELD) {
            size = add_interfaces(c, &facts, size);
        }
        c->work.free += size; /* The set must outlast the reading of a class. */
        bool found =
            facts.traits & IS_PRESENT && declared_flags(c, t, reference) != STACKPROOF_NONE;
        c->work.free -= size;
        if (found) {
            return true;
        }
    }
    return false;
}

/* The nearest absent superclass of this class. Requires that there is one. */
static INLINE type absent_superclass(checker *c)
{
    type t = c->this_class;
    while (STACKPROOF_NOTES && traits_of(c, t) & IS_PRESENT) {
        t = superclass_of(c, t);
    }
    return t;
}

/* The nearest of `t` and its superclasses that is absent, or that declares a member protected and
 * lies in another package. TOP if there is none. */
static type find_protecting_class(checker *c, type t, const uint8_t *reference)
{
    for (; t != TOP; t = superclass_of(c, t)) {
        uint32_t traits = traits_of(c, t);
        if (!(traits & IS_PRESENT)) {
            break;
        }
        if (traits & HAS_PROTECTED && !is_in_this_package(c, t)) {
            uint32_t flags = declared_flags(c, t, reference);
            if (flags != STACKPROOF_NONE && flags & ACC_PROTECTED) {
                break;
            }
        }
    }
    return t;
}

/* If a member is protected, and a superclass in another package declares it, it may be used only
 * through this class or a subclass. */
static ONE_COPY void check_protected(checker *c, type owner, const uint8_t *reference,
                                     type receiver)
{
    if (receiver == c->this_class || owner == c->this_class || is_array(owner) ||
        inherits(c, c->this_class, owner, false) == NO) {
        return;
    }
    type holder = find_protecting_class(c, owner, reference);
    if (holder == TOP || is_hidden(c, owner, holder, reference)) {
        return;
    }
    const uint8_t *name = get_text(c, pair_in(c, reference));
    if (!(traits_of(c, holder) & IS_PRESENT)) {
        note(c, STACKPROOF_ASSUMPTION, c->this_class, absent_superclass(c), name);
        return;
    }
    if (is_array(receiver) && same_text(c, name, TEXT("\0\005clone"))) {
        return; /* Arrays make it public. */
    }
    /* Object does not pass for this class even if that is an interface. */
    REQUIRE(c, receiver != c->object || mismatch(c, receiver, c->this_class),
            STACKPROOF_PROTECTED_ACCESS);
    require_assignable(c, receiver, c->this_class, STACKPROOF_PROTECTED_ACCESS);
}
