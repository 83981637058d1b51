/* Faults, unproved uses and assumptions. */

/* Every rejection goes through this macro. It does not return unless the condition holds. */
#ifndef REQUIRE
#define REQUIRE(c, condition, rule) ((condition) ? (void)0 : fail(c, rule))
#endif

static void locate(const checker *c, stackproof_site *site, uint32_t rule)
{
    site->rule = (uint16_t)rule;
    site->class_index = (uint16_t)c->class_index;
    site->method_index = (uint16_t)c->method_index;
    site->pc = (uint16_t)c->pc;
}

#if STACKPROOF_NOTES

static const uint8_t *text_for(const checker *c, type element)
{
    static const char WORDS[][20] = {
        [TOP] = "\0\003top",           [LONG] = "\0\004long",
        [INT] = "\0\003int",           [DOUBLE] = "\0\006double",
        [FLOAT] = "\0\005float",       [ANY_REFERENCE] = "\0\011reference",
        [ANY_ARRAY] = "\0\005array",   [READY] = "\0\020initialized this",
        [LONG_ELEMENT] = "\0\004long", [DOUBLE_ELEMENT] = "\0\006double",
        [BOOLEAN] = "\0\007boolean",   [BYTE] = "\0\004byte",
        [CHAR] = "\0\004char",         [SHORT] = "\0\005short",
        [NULL_TYPE] = "\0\004null",
    };
    return element >= OBJECT ? name_of(c, element) : TEXT(WORDS[element]);
}

static stackproof_type show(const checker *c, type t, uint32_t rule)
{
    stackproof_type shown = {NULL, 0, 0, STACKPROOF_NOWHERE};
    const uint8_t *text = TEXT("\0\021uninitializedThis");
    if (t == TOP && rule == STACKPROOF_RETURN_TYPE) {
        text = TEXT("\0\004void");
    } else if (t >= 0) {
        text = text_for(c, element_of(t));
        shown.dimensions = dimensions_of(t);
    } else if (t != UNINITIALIZED_THIS) {
        text = TEXT("\0\015uninitialized");
        shown.new_pc = new_offset(t);
    }
    shown.name = text + 2;
    shown.length = length_of(text);
    return shown;
}

/* Names the two types of the next note. Equal types stand for none. */
static void blame(checker *c, type found, type expected)
{
    c->found = expected == READY ? UNINITIALIZED_THIS : found;
    c->expected = expected;
}

static void tell(checker *c, uint32_t rule)
{
    stackproof_note told = {0};
    locate(c, &told.site, rule);
    if (c->found != c->expected) {
        told.found = show(c, c->found, rule);
        told.expected = show(c, c->expected, rule);
    }
    blame(c, TOP, TOP);
    if (c->suite->listener) {
        c->suite->listener(c->suite->user, &told);
    }
}

#else
#define blame(c, found, expected) ((void)0)
#define tell(c, rule)             ((void)0)
#endif

#define GOES_ON (STACKPROOF_NOTES || STACKPROOF_INDEXER)

/* Nothing in the suite has been refused so far. */
static bool sound(const checker *c)
{
    return !GOES_ON || c->result->fault.rule == STACKPROOF_OK;
}

static NO_RETURN void fail(checker *c, uint32_t rule)
{
    if (sound(c)) {
        locate(c, &c->result->fault, rule);
    }
    tell(c, rule);
    TAKE_EXIT(c->exit.point);
}

/* Does a step on one class or method. In a build that goes on after a fault, that ends only the
 * step; otherwise it ends the run. */
#if GOES_ON
#define ATTEMPT(c, step, subject) attempt(c, step, (int32_t)(subject))

static APART void attempt(checker *c, void (*volatile step)(checker *, int32_t), int32_t subject)
{
    fault_exit outer = c->exit;
    if (!SET_EXIT(c->exit.point)) {
        step(c, subject);
    }
    c->exit = outer;
}
#else
#define ATTEMPT(c, step, subject) step(c, (int32_t)(subject))
#endif

/* Notes an unproved use, or the assumption that the type last blamed is a subtype of the one
 * expected. A count must never wrap to 0, so its top bit sticks. */
static void note(checker *c, uint32_t rule)
{
    uint32_t *count =
        rule == STACKPROOF_ASSUMPTION ? &c->result->assumptions : &c->result->unproved;
    *count = (*count + 1) | (*count & 0x80000000u);
    tell(c, rule);
}
