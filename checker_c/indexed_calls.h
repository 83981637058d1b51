/* stackproof_check(). It confirms the index against the classes, and then checks them. */

#if STACKPROOF_INDEXED

#define CONFIRM(c, word, value) REQUIRE(c, (word) == (uint32_t)(value), STACKPROOF_BAD_INDEX)

/* A class or stub to link, and what linking carries from one to the next. */
typedef struct {
    int32_t source;
    uint32_t position;  /* Of its block. */
    uint32_t unmatched; /* Classes linked, less records that claim to be of the suite. */
    uint32_t record;    /* Its number. */
} link_task;

/* Field by field, as a compiler may call memset for an initialiser. */
static INLINE void start_job(link_task *job)
{
    job->source = 0;
    job->position = job->unmatched = job->record = 0;
}

static INLINE void move_to_source(checker *c, int32_t source)
{
    move_to_class(c, source > 0 ? (uint32_t)source - 1 : STACKPROOF_NOWHERE);
}

/* The names are valid and lie within their part of the index, and `order` sorts them with no two
 * alike. So it lists each record once, and two classes are the same only if their records are. */
static void confirm_names(checker *c, uint32_t name_bytes)
{
    const uint8_t *previous = TEXT("\0");
    uint32_t count = c->source.index.record_count;
    for (uint32_t number = 0; number < count; number++) {
        const uint32_t *record = indexed_record_at(c, number);
        step(c);
        REQUIRE(c,
                record[RECORD_NAME] < name_bytes && name_bytes - record[RECORD_NAME] >= 2 &&
                    length_of(name_in_record(c, record)) <= name_bytes - record[RECORD_NAME] - 2,
                STACKPROOF_BAD_INDEX);
    }
    for (uint32_t number = 0; number < count; number++) {
        uint32_t next_in_order = record_in_word(c, indexed_record_at(c, number)[RECORD_ORDER]);
        const uint8_t *name = name_in_record(c, indexed_record_at(c, next_in_order));
        REQUIRE(c, compare_names(c, previous + 2, length_of(previous), name) < 0,
                STACKPROOF_BAD_INDEX);
        REQUIRE(c, is_class_name(c, name), STACKPROOF_BAD_INDEX);
        previous = name;
    }
}

/* Gives the bytes that the names may take. */
static uint32_t find_index_parts(checker *c)
{
    const uint32_t *index = c->source.index.suite->index;
    uint32_t words = c->source.index.suite->index_words;
    REQUIRE(c, words >= RECORD_WORDS && index[HEADER_MAGIC] == INDEX_MAGIC, STACKPROOF_BAD_INDEX);
    uint32_t count = index[HEADER_RECORDS_END] / RECORD_BYTES - 1;
    uint32_t name_words = index[HEADER_NAME_WORDS];
    words -= RECORD_WORDS;
    REQUIRE(c, count <= MOST_NAMES && count * RECORD_WORDS <= words, STACKPROOF_BAD_INDEX);
    words -= count * RECORD_WORDS;
    REQUIRE(c, name_words <= words && name_words < MOST_WORK_BYTES, STACKPROOF_BAD_INDEX);
    c->source.index.records = index + RECORD_WORDS;
    c->source.index.record_count = count;
    c->source.index.names = (const uint8_t *)indexed_record_at(c, count);
    c->source.index.blocks = indexed_record_at(c, count) + name_words;
    c->source.index.block_words = words - name_words;
    return 4 * name_words;
}

static void check_indexed_table(checker *c)
{
    const stackproof_suite *suite = c->source.index.suite;
    REQUIRE(c, suite->platform_size >= 12, STACKPROOF_BAD_PLATFORM);
    if (has_stubs(c)) {
        REQUIRE(c,
                be32(suite->platform) == TABLE_MAGIC(STACKPROOF_PLATFORM_VERSION) &&
                    be32(suite->platform + STUB_COUNT_AT) <= (suite->platform_size - 12) / 4 &&
                    be32(suite->platform + 8 + 4 * (size_t)be32(suite->platform + STUB_COUNT_AT)) <=
                        suite->platform_size,
                STACKPROOF_BAD_PLATFORM);
    } else {
        check_table_header(c);
    }
    REQUIRE(c, suite->class_count <= MOST_CLASSES, STACKPROOF_LIMIT);
}

/* The source that the platform gives a name: negative, or 0 if it has no such class. */
static int32_t platform_source(checker *c, const uint8_t *name, uint32_t length)
{
    if (!has_stubs(c)) {
        type t = platform_class_named(c, name, length);
        return t == TOP ? 0 : -1 - (int32_t)platform_number(t);
    }
    uint32_t low = 0;
    uint32_t high = be32(c->source.index.suite->platform + STUB_COUNT_AT);
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        stackproof_class stub;
        bytes_of_source(c, -1 - (int32_t)middle, &stub);
        int order = compare_names(c, name, length, stub.bytes + STUB_NAME_AT);
        if (order == 0) {
            return -1 - (int32_t)middle;
        }
        if (order < 0) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return 0;
}

/* The first word for a constant whose tag is at this offset of the subject. */
static INLINE uint32_t place_word(const checker *c, uint32_t offset)
{
    return offset ? (offset + 1) << 8 | c->subject.bytes[offset] : 0;
}

static ONE_COPY const uint8_t *name_in_word(checker *c, uint32_t word)
{
    return name_in_record(c, indexed_record_at(c, record_in_word(c, word)));
}

/* Confirms the type that the index gives a Class constant with this valid name. */
static void confirm_type(checker *c, uint32_t word, const uint8_t *text)
{
    const uint8_t *name = text + 2;
    uint32_t length = length_of(text);
    uint32_t dimensions = 0;
    while (name[dimensions] == '[') {
        dimensions++;
    }
    CONFIRM(c, dimensions_of((type)word), dimensions);
    if (dimensions && name[dimensions] != 'L') {
        CONFIRM(c, word % (uint32_t)DIMENSION, primitive_element(name[dimensions]));
        return;
    }
    if (dimensions) {
        name += dimensions + 1;
        length -= dimensions + 2;
    }
    REQUIRE(c, text_is(c, name_in_word(c, word), name, length), STACKPROOF_BAD_INDEX);
}

static INLINE uint32_t type_in_header(const checker *c, uint32_t offset)
{
    return *hint_of_constant(c, be16(c->subject.header + offset));
}

/* Confirms the subject's record, and gives the position after its interfaces, which end its block.
 */
static uint32_t confirm_record(checker *c, link_task *job)
{
    const class_file *file = &c->subject;
    uint32_t own = record_in_word(c, type_in_header(c, THIS_CLASS_AT));
    const uint32_t *record = indexed_record_at(c, own);
    REQUIRE(c, job->source > 0 || own == job->record, STACKPROOF_BAD_PLATFORM);
    REQUIRE(c, source_of(record) == job->source, STACKPROOF_DUPLICATE_CLASS);
    CONFIRM(c, record[RECORD_FLAGS], be16(file->header));
    CONFIRM(c, record[RECORD_MEMBERS], job->position);
    CONFIRM(c, record[RECORD_SUPERCLASS],
            has_superclass(file) ? type_in_header(c, SUPERCLASS_AT) : 0);
    uint32_t count = interface_count(file);
    const uint32_t *list = words_at(c, record[RECORD_INTERFACES], 1 + count);
    CONFIRM(c, list[0], count);
    for (uint32_t i = 0; i < count; i++) {
        step(c);
        CONFIRM(c, list[1 + i], type_in_header(c, INTERFACES_AT + 2 * i));
    }
    job->unmatched++;
    return record[RECORD_INTERFACES] + 1 + count;
}

/* A module has no record, so the end of its block follows from its constants. A wrong position can
 * only make the next class fail. */
static uint32_t position_after_module(checker *c, uint32_t position)
{
    position += 3; /* No fields, no methods and the certificate. */
    for (uint32_t number = 1; number < c->subject.count; number++) {
        uint32_t tag = *any_constant(&c->subject, number);
        step(c);
        if (tag == TAG_CLASS) {
            position++;
        } else if (tag == TAG_UTF8 && *hint_of_constant(c, number)) {
            position = *hint_of_constant(c, number) + 1;
        }
    }
    return position;
}

/* Confirms the places of a class's constants, checks its structure, and confirms its record. The
 * block of a faulty class ends with its places. */
static void link_indexed(checker *c, void *subject)
{
    link_task *job = (link_task *)subject;
    class_file *file = &c->subject;
    pool_walk walk;
    move_to_source(c, job->source);
    read_source(c, file, job->source);
    start_pool(file, &walk);
    file->places = words_at(c, job->position, 2 * file->count);
    job->position += 2 * file->count;
    for (uint32_t number = 0; number < file->count; number++) {
        uint32_t offset = next_constant(c, file, &walk);
        CONFIRM(c, file->places[2 * number], place_word(c, offset));
    }
    end_pool(c, file, &walk);
    if (!check_structure(c) && STACKPROOF_MODERN) {
        REQUIRE(c, job->source > 0, STACKPROOF_CLASS_STRUCTURE);
        job->position = position_after_module(c, job->position);
        return;
    }
    for (uint32_t number = 1; number < file->count; number++) {
        if ((file->places[2 * number] & 0xFF) == TAG_CLASS) {
            confirm_type(c, *hint_of_constant(c, number),
                         get_text(c, any_constant(file, number) + 1));
        }
    }
    job->position = confirm_record(c, job);
    const uint8_t *name = name_in_header(c, THIS_CLASS_AT);
    if (!has_stubs(c)) {
        check_name_is_free(c, name + 2, length_of(name));
    } else if (job->source > 0) {
        REQUIRE(c, !platform_source(c, name + 2, length_of(name)), STACKPROOF_PLATFORM_CLASS);
    }
}

/* Confirms the source of a record, and links its stub. Each linked class has confirmed a record of
 * its own, so if none is unmatched in the end, no other record claims to be of the suite. */
static void confirm_source(checker *c, void *subject)
{
    link_task *job = (link_task *)subject;
    const uint32_t *record = indexed_record_at(c, job->record);
    const uint8_t *name = name_in_record(c, record);
    int32_t source = source_of(record);
    move_to_class(c, STACKPROOF_NOWHERE);
    REQUIRE(c, source <= (int32_t)c->source.index.suite->class_count, STACKPROOF_BAD_INDEX);
    if (source > 0) {
        job->unmatched--;
        return;
    }
    CONFIRM(c, (uint32_t)source, platform_source(c, name + 2, length_of(name)));
    if (source && has_stubs(c)) {
        job->source = source;
        link_indexed(c, job);
        job->unmatched--;
    }
}

/* Makes the next linked class of the suite the subject, and tells whether there is one. */
static bool open_next_class(checker *c, link_task *job)
{
    class_file *file = &c->subject;
    c->work.free = (uint32_t *)(c + 1);
    while ((uint32_t)job->source < c->source.index.suite->class_count) {
        move_to_source(c, ++job->source);
        read_source(c, file, job->source);
        use_places(c, file, job->position);
        if (!is_module(file)) {
            job->record = record_in_word(c, type_in_header(c, THIS_CLASS_AT));
            uint32_t interfaces = indexed_record_at(c, job->record)[RECORD_INTERFACES];
            job->position = interfaces + 1 + interface_count(file);
            c->this_class = record_type(job->record);
            return true;
        }
        job->position = position_after_module(c, job->position + 2 * file->count);
    }
    start_job(job);
    return false;
}

/* Whether a class has a higher rank than each supertype that has a block. If all have, no cycle
 * runs through them alone. */
static bool outranks_supertypes(checker *c, uint32_t number)
{
    class_facts facts;
    describe_class(c, record_type(number), &facts);
    for (type above = facts.superclass; above != TOP; above = next_interface(c, &facts)) {
        if (!is_platform_class(above)) {
            const uint32_t *other = indexed_record_at(c, record_number(above));
            if (source_of(other) &&
                other[RECORD_RANK] >= indexed_record_at(c, number)[RECORD_RANK]) {
                return false;
            }
        }
    }
    return true;
}

/* Every cycle has a class that does not outrank its supertypes, or that the platform names. Only
 * those are searched from, as a search takes room. */
static void check_indexed_supertypes(checker *c, void *subject)
{
    uint32_t number = ((const link_task *)subject)->record;
    const uint8_t *name = name_in_record(c, indexed_record_at(c, number));
    bool is_named = !has_stubs(c) && check_platform_subtypes(c, name + 2, length_of(name));
    check_supertypes(c, record_type(number), is_named || !outranks_supertypes(c, number));
}

static void check_indexed(checker *c, void *subject)
{
    (void)subject;
    check_subject(c);
}

static ONE_COPY void link_indexed_suite(checker *c)
{
    link_task job;
    start_job(&job);
    check_indexed_table(c);
    confirm_names(c, find_index_parts(c));
    while ((uint32_t)job.source++ < c->source.index.suite->class_count) {
        ATTEMPT(c, link_indexed, &job);
    }
    end_phase(c);
    for (job.record = 0; job.record < c->source.index.record_count; job.record++) {
        ATTEMPT(c, confirm_source, &job);
    }
    end_phase(c);
    move_to_class(c, STACKPROOF_NOWHERE);
    CONFIRM(c, job.unmatched, 0);
    find_known_classes(c);
}

static NOT_INLINED void check_indexed_suite(checker *c)
{
    link_task job;
    start_job(&job);
    link_indexed_suite(c);
    while (open_next_class(c, &job)) {
        ATTEMPT(c, check_indexed_supertypes, &job);
    }
    move_to_class(c, STACKPROOF_NOWHERE);
    for (job.record = 0; has_stubs(c) && job.record < c->source.index.record_count; job.record++) {
        if (source_of(indexed_record_at(c, job.record)) < 0) {
            ATTEMPT(c, check_indexed_supertypes, &job);
        }
    }
    end_phase(c);
    while (open_next_class(c, &job)) {
        ATTEMPT(c, check_indexed, &job);
    }
}

static checker *start_indexed(const stackproof_suite *suite, void *work, size_t work_size,
                              stackproof_result *result)
{
    checker *c = start_checker(work, work_size, sizeof(uint32_t), result);
    if (c) {
        c->indexed = true;
        c->memory_safety = suite->memory_safety != 0;
        c->source.index.suite = suite;
    }
    return c;
}

stackproof_verdict stackproof_check(const stackproof_suite *suite, void *work, size_t work_size,
                                    stackproof_result *result)
{
    checker *c = start_indexed(suite, work, work_size, result);
    fault_exit here;
    if (c) {
        c->exit = &here;
        if (!SET_EXIT(here.buffer)) {
            check_indexed_suite(c);
        }
        c->exit = NULL;
    }
    return verdict_of(result);
}

#endif
