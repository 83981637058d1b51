/* stackproof_begin() and the calls that follow it. */

#if STACKPROOF_SCANNING

static void check_not_reserved(checker *c, const scanned_record *record)
{
    const char *const *prefixes = c->source.scanned.setup->reserved;
    step(c);
    for (; prefixes && *prefixes; prefixes++) {
        const uint8_t *prefix = TEXT(*prefixes);
        uint32_t i = 0;
        while (i < record->length && prefix[i] && prefix[i] == record->name[i]) {
            i++;
        }
        REQUIRE(c, prefix[i], STACKPROOF_RESERVED_NAME);
    }
}

/* Gives a record with no name that of its class, and refuses a reserved name. */
static void name_class(checker *c, uint32_t number, scanned_record *record)
{
    if (STACKPROOF_UNNAMED && !record->name) {
        open_scanned(c, &c->subject, number, STACKPROOF_SUBJECT);
        if (!is_module(&c->subject)) {
            const uint8_t *name = name_in_header(c, THIS_CLASS_AT);
            record->name = name + 2;
            record->length = (uint16_t)length_of(name);
        }
    }
    check_not_reserved(c, record);
}

static INLINE type class_in_header(checker *c, uint32_t offset)
{
    return class_with_text(c, name_in_header(c, offset));
}

/* Gives the facts for the subject's record. */
static INLINE uint32_t keep_supertypes(checker *c, uint32_t traits)
{
    uint32_t count = interface_count(&c->subject);
    type superclass = has_superclass(&c->subject) ? class_in_header(c, SUPERCLASS_AT) : (type)TOP;
    if (!count) {
        return (uint32_t)superclass << SUPERTYPES_SHIFT | traits;
    }
    if (STACKPROOF_ONCARD && count == 1 && superclass == c->object) {
        return (uint32_t)class_in_header(c, INTERFACES_AT) << SUPERTYPES_SHIFT |
               (traits ^ HAS_INTERFACES) | HAS_ONLY_AN_INTERFACE;
    }
    uint32_t *list = (uint32_t *)add_records(c, 4 * (2 + count));
    uint32_t number = c->source.scanned.record_count - 1u;
    list[0] = (uint32_t)superclass;
    list[1 + count] = TOP;
    for (; count; count--) {
        list[count] = (uint32_t)class_in_header(c, INTERFACE_COUNT_AT + 2 * count);
    }
    return number << SUPERTYPES_SHIFT | traits;
}

/* Checks the subject's structure and name, and completes its record. */
static void link_scanned(checker *c, scanned_record *record)
{
    uint32_t traits = check_structure(c);
    if (traits || !STACKPROOF_MODERN) {
        const uint8_t *name = name_in_header(c, THIS_CLASS_AT);
        REQUIRE(c, text_is(c, name, record->name, record->length), STACKPROOF_WRONG_NAME);
        REQUIRE(c, class_with_text(c, name) == c->this_class, STACKPROOF_DUPLICATE_CLASS);
        record->facts = keep_supertypes(c, traits);
        keep_filter(c, record);
    }
    if (!STACKPROOF_MODERN || record->name) {
        check_name_is_free(c, record->name, record->length);
    }
}

/* What is done to each class, in this order. A phase starts when all have passed the one before. */
typedef enum { NAMING, LINKING, RELATING, CHECKING } phase;

static void run_phase(checker *c, void *subject)
{
    uint32_t wanted = *(const uint32_t *)subject;
    uint32_t number = c->class_index;
    scanned_record *record = scanned_record_at(c, number);
    c->this_class = record_type(number);
    if (wanted == NAMING) {
        name_class(c, number, record);
        return;
    }
    if (wanted == RELATING) {
        (void)check_platform_subtypes(c, record->name, record->length);
        check_supertypes(c, c->this_class, true);
        return;
    }
    open_scanned(c, &c->subject, number, STACKPROOF_SUBJECT);
    if (wanted == LINKING) {
        link_scanned(c, record);
        return;
    }
    record->facts |= IS_CHECKED;
    if (!is_module(&c->subject)) {
        start_memos(c);
        check_subject(c);
    }
}

/* Takes a class through a phase, and gives back the low end of the work area. */
static ONE_COPY void visit(checker *c, uint32_t number, uint32_t wanted)
{
    uint32_t *free_before = c->work.free;
    move_to_class(c, number);
    ATTEMPT(c, run_phase, &wanted);
    c->work.free = free_before;
    move_to_class(c, STACKPROOF_NOWHERE);
}

/* Takes all classes but those already checked through a phase. */
static ONE_COPY void visit_all(checker *c, uint32_t wanted)
{
    for (uint32_t number = 0; number < c->source.scanned.class_count; number++) {
        step(c);
        if (!(scanned_record_at(c, number)->facts & IS_CHECKED)) {
            visit(c, number, wanted);
        }
    }
    if (wanted != CHECKING) {
        end_phase(c);
    }
}

static INLINE bool is_linked(const checker *c)
{
    return c->source.scanned.bucket_mask != 0;
}

static void declare_class(checker *c, const uint8_t *name, uint32_t length)
{
    REQUIRE(c, !is_linked(c), STACKPROOF_BAD_CALL);
    REQUIRE(c,
            (MOST_RECORDS == MOST_CLASSES || c->source.scanned.class_count < MOST_CLASSES) &&
                length <= 0xFFFF,
            STACKPROOF_LIMIT);
    scanned_record *record = add_records(c, sizeof(scanned_record));
    record->name = name;
    record->length = (uint16_t)length;
    visit(c, c->source.scanned.class_count++, NAMING);
}

/* One less than the count of buckets: a power of two, with at most about two classes in each. */
static uint32_t bucket_mask_for(uint32_t classes)
{
    uint32_t mask = 7;
    while (2 * mask < classes) {
        mask = 2 * mask + 1;
    }
    return mask;
}

static INLINE uint32_t bucket_words(uint32_t mask)
{
    return (mask + 1) * (uint32_t)sizeof(record_link) / 4;
}

/* Reads each class once, and checks the hierarchy. */
static void link_scanned_suite(checker *c)
{
    uint32_t count = c->source.scanned.class_count;
    uint32_t mask = bucket_mask_for(count);
    if (!callbacks_of(c)) {
        check_table_header(c);
    }
    (void)allocate_cleared(c, bucket_words(mask));
    c->source.scanned.bucket_mask = (uint16_t)mask;
    /* Backwards, so that of two classes with one name the first is found. Modules have none. */
    for (uint32_t number = count; number--;) {
        if (!STACKPROOF_MODERN || scanned_record_at(c, number)->length) {
            add_to_bucket(c, number);
        }
    }
    find_known_classes(c);
    visit_all(c, LINKING);
    visit_all(c, RELATING);
}

typedef enum { DECLARE, CHECK_ONE, CHECK_THE_REST } request;

/* `number` is the length of the name to declare, or the class to check. */
static NOT_INLINED void serve(checker *c, const uint8_t *name, uint32_t number, request wanted)
{
    if (wanted == DECLARE) {
        declare_class(c, name, number);
        return;
    }
    if (!is_linked(c)) {
        link_scanned_suite(c);
    }
    if (wanted == CHECK_THE_REST) {
        visit_all(c, CHECKING);
    } else {
        REQUIRE(c, number < c->source.scanned.class_count, STACKPROOF_BAD_CALL);
        visit(c, number, CHECKING);
    }
}

/* Serves a request unless the check has ended. A fault comes back here. */
static NOT_INLINED stackproof_verdict resume(checker *c, const uint8_t *name, uint32_t number,
                                             request wanted)
{
    fault_exit here;
    if (!c) {
        return STACKPROOF_REJECTED;
    }
    c->exit = &here; /* cppcheck-suppress autoVariables ; each call sets it anew. */
    if (SET_EXIT(here.buffer)) {
        (void)halt(c);
    } else if (STACKPROOF_NOTES ? !c->halted : c->result->fault.rule == STACKPROOF_OK) {
        serve(c, name, number, wanted);
    }
    return verdict_of(c->result);
}

stackproof_checker *stackproof_begin(const stackproof_setup *setup, void *work, size_t work_size,
                                     stackproof_result *result)
{
    checker *c = start_checker(work, work_size, sizeof(void *), result);
    if (c) {
        c->memory_safety = STACKPROOF_MEMORY && setup->memory_safety;
        c->source.scanned.setup = setup;
        c->source.scanned.records_end = (scanned_record *)c->work.limit;
        if (setup->max_steps) {
            c->steps.left = setup->max_steps;
        }
    }
    return c;
}

stackproof_verdict stackproof_declare(stackproof_checker *c, const uint8_t *name, uint32_t length)
{
    return resume(c, name, length, DECLARE);
}

stackproof_verdict stackproof_check_class(stackproof_checker *c, uint32_t number)
{
    return resume(c, NULL, number, CHECK_ONE);
}

stackproof_verdict stackproof_finish(stackproof_checker *c)
{
    return resume(c, NULL, 0, CHECK_THE_REST);
}

uint32_t stackproof_work_used(const stackproof_checker *c)
{
    if (!c) {
        return sizeof *c;
    }
    uint32_t size = (uint32_t)((const uint8_t *)c->source.scanned.records_end - (const uint8_t *)c);
    uint32_t used = size - 4 * (uint32_t)c->work.least_room;
    return sizeof(void *) > 4 ? used + used % (uint32_t)sizeof(void *) : used;
}

uint32_t stackproof_steps_used(const stackproof_checker *c)
{
    return c ? c->steps_paid : 0;
}

#endif
