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
 * Tells whether it does. */
static inline bool check_platform_subtypes(checker *c, const uint8_t *name, uint32_t length)
{
    type named = STACKPROOF_ANY_PLATFORM ? platform_class_named(c, name, length) : (type)TOP;
    if (named != TOP) {
        uint32_t traits = traits_of(c, c->this_class);
        REQUIRE(c, !((traits ^ traits_of(c, named)) & IS_INTERFACE), STACKPROOF_SUPER_KIND);
        REQUIRE(c, !(traits & IS_FINAL), STACKPROOF_FINAL_CLASS);
    }
    return named != TOP;
}

/* The supertypes of a class are of the right kinds, and none is final. A cycle is then either of
 * classes or of interfaces. A source may already know that the class lies on none. */
static void check_supertypes(checker *c, type t, bool may_be_cyclic)
{
    class_facts facts;
    uint32_t kind = 0; /* The first supertype is a class, and the others are interfaces. */
    describe_class(c, t, &facts);
    REQUIRE(c, !(facts.traits & IS_INTERFACE) || facts.superclass == c->object,
            STACKPROOF_SUPER_KIND);
    for (type above = facts.superclass; above != TOP; above = next_interface(c, &facts)) {
        uint32_t traits = traits_of(c, above);
        REQUIRE(c,
                !may_be_cyclic || inherits(c, above, t, facts.traits & IS_INTERFACE) != YES ||
                    halt(c),
                STACKPROOF_CYCLIC_HIERARCHY);
        REQUIRE(c, !(traits & IS_PRESENT) || (traits & IS_INTERFACE) == kind,
                STACKPROOF_SUPER_KIND);
        REQUIRE(c, !(traits & IS_FINAL), STACKPROOF_FINAL_CLASS);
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
    const uint8_t *pair = question->method + NAME_AT;
    if (!is_virtual(question->method[1]) || starts_with(get_text(c, pair), '<')) {
        return;
    }
    uint32_t flags = find_declared(c, &question->inherited, pair);
    REQUIRE(c,
            !is_final_method(flags) || !(flags & (ACC_PUBLIC | ACC_PROTECTED) ||
                                         is_in_this_package(c, question->inherited.owner)),
            STACKPROOF_FINAL_METHOD);
}

/* Most classes whose members the subject uses are none of its superclasses. One bit of 32 for each
 * of those lets it tell so without a search. */
static INLINE uint32_t lineage_bit(type t)
{
    return (uint32_t)1 << (uint32_t)t / 2 % 32;
}

/* No method of the subject may override a final one. `methods` is where their count is. This also
 * works out the subject's lineage. */
static INLINE void check_overrides(checker *c, const uint8_t *methods)
{
    uint32_t *free_before = c->work.free;
    override_question question;
    question.inherited.needed = ACC_FINAL;
    c->lineage = 0;
    for (type t = c->this_class; (t = superclass_of(c, t)) != TOP;) {
        uint32_t traits = traits_of(c, t);
        c->lineage |= traits & IS_PRESENT ? lineage_bit(t) : UINT32_MAX;
        if (traits & HAS_FINAL_METHOD && may_guard_any(c, t, methods)) {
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

/* Whether a present class itself declares the member in a reference, with all the `needed` flags.
 */
static NOT_INLINED uint32_t declares(checker *c, type t, const uint8_t *reference, uint32_t needed)
{
    uint32_t *free_before = c->work.free;
    declarations members;
    members.needed = needed;
    open_declarations(c, &members, t, *reference == TAG_FIELD ? FIELDS : METHODS);
    uint32_t found = find_declared(c, &members, pair_in(c, reference));
    c->work.free = free_before;
    return found;
}

/* Whether a class that is present, or for a field one of its superinterfaces, declares the member
 * in a reference (JVMS 5.4.3.2). */
static bool resolves_in(checker *c, type t, const uint8_t *reference)
{
    uint32_t *set = c->work.free;
    for (const uint32_t *visited = set;; t = (type)*visited++) {
        class_facts facts;
        describe_class(c, t, &facts);
        if (*reference == TAG_FIELD) {
            add_interfaces(c, &facts, set);
        }
        bool found = facts.traits & IS_PRESENT && declares(c, t, reference, 0);
        if (found || visited == c->work.free) {
            c->work.free = set;
            return found;
        }
    }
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

/* If a member is protected, and a superclass in another package declares it, it may be used only
 * through this class or a subclass. */
static ONE_COPY void check_protected(checker *c, type owner, const uint8_t *reference,
                                     type receiver)
{
    if (!(c->lineage & lineage_bit(owner)) || receiver == c->this_class || owner == c->this_class ||
        is_array(owner) || inherits(c, c->this_class, owner, false) == NO) {
        return;
    }
    /* Few members are protected, so look for that first. It reads few classes. */
    type holder = owner;
    uint32_t traits;
    while ((traits = traits_of(c, holder)) & IS_PRESENT &&
           !(traits & HAS_PROTECTED && may_guard(c, holder, pair_in(c, reference)) &&
             !is_in_this_package(c, holder) && declares(c, holder, reference, ACC_PROTECTED))) {
        holder = superclass_of(c, holder);
        if (holder == TOP) {
            return;
        }
    }
    for (; owner != holder; owner = superclass_of(c, owner)) {
        if (resolves_in(c, owner, reference)) {
            return; /* That member hides the holder's. */
        }
    }
    if (!(traits & IS_PRESENT)) {
        note(c, STACKPROOF_ASSUMPTION, c->this_class, absent_superclass(c),
             STACKPROOF_NOTES ? get_text(c, pair_in(c, reference)) : NULL);
        return;
    }
    if (is_array(receiver) &&
        constant_is(c, &c->subject, pair_in(c, reference), TEXT("\0\005clone"))) {
        return; /* Arrays make it public. */
    }
    /* Object does not pass for this class even if that is an interface. */
    REQUIRE(c, receiver != c->object || mismatch(c, receiver, c->this_class),
            STACKPROOF_PROTECTED_ACCESS);
    require_assignable(c, receiver, c->this_class, STACKPROOF_PROTECTED_ACCESS);
}
