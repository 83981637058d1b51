/* Assignability (JVMS 4.10.1.2), with interfaces, and the rules on inherited members. */

typedef enum { NO, YES, OPEN /* An absent class could make it either. */ } answer;

/* Adds the interfaces of a class to a set that lies in the free work area. Gives its new end. */
static type *add_interfaces(checker *c, const record *r, type *end)
{
    const uint32_t *interfaces = c->index + r->interfaces;
    for (uint32_t i = interfaces[0]; i && spend(c, 1 + (uint32_t)(end - c->free)); i--) {
        const type *seen = c->free;
        while (seen != end && *seen != interfaces[i]) {
            seen++;
        }
        if (seen == end && REQUIRE(c, end != c->limit, STACKPROOF_NO_ROOM)) {
            *end++ = interfaces[i];
        }
    }
    return end;
}

/* Looks for `to` among the superclasses of `from`, and then among its interfaces if asked. */
static answer inherits(checker *c, type from, type to, bool through_interfaces)
{
    answer result = NO;
    const type *next = c->free;
    type *end = c->free;
    while (from != to) {
        const record *r = record_of(c, from);
        if (r->source) {
            end = through_interfaces ? add_interfaces(c, r, end) : end;
            from = r->superclass;
        } else {
            result = OPEN;
            from = OBJECT;
        }
        if (from <= OBJECT && from != to) {
            if (next == end) {
                return result;
            }
            from = *next++;
        }
        if (!spend(c, 1)) {
            return NO;
        }
    }
    return YES;
}

/* Between two different classes or interfaces. What passes without proof is noted. */
static bool class_is_assignable(checker *c, type from, type to)
{
    const record *target = record_of(c, to);
    bool absent = !target->source;
    bool is_interface = !absent && target->flags & ACC_INTERFACE;
    answer known = from == OBJECT ? NO : inherits(c, from, to, absent || is_interface);
    if (known == YES) {
        return true;
    }
    if (absent || (known == OPEN && !(target->flags & ACC_FINAL))) {
        assume(c, from, to);
        return true;
    }
    if (is_interface) {
        note_unproved(c);
    }
    return is_interface;
}

/* Between two different types. */
static bool is_assignable(checker *c, type from, type to)
{
    if (to <= NULL_TYPE) {
        return to == TOP || (to == ANY_REFERENCE && from >= UNINITIALIZED) ||
               (to <= LONG && memory_safety_only(c));
    }
    if (from <= NULL_TYPE) {
        return from == NULL_TYPE;
    }
    type source = element_of(from);
    type target = element_of(to);
    if (from - source != to - target) { /* The dimensions differ. */
        return from > to && target >= OBJECT && target <= SERIALIZABLE;
    }
    return source >= FIRST_CLASS && target >= FIRST_CLASS &&
           (target == OBJECT || class_is_assignable(c, source, target));
}

static void require_assignable(checker *c, type found, type expected, uint32_t rule)
{
    if (found != expected) {
        blame(c, found, expected);
        (void)REQUIRE(c, is_assignable(c, found, expected), rule);
        blame(c, TOP, TOP);
    }
}

/* The length of a class's package, with its last slash. */
static uint32_t package_length(const uint8_t *name)
{
    uint32_t length = length_of(name);
    while (length && name[1 + length] != '/') {
        length--;
    }
    return length;
}

static bool in_this_package(checker *c, type t)
{
    const uint8_t *ours = name_of(c, c->this_class);
    const uint8_t *theirs = name_of(c, t);
    uint32_t length = package_length(ours);
    return spend(c, length_of(ours) + length_of(theirs)) && length == package_length(theirs) &&
           compare_bytes(ours + 2, theirs + 2, length) == 0;
}

/* Whether a Utf8 constant of another class is this text. Linking validated its place. */
static bool has_text(checker *c, const record *r, uint32_t number, const uint8_t *text)
{
    const uint8_t *bytes = c->bytes;
    uint32_t size = c->size;
    uint32_t resume = c->at;
    open_source(c, r->source);
    const uint8_t *theirs = text_at(c, offset_of((const constant *)(c->index + r->pool) + number));
    open_input(c, bytes, size);
    seek(c, resume);
    return spend(c, length_of(theirs) == length_of(text) ? length_of(text) : 0) &&
           compare(theirs, text) == 0;
}

/* The field or method that a present class declares with all these flags, and with the name and
 * descriptor of two constants of this class; or NULL. */
static const member *declared(checker *c, type t, uint32_t kind, uint32_t names, uint32_t flags)
{
    const record *r = record_of(c, t);
    uint32_t count = c->index[r->members[kind]];
    const member *entry = members_at(c, r->members[kind]);
    for (count = spend(c, 1 + count) ? count : 0; count; count--, entry++) {
        if ((entry->code & flags) == flags &&
            has_text(c, r, entry->names >> 16, utf8(c, names >> 16)) &&
            has_text(c, r, entry->names & 0xFFFF, utf8(c, names & 0xFFFF))) {
            return entry;
        }
    }
    return NULL;
}

static bool is_present(const checker *c, type t)
{
    return t != TOP && record_of(c, t)->source;
}

/* JVMS 4.10.1.5: an instance method may not override a final one. */
static void check_override(checker *c, uint32_t names)
{
    type t = record_of(c, c->this_class)->superclass;
    for (; is_present(c, t) && !c->failed; t = record_of(c, t)->superclass) {
        const member *final = declared(c, t, METHODS, names, ACC_FINAL);
        if (final && !(final->code & ACC_PRIVATE)) {
            bool inherited = final->code & (ACC_PUBLIC | ACC_PROTECTED) || in_this_package(c, t);
            (void)REQUIRE(c, !inherited, STACKPROOF_FINAL_METHOD);
        }
    }
}

/* An absent class hides what a step needs to know. The result then rests on the absent superclass
 * of this class, which is recorded as an assumption. */
static void assume_superclass(checker *c)
{
    type t = c->this_class;
    while (is_present(c, t) && spend(c, 1)) {
        t = record_of(c, t)->superclass;
    }
    if (t > OBJECT) {
        assume(c, c->this_class, t);
    }
}

/* JVMS 4.10.1.8: a protected member that a superclass in another package declares may be used only
 * through this class or a subclass. */
static void check_protected(checker *c, type owner, uint32_t kind, uint32_t names, type receiver)
{
    if (receiver == c->this_class || owner == c->this_class || is_array(owner) || c->failed ||
        inherits(c, c->this_class, owner, false) == NO) {
        return;
    }
    for (type t = owner; t != TOP && !c->failed; t = record_of(c, t)->superclass) {
        if (!is_present(c, t)) {
            assume_superclass(c);
            return;
        }
        const member *found = declared(c, t, kind, names, 0);
        if (found) {
            bool array_clone = is_array(receiver) && owner == OBJECT && kind == METHODS &&
                               compare(utf8(c, names >> 16), TEXT("\0\5clone")) == 0;
            if (found->code & ACC_PROTECTED && !array_clone && !in_this_package(c, t)) {
                /* Object does not pass for this class even if that is an interface. */
                blame(c, receiver, c->this_class);
                (void)REQUIRE(c, receiver != OBJECT, STACKPROOF_PROTECTED_ACCESS);
                require_assignable(c, receiver, c->this_class, STACKPROOF_PROTECTED_ACCESS);
            }
            return;
        }
    }
}
