/* Assignability (JVMS 4.10.1.2), with interfaces. */

typedef enum { NO, YES, OPEN /* An absent class could make it either. */ } answer;

/* Adds a class's direct superinterfaces to a set of types, which is the last thing allocated. */
static ONE_COPY void add_interfaces(checker *c, class_facts *facts, const uint32_t *set)
{
    for (type added; (added = next_interface(c, facts)) != TOP;) {
        uint32_t unseen = (uint32_t)(c->work.free - set);
        for (; unseen && set[unseen - 1] != (uint32_t)added; unseen--) {
            pace(c, unseen);
        }
        if (!unseen) {
            append_word(c, (uint32_t)added);
        }
    }
}

/* Whether an interface is a direct superinterface of a class. */
static inline bool lists_interface(checker *c, type t, type wanted)
{
    class_facts facts;
    type listed;
    describe_class(c, t, &facts);
    do {
        listed = next_interface(c, &facts);
    } while (listed != TOP && listed != wanted);
    return listed != TOP;
}

/* Looks for `to` among the superclasses of `from`, and then among its interfaces if asked. */
static ONE_COPY answer inherits(checker *c, type from, type to, bool through_interfaces)
{
    uint32_t *set = c->work.free;
    const uint32_t *visited = set;
    answer result = NO;
    uint32_t chain = 0; /* Until cycles are ruled out, superclasses may go round for ever. */
    while (from != to) {
        class_facts facts;
        if (from == c->object || from == TOP ||
            (!is_platform_class(from) && ++chain > record_count(c))) {
            chain = 0;
            if (visited == c->work.free) {
                break;
            }
            from = (type)*visited++;
            continue;
        }
        describe_class(c, from, &facts);
        if (!(facts.traits & IS_PRESENT)) {
            result = OPEN;
        }
        if (through_interfaces) {
            /* A set takes quadratic work to build, so a full build looks along the list first. */
            if (STACKPROOF_MODERN && lists_interface(c, from, to)) {
                from = to;
                break;
            }
            add_interfaces(c, &facts, set);
        }
        from = facts.superclass;
    }
    c->work.free = set;
    return from == to ? YES : result;
}

/* Notes an unproved use or an assumption. That costs steps, so a listener cannot be flooded. A
 * count must never wrap to 0. */
static ONE_COPY void note(checker *c, uint32_t rule, type found, type expected,
                          const uint8_t *member)
{
    uint32_t *count =
        rule == STACKPROOF_ASSUMPTION ? &c->result->assumptions : &c->result->unproved;
    *count += *count != UINT32_MAX;
    pause_for_caller(c);
    if (!c->muted) {
        tell_listener(c, rule, found, expected, member);
    }
}

/* Between two classes or interfaces, or arrays of them with equally many dimensions. What passes
 * without proof is noted. */
static bool class_is_assignable(checker *c, type found, type expected)
{
    type from = element_of(found);
    type to = element_of(expected);
    uint32_t target = traits_of(c, to);
    /* An absent class may be anything that can have subtypes. */
    answer known = inherits(c, from, to, (target & (IS_PRESENT | IS_INTERFACE)) != IS_PRESENT);
    if (known == YES) {
        return true;
    }
    if (!(target & IS_PRESENT) || (known == OPEN && !(target & IS_FINAL))) {
        note(c, STACKPROOF_ASSUMPTION, from, to, NULL);
        return true;
    }
    if (target & IS_INTERFACE) {
        note(c, STACKPROOF_UNPROVED_INTERFACE, found, expected, NULL);
        return true;
    }
    return false;
}

/* Object, Cloneable or Serializable. */
static bool is_array_supertype(checker *c, type t)
{
    return t == c->object || t == class_with_text(c, CLONEABLE_NAME) ||
           t == class_with_text(c, SERIALIZABLE_NAME);
}

/* Between two different types. */
static bool is_assignable(checker *c, type from, type to)
{
    if (to <= NULL_TYPE) {
        return to == TOP || (to == ANY_REFERENCE && is_reference(from)) ||
               (to > TOP && to <= FLOAT && memory_safety_only(c));
    }
    if (from <= NULL_TYPE) {
        return from == NULL_TYPE;
    }
    if (dimensions_of(from) != dimensions_of(to)) {
        return from > to && is_array_supertype(c, element_of(to));
    }
    return element_of(from) >= FIRST_CLASS && element_of(to) >= FIRST_CLASS &&
           (element_of(to) == c->object || class_is_assignable(c, from, to));
}

static ONE_COPY void require_assignable(checker *c, type found, type expected, uint32_t rule)
{
    REQUIRE(c,
            found == expected || is_assignable(c, found, expected) || mismatch(c, found, expected),
            rule);
}
