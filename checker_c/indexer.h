/* stackproof_index(). It writes a whole index and then hands it to stackproof_check(), so it is not
 * trusted: only its staying within the caller's buffer matters to safety.
 *
 * While it writes, the blocks grow from the start of the buffer, and drafts of the records from its
 * end. No part has a fixed share, so a larger buffer is never worse. */

#if STACKPROOF_INDEXER

/* A draft is a record whose name still lies where it was met, at the offset RECORD_NAME. Two of its
 * words serve as a hash table, each with 1 + the number of a draft, or 0. */
enum {
    DRAFT_BUCKET = RECORD_ORDER, /* The first in the bucket that has this draft's number. */
    DRAFT_NEXT = RECORD_RANK,    /* The next in this draft's own bucket. */
    DRAFT_ORIGIN = RECORD_WORDS, /* The source that holds the name, or 0 for FIRST_NAMES. */
    DRAFT_LENGTH,
    DRAFT_WORDS
};

/* Every index starts with these. */
static const uint8_t FIRST_NAMES[] = "java/lang/Object;java/lang/Cloneable;java/io/Serializable;"
                                     "java/lang/String;java/lang/Throwable;java/lang/Class;"
                                     "java/lang/invoke/MethodType;java/lang/invoke/MethodHandle;";

typedef struct {
    uint32_t *words;
    uint32_t room;
    uint32_t used;    /* By the blocks. */
    uint32_t kept;    /* What stays of those if the class being written has a fault. */
    uint32_t count;   /* Of drafts. */
    uint32_t buckets; /* The greatest power of two that is at most `count`. */
    int32_t source;   /* Being written. */
} index_writer;

static uint32_t *draft_at(const index_writer *w, uint32_t number)
{
    return w->words + (w->room - DRAFT_WORDS * (number + 1));
}

static void require_index_room(checker *c, const index_writer *w, uint32_t words)
{
    REQUIRE(c, words <= w->room - w->used - DRAFT_WORDS * w->count || halt(c), STACKPROOF_NO_ROOM);
}

static void append(checker *c, index_writer *w, uint32_t word)
{
    require_index_room(c, w, 1);
    w->words[w->used++] = word;
}

static const uint8_t *origin_bytes(checker *c, int32_t source)
{
    stackproof_class found = {FIRST_NAMES, 0};
    if (source) {
        bytes_of_source(c, source, &found);
    }
    return found.bytes;
}

static const uint8_t *draft_name(checker *c, const uint32_t *draft)
{
    return origin_bytes(c, (int32_t)draft[DRAFT_ORIGIN]) + draft[RECORD_NAME];
}

static void hash_draft(checker *c, const index_writer *w, uint32_t number)
{
    uint32_t *draft = draft_at(w, number);
    uint32_t hash = hash_name(c, draft_name(c, draft), draft[DRAFT_LENGTH]);
    uint32_t *bucket = draft_at(w, hash & (w->buckets - 1)) + DRAFT_BUCKET;
    draft[DRAFT_NEXT] = *bucket;
    *bucket = number + 1;
}

static uint32_t add_draft(checker *c, index_writer *w, const uint8_t *name, uint32_t length)
{
    REQUIRE(c, w->count < MOST_NAMES || halt(c), STACKPROOF_LIMIT);
    require_index_room(c, w, DRAFT_WORDS);
    uint32_t *draft = draft_at(w, w->count++);
    clear_words(c, draft, DRAFT_WORDS);
    draft[RECORD_NAME] = (uint32_t)(name - origin_bytes(c, w->source));
    draft[DRAFT_ORIGIN] = (uint32_t)w->source;
    draft[DRAFT_LENGTH] = length;
    uint32_t first = w->count - 1;
    if (w->count >= 2 * w->buckets) {
        w->buckets = w->count;
        for (; first; first--) {
            draft_at(w, first - 1)[DRAFT_BUCKET] = 0;
        }
    }
    for (; first < w->count; first++) {
        hash_draft(c, w, first);
    }
    return w->count;
}

/* The index's word for the class of this name, which lies in the source being written. */
static uint32_t word_for_class(checker *c, index_writer *w, const uint8_t *name, uint32_t length)
{
    uint32_t link = 0;
    if (w->count) {
        link = draft_at(w, hash_name(c, name, length) & (w->buckets - 1))[DRAFT_BUCKET];
    }
    for (; link; link = draft_at(w, link - 1)[DRAFT_NEXT]) {
        const uint32_t *draft = draft_at(w, link - 1);
        step(c);
        if (draft[DRAFT_LENGTH] == length && same_bytes(c, draft_name(c, draft), name, length)) {
            return link * RECORD_BYTES;
        }
    }
    return add_draft(c, w, name, length) * RECORD_BYTES;
}

/* Appends the types in a valid descriptor. */
static void append_types(checker *c, index_writer *w, const uint8_t *text)
{
    const uint8_t *end = text + 2 + length_of(text);
    uint32_t dimensions = 0;
    for (const uint8_t *at = text + 2; at != end;) {
        uint32_t letter = *at++;
        step(c);
        if (letter == '[') {
            dimensions += (uint32_t)DIMENSION;
        } else if (letter == 'L') {
            const uint8_t *name = at;
            at = pass_class_name(c, name, end) + 1;
            append(c, w, dimensions + word_for_class(c, w, name, (uint32_t)(at - name) - 1));
            dimensions = 0;
        } else if (letter != '(' && letter != ')') {
            append(c, w, (uint32_t)stack_type((type)dimensions + primitive_element(letter)));
            dimensions = 0;
        }
    }
}

/* Appends the fields and the methods, and marks their descriptors among the constants. */
static void append_members(checker *c, index_writer *w, uint32_t pool)
{
    const uint8_t *bytes = c->subject.bytes;
    cursor in;
    seek_part(c, &c->subject, &in, FIELDS);
    for (uint32_t part = FIELDS; part <= METHODS; part++) {
        uint32_t count = u2(&in);
        for (append(c, w, count); count; count--) {
            const uint8_t *member = next(&in, ATTRIBUTES_AT);
            uint32_t descriptor = pool + 2 * be16(member + DESCRIPTOR_AT);
            const uint8_t *body =
                find_attribute(c, &in, part == METHODS ? CODE_NAME : CONSTANT_VALUE_NAME);
            append(c, w, (uint32_t)(get_text(c, member + NAME_AT) - bytes) << 8 | member[1]);
            append(c, w, descriptor);
            append(c, w, body ? (uint32_t)(body - bytes) : 0);
            w->words[descriptor + 1] = 1;
        }
    }
    const uint8_t *certificate = find_attribute(c, &in, CERTIFICATE_NAME);
    append(c, w, certificate ? (uint32_t)(certificate - bytes) : 0);
}

/* Appends the types of every Class constant and descriptor, and has each constant point to them. */
static void append_hints(checker *c, index_writer *w, uint32_t *pool)
{
    for (uint32_t number = 1; number < c->subject.count; number++) {
        const uint8_t *constant = any_constant(&c->subject, number);
        if (*constant == TAG_NAME_AND_TYPE || *constant == TAG_METHOD_TYPE) {
            pool[2 * be16(constant + CONSTANT_KINDS[*constant].size - 1) + 1] = 1;
        }
    }
    for (uint32_t number = 1; number < c->subject.count; number++) {
        const uint8_t *constant = any_constant(&c->subject, number);
        uint32_t first = w->used;
        if (*constant == TAG_CLASS) {
            const uint8_t *name = get_text(c, constant + 1);
            if (starts_with(name, '[')) {
                append_types(c, w, name);
            } else {
                append(c, w, word_for_class(c, w, name + 2, length_of(name)));
            }
            pool[2 * number + 1] = w->words[first];
        } else if (pool[2 * number + 1]) {
            append_types(c, w, constant + 1);
            pool[2 * number + 1] = w->used;
            append(c, w, w->used - first);
        }
    }
}

/* Writes the block of a class or stub, and fills in its draft. */
static void write_class(checker *c, void *subject)
{
    index_writer *w = (index_writer *)subject;
    class_file *file = &c->subject;
    uint32_t pool = w->used;
    pool_walk walk;
    move_to_source(c, w->source);
    read_source(c, file, w->source);
    start_pool(file, &walk);
    require_index_room(c, w, 2 * file->count);
    w->kept = w->used += 2 * file->count;
    clear_words(c, w->words + pool, w->used - pool);
    file->places = w->words + pool;
    for (uint32_t number = 0; number < file->count; number++) {
        w->words[pool + 2 * number] = place_word(c, next_constant(c, file, &walk));
    }
    end_pool(c, file, &walk);
    uint32_t traits = check_structure(c);
    append_members(c, w, pool);
    append_hints(c, w, w->words + pool);
    if (traits) {
        uint32_t *draft = draft_at(w, type_in_header(c, THIS_CLASS_AT) / RECORD_BYTES - 1);
        if (draft[RECORD_SOURCE] && source_of(draft) != w->source) {
            return; /* The checker will find that it is a duplicate. */
        }
        draft[RECORD_SOURCE] = (uint32_t)w->source;
        draft[RECORD_FLAGS] = be16(file->header);
        draft[RECORD_SUPERCLASS] = type_in_header(c, SUPERCLASS_AT);
        draft[RECORD_MEMBERS] = w->kept;
        draft[RECORD_INTERFACES] = w->used;
        append(c, w, interface_count(file));
        for (uint32_t i = 0; i < interface_count(file); i++) {
            append(c, w, type_in_header(c, INTERFACES_AT + 2 * i));
        }
    }
    w->kept = w->used;
}

/* The checker stops at the same fault, and then takes the block to end with its places too. */
static void try_to_write(checker *c, index_writer *w, int32_t source)
{
    w->source = source;
    (void)attempt(c, write_class, w);
    w->used = w->kept;
}

static void write_blocks(checker *c, index_writer *w)
{
    for (const uint8_t *name = FIRST_NAMES; *name;) {
        const uint8_t *end = pass_class_name(c, name, FIRST_NAMES + sizeof FIRST_NAMES);
        (void)word_for_class(c, w, name, (uint32_t)(end - name));
        name = end + 1;
    }
    for (uint32_t number = 0; number < c->source.index.suite->class_count; number++) {
        try_to_write(c, w, (int32_t)number + 1);
    }
    for (uint32_t number = 0; number < w->count; number++) {
        uint32_t *draft = draft_at(w, number);
        if (!draft[RECORD_SOURCE]) {
            int32_t source = platform_source(c, draft_name(c, draft), draft[DRAFT_LENGTH]);
            draft[RECORD_SOURCE] = (uint32_t)source;
            if (source && has_stubs(c)) {
                try_to_write(c, w, source);
            }
        }
    }
}

/* Appends the names, and has each draft point at its own. */
static void append_names(checker *c, index_writer *w)
{
    uint8_t *names = (uint8_t *)(w->words + w->used);
    uint32_t first = w->used;
    uint32_t size = 0;
    for (uint32_t number = 0; number < w->count; number++) {
        uint32_t *draft = draft_at(w, number);
        const uint8_t *name = draft_name(c, draft);
        uint32_t length = draft[DRAFT_LENGTH];
        while (4 * (w->used - first) < size + 2 + length) {
            append(c, w, 0);
        }
        draft[RECORD_NAME] = size;
        names[size++] = (uint8_t)(length >> 8);
        names[size++] = (uint8_t)length;
        for (uint32_t i = 0; i < length; i++) {
            pace(c, i + 1);
            names[size++] = name[i];
        }
    }
}

static void reverse(uint32_t *first, uint32_t *end)
{
    while (end - first > 1) {
        uint32_t word = *first;
        *first++ = *--end;
        *end = word;
    }
}

/* Puts the parts in their order: header, records, names, blocks. */
static void arrange_parts(checker *c, index_writer *w)
{
    uint32_t *names = w->words + w->used;
    append_names(c, w);
    uint32_t *header = w->words + w->used;
    append(c, w, INDEX_MAGIC);
    append(c, w, (w->count + 1) * RECORD_BYTES);
    append(c, w, (uint32_t)(header - names));
    while (w->words + w->used != header + RECORD_WORDS) {
        append(c, w, 0);
    }
    uint32_t *draft = draft_at(w, w->count - 1);
    reverse(draft, w->words + w->room);
    for (uint32_t left = w->count; left; left--, draft += DRAFT_WORDS, w->used += RECORD_WORDS) {
        reverse(draft, draft + DRAFT_WORDS);
        draft[RECORD_ORDER] = (w->count - left + 1) * RECORD_BYTES;
        draft[RECORD_RANK] = 0;
        copy_words(c, w->words + w->used, draft, RECORD_WORDS);
    }
    /* Reversing each part and then the whole reverses the order of the parts. */
    reverse(w->words, names);
    reverse(names, header);
    reverse(header, w->words + w->used);
    reverse(w->words, w->words + w->used);
}

static uint32_t *final_record(const index_writer *w, uint32_t word)
{
    return w->words + word / sizeof(uint32_t);
}

static uint32_t *order_at(const index_writer *w, uint32_t place)
{
    return final_record(w, (place + 1) * RECORD_BYTES) + RECORD_ORDER;
}

static bool is_in_order(checker *c, const index_writer *w, uint32_t a, uint32_t b)
{
    const uint8_t *first = name_in_record(c, final_record(w, *order_at(w, a)));
    const uint8_t *second = name_in_record(c, final_record(w, *order_at(w, b)));
    return compare_names(c, first + 2, length_of(first), second) < 0;
}

static void swap_order(const index_writer *w, uint32_t a, uint32_t b)
{
    uint32_t word = *order_at(w, a);
    *order_at(w, a) = *order_at(w, b);
    *order_at(w, b) = word;
}

/* A heapsort of the `order` words. */
static void sort_records(checker *c, const index_writer *w)
{
    for (uint32_t start = w->count / 2, end = w->count; end > 1;) {
        if (start) {
            start--;
        } else {
            swap_order(w, 0, --end);
        }
        for (uint32_t parent = start, child; (child = 2 * parent + 1) < end; parent = child) {
            child += child + 1 < end && is_in_order(c, w, child, child + 1);
            if (!is_in_order(c, w, parent, child)) {
                break;
            }
            swap_order(w, parent, child);
        }
    }
}

/* 1 + the highest rank of a record's supertypes, or 0 if one of them has none yet. */
static uint32_t rank_above(checker *c, const index_writer *w, const uint32_t *record)
{
    uint32_t rank = 1;
    if (record[RECORD_MEMBERS]) {
        const uint32_t *list = c->source.index.blocks + record[RECORD_INTERFACES];
        for (uint32_t i = 0; i <= list[0]; i++) {
            uint32_t word = i ? list[i] : record[RECORD_SUPERCLASS];
            uint32_t above = word ? final_record(w, word)[RECORD_RANK] : 1;
            step(c);
            if (!above) {
                return 0;
            }
            rank = above >= rank ? above + 1 : rank;
        }
    }
    return rank;
}

/* Ranks in rounds, until none ranks more. A class on a cycle or below one keeps the rank 0. */
static void rank_records(checker *c, const index_writer *w)
{
    for (bool progress = true; progress;) {
        progress = false;
        for (uint32_t number = 0; number < w->count; number++) {
            uint32_t *record = final_record(w, (number + 1) * RECORD_BYTES);
            if (!record[RECORD_RANK]) {
                record[RECORD_RANK] = rank_above(c, w, record);
                progress |= record[RECORD_RANK] != 0;
            }
        }
    }
}

/* `suite` is the checker's own copy, which gains the index. */
static NOT_INLINED void write_index(checker *c, index_writer *w, stackproof_suite *suite)
{
    check_indexed_table(c);
    write_blocks(c, w);
    c->steps.left = UINT32_MAX; /* Sorting takes n log n steps for n names. */
    arrange_parts(c, w);
    suite->index = w->words;
    suite->index_words = w->used;
    (void)find_index_parts(c);
    sort_records(c, w);
    c->steps.left = SPARE_STEPS + smaller(w->used, MOST_CLASS_BYTES) * STEPS_PER_BYTE;
    rank_records(c, w);
}

/* Tells whether the index is complete. A fault that prevents that goes to the caller's listener. */
static NOT_INLINED bool try_to_index(checker *c, index_writer *w, stackproof_suite *suite)
{
    fault_exit here;
    c->exit = &here;
    if (SET_EXIT(here.buffer)) {
        c->exit = NULL;
        return false;
    }
    write_index(c, w, suite);
    c->exit = NULL;
    return true;
}

#if STACKPROOF_NOTES
/* Keeps the latest fault, which is the one that matters if the writing ends early. */
static void keep_latest_fault(void *user, const stackproof_note *told)
{
    stackproof_site *fault = &((stackproof_result *)user)->fault;
    fault->rule = told->site.rule;
    fault->class_index = told->site.class_index;
}
#else
#define keep_latest_fault NULL
#endif

stackproof_verdict stackproof_index(const stackproof_suite *suite, uint32_t *index,
                                    uint32_t *index_words, void *work, size_t work_size,
                                    stackproof_result *result)
{
    stackproof_suite own;
    index_writer w;
    own.classes = suite->classes;
    own.class_count = suite->class_count;
    own.platform = suite->platform;
    own.platform_size = suite->platform_size;
    own.memory_safety = suite->memory_safety;
    own.listener = keep_latest_fault;
    own.user = result;
    w.words = index;
    w.room = smaller(*index_words, MOST_WORK_BYTES);
    w.used = w.kept = w.count = w.buckets = 0;
    w.source = 0;
    *index_words = 0;
    checker *c = start_indexed(&own, work, work_size, result);
    if (!c) {
        return STACKPROOF_REJECTED;
    }
    bool written = try_to_index(c, &w, &own);
    own.listener = suite->listener;
    own.user = suite->user;
    if (!written) {
        tell_listener(c, result->fault.rule, TOP, TOP, NULL);
        return STACKPROOF_REJECTED;
    }
    *index_words = w.used;
    return stackproof_check(&own, work, work_size, result);
}

#endif
