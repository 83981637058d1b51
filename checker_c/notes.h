/* Faults, unproved uses and assumptions. */

/* Every rejection goes through this macro. It does not return unless the condition holds. */
#ifndef REQUIRE
#define REQUIRE(c, condition, rule) ((condition) ? (void)0 : fail(c, rule))
#endif

static void locate(const checker *c, stackproof_site *site, uint32_t rule)
{
    site->rule = (uint16_t)rule;
    site->class_index = c->class_index;
    site->method_index = c->method_index;
    site->pc = (uint16_t)c->method.pc;
}

/* Makes a class as a whole, or with STACKPROOF_NOWHERE the suite, the site of the next note. */
static ONE_COPY void move_to_class(checker *c, uint32_t class_index)
{
    c->class_index = (uint16_t)class_index;
    c->method_index = STACKPROOF_NOWHERE;
    c->method.pc = STACKPROOF_NOWHERE;
}

#if STACKPROOF_NOTES

/* In listener.h, as it needs the names of classes. `member` is a text, or NULL. */
static void tell_listener(checker *c, uint32_t rule, type found, type expected,
                          const uint8_t *member);

/* Is false, as the last part of a condition, and has the fault name these two types. */
static bool mismatch(checker *c, type found, type expected)
{
    c->found = expected == READY ? (type)UNINITIALIZED_THIS : found;
    c->expected = expected;
    return false;
}

#else
#define tell_listener(c, rule, found, expected, member)                                            \
    ((void)(found), (void)(expected), (void)(member))
#define mismatch(c, found, expected) false
#endif

/* Nothing has been refused so far. Only a build with notes runs on after a fault. */
static INLINE bool is_faultless(const checker *c)
{
    return !STACKPROOF_NOTES || c->result->fault.rule == STACKPROOF_OK;
}

static NO_RETURN void fail(checker *c, uint32_t rule)
{
    if (is_faultless(c)) {
        locate(c, &c->result->fault, rule);
    }
#if STACKPROOF_NOTES
    type found = c->found;
    type expected = c->expected;
    c->found = c->expected = TOP;
    tell_listener(c, rule, found, expected, NULL);
#endif
    TAKE_EXIT(c->exit->buffer);
}

/* Is false, as the last part of a condition, and has the fault end the whole check. */
static INLINE bool halt(checker *c)
{
    if (STACKPROOF_NOTES || STACKPROOF_INDEXER) {
        c->halted = true;
    }
    return false;
}

#if STACKPROOF_NOTES || STACKPROOF_INDEXER
/* Leaves as after a fault, when one has already been reported. */
static NO_RETURN void leave(checker *c)
{
    TAKE_EXIT(c->exit->buffer);
}

typedef void task(checker *c, void *subject);

/* Runs a task, so that a fault ends only that task. Tells whether it had none. */
static NOT_INLINED bool survives(checker *c, task *volatile run, void *subject)
{
    fault_exit inner;
    fault_exit *outer = c->exit;
    c->exit = &inner;
    if (SET_EXIT(inner.buffer)) {
        c->exit = outer;
        return false;
    }
    run(c, subject);
    c->exit = outer;
    return true;
}

static NOT_INLINED bool attempt(checker *c, task *run, void *subject)
{
    bool passed = survives(c, run, subject);
    if (c->halted) {
        leave(c);
    }
    return passed;
}
#endif

/* Checks one class or method. With notes, the check goes on to the next after a fault. */
#if STACKPROOF_NOTES
#define ATTEMPT(c, run, subject) ((void)attempt(c, run, subject))
#else
#define ATTEMPT(c, run, subject) run(c, subject)
#endif
