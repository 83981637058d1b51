/* Writes the index while the checker links. It is not trusted: the checker validates each word as
 * if it had come from outside. Only its writing within the caller's buffer matters to safety.
 *
 * Until finish_index(), that buffer is cut into four parts: blocks, records, names and a table. */

#if STACKPROOF_INDEXER

struct indexer {
    uint32_t *words;
    record *records;
    uint32_t most_records;
    uint8_t *names;
    uint32_t names_size;
    uint32_t names_room;
    type *table; /* Classes by the hash of their names. At least half of it stays 0. */
    uint32_t table_size;
    bool full;
    uint32_t words_used; /* Not 0 once the index is complete. */
};

/* Writes a word of the index, if this run writes it. */
static void offer(const checker *c, const uint32_t *word, uint32_t value)
{
    if (c->indexer && !c->failed) {
        c->indexer->words[word - c->index] = value;
    }
}

static uint32_t hash_name(const uint8_t *name, uint32_t length)
{
    uint32_t hash = length;
    uint32_t i = 0;
    for (; i + 4 <= length; i += 4) {
        const uint8_t *four = name + i;
        hash ^= four[0] | four[1] << 8 | four[2] << 16 | (uint32_t)four[3] << 24;
        hash = (hash ^ hash >> 15) * 0x9E3779B1u;
    }
    for (; i < length; i++) {
        hash = (hash ^ name[i]) * 0x01000193u;
    }
    return (hash ^ hash >> 15) * 0x9E3779B1u >> 8;
}

/* JVMS 4.2.1 */
static bool is_class_name(const uint8_t *name, uint32_t length)
{
    uint8_t previous = '/';
    for (uint32_t i = 0; i < length; previous = name[i++]) {
        if (name[i] == '.' || name[i] == ';' || name[i] == '[' ||
            (name[i] == '/' && previous == '/')) {
            return false;
        }
    }
    return previous != '/';
}

static type add_record(checker *c, const uint8_t *name, uint32_t length)
{
    indexer *x = c->indexer;
    uint32_t count = c->end_class - FIRST_CLASS;
    record added = {0};
    uint8_t *text = x->names + x->names_size;
    if (!is_class_name(name, length) || !REQUIRE(c, count < MOST_RECORDS, STACKPROOF_LIMIT)) {
        return TOP;
    }
    x->full |= count == x->most_records || length + 2 > x->names_room - x->names_size;
    if (!REQUIRE(c, !x->full, STACKPROOF_NO_ROOM)) {
        return TOP;
    }
    text[0] = (uint8_t)(length >> 8);
    text[1] = (uint8_t)length;
    for (uint32_t i = 0; i < length; i++) {
        text[2 + i] = name[i];
    }
    added.name = x->names_size;
    x->names_size += 2 + length;
    x->records[count] = added;
    return c->end_class++;
}

/* The class of this name, made if need be; TOP if the name is not valid. */
static type intern(checker *c, const uint8_t *name, uint32_t length)
{
    const indexer *x = c->indexer;
    for (uint32_t hash = hash_name(name, length); spend(c, 1 + length / 8); hash++) {
        type *slot = x->table + (hash & (x->table_size - 1));
        if (!*slot) {
            return *slot = add_record(c, name, length);
        }
        const uint8_t *text = name_of(c, *slot);
        if (length_of(text) == length && compare_bytes(text + 2, name, length) == 0) {
            return *slot;
        }
    }
    return TOP;
}

/* Writes the class whose name is at the cursor, and ends at `end` or a semicolon. */
static void offer_class(checker *c, const type *word, uint32_t end)
{
    if (c->indexer && !c->failed) {
        uint32_t stop = c->at;
        while (stop < end && c->bytes[stop] != ';') {
            stop++;
        }
        offer(c, word, stop > c->at ? intern(c, c->bytes + c->at, stop - c->at) : TOP);
    }
}

/* Clears the next words, which the checker may read before they are offered. */
static void offer_room(checker *c, uint32_t words)
{
    if (!c->indexer || c->failed) {
        return;
    }
    if (REQUIRE(c, words <= c->end_word - c->next_word, STACKPROOF_NO_ROOM)) {
        clear(c->indexer->words + c->next_word, words);
    } else {
        c->indexer->full = true;
    }
}

static void start_index(checker *c, indexer *x, uint32_t *words, uint32_t count)
{
    c->indexer = x;
    c->index = x->words = words;
    c->next_word = c->end_word = HEADER_WORDS;
    c->end_class = FIRST_CLASS;
    x->full = !REQUIRE(c, count >= 1024, STACKPROOF_NO_ROOM);
    if (x->full) {
        return;
    }
    for (x->table_size = 1; x->table_size <= count / 64 && x->table_size < 4 * MOST_RECORDS;) {
        x->table_size *= 2;
    }
    x->most_records = x->table_size / 2;
    x->table = words + count - x->table_size;
    x->names_room = count / 8 * 4;
    c->names = x->names = (uint8_t *)(x->table - count / 8);
    c->end_word = count - x->table_size - count / 8 - x->most_records * WORDS(record);
    c->records = x->records = (record *)(words + c->end_word);
    clear(x->table, x->table_size);
    for (const uint8_t *name = KNOWN_NAMES; name < KNOWN_NAMES_END; name += 2 + length_of(name)) {
        (void)intern(c, name + 2, length_of(name));
    }
}

static bool name_precedes(const checker *c, uint32_t a, uint32_t b)
{
    return compare(name_of(c, FIRST_CLASS + a), name_of(c, FIRST_CLASS + b)) < 0;
}

/* Fills in `order`, by a merge sort between the two halves of the table. */
static void order_records(const checker *c, uint32_t count)
{
    uint32_t *from = c->indexer->table;
    uint32_t *to = from + count;
    for (uint32_t i = 0; i < count; i++) {
        from[i] = i;
    }
    for (uint32_t run = 1; run < count; run *= 2) {
        uint32_t *merged = to;
        for (uint32_t start = 0; start < count; start += 2 * run) {
            uint32_t middle = start + run < count ? start + run : count;
            uint32_t end = middle + run < count ? middle + run : count;
            for (uint32_t i = start, a = start, b = middle; i < end; i++) {
                bool first = b == end || (a < middle && name_precedes(c, from[a], from[b]));
                to[i] = first ? from[a++] : from[b++];
            }
        }
        to = from;
        from = merged;
    }
    for (uint32_t i = 0; i < count; i++) {
        c->indexer->records[i].order = from[i];
    }
}

/* Ranks the records in the order that a depth-first search leaves them. In a cycle, one class then
 * has a supertype of no lower rank. The table is the search's stack. */
static void rank_records(const checker *c, uint32_t count)
{
    record *records = c->indexer->records;
    uint32_t *top = c->indexer->table; /* Pairs: a record, and how many supertypes were taken. */
    uint32_t ranked = 1;               /* Rank 1 means on the stack. */
    for (uint32_t root = 0; root < count; root++) {
        type next = FIRST_CLASS + root;
        do {
            if (next && !records[next - FIRST_CLASS].rank) {
                records[next - FIRST_CLASS].rank = 1;
                *top++ = next - FIRST_CLASS;
                *top++ = 0;
            }
            next = TOP;
            if (top != c->indexer->table) {
                record *r = records + top[-2];
                uint32_t taken = top[-1]++;
                if (r->source && taken <= c->index[r->interfaces]) {
                    next = taken ? c->index[r->interfaces + taken] : r->superclass;
                } else {
                    r->rank = ++ranked;
                    top -= 2;
                }
            }
        } while (top != c->indexer->table);
    }
}

/* Completes the records and closes the gaps between the parts. */
static void finish_index(checker *c)
{
    indexer *x = c->indexer;
    uint32_t count = c->end_class - FIRST_CLASS;
    uint32_t *to = x->words + c->next_word;
    if (x->full) {
        return;
    }
    order_records(c, count);
    if (c->linked) {
        rank_records(c, count);
    }
    x->words[HEADER_MAGIC] = INDEX_MAGIC;
    x->words[HEADER_RECORD_COUNT] = count;
    x->words[HEADER_RECORDS] = c->end_word = c->next_word;
    c->records = (const record *)to;
    for (uint32_t i = 0; i < count * WORDS(record); i++) {
        *to++ = ((const uint32_t *)x->records)[i];
    }
    uint32_t name_words = (x->names_size + 3) / 4;
    for (uint32_t i = 0; i < 4 * name_words; i++) {
        ((uint8_t *)to)[i] = i < x->names_size ? x->names[i] : 0;
    }
    c->names = (const uint8_t *)to;
    open_input(c, c->names, 4 * name_words);
    x->words_used = (uint32_t)(to - x->words) + name_words;
}

#else
#define offer(c, word, value)     ((void)0)
#define offer_class(c, word, end) ((void)0)
#define offer_room(c, words)      ((void)0)
#endif
