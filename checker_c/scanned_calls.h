/* stackproof_begin() and the calls that follow it. */

#if STACKPROOF_SCANNING

static bool is_reserved(checker *c, const scanned_record *record)
{
    const char *const *prefix = c->source.scanned.setup->reserved;
    for (; prefix && *prefix; prefix++) {
        uint32_t i = 0;
        do {
            step(c);
            if (!(*prefix)[i]) {
                return true;
            }
        } while (i < record->length && (uint8_t)(*prefix)[i] == record->name[i] && ++i);
    }
    return false;
}

/* Gives a record with no name that of its class, and refuses a reserved name. */
static void name_class(checker *c, uint32_t number, scanned_record *record)
{
    if (!record->name) {
        record->length = 0;
        open_scanned(c, &c->subject, number, STACKPROOF_SUBJECT);
        if (!is_module(&c->subject)) {
            const uint8_t *name = name_in_header(c, OWN_NAME);
            record->name = name + 2;
            record->length = (uint16_t)length_of(name);
        }
    }
    REQUIRE(c, !is_reserved(c, record), STACKPROOF_RESERVED_NAME);
}

static ONE_COPY type class_in_header(checker *c, uint32_t n)
{
    return class_with_text(c, name_in_header(c, n));
}

/* Gives what a record keeps of the subject's supertypes. */
static uint32_t keep_supertypes(checker *c)
{
    uint32_t count = interface_count(&c->subject);
    type superclass = has_superclass(&c->subject) ? class_in_header(c, SUPERCLASS_NAME) : (type)TOP;
    if (!count) {
        return (uint32_t)superclass;
    }
    uint32_t *list = (uint32_t *)add_records(c, 4 * (2 + count));
    uint32_t number = c->source.scanned.record_count - 1;
    list[0] = (uint32_t)superclass;
    list[1] = count;
    for (uint32_t i = 0; i < count; i++) {
        list[2 + i] = (uint32_t)class_in_header(c, FIRST_INTERFACE_NAME + i);
    }
    return number;
}

/* Checks the subject's structure and name, and completes its record. */
static void link_scanned(checker *c, scanned_record *record)
{
    uint32_t traits = check_structure(c);
    if (traits || !STACKPROOF_MODERN) {
        const uint8_t *name = name_in_header(c, OWN_NAME);
        REQUIRE(c, text_is(c, name, record->name, record->length), STACKPROOF_WRONG_NAME);
        REQUIRE(c, class_with_text(c, name) == c->this_class, STACKPROOF_DUPLICATE_CLASS);
        record->facts = keep_supertypes(c) << SUPERTYPES_SHIFT | traits;
    }
    if (!STACKPROOF_MODERN || record->name) {
        check_name_is_free(c, record->name, record->length);
    }
}

/* Climbs from the subject to its supertypes in the suite, depth first, with the path in the work
 * area. A class is rooted once it has been left. One that is climbed but not rooted is on the path.
 */
static void check_for_cycles(checker *c)
{
    const uint32_t *path = c->work.free;
    for (type t = c->this_class;;) {
        scanned_record *record = scanned_record_of(c, t);
        class_facts facts;
        describe_class(c, t, &facts);
        record->facts |= IS_CLIMBED;
        type above = facts.superclass;
        while (above != TOP &&
               (is_platform_class(above) || scanned_record_of(c, above)->facts & IS_ROOTED)) {
            above = next_interface(c, &facts);
        }
        if (above != TOP) {
            if (scanned_record_of(c, above)->facts & IS_CLIMBED) {
                c->class_index = (uint16_t)record_number(t);
                REQUIRE(c, halt(c), STACKPROOF_CYCLIC_HIERARCHY);
            }
            *(type *)allocate(c, 1) = t;
            t = above;
            continue;
        }
        record->facts |= IS_ROOTED;
        if (c->work.free == path) {
            return;
        }
        t = (type) * --c->work.free;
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
        check_for_cycles(c);
        check_platform_subtypes(c, record->name, record->length);
        check_supertypes(c, c->this_class);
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
    step(c);
    ATTEMPT(c, run_phase, &wanted);
    c->work.free = free_before;
    move_to_class(c, STACKPROOF_NOWHERE);
}

static INLINE bool is_linked(const checker *c)
{
    return c->source.scanned.bucket_mask != 0;
}

static void declare_class(checker *c, const stackproof_text *name)
{
    REQUIRE(c, !is_linked(c), STACKPROOF_BAD_CALL);
    REQUIRE(c, c->source.scanned.class_count < MOST_CLASSES && name->length <= 0xFFFF,
            STACKPROOF_LIMIT);
    scanned_record *record = add_records(c, sizeof(scanned_record));
    record->name = name->bytes;
    record->length = (uint16_t)name->length;
    visit(c, c->source.scanned.class_count++, NAMING);
}

static INLINE uint32_t bucket_words(uint32_t mask)
{
    return (mask + 1) * (uint32_t)sizeof(record_link) / 4;
}

/* Reads each class once, and checks the hierarchy. */
static void link_scanned_suite(checker *c)
{
    uint32_t count = c->source.scanned.class_count;
    uint32_t mask = mask_for(count / 2);
    if (!callbacks_of(c)) {
        check_table_header(c);
    }
    (void)allocate_cleared(c, bucket_words(mask));
    c->source.scanned.bucket_mask = (uint16_t)mask;
    /* Backwards, so that of two classes with one name the first is found. Modules have none. */
    for (uint32_t number = count; number--;) {
        step(c);
        if (!STACKPROOF_MODERN || scanned_record_at(c, number)->length) {
            add_to_bucket(c, number);
        }
    }
    find_known_classes(c);
    for (uint32_t wanted = LINKING; wanted <= RELATING; wanted++) {
        for (uint32_t number = 0; number < count; number++) {
            visit(c, number, wanted);
        }
        end_phase(c);
    }
}

/* Checks the class with this number, or with STACKPROOF_NONE all that are not yet checked. */
static void check_classes(checker *c, uint32_t wanted)
{
    uint32_t count = c->source.scanned.class_count;
    if (!is_linked(c)) {
        link_scanned_suite(c);
    }
    if (wanted != STACKPROOF_NONE) {
        REQUIRE(c, wanted < count, STACKPROOF_BAD_CALL);
        visit(c, wanted, CHECKING);
        return;
    }
    for (uint32_t number = 0; number < count; number++) {
        step(c);
        if (!(scanned_record_at(c, number)->facts & IS_CHECKED)) {
            visit(c, number, CHECKING);
        }
    }
}

static NOT_INLINED void declare_or_check(checker *c, const stackproof_text *name, uint32_t number)
{
    if (name) {
        declare_class(c, name);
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
    return sizeof(void *) > 4 ? used + used % (uint32_t)sizeof(void *) : used;
}

uint32_t stackproof_steps_used(const stackproof_checker *c)
{
    return c ? c->steps.taken - c->steps.taken % STEPS_PER_PAUSE : 0;
}

#endif
