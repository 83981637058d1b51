/* Faults, unproved uses and assumptions.
 *
 * A fault does not unwind. It sets `failed`, which ends every loop, and until then the readers give
 * harmless values. Only the first fault of a class or method is reported. */

/* Every rejection goes through this macro. It gives the condition's truth. */
#ifndef REQUIRE
#define REQUIRE(c, condition, rule) ((condition) || (fail(c, rule), false))
#endif

static void locate(const checker *c, stackproof_site *site, uint32_t rule)
{
    site->rule = (uint16_t)rule;
    site->class_index = (uint16_t)c->class_index;
    site->method_index = (uint16_t)c->method_index;
    site->pc = (uint16_t)c->pc;
}

#if STACKPROOF_NOTES

static const uint8_t *word_for(type element)
{
    static const char WORDS[][20] = {"\0\003top",
                                     "\0\003int",
                                     "\0\005float",
                                     "\0\006double",
                                     "\0\004long",
                                     "\0\007boolean",
                                     "\0\004char",
                                     "\0\004byte",
                                     "\0\005short",
                                     "\0\004void",
                                     "\0\020initialized this",
                                     "\0\011reference",
                                     "\0\005array"};
    if (element < UNINITIALIZED) {
        return TEXT(WORDS[element]);
    }
    if (element < UNINITIALIZED_THIS) {
        return TEXT("\0\015uninitialized");
    }
    return element == NULL_TYPE ? TEXT("\0\004null") : TEXT("\0\021uninitializedThis");
}

static stackproof_type show(const checker *c, type t)
{
    type element = element_of(t);
    const uint8_t *text = element >= FIRST_CLASS ? name_of(c, element) : word_for(element);
    stackproof_type shown = {text + 2, length_of(text), t / DIMENSION, STACKPROOF_NOWHERE};
    if (t >= UNINITIALIZED && t < UNINITIALIZED_THIS) {
        shown.new_pc = t - UNINITIALIZED;
    }
    return shown;
}

/* Names the two types of the next note. Equal types stand for none. */
static void blame(checker *c, type found, type expected)
{
    c->found = expected == READY ? UNINITIALIZED_THIS : found;
    c->expected = expected;
}

static void tell(const checker *c, uint32_t rule)
{
    stackproof_note note = {0};
    if (c->failed || !c->suite->listener) {
        return;
    }
    locate(c, &note.site, rule);
    if (c->found != c->expected) {
        note.found = show(c, c->found);
        note.expected = show(c, c->expected);
    }
    c->suite->listener(c->suite->user, &note);
}

#else
#define blame(c, found, expected) ((void)0)
#define tell(c, rule)             ((void)0)
#endif

/* Nothing in the suite has been refused so far. */
static bool sound(const checker *c)
{
    return STACKPROOF_NOTES ? c->result->fault.rule == STACKPROOF_OK : !c->failed;
}

static void fail(checker *c, uint32_t rule)
{
    if (sound(c)) {
        locate(c, &c->result->fault, rule);
    }
    tell(c, rule);
    c->failed = true;
    c->due = 0;
}

/* Whether to start on another class or method. After a fault, only if someone listens. */
static bool go_on(checker *c)
{
    if (STACKPROOF_NOTES && c->suite->listener) {
        c->failed = false;
    }
    blame(c, TOP, TOP);
    return !c->failed;
}

static void note_unproved(checker *c)
{
    c->result->unproved++;
    tell(c, STACKPROOF_UNPROVED_INTERFACE);
}

static void assume(checker *c, type subtype, type supertype)
{
    (void)subtype;
    (void)supertype;
    c->result->assumptions++;
    blame(c, subtype, supertype);
    tell(c, STACKPROOF_ASSUMPTION);
    blame(c, TOP, TOP);
}
