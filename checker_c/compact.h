/* The compact certificate: the checker saves the state at each forward branch and merges what
 * meets, so only loop heads and a few patches are written. docs/formats.md gives the rules.
 *
 * c->frames marks the method's entries. The data of each is the offset of its patches until the
 * pass reaches it, and then the kept state. The targets that lie ahead are marks too, at the far
 * end of the work area, from c->targets. */

#if STACKPROOF_COMPACT

#define FIRST_ENTRY_ITEM 9u

/* Marks refer to one by its distance in words from c->locals. Equal states that are saved one after
 * the other are shared, and those no longer needed are used again. */
struct saved_state {
    uint32_t users;
    uint32_t size; /* Of `slots`: ready, the locals and the stack. If unused, the next such. */
    type slots[];
};

static saved_state *saved_at(const checker *c, uint32_t data)
{
    return (saved_state *)(c->locals + data);
}

static uint32_t data_for(const checker *c, const saved_state *state)
{
    return (uint32_t)((const type *)state - c->locals);
}

static uint32_t state_size(const checker *c)
{
    return (uint32_t)(c->top - ready_slot(c));
}

static void release(checker *c, saved_state *state)
{
    if (--state->users == 0) {
        state->size = c->released;
        c->released = data_for(c, state);
        c->last_saved = c->last_saved == state ? NULL : c->last_saved;
    }
}

static SHARED void copy_slots(type *to, const type *from, uint32_t count)
{
    do {
        *to++ = *from++;
    } while (--count);
}

static saved_state *copy_state(checker *c)
{
    const type *slots = ready_slot(c);
    uint32_t size = state_size(c);
    saved_state *copy = saved_at(c, c->released);
    if (c->released) {
        c->released = copy->size;
    } else {
        copy = allocate(c, WORDS(saved_state) + (uint32_t)(c->stack_end - slots));
    }
    spend_on_state(c);
    copy->users = 1;
    copy->size = size;
    copy_slots(copy->slots, slots, size);
    return copy;
}

/* Gives the data of a mark for this copy, which may no longer change. */
static uint32_t share(checker *c, saved_state *copy)
{
    saved_state *last = c->last_saved;
    if (last && last->size == copy->size) {
        uint32_t unchecked = copy->size;
        while (unchecked && last->slots[unchecked - 1] == copy->slots[unchecked - 1]) {
            unchecked--;
        }
        if (!unchecked) {
            release(c, copy);
            last->users++;
            copy = last;
        }
    }
    c->last_saved = copy;
    return data_for(c, copy);
}

/* Merges a saved state into these slots, and gives it up. */
static void merge(checker *c, type *slots, uint32_t size, saved_state *other)
{
    REQUIRE(c, size == other->size, STACKPROOF_STACK_HEIGHT);
    while (size--) {
        type ours = slots[size];
        type theirs = other->slots[size];
        if (ours != theirs) {
            type lower = ours < theirs ? ours : theirs;
            slots[size] = lower == NULL_TYPE ? ours - NULL_TYPE + theirs : TOP;
        }
    }
    release(c, other);
}

/* Meets an entry's patches with the slots of a state, as c->mode says. Without COMPARE, the state
 * is the current one, and a patch may push. */
static void patch(checker *c, uint32_t offset, type *slots)
{
    uint32_t tag;
    c->at = c->bytes + offset;
    while (c->at < c->certificate_end && (tag = number(c)) < FIRST_ENTRY_ITEM) {
        uint32_t slot = 1 + number(c);
        type t = frame_type(c, tag);
        if (!(c->mode & COMPARE) && slot == state_size(c) && c->top != c->stack_end) {
            c->top++;
        }
        spend(c, 1);
        REQUIRE(c, slot < state_size(c), STACKPROOF_FRAME_MALFORMED);
        meet(c, slots + slot, t);
    }
}

static INLINE mark *targets_end(const checker *c)
{
    return (mark *)c->work_end;
}

/* The offset of the nearest target that lies ahead, or the end of the code. */
static uint32_t next_target(const checker *c)
{
    return c->targets == targets_end(c) ? c->code_length : c->targets->pc;
}

/* Saves the state for a target that lies ahead. `entry` is the target's, or NULL. */
static void save_for(checker *c, uint32_t pc, const mark *entry)
{
    mark *place = find_mark(c->targets, targets_end(c), pc);
    saved_state *copy = copy_state(c);
    if (entry) {
        c->mode = COMPARE | ADOPT;
        patch(c, entry->data, copy->slots);
    }
    if (place != targets_end(c) && place->pc == pc) {
        merge(c, copy->slots, copy->size, saved_at(c, place->data));
    } else {
        REQUIRE(c, room(c) >= WORDS(mark), STACKPROOF_NO_ROOM);
        spend(c, (uint32_t)(place - c->targets));
        place--;
        for (mark *moved = --c->targets; moved != place; moved++) {
            moved[0] = moved[1];
        }
        place->pc = pc;
    }
    place->data = share(c, copy);
}

static void meet_kept_state(checker *c, uint32_t data)
{
    const saved_state *kept = saved_at(c, data);
    type *slots = ready_slot(c);
    REQUIRE(c, kept->size == state_size(c), STACKPROOF_STACK_HEIGHT);
    for (uint32_t i = 0; i < kept->size; i++) {
        if (slots[i] != kept->slots[i]) {
            meet(c, slots + i, kept->slots[i]);
        }
    }
}

/* The state at an entry that only backward branches reach. Any would be sound, as they are all
 * compared with it. */
static void guess_state(checker *c, const mark *entry)
{
    c->top = c->stack;
    c->mode = ADOPT;
    patch(c, entry->data, ready_slot(c));
    *ready_slot(c) = READY;
    for (const type *slot = c->locals; slot != c->top; slot++) {
        *ready_slot(c) = *slot == UNINITIALIZED_THIS ? TOP : *ready_slot(c);
    }
}

/* Works out the state at c->pc. `entry` is the one there, or NULL. */
static void arrive_compact(checker *c, mark *entry)
{
    if (entry && c->reachable) {
        c->mode = COMPARE | ADOPT;
        patch(c, entry->data, ready_slot(c));
    }
    if (next_target(c) == c->pc) {
        saved_state *saved = saved_at(c, c->targets++->data);
        if (c->reachable) {
            merge(c, ready_slot(c), state_size(c), saved);
        } else {
            c->top = ready_slot(c) + saved->size;
            copy_slots(ready_slot(c), saved->slots, saved->size);
            release(c, saved);
        }
        c->reachable = true;
    }
    if (entry) {
        if (!c->reachable) {
            guess_state(c, entry);
        }
        entry->data = share(c, copy_state(c));
        c->reachable = true;
    }
}

/* Marks the entries of this method, and leaves the certificate at those of the next. c->origin may
 * wrap below 0, as the next entry's distance makes up for it. */
static void read_entries_of_method(checker *c)
{
    uint32_t origin = c->origin;
    c->at = c->next_item;
    while (c->at < c->certificate_end) {
        uint32_t item = number(c);
        if (item < FIRST_ENTRY_ITEM) {
            REQUIRE(c, c->frames != c->frames_end, STACKPROOF_FRAME_MALFORMED);
            (void)number(c);
            if (item >= ITEM_OBJECT) {
                (void)number(c);
            }
        } else {
            uint32_t pc = origin + item - FIRST_ENTRY_ITEM;
            if (pc >= c->code_length) {
                break;
            }
            origin = pc + 1;
            mark *entry = allocate(c, WORDS(mark));
            entry->pc = pc;
            entry->data = (uint32_t)(c->at - c->bytes);
            c->frames_end++;
        }
        c->next_item = c->at;
    }
    c->origin = origin - c->code_length;
    c->last_saved = NULL;
    c->released = 0;
}

/* Starts on a class, whose certificate is at this offset, or 0. */
static void open_certificate(checker *c, uint32_t offset)
{
    c->certificate_end = offset ? open_attribute(c, offset) : NULL;
    c->next_item = offset ? c->at : NULL;
    c->origin = 0;
}

static void close_certificate(checker *c)
{
    REQUIRE(c, c->next_item == c->certificate_end, STACKPROOF_FRAME_MALFORMED);
}

#define has_certificate(c) ((c)->certificate_end != NULL)
#define forget_targets(c)  ((c)->targets = targets_end(c))

#else
#define next_target(c)              0u
#define save_for(c, pc, entry)      ((void)0)
#define meet_kept_state(c, data)    ((void)0)
#define arrive_compact(c, entry)    ((void)0)
#define read_entries_of_method(c)   ((void)0)
#define open_certificate(c, offset) ((void)0)
#define close_certificate(c)        ((void)0)
#define has_certificate(c)          false
#define forget_targets(c)           ((void)0)
#endif
