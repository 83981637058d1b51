/* stackproof_begin() and the calls that follow it. */

#if STACKPROOF_SCANNING

/* A class of the suite, and how much of the work area outlasts the task on it. */
typedef struct {
    uint32_t number;
    uint32_t *kept_words;
    uint32_t kept_records;
} class_task;

/* Does a task on a class, and then gives back what it took of the work area and did not keep. */
#define DO_ON_CLASS(c, run, class_number)                                                          \
    do {                                                                                           \
        class_task job;                                                                            \
        start_task(c, &job, class_number);                                                         \
        ATTEMPT(c, run, &job);                                                                     \
        end_task(c, &job);                                                                         \
    } while (0)

static ONE_COPY void start_task(checker *c, class_task *job, uint32_t number)
{
    job->number = number;
    job->kept_words = c->work.free;
    job->kept_records = c->source.scanned.record_count;
    move_to_class(c, number);
    step(c);
}

static ONE_COPY void end_task(checker *c, const class_task *job)
{
    c->work.free = job->kept_words;
    keep_only_records(c, job->kept_records);
}

static bool is_reserved(checker *c, const uint8_t *name, uint32_t length)
{
    for (const char *const *prefix = c->source.scanned.setup->reserved; prefix && *prefix;
         prefix++) {
        uint32_t i = 0;
        step(c);
        for (; (*prefix)[i] && i < length && (uint8_t)(*prefix)[i] == name[i]; i++) {
            pace(c, i);
        }
        if (!(*prefix)[i]) {
            return true;
        }
    }
    return false;
}

/* Gives a record with no name that of its class, and refuses a reserved name. */
static void name_class(checker *c, void *subject)
{
    uint32_t number = ((const class_task *)subject)->number;
    scanned_record *record = scanned_record_at(c, number);
    if (!record->name) {
        open_scanned(c, &c->subject, number, STACKPROOF_SUBJECT);
        if (!is_module(&c->subject)) {
            const uint8_t *name = name_in_header(c, OWN_NAME);
            record->name = name + 2;
            record->length = (uint16_t)length_of(name);
        }
    }
    REQUIRE(c, !is_reserved(c, record->name, record->length), STACKPROOF_RESERVED_NAME);
}

static INLINE bool is_linked(const checker *c)
{
    return c->source.scanned.bucket_mask != 0;
}

static void declare_class(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t number = c->source.scanned.class_count;
    move_to_class(c, STACKPROOF_NOWHERE);
    REQUIRE(c, !is_linked(c), STACKPROOF_BAD_CALL);
    (void)add_record(c, name, name ? length : 0);
    c->source.scanned.class_count++;
    DO_ON_CLASS(c, name_class, number);
}

/* Puts every class in its bucket. Of two with one name, the first is the one found. */
static void fill_buckets(checker *c)
{
    uint32_t mask = mask_for(c->source.scanned.class_count / 2u);
    clear_words(c, allocate(c, (mask + 1) / 2), (mask + 1) / 2);
    c->source.scanned.bucket_mask = (uint16_t)mask;
    for (uint32_t number = c->source.scanned.class_count; number--;) {
        const scanned_record *record = scanned_record_at(c, number);
        step(c);
        if (record->length) {
            add_to_bucket(c, number, hash_name(c, record->name, record->length));
        }
    }
}

/* Copies the names of the newest absent classes into the work area. */
static void keep_absent_names(checker *c, uint32_t first)
{
    for (uint32_t number = first; number < c->source.scanned.record_count; number++) {
        scanned_record *record = scanned_record_at(c, number);
        uint8_t *copy = (uint8_t *)allocate(c, ((uint32_t)record->length + 3) / 4);
        for (uint32_t i = 0; i < record->length; i++) {
            step(c);
            copy[i] = record->name[i];
        }
        record->name = copy;
    }
}

static ONE_COPY type class_in_header(checker *c, uint32_t n)
{
    return class_with_text(c, name_in_header(c, n));
}

/* Gives the link to the subject's supertypes. A list of them takes the place of its constants. */
static uint32_t keep_supertypes(checker *c, uint32_t *place)
{
    uint32_t count = interface_count(&c->subject);
    type superclass = has_superclass(&c->subject) ? class_in_header(c, SUPERCLASS_NAME) : (type)TOP;
    uint32_t link = (uint32_t)superclass;
    uint32_t words = count ? 2 + count : 0;
    if (count) {
        uint32_t *list = (uint32_t *)allocate(c, words);
        list[0] = (uint32_t)superclass;
        list[1] = count;
        for (uint32_t i = 0; i < count; i++) {
            list[2 + i] = (uint32_t)class_in_header(c, FIRST_INTERFACE_NAME + i);
        }
        copy_words(c, place, list, words);
        link = (uint32_t)(place - hierarchy_words(c));
        REQUIRE(c, link < (uint32_t)DIMENSION, STACKPROOF_LIMIT);
    }
    c->work.free = place + words;
    return link;
}

/* Checks a class's structure and name, and completes its record. */
static void link_scanned(checker *c, void *subject)
{
    class_task *job = (class_task *)subject;
    scanned_record *record = scanned_record_at(c, job->number);
    open_scanned(c, &c->subject, job->number, STACKPROOF_SUBJECT);
    uint32_t traits = check_structure(c);
    if (!traits) {
        return;
    }
    REQUIRE(c, text_is(c, name_in_header(c, OWN_NAME), record->name, record->length),
            STACKPROOF_WRONG_NAME);
    REQUIRE(c, class_in_header(c, OWN_NAME) == record_type(job->number),
            STACKPROOF_DUPLICATE_CLASS);
    record->facts = keep_supertypes(c, job->kept_words) << LINK_SHIFT | traits;
    keep_absent_names(c, job->kept_records);
    job->kept_words = c->work.free;
    job->kept_records = c->source.scanned.record_count;
}

static void check_scanned_name(checker *c, void *subject)
{
    uint32_t number = ((const class_task *)subject)->number;
    const scanned_record *record = scanned_record_at(c, number);
    check_against_platform(c, record_type(number), record->name, record->length);
}

/* A direct supertype in the suite that is not yet known to be free of cycles, or TOP. */
static type unrooted_supertype(checker *c, type t)
{
    class_facts facts;
    describe_class(c, t, &facts);
    type above = facts.superclass;
    while (above != TOP && (is_platform_class(above) || (scanned_record_of(c, above)->facts &
                                                         (IS_PRESENT | IS_ROOTED)) != IS_PRESENT)) {
        above = next_interface(c, &facts);
    }
    return above;
}

/* Climbs from a class to all its supertypes, depth first, with the path in the work area. A class
 * is rooted once it has been left, and one that has been climbed but not left is on the path. */
static void check_scanned_supertypes(checker *c, void *subject)
{
    uint32_t number = ((const class_task *)subject)->number;
    const uint32_t *path = c->work.free;
    type t = record_type(number);
    while (!(scanned_record_at(c, number)->facts & IS_ROOTED)) {
        scanned_record_of(c, t)->facts |= IS_CLIMBED;
        type above = unrooted_supertype(c, t);
        if (above != TOP && !(scanned_record_of(c, above)->facts & IS_CLIMBED)) {
            *(type *)allocate(c, 1) = t;
            t = above;
            continue;
        }
        scanned_record_of(c, t)->facts |= IS_ROOTED;
        c->class_index = (uint16_t)record_number(t);
        REQUIRE(c, above == TOP || halt(c), STACKPROOF_CYCLIC_HIERARCHY);
        t = c->work.free != path ? (type) * --c->work.free : t;
    }
    check_supertypes(c, record_type(number));
}

/* Reads each class once, and checks the hierarchy. */
static ONE_COPY void link_scanned_suite(checker *c)
{
    uint32_t count = c->source.scanned.class_count;
    move_to_class(c, STACKPROOF_NOWHERE);
    if (!callbacks_of(c)) {
        check_table_header(c);
    }
    fill_buckets(c);
    find_known_classes(c);
    for (uint32_t number = 0; number < count; number++) {
        DO_ON_CLASS(c, link_scanned, number);
    }
    end_phase(c);
    for (uint32_t number = 0; number < count; number++) {
        DO_ON_CLASS(c, check_scanned_name, number);
    }
    end_phase(c);
    for (uint32_t number = 0; number < count; number++) {
        DO_ON_CLASS(c, check_scanned_supertypes, number);
    }
    end_phase(c);
}

static void check_scanned(checker *c, void *subject)
{
    uint32_t number = ((const class_task *)subject)->number;
    scanned_record *record = scanned_record_at(c, number);
    record->facts |= IS_CHECKED;
    open_scanned(c, &c->subject, number, STACKPROOF_SUBJECT);
    if (record->facts & IS_PRESENT) {
        c->this_class = record_type(number);
        start_memos(c);
        check_subject(c);
    }
}

/* Checks the class with this number, or with STACKPROOF_NONE all that are not yet checked. */
static void check_classes(checker *c, uint32_t wanted)
{
    uint32_t count = c->source.scanned.class_count;
    bool all = wanted == STACKPROOF_NONE;
    if (!is_linked(c)) {
        link_scanned_suite(c);
    }
    move_to_class(c, STACKPROOF_NOWHERE);
    REQUIRE(c, all || wanted < count, STACKPROOF_BAD_CALL);
    for (uint32_t number = all ? 0 : wanted; number < (all ? count : wanted + 1); number++) {
        pace(c, number);
        if (!all || !(scanned_record_at(c, number)->facts & IS_CHECKED)) {
            DO_ON_CLASS(c, check_scanned, number);
        }
    }
}

static NOT_INLINED void declare_or_check(checker *c, const stackproof_text *name, uint32_t number)
{
    if (name) {
        declare_class(c, name->bytes, name->length);
    } else {
        check_classes(c, number);
    }
}

/* Declares a class if there is a `name`, and else checks. A fault comes back here. */
static NOT_INLINED stackproof_verdict resume(checker *c, const stackproof_text *name,
                                             uint32_t number)
{
    fault_exit here;
    if (!c) {
        return STACKPROOF_REJECTED;
    }
    c->exit = &here;
    if (SET_EXIT(here.buffer)) {
        c->halted = true;
    } else if (!c->halted) {
        declare_or_check(c, name, number);
    }
    c->exit = NULL;
    return verdict_of(c->result);
}

stackproof_checker *stackproof_begin(const stackproof_setup *setup, void *work, size_t work_size,
                                     stackproof_result *result)
{
    checker *c = start_checker(work, work_size, sizeof(void *), result);
    if (c) {
        c->indexed = false;
        c->memory_safety = setup->memory_safety != 0;
        c->source.scanned.setup = setup;
        c->source.scanned.records_end = (scanned_record *)c->work.limit;
        c->source.scanned.bucket_mask = 0;
        c->source.scanned.class_count = c->source.scanned.record_count = 0;
        if (setup->max_steps) {
            c->steps.allowed = smaller(setup->max_steps, MOST_STEPS);
        }
    }
    return c;
}

stackproof_verdict stackproof_declare(stackproof_checker *c, const uint8_t *name, uint32_t length)
{
    stackproof_text given = {name, length};
    return resume(c, &given, 0);
}

stackproof_verdict stackproof_check_class(stackproof_checker *c, uint32_t number)
{
    return resume(c, NULL, smaller(number, MOST_CLASSES));
}

stackproof_verdict stackproof_finish(stackproof_checker *c)
{
    return resume(c, NULL, STACKPROOF_NONE);
}

uint32_t stackproof_work_used(const stackproof_checker *c)
{
    if (!c) {
        return sizeof *c;
    }
    uint32_t size = (uint32_t)((const uint8_t *)c->source.scanned.records_end - (const uint8_t *)c);
    uint32_t used = size - 4 * (uint32_t)c->work.least_room;
    return used + used % sizeof(void *);
}

uint32_t stackproof_steps_used(const stackproof_checker *c)
{
    return c ? steps_taken(&c->steps) : 0;
}

#endif
