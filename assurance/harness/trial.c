#include "trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* native.py compiles the checker once for each build, and renames its entry point. */
typedef stackproof_verdict check_function(const stackproof_suite *, void *, size_t,
                                          stackproof_result *);
check_function check_host, check_all, check_stackmap, check_table, check_sparse, check_compact;
static check_function *const CHECKS[BUILD_COUNT] = {check_host,  check_all,    check_stackmap,
                                                    check_table, check_sparse, check_compact};

static void *allocate(size_t size)
{
    void *memory = malloc(size);
    if (!memory) {
        abort();
    }
    return memory;
}

/* A buffer of exactly this size. One of the ample size is kept, as it is slow to get. */
static void *borrow(void **kept, size_t size, size_t ample)
{
    if (size != ample) {
        return allocate(size);
    }
    return *kept ? *kept : (*kept = allocate(size));
}

static void give_back(void *buffer, const void *kept)
{
    if (buffer != kept) {
        free(buffer);
    }
}

static void *kept_work;
static void *kept_index;

void expect(bool promise, const trial *t, const char *otherwise)
{
    if (!promise) {
        fprintf(stderr, "%.*s: %s\n", (int)t->name.size, (const char *)t->name.bytes, otherwise);
        abort();
    }
}

bool same_outcome(outcome a, outcome b)
{
    if (a.verdict == STACKPROOF_REJECTED) { /* A build with a listener counts on after a fault. */
        return b.verdict == a.verdict && a.result.fault.rule == b.result.fault.rule &&
               a.result.fault.class_index == b.result.fault.class_index;
    }
    return b.verdict == a.verdict && a.result.unproved == b.result.unproved &&
           a.result.assumptions == b.result.assumptions && a.result.methods == b.result.methods;
}

/* A caller will use the site to index its classes. */
static void check_site(const suite *s, const stackproof_site *site)
{
    if (site->class_index != STACKPROOF_NOWHERE &&
        site->class_index >= s->part_count - FIRST_CLASS) {
        fputs("a note names a class that the suite does not have\n", stderr);
        abort();
    }
}

/* Reads the last byte of a type's name, as a real listener would. */
static void touch(const stackproof_type *type)
{
    if (type->name) {
        (void)*(const volatile uint8_t *)(type->name + type->length - 1);
    }
}

static void listen(void *user, const stackproof_note *note)
{
    check_site(user, &note->site);
    touch(&note->expected);
    touch(&note->found);
}

/* The caller frees its `classes`. */
static stackproof_suite describe(const suite *s)
{
    uint32_t count = s->part_count - FIRST_CLASS;
    stackproof_class *classes = allocate(count * sizeof *classes);
    for (uint32_t i = 0; i < count; i++) {
        classes[i].bytes = s->parts[FIRST_CLASS + i].bytes;
        classes[i].size = s->parts[FIRST_CLASS + i].size;
    }
    return (stackproof_suite){.classes = classes,
                              .class_count = count,
                              .platform = s->parts[PLATFORM].bytes,
                              .platform_size = s->parts[PLATFORM].size,
                              .index = (const uint32_t *)(const void *)s->parts[INDEX].bytes,
                              .index_words = s->parts[INDEX].size / 4,
                              .memory_safety = s->memory_safety,
                              .listener = listen,
                              .user = (void *)s};
}

outcome run_check(const suite *s, build b, size_t work_size)
{
    stackproof_suite described = describe(s);
    void *work = borrow(&kept_work, work_size, AMPLE_WORK);
    outcome got;
    got.verdict = CHECKS[b](&described, work, work_size, &got.result);
    check_site(s, &got.result.fault);
    give_back(work, kept_work);
    free((void *)described.classes);
    return got;
}

outcome run_index(const suite *s, uint32_t index_words, size_t work_size, block *index)
{
    stackproof_suite described = describe(s);
    void *work = borrow(&kept_work, work_size, AMPLE_WORK);
    uint32_t *words = borrow(&kept_index, 4 * (size_t)index_words, 4 * AMPLE_INDEX);
    outcome got;
    got.verdict = stackproof_index(&described, words, &index_words, work, work_size, &got.result);
    index->size = 4 * index_words;
    index->bytes = memcpy(allocate(index->size), words, index->size);
    give_back(words, kept_index);
    give_back(work, kept_work);
    free((void *)described.classes);
    return got;
}

static uint32_t get_u4(const uint8_t *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static void put_u4(uint8_t *at, uint32_t value)
{
    for (int i = 0; i < 4; i++) {
        at[i] = (uint8_t)(value >> (24 - 8 * i));
    }
}

static block replace_stretch(const trial *t, const uint8_t *bytes, uint32_t size)
{
    block old = t->whole.parts[t->part];
    uint32_t growth = size - (t->end - t->start);
    block made = {allocate(old.size + growth), old.size + growth};
    memcpy(made.bytes, old.bytes, t->start);
    memcpy(made.bytes + t->start, bytes, size);
    memcpy(made.bytes + t->start + size, old.bytes + t->end, old.size - t->end);
    for (int i = 0; i < 2 && t->lengths[i]; i++) {
        put_u4(made.bytes + t->lengths[i], get_u4(made.bytes + t->lengths[i]) + growth);
    }
    return made;
}

/* Whatever the index says, a suite that is not refused has the outcome of its own index. */
static void check_forged_index(const trial *t, const suite *s, build b)
{
    outcome got = run_check(s, b, AMPLE_WORK);
    expect(got.verdict == STACKPROOF_REJECTED || same_outcome(got, t->honest), t,
           "a forged index changed the outcome");
}

/* A build of one format may differ from the host, which prefers another certificate if there is
 * one. Builds also differ in the room that they need. */
static void check_honest_index(const trial *t, const suite *s, build b, outcome host)
{
    outcome got = run_check(s, b, AMPLE_WORK);
    bool lacked_room = got.result.fault.rule == STACKPROOF_NO_ROOM ||
                       host.result.fault.rule == STACKPROOF_NO_ROOM ||
                       (!s->parts[INDEX].size && host.verdict == STACKPROOF_REJECTED);
    expect(b > ALL || lacked_room || same_outcome(got, host), t,
           "a check with the index differs from the run that wrote it");
}

outcome run_replaced(const trial *t, const uint8_t *bytes, uint32_t size, uint32_t builds)
{
    suite s = t->whole;
    outcome host = t->honest;
    s.parts[t->part] = replace_stretch(t, bytes, size);
    if (t->part != INDEX) {
        block index;
        host = run_index(&s, AMPLE_INDEX, AMPLE_WORK, &index);
        s.parts[INDEX] = index;
    }
    /* stackproof_check() trusts the platform table. Only the indexer may get a damaged one. */
    for (build b = HOST; b < BUILD_COUNT && t->part != PLATFORM; b++) {
        if (builds >> b & 1 && t->part == INDEX) {
            check_forged_index(t, &s, b);
        } else if (builds >> b & 1) {
            check_honest_index(t, &s, b, host);
        }
    }
    if (t->part != INDEX) {
        free(s.parts[INDEX].bytes);
    }
    free(s.parts[t->part].bytes);
    return host;
}

static void read_exactly(FILE *file, uint8_t *bytes, size_t size)
{
    if (fread(bytes, 1, size, file) != size) {
        fputs("the file of trials is too short\n", stderr);
        exit(2);
    }
}

static uint32_t read_word(FILE *file)
{
    uint8_t bytes[4];
    read_exactly(file, bytes, sizeof bytes);
    return get_u4(bytes);
}

static block read_block(FILE *file)
{
    uint32_t size = read_word(file);
    block got = {allocate(size), size};
    read_exactly(file, got.bytes, size);
    return got;
}

static void read_trial(FILE *file, trial *t)
{
    t->name = read_block(file);
    t->whole.own_build = (build)read_word(file);
    t->whole.memory_safety = read_word(file);
    t->whole.part_count = read_word(file);
    t->part = read_word(file);
    t->start = read_word(file);
    t->end = read_word(file);
    t->lengths[0] = read_word(file);
    t->lengths[1] = read_word(file);
    expect(t->whole.part_count <= MOST_PARTS, t, "too many classes");
    for (uint32_t i = 0; i < t->whole.part_count; i++) {
        t->whole.parts[i] = read_block(file);
    }
    t->honest = run_check(&t->whole, HOST, AMPLE_WORK);
}

trial *read_trials(const char *path, uint32_t *count)
{
    static trial *trials; /* Static, so that it is no leak. */
    FILE *file = path ? fopen(path, "rb") : NULL;
    if (!file) {
        fputs("cannot open the file of trials; run this through `python -m assurance`\n", stderr);
        exit(2);
    }
    *count = read_word(file);
    trials = allocate(*count * sizeof *trials);
    for (uint32_t i = 0; i < *count; i++) {
        read_trial(file, trials + i);
    }
    fclose(file);
    return trials;
}
