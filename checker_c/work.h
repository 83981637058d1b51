/* The two things that the caller rations: steps, and the work area. */

static INLINE uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static INLINE uint32_t steps_taken(const step_budget *steps)
{
    return steps->pause_at - (uint32_t)steps->until_pause;
}

/* Holds the steps to their limit, and lets the caller stop the check. */
static NOT_INLINED void pause_for_caller(checker *c)
{
    uint32_t taken = steps_taken(&c->steps);
    REQUIRE(c, taken <= c->steps.allowed || halt(c), STACKPROOF_LIMIT);
    uint32_t granted = smaller(c->steps.allowed - taken, STEPS_PER_TICK);
    c->steps.pause_at = taken + granted;
    c->steps.until_pause = (int32_t)granted;
    if (!is_indexed(c)) {
        const stackproof_setup *setup = c->source.scanned.setup;
        REQUIRE(c, !setup->tick || setup->tick(setup->user) || halt(c), STACKPROOF_STOPPED);
    }
}

/* Counts one step. Every loop does so, and no step takes more than a few hundred instructions. */
static INLINE void step_inline(checker *c)
{
    if (--c->steps.until_pause < 0) {
        pause_for_caller(c);
    }
}

static ONE_COPY void step(checker *c)
{
    step_inline(c);
}

/* Counts the steps of a tight loop, given the number of its turn. */
static INLINE void pace(checker *c, uint32_t turn)
{
    if ((turn + 1) % ITEMS_PER_STEP == 0) {
        step(c);
    }
}

/* Adds the steps that a class of this size earns, unless the caller has set a budget. */
static void earn_steps(checker *c, uint32_t class_bytes)
{
    if (is_indexed(c) || !c->source.scanned.setup->max_steps) {
        uint32_t taken = steps_taken(&c->steps);
        uint32_t left = smaller(c->steps.allowed - taken, SPARE_STEPS);
        c->steps.allowed = taken + smaller(left + class_bytes * STEPS_PER_BYTE, MOST_STEPS - taken);
    }
}

/* Requires that so many words are free. No request comes near 2^31 words. */
static ONE_COPY void require_room(checker *c, uint32_t words)
{
    int32_t left = (int32_t)(c->work.limit - c->work.free) - (int32_t)words;
    if (left < c->work.least_room) {
        c->work.least_room = left;
    }
    REQUIRE(c, left >= 0, STACKPROOF_NO_ROOM);
}

/* Takes words from the low end. They are given back by setting work.free to what it was. */
static ONE_COPY void *allocate(checker *c, uint32_t words)
{
    uint32_t *first = c->work.free;
    require_room(c, words);
    c->work.free = first + words;
    return first;
}

#if STACKPROOF_SCANNING || STACKPROOF_COMPACT || STACKPROOF_INDEXER
/* Copies words to a place that is lower, or does not overlap. */
static ONE_COPY void copy_words(checker *c, uint32_t *to, const uint32_t *from, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        pace(c, i);
        to[i] = from[i];
    }
}
#endif

/* Sets words to 0, which as a type is TOP. */
static ONE_COPY void clear_words(checker *c, void *first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        pace(c, i);
        ((uint32_t *)first)[i] = 0;
    }
}

/* Gives back all of the high end that lies below `top`. */
static INLINE void set_top(checker *c, void *top)
{
    c->work.limit = (uint32_t *)top;
#if STACKPROOF_COMPACT
    c->work.top = (uint32_t *)top;
#endif
}

#if STACKPROOF_SCANNING
/* Takes words from the high end. The targets of a compact certificate move down to make way. */
static INLINE void *allocate_at_top(checker *c, uint32_t words)
{
    require_room(c, words);
    c->work.limit -= words;
#if STACKPROOF_COMPACT
    c->work.top -= words;
    copy_words(c, c->work.limit, c->work.limit + words, (uint32_t)(c->work.top - c->work.limit));
    return c->work.top;
#else
    return c->work.limit;
#endif
}
#endif
