/* Writes the index while the checker links. It is not trusted: the checker validates each word as
 * if it had come from outside. Only its writing within the caller's buffer matters to safety.
 *
 * Until finish_index(), that buffer is cut into four parts: records, names, blocks and a table. */

#if STACKPROOF_INDEXER

struct indexer {
    uint32_t *words;
    uint32_t room;
    type records_limit;
    uint8_t *names;
    uint32_t names_size;
    uint32_t names_room;
    type *table; /* Classes by the hash of their names. At least half of it stays TOP. */
    uint32_t table_size;
    bool full;
    uint32_t words_used; /* Not 0 once the index is complete. */
};

/* Writes a word of the index, if this run writes it. */
static void offer(const checker *c, const void *word, uint32_t value)
{
    if (c->indexer) {
        c->indexer->words[(const uint32_t *)word - c->index] = value;
    }
}

static void require_index_room(checker *c, bool enough)
{
    c->indexer->full |= !enough;
    REQUIRE(c, enough, STACKPROOF_NO_ROOM);
}

/* Clears the next words of the blocks, which the checker may read before they are offered. */
static void offer_room(checker *c, uint32_t words)
{
    if (c->indexer) {
        require_index_room(c, words <= c->blocks_size - c->position);
        type *first = (type *)c->indexer->words + (c->blocks - c->index) + c->position;
        fill_with_top(first, first + words);
    }
}

/* Says that a constant is used as a descriptor, so that it gets a signature. */
static void offer_descriptor(const checker *c, uint32_t number)
{
    if (number && number < c->pool_count) {
        offer(c, &c->pool[number].meaning, 1);
    }
}

static record *writable_record(const checker *c, type t)
{
    return (record *)c->indexer->words + t / RECORD_BYTES;
}

static uint32_t hash_name(const uint8_t *name, uint32_t length)
{
    uint32_t hash = length;
    uint32_t i = 0;
    for (; i + 4 <= length; i += 4) {
        hash = (hash ^ hash >> 15 ^ le32(name + i)) * 0x9E3779B1u;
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
        if (name[i] == '.' || name[i] == '[' || (name[i] == '/' && previous == '/')) {
            return false;
        }
    }
    return previous != '/';
}

static type add_record(checker *c, const uint8_t *name, uint32_t length)
{
    indexer *x = c->indexer;
    record added = {0};
    uint8_t *text = x->names + x->names_size;
    REQUIRE(c, c->records_end / RECORD_BYTES <= (type)MOST_RECORDS, STACKPROOF_LIMIT);
    require_index_room(c, c->records_end < x->records_limit &&
                              length + 2 <= x->names_room - x->names_size);
    text[0] = (uint8_t)(length >> 8);
    text[1] = (uint8_t)length;
    for (uint32_t i = 0; i < length; i++) {
        text[2 + i] = name[i];
    }
    added.name = x->names_size;
    x->names_size += 2 + length;
    *writable_record(c, c->records_end) = added;
    c->records_end += RECORD_BYTES;
    return c->records_end - RECORD_BYTES;
}

/* The class of this name, made if need be; TOP if the name is not valid. */
static type intern(checker *c, const uint8_t *name, uint32_t length)
{
    const indexer *x = c->indexer;
    for (uint32_t hash = hash_name(name, length);; hash++) {
        type *slot = x->table + (hash & (x->table_size - 1));
        spend(c, 1 + length / 8);
        if (!*slot) {
            return *slot = is_class_name(name, length) ? add_record(c, name, length) : TOP;
        }
        const uint8_t *text = name_of(c, *slot);
        if (length_of(text) == length && compare_bytes(text + 2, name, length) == 0) {
            return *slot;
        }
    }
}

static bool has_semicolon(uint32_t four_bytes)
{
    uint32_t zero_if_so = four_bytes ^ 0x01010101u * ';';
    return (zero_if_so - 0x01010101u) & ~zero_if_so & 0x80808080u;
}

/* Writes the class whose name is at the cursor, and ends at `end` or a semicolon. */
static void offer_class(checker *c, const uint32_t *word, const uint8_t *end)
{
    if (c->indexer) {
        const uint8_t *stop = c->at;
        while (end - stop >= 4 && !has_semicolon(le32(stop))) {
            stop += 4;
        }
        while (stop < end && *stop != ';') {
            stop++;
        }
        offer(c, word, (uint32_t)intern(c, c->at, (uint32_t)(stop - c->at)));
    }
}

/* The checker trusts the platform table, but a host may have read it from a damaged file. */
static void check_platform_table(checker *c)
{
    const uint8_t *table = c->suite->platform;
    uint32_t size = c->suite->platform_size;
    REQUIRE(c, be32(table + 4) <= (size - 12) / 4, STACKPROOF_BAD_PLATFORM);
    for (uint32_t left = be32(table + 4); left; left--) {
        uint32_t start = be32(table + 4 + 4 * left);
        uint32_t end = be32(table + 8 + 4 * left);
        REQUIRE(c,
                start < end && end <= size && end - start > STUB_NAME + 2 &&
                    length_of(table + start + STUB_NAME) <= end - start - STUB_NAME - 2,
                STACKPROOF_BAD_PLATFORM);
    }
}

static void start_index(checker *c)
{
    indexer *x = c->indexer;
    check_platform_table(c);
    require_index_room(c, x->room >= 2048);
    for (x->table_size = 1; x->table_size <= x->room / (x->table_size < 16384 ? 64 : 512) &&
                            x->table_size <= 2 * MOST_RECORDS;) {
        x->table_size *= 2;
    }
    uint32_t record_words = x->table_size / 2 * WORDS(record);
    uint32_t name_words = x->room / 8;
    c->index = x->words;
    c->records_end = OBJECT;
    x->records_limit = (type)(4 * record_words);
    c->names = x->names = (uint8_t *)(x->words + record_words);
    x->names_room = 4 * name_words;
    c->blocks = x->words + record_words + name_words;
    c->blocks_size = x->room - record_words - name_words - x->table_size;
    x->table = (type *)x->words + x->room - x->table_size;
    fill_with_top(x->table, x->table + x->table_size);
    for (uint32_t at = 0; at < KNOWN_BYTES; at += 2 + length_of(KNOWN_NAMES + at)) {
        (void)intern(c, KNOWN_NAMES + at + 2, length_of(KNOWN_NAMES + at));
    }
}

/* Fills in `order`, by a merge sort between the two halves of the table. */
static void order_records(const checker *c)
{
    uint32_t count = 0;
    type *from = c->indexer->table;
    for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
        from[count++] = t;
    }
    type *to = from + count;
    for (uint32_t run = 1; run < count; run *= 2) {
        type *merged = to;
        for (uint32_t start = 0; start < count; start += 2 * run) {
            uint32_t middle = start + run < count ? start + run : count;
            uint32_t end = middle + run < count ? middle + run : count;
            for (uint32_t i = start, a = start, b = middle; i < end; i++) {
                bool first = b == end ||
                             (a < middle && compare(name_of(c, from[a]), name_of(c, from[b])) < 0);
                to[i] = first ? from[a++] : from[b++];
            }
        }
        to = from;
        from = merged;
    }
    for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
        writable_record(c, t)->order = *from++;
    }
}

/* Ranks the records in the order that a depth-first search leaves them. In a cycle, one class then
 * has a supertype of no lower rank. The table is the search's stack. */
static void rank_records(const checker *c)
{
    type *top = c->indexer->table; /* Pairs: a class, and how many supertypes were taken. */
    uint32_t ranked = 1;           /* Rank 1 means on the stack. */
    for (type root = OBJECT; root < c->records_end; root += RECORD_BYTES) {
        for (type above = root; above || top != c->indexer->table;) {
            if (above && !record_of(c, above)->rank) {
                writable_record(c, above)->rank = 1;
                *top++ = above;
                *top++ = 0;
            }
            above = TOP;
            if (top != c->indexer->table) {
                record *r = writable_record(c, top[-2]);
                uint32_t taken = (uint32_t)top[-1]++;
                if (r->source && taken <= c->blocks[r->interfaces]) {
                    above = taken ? (type)c->blocks[r->interfaces + taken] : r->superclass;
                } else {
                    r->rank = ++ranked;
                    top -= 2;
                }
            }
        }
    }
}

/* Completes the records and closes the gaps between the parts. Leaves the names as the input. */
static void finish_index(checker *c)
{
    indexer *x = c->indexer;
    uint32_t name_words = (x->names_size + 3) / 4;
    uint32_t *names = x->words + c->records_end / 4;
    uint32_t *blocks = names + name_words;
    order_records(c);
    if (sound(c)) {
        rank_records(c);
    }
    fill_with_top((type *)x->words, (type *)x->words + WORDS(record));
    x->words[HEADER_MAGIC] = INDEX_MAGIC;
    x->words[HEADER_RECORDS_END] = (uint32_t)c->records_end;
    x->words[HEADER_NAME_WORDS] = name_words;
    for (uint32_t i = 0; i < 4 * name_words; i++) {
        ((uint8_t *)names)[i] = i < x->names_size ? x->names[i] : 0;
    }
    for (uint32_t i = 0, count = c->position; i < count; i++) {
        blocks[i] = c->blocks[i];
    }
    c->at = c->names = (const uint8_t *)names;
    c->end = (const uint8_t *)blocks;
    c->blocks = blocks;
    x->words_used = x->full ? 0 : (uint32_t)(blocks - x->words) + c->position;
}

#else
#define offer(c, word, value)       ((void)0)
#define offer_room(c, words)        ((void)0)
#define offer_descriptor(c, number) ((void)0)
#define offer_class(c, word, end)   ((void)0)
#endif
