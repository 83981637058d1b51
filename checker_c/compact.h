/* The compact certificate: the checker saves the state at each forward branch and merges what
 * meets, so only loop heads and a few patches are written. docs/formats.md gives the rules.
 *
 * The method's frames mark its entries. The data of each is the offset of its patches until the
 * pass reaches it, and then the kept state. The targets that lie ahead are marks too, at the high
 * end of the work area. Looking up a class may move those, so no pointer to one is held meanwhile.
 */

/* An item below this is a patch. No certificate starts with one, so such a byte is an oncard mark.
 */
#define FIRST_ENTRY_ITEM 9u

#if STACKPROOF_COMPACT

/* Its slots follow it: ready, the locals and the stack. Marks refer to one by its distance in words
 * from the locals. Equal states that are saved one after the other are shared, and those no longer
 * needed are used again. */
struct saved_state {
    uint32_t users;
    uint32_t size; /* In slots. If it has no users, the next such state. */
};

static INLINE saved_state *saved_at(const checker *c, uint32_t state)
{
    return (saved_state *)(c->method.locals + state);
}

static INLINE type *slots_at(const checker *c, uint32_t state)
{
    return c->method.locals + state + WORDS(saved_state);
}

static INLINE uint32_t state_size(const method_state *m)
{
    return (uint32_t)(m->top - ready_slot(m));
}

static void release(checker *c, uint32_t state)
{
    if (--saved_at(c, state)->users == 0) {
        saved_at(c, state)->size = c->compact.released;
        c->compact.released = state;
        if (c->compact.last_saved == state) {
            c->compact.last_saved = 0;
        }
    }
}

static uint32_t copy_state(checker *c)
{
    const method_state *m = &c->method;
    uint32_t copy = c->compact.released;
    if (copy) {
        c->compact.released = saved_at(c, copy)->size;
    } else {
        uint32_t words = WORDS(saved_state) + (uint32_t)(m->stack_end - ready_slot(m));
        copy = (uint32_t)((type *)allocate(c, words) - m->locals);
    }
    saved_at(c, copy)->users = 1;
    saved_at(c, copy)->size = state_size(m);
    copy_words(c, (uint32_t *)slots_at(c, copy), (const uint32_t *)ready_slot(m), state_size(m));
    return copy;
}

/* Gives a state that equals this copy, which may no longer change. */
static uint32_t share(checker *c, uint32_t copy)
{
    uint32_t last = c->compact.last_saved;
    uint32_t unchecked = saved_at(c, copy)->size;
    if (last && saved_at(c, last)->size == unchecked) {
        const type *ours = slots_at(c, copy);
        const type *theirs = slots_at(c, last);
        for (; unchecked && ours[unchecked - 1] == theirs[unchecked - 1]; unchecked--) {
            pace(c, unchecked);
        }
        if (!unchecked) {
            release(c, copy);
            saved_at(c, last)->users++;
            copy = last;
        }
    }
    c->compact.last_saved = copy;
    return copy;
}

/* Merges a saved state into the slots of one as high as the current, and gives it up. */
static void merge(checker *c, type *slots, uint32_t other)
{
    const type *theirs = slots_at(c, other);
    uint32_t size = state_size(&c->method);
    REQUIRE(c, size == saved_at(c, other)->size, STACKPROOF_STACK_HEIGHT);
    for (uint32_t i = 0; i < size; i++) {
        pace(c, i + 1);
        if (slots[i] == NULL_TYPE && theirs[i] >= NULL_TYPE) {
            slots[i] = theirs[i];
        } else if (slots[i] != theirs[i] && (slots[i] < NULL_TYPE || theirs[i] != NULL_TYPE)) {
            slots[i] = TOP;
        }
    }
    release(c, other);
}

/* Meets an entry's patches with the slots of a state. With ADOPT alone, the state is the current
 * one, and a patch may push. */
static void patch(checker *c, const mark *entry, type *slots, uint32_t mode)
{
    method_state *m = &c->method;
    uint32_t tag;
    cursor in;
    read_subject(c, &in, c->subject.bytes + entry->data);
    while (in.at < c->compact.end && (tag = number(&in)) < FIRST_ENTRY_ITEM) {
        uint32_t slot = 1 + number(&in);
        step(c);
        if (mode == VALIDATE && tag != ITEM_UNINITIALIZED) {
            if (tag == ITEM_OBJECT) {
                (void)number(&in);
            }
            continue;
        }
        type t = frame_type(c, &in, tag);
        if (mode == VALIDATE) {
            check_new_offset(c, t);
            continue;
        }
        if (mode == ADOPT && slot == state_size(m) && m->top != m->stack_end) {
            m->top++;
        }
        REQUIRE(c, slot < state_size(m), STACKPROOF_FRAME_MALFORMED);
        meet(c, slots + slot, t, mode);
    }
}

static INLINE mark *first_target(const checker *c)
{
    return (mark *)c->work.limit;
}

static INLINE mark *targets_end(const checker *c)
{
    return (mark *)c->work.top;
}

/* The offset of the nearest target that lies ahead, or the end of the code. */
static uint32_t next_target(const checker *c)
{
    return first_target(c) == targets_end(c) ? c->method.code_length : first_target(c)->pc;
}

/* Saves the state for a target that lies ahead. `entry` is the target's, or NULL. */
static void save_for(checker *c, uint32_t pc, const mark *entry)
{
    uint32_t copy = copy_state(c);
    if (entry) {
        patch(c, entry, slots_at(c, copy), COMPARE | ADOPT);
    }
    mark *place = find_mark(first_target(c), targets_end(c), pc);
    if (place != targets_end(c) && place->pc == pc) {
        merge(c, slots_at(c, copy), place->data);
    } else {
        uint32_t *first = c->work.limit;
        require_room(c, WORDS(mark));
        c->work.limit -= WORDS(mark);
        copy_words(c, c->work.limit, first, (uint32_t)((uint32_t *)place - first));
        place--;
        place->pc = pc;
    }
    place->data = share(c, copy);
}

static void compare_with_kept_state(checker *c, uint32_t kept)
{
    const type *wanted = slots_at(c, kept);
    type *slots = ready_slot(&c->method);
    uint32_t size = state_size(&c->method);
    REQUIRE(c, size == saved_at(c, kept)->size, STACKPROOF_STACK_HEIGHT);
    for (uint32_t i = 0; i < size; i++) {
        pace(c, i + 1);
        if (slots[i] != wanted[i]) {
            meet(c, slots + i, wanted[i], COMPARE);
        }
    }
}

/* The state at an entry that only backward branches reach, which are all compared with it. It must
 * be one that a frame could hold. */
static void guess_state(checker *c, const mark *entry)
{
    method_state *m = &c->method;
    m->top = m->stack;
    patch(c, entry, ready_slot(m), ADOPT);
    *ready_slot(m) = READY;
    for (const type *slot = m->locals; slot != m->top; slot++) {
        pace(c, (uint32_t)(slot - m->locals));
        if (*slot == UNINITIALIZED_THIS) {
            *ready_slot(m) = TOP;
        }
        REQUIRE(c,
                !is_wide(*slot) || (slot + 1 != m->stack && slot + 1 != m->top && slot[1] == TOP) ||
                    memory_safety_only(c),
                STACKPROOF_FRAME_MALFORMED);
    }
}

/* Works out the state at the current instruction. `entry` is the one there, or NULL. */
static void arrive_compact(checker *c, mark *entry)
{
    method_state *m = &c->method;
    if (entry && m->reachable) {
        patch(c, entry, ready_slot(m), COMPARE | ADOPT);
    }
    if (next_target(c) == m->pc) {
        uint32_t saved = first_target(c)->data;
        c->work.limit += WORDS(mark);
        if (m->reachable) {
            merge(c, ready_slot(m), saved);
        } else {
            m->top = ready_slot(m) + saved_at(c, saved)->size;
            copy_words(c, (uint32_t *)ready_slot(m), (const uint32_t *)slots_at(c, saved),
                       state_size(m));
            release(c, saved);
        }
        m->reachable = true;
    }
    if (entry) {
        if (!m->reachable) {
            guess_state(c, entry);
        }
        entry->data = share(c, copy_state(c));
        m->reachable = true;
    }
    schedule(m, next_target(c), STACKPROOF_BRANCH_TARGET);
}

/* Marks the entries of this method, and leaves the certificate at those of the next. `origin` may
 * wrap below 0, as the next entry's distance makes up for it. */
static void mark_entries(checker *c)
{
    method_state *m = &c->method;
    uint32_t origin = c->compact.origin;
    cursor in;
    read_subject(c, &in, c->compact.next_item);
    while (in.at < c->compact.end) {
        uint32_t item = number(&in);
        step(c);
        if (item < FIRST_ENTRY_ITEM) {
            REQUIRE(c, m->frames != m->frames_end, STACKPROOF_FRAME_MALFORMED);
            (void)number(&in);
            if (item >= ITEM_OBJECT) {
                (void)number(&in);
            }
        } else {
            uint32_t pc = origin + item - FIRST_ENTRY_ITEM;
            if (pc >= m->code_length) {
                break;
            }
            origin = pc + 1;
            mark *entry = (mark *)allocate(c, WORDS(mark));
            entry->pc = pc;
            entry->data = (uint32_t)(in.at - c->subject.bytes);
            m->frames_end++;
        }
        c->compact.next_item = in.at;
    }
    c->compact.origin = origin - m->code_length;
    c->compact.last_saved = c->compact.released = 0;
    c->work.limit = c->work.top;
}

/* Shows that every uninitialised type in a patch is that of a real `new`. */
static void validate_patches(checker *c)
{
    for (const mark *entry = c->method.frames; entry != c->method.frames_end; entry++) {
        step(c);
        patch(c, entry, NULL, VALIDATE);
    }
}

/* Starts on the subject's certificate, which has this body. */
static void open_compact(checker *c, const uint8_t *body)
{
    c->compact.next_item = body;
    c->compact.end = body + attribute_length(body);
    c->compact.origin = 0;
}

static void close_compact(checker *c)
{
    REQUIRE(c, c->compact.next_item == c->compact.end, STACKPROOF_FRAME_MALFORMED);
}

#else
#define save_for(c, pc, entry)           ((void)0)
#define compare_with_kept_state(c, kept) ((void)0)
#define arrive_compact(c, entry)         ((void)0)
#define mark_entries(c)                  ((void)0)
#define validate_patches(c)              ((void)0)
#define open_compact(c, body)            ((void)0)
#define close_compact(c)                 ((void)0)
#endif
