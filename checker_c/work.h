/* The two things that the caller rations: steps, and the work area. */

static INLINE uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* Pays for the next steps, and lets the caller stop the check. */
static SELDOM NOT_INLINED void pause_for_caller(checker *c)
{
    REQUIRE(c, c->steps.left >= STEPS_PER_PAUSE || halt(c), STACKPROOF_LIMIT);
    c->steps.left -= STEPS_PER_PAUSE;
    c->steps.until_pause = STEPS_PER_PAUSE - 1;
    c->steps_paid += STEPS_PER_PAUSE;
    if (!is_indexed(c)) {
        const stackproof_setup *setup = c->source.scanned.setup;
        REQUIRE(c, !setup->tick || setup->tick(setup->user) || halt(c), STACKPROOF_STOPPED);
    }
}

/* Counts one step. Every loop does so, and no step takes more than a few hundred instructions. */
static INLINE void step_inline(checker *c)
{
    if (c->steps.until_pause-- == 0) {
        pause_for_caller(c);
    }
}

static ONE_COPY void step(checker *c)
{
    step_inline(c);
}

/* Counts the steps of a tight loop, given a number that changes by one in each turn. */
static INLINE void pace(checker *c, uint32_t turn)
{
    if (turn % ITEMS_PER_STEP == 0) {
        step(c);
    }
}

/* Adds the steps that reading a class earns, unless the caller has set a budget. */
static INLINE void earn_steps(checker *c, uint32_t class_bytes)
{
    if (is_indexed(c) || !c->source.scanned.setup->max_steps) {
        c->steps.left = smaller(c->steps.left, SPARE_STEPS) + class_bytes * STEPS_PER_BYTE;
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

#if STACKPROOF_COMPACT || STACKPROOF_INDEXER
/* Copies words to a place that is lower, or does not overlap. */
static ONE_COPY void copy_words(checker *c, uint32_t *to, const uint32_t *from, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        pace(c, i + 1);
        to[i] = from[i];
    }
}
#endif

/* Sets words to 0, which as a type is TOP. */
static ONE_COPY void clear_words(checker *c, void *first, uint32_t count)
{
    while (count) {
        step(c);
        do {
            ((uint32_t *)first)[--count] = 0;
        } while (count % ITEMS_PER_STEP);
    }
}

static INLINE void append_word(checker *c, uint32_t word)
{
    *(uint32_t *)allocate(c, 1) = word;
}

static ONE_COPY void *allocate_cleared(checker *c, uint32_t words)
{
    void *first = allocate(c, words);
    clear_words(c, first, words);
    return first;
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
