/* Assignability (JVMS 4.10.1.2), with interfaces, and the rules on inherited members. */

typedef enum { NO, YES, OPEN /* An absent class could make it either. */ } answer;

/* Adds the interfaces of a class to a set of `size` in the free work area. Gives its new size. */
static uint32_t add_interfaces(checker *c, const record *r, uint32_t size)
{
    const uint32_t *interfaces = c->blocks + r->interfaces;
    for (uint32_t left = *interfaces; left; left--) {
        uint32_t place = 0;
        REQUIRE(c, size < room(c), STACKPROOF_NO_ROOM);
        c->free[size] = interfaces[left];
        while (c->free[place] != interfaces[left]) {
            place++;
        }
        spend(c, 1 + place);
        size += place == size;
    }
    return size;
}

/* Looks for `to` among the superclasses of `from`, and then among its interfaces if asked. */
static SHARED answer inherits(checker *c, type from, type to, bool through_interfaces)
{
    answer result = NO;
    uint32_t visited = 0;
    uint32_t size = 0;
    while (from != to) {
        const record *r = record_of(c, from);
        if (from == OBJECT) {
            if (visited == size) {
                return result;
            }
            from = (type)c->free[visited++];
        } else if (r->source) {
            spend(c, 1);
            size = through_interfaces ? add_interfaces(c, r, size) : size;
            from = r->superclass;
        } else {
            result = OPEN;
            from = OBJECT;
        }
    }
    return YES;
}

/* Between two different classes or interfaces. What passes without proof is noted. */
static bool class_is_assignable(checker *c, type from, type to)
{
    const record *target = record_of(c, to);
    /* An absent class may be anything that can have subtypes. */
    uint32_t flags = target->source ? target->flags : ACC_INTERFACE;
    answer known = inherits(c, from, to, flags & ACC_INTERFACE);
    if (known == YES) {
        return true;
    }
    spend(c, NOTE_STEPS);
    if (!target->source || (known == OPEN && !(flags & ACC_FINAL))) {
        blame(c, from, to);
        note(c, STACKPROOF_ASSUMPTION);
        return true;
    }
    if (flags & ACC_INTERFACE) {
        note(c, STACKPROOF_UNPROVED_INTERFACE);
        return true;
    }
    return false;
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
    type target = element_of(to);
    if (dimensions_of(from) != dimensions_of(to)) {
        return from > to && target >= OBJECT && target <= SERIALIZABLE;
    }
    from = element_of(from);
    return from >= OBJECT && target >= OBJECT &&
           (target == OBJECT || class_is_assignable(c, from, target));
}

static SHARED void require_assignable(checker *c, type found, type expected, uint32_t rule)
{
    if (found != expected) {
        blame(c, found, expected);
        REQUIRE(c, is_assignable(c, found, expected), rule);
        blame(c, TOP, TOP);
    }
}

/* The length of a class's package, with its last slash. */
static SHARED uint32_t package_length(checker *c, const uint8_t *name)
{
    uint32_t length = length_of(name);
    spend(c, length);
    while (length && name[1 + length] != '/') {
        length--;
    }
    return length;
}

static SHARED bool holder_is_in_this_package(checker *c)
{
    const uint8_t *ours = name_of(c, c->this_class);
    const uint8_t *theirs = name_of(c, c->holder);
    uint32_t length = package_length(c, ours);
    return length == package_length(c, theirs) && compare_bytes(ours + 2, theirs + 2, length) == 0;
}

/* Looks in a class and its superclasses for the member in question, with all of these flags. Leaves
 * in c->holder the class that declares it, or else the absent one that ended the search, or TOP. */
static SHARED const member *find_member(checker *c, type t, uint32_t flags)
{
    uint32_t cost = 1 + (length_of(c->name) + length_of(c->descriptor)) / 32;
    for (; (c->holder = t) != TOP && record_of(c, t)->source; t = record_of(c, t)->superclass) {
        const uint8_t *bytes = bytes_of(c, record_of(c, t)->source);
        const uint32_t *list = c->blocks + record_of(c, t)->members;
        list = c->descriptor[2] == '(' ? after_members(list) : list;
        spend(c, 1 + *list * cost);
        for (const member *m = (const member *)(list + 1), *end = m + *list; m != end; m++) {
            if ((m->name & flags) == flags && compare(c->name, bytes + (m->name >> 8)) == 0 &&
                compare(c->descriptor, bytes + (c->blocks[m->descriptor] >> 8)) == 0) {
                return m;
            }
        }
    }
    return NULL;
}

/* JVMS 4.10.1.5: the method in question may not override a final one. */
static void check_override(checker *c, type this_class)
{
    const member *final;
    c->holder = this_class;
    while ((final = find_member(c, record_of(c, c->holder)->superclass, ACC_FINAL)) != NULL) {
        REQUIRE(c,
                final->name & ACC_PRIVATE ||
                    !(final->name & (ACC_PUBLIC | ACC_PROTECTED) || holder_is_in_this_package(c)),
                STACKPROOF_FINAL_METHOD);
    }
}

#if STACKPROOF_NOTES
/* The absent class at the top of this class's superclasses. Requires that there is one. */
static type absent_superclass(const checker *c)
{
    type t = c->this_class;
    while (record_of(c, t)->source) {
        t = record_of(c, t)->superclass;
    }
    return t;
}
#endif

/* JVMS 4.10.1.8: if the member in question is protected, and a superclass in another package
 * declares it, it may be used only through this class or a subclass. */
static void check_protected(checker *c, type owner, type receiver)
{
    if (receiver == c->this_class || owner == c->this_class || is_array(owner) ||
        inherits(c, c->this_class, owner, false) == NO) {
        return;
    }
    const member *found = find_member(c, owner, 0);
    if (!found) {
        if (c->holder != TOP) { /* The answer rests on what an absent superclass declares. */
            blame(c, c->this_class, absent_superclass(c));
            note(c, STACKPROOF_ASSUMPTION);
        }
        return;
    }
    /* Of Object's two protected methods, clone is public on arrays, and finalize is not. */
    bool array_clone = is_array(receiver) && length_of(c->name) == sizeof "clone" - 1;
    if (found->name & ACC_PROTECTED && !array_clone && !holder_is_in_this_package(c)) {
        /* Object does not pass for this class even if that is an interface. */
        blame(c, receiver, c->this_class);
        REQUIRE(c, receiver != OBJECT, STACKPROOF_PROTECTED_ACCESS);
        require_assignable(c, receiver, c->this_class, STACKPROOF_PROTECTED_ACCESS);
    }
}
