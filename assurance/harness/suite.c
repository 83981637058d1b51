#include "suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void expect(bool promise, const suite *s, const char *otherwise)
{
    if (!promise) {
        fprintf(stderr, "%.*s: %s\n", (int)s->name.size, (const char *)s->name.bytes, otherwise);
        abort();
    }
}

void *heap_block(size_t size)
{
    void *memory = malloc(size);
    if (!memory) {
        abort();
    }
    return memory;
}

#ifdef __has_feature
#if __has_feature(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define FORGET(memory, size) __msan_poison(memory, size)
#endif
#endif
#ifndef FORGET
#define FORGET(memory, size) ((void)0)
#endif

/* A buffer of exactly this size. One of the ample size is kept, as it is slow to get. */
static void *borrow(void **kept, size_t size, size_t ample)
{
    if (size != ample) {
        return heap_block(size);
    }
    *kept = *kept ? *kept : heap_block(size);
    FORGET(*kept, size);
    return *kept;
}

static void give_back(void *buffer, const void *kept)
{
    if (buffer != kept) {
        free(buffer);
    }
}

static void *kept_work;
static void *kept_index;

/* What the callbacks share: the VM around the checker. */
typedef struct {
    const suite *s;
    scan_options options;
    uint8_t *held[2]; /* The copy of a class that the checker may still read, for each purpose. */
    uint32_t fetches;
    uint32_t ticks;
    bool met_absent_class;
} vm;

/* A caller will use the site to index its classes. */
static void check_site(const suite *s, const stackproof_site *site)
{
    expect(site->class_index == STACKPROOF_NOWHERE || site->class_index < s->class_count, s,
           "a note names a class that the suite does not have");
}

/* Reads both ends of a text, as a real listener would. */
static void touch(const uint8_t *bytes, uint32_t length)
{
    if (length) {
        (void)*(const volatile uint8_t *)bytes;
        (void)*(const volatile uint8_t *)(bytes + length - 1);
    }
}

static void touch_type(const stackproof_type *type)
{
    if (type->name) {
        touch(type->name, type->length);
        touch(type->package.bytes, type->package.length);
    }
}

static void listen(void *user, const stackproof_note *note)
{
    check_site(((vm *)user)->s, &note->site);
    touch_type(&note->expected);
    touch_type(&note->found);
    touch(note->member.bytes, note->member.length);
}

/* The lazy loader frees each class at the earliest moment that the header allows. */
static int fetch(void *user, uint32_t number, stackproof_purpose purpose, stackproof_class *bytes)
{
    vm *v = user;
    expect(number < v->s->class_count && purpose <= STACKPROOF_ANCESTOR, v->s, "a wild fetch");
    block stored = v->s->parts[FIRST_CLASS + number];
    free(v->held[purpose]);
    v->held[purpose] = NULL;
    if (++v->fetches == v->options.failing_fetch) {
        return 0;
    }
    if (!v->options.self_named) {
        v->held[purpose] = memcpy(heap_block(stored.size), stored.bytes, stored.size);
        stored.bytes = v->held[purpose];
    }
    *bytes = (stackproof_class){stored.bytes, stored.size};
    return 1;
}

static void free_classes(vm *v)
{
    free(v->held[STACKPROOF_SUBJECT]);
    free(v->held[STACKPROOF_ANCESTOR]);
    v->held[STACKPROOF_SUBJECT] = v->held[STACKPROOF_ANCESTOR] = NULL;
}

static int tick(void *user)
{
    vm *v = user;
    return ++v->ticks != v->options.stopping_tick;
}

static bool is_text(block stored, const stackproof_text *text)
{
    return stored.size == text->length && memcmp(stored.bytes, text->bytes, stored.size) == 0;
}

static const rom_type *rom_type_of(void *user, uint32_t type)
{
    const suite *s = ((vm *)user)->s;
    expect(type < s->rom_count, s, "a callback was asked about a type that it never gave");
    return s->rom + type;
}

static uint32_t find_in_rom(void *user, const stackproof_text *name)
{
    const suite *s = ((vm *)user)->s;
    touch(name->bytes, name->length);
    for (uint32_t type = 0; type < s->rom_count; type++) {
        if (is_text(s->rom[type].name, name)) {
            return type;
        }
    }
    bool in_suite = false;
    for (uint32_t i = 0; i < s->class_count; i++) {
        in_suite |= is_text(s->entry_names[i], name);
    }
    ((vm *)user)->met_absent_class |= !in_suite;
    return STACKPROOF_NONE;
}

static uint32_t describe_in_rom(void *user, uint32_t type, stackproof_text *name)
{
    const rom_type *found = rom_type_of(user, type);
    *name = (stackproof_text){found->name.bytes, found->name.size};
    return found->flags;
}

static uint32_t supertype_in_rom(void *user, uint32_t type, uint32_t n)
{
    const rom_type *found = rom_type_of(user, type);
    return n < found->supertype_count ? found->supertypes[n] : STACKPROOF_NONE;
}

static uint32_t member_in_rom(void *user, uint32_t type, const stackproof_text *name,
                              const stackproof_text *descriptor)
{
    const rom_type *found = rom_type_of(user, type);
    touch(name->bytes, name->length);
    touch(descriptor->bytes, descriptor->length);
    for (const rom_member *m = found->members; m != found->members + found->member_count; m++) {
        if (is_text(m->name, name) && is_text(m->descriptor, descriptor)) {
            return m->flags;
        }
    }
    return STACKPROOF_NONE;
}

static stackproof_setup setup_of(vm *v)
{
    static const stackproof_platform_callbacks ROM = {find_in_rom, describe_in_rom,
                                                      supertype_in_rom, member_in_rom};
    static const char *const RESERVED[] = {"reserved/", "kept/apart/", NULL};
    block table = v->options.with_callbacks ? (block){NULL, 0} : v->s->parts[TABLE_2];
    return (stackproof_setup){.fetch = fetch,
                              .platform = table.bytes,
                              .platform_size = table.size,
                              .platform_callbacks = v->options.with_callbacks ? &ROM : NULL,
                              .reserved = RESERVED,
                              .max_steps = v->options.max_steps,
                              .tick = tick,
                              .memory_safety = v->s->memory_safety,
                              .clears_locals = 1,
                              .listener = listen,
                              .user = v};
}

/* Notes the end of a call into the checker. A refusal must be final. */
static void returned(vm *v, outcome *got, stackproof_verdict verdict)
{
    expect(got->verdict != STACKPROOF_REJECTED || verdict == STACKPROOF_REJECTED, v->s,
           "a call after a fault was not refused");
    got->verdict = verdict;
    free_classes(v);
}

outcome run_scan(const suite *s, const build *b, scan_options options, size_t work_size)
{
    vm v = {.s = s, .options = options};
    stackproof_setup setup = setup_of(&v);
    void *work = borrow(&kept_work, work_size, AMPLE_WORK);
    outcome got = {.verdict = STACKPROOF_ACCEPTED};
    FORGET(&got.result, sizeof got.result);
    stackproof_checker *checker = b->begin(&setup, work, work_size, &got.result);
    for (uint32_t i = 0; i < s->class_count; i++) {
        block name = options.self_named ? (block){NULL, 0} : s->entry_names[i];
        returned(&v, &got, b->declare(checker, name.bytes, name.size));
    }
    for (uint32_t i = s->class_count; i && options.last_class_first; i--) {
        returned(&v, &got, b->check_class(checker, i - 1));
    }
    returned(&v, &got, b->finish(checker));
    expect((got.verdict == STACKPROOF_REJECTED) == (got.result.fault.rule != STACKPROOF_OK), s,
           "the verdict and the fault disagree");
    check_site(s, &got.result.fault);
    got.work_used = b->work_used(checker);
    got.steps_used = b->steps_used(checker);
    got.fetches = v.fetches;
    got.ticks = v.ticks;
    got.met_absent_class = v.met_absent_class;
    give_back(work, kept_work);
    return got;
}

uint32_t run_sizing(const suite *s, const build *b)
{
    vm v = {.s = s, .options.with_callbacks = true};
    stackproof_setup setup = setup_of(&v);
    uint32_t size = b->work_size(&setup, s->class_count);
    free_classes(&v);
    return size;
}

/* The caller frees its `classes`. */
static stackproof_suite describe(vm *v, uint32_t table)
{
    const suite *s = v->s;
    stackproof_class *classes = heap_block(s->class_count * sizeof *classes);
    for (uint32_t i = 0; i < s->class_count; i++) {
        classes[i].bytes = s->parts[FIRST_CLASS + i].bytes;
        classes[i].size = s->parts[FIRST_CLASS + i].size;
    }
    return (stackproof_suite){.classes = classes,
                              .class_count = s->class_count,
                              .platform = s->parts[table].bytes,
                              .platform_size = s->parts[table].size,
                              .index = (const uint32_t *)(const void *)s->parts[INDEX].bytes,
                              .index_words = s->parts[INDEX].size / 4,
                              .memory_safety = s->memory_safety,
                              .listener = listen,
                              .user = v};
}

outcome run_check(const suite *s, const build *b, uint32_t table, size_t work_size)
{
    vm v = {.s = s};
    stackproof_suite described = describe(&v, table);
    void *work = borrow(&kept_work, work_size, AMPLE_WORK);
    outcome got = {0};
    got.verdict = b->check(&described, work, work_size, &got.result);
    check_site(s, &got.result.fault);
    give_back(work, kept_work);
    free((void *)described.classes);
    return got;
}

outcome run_index(const suite *s, uint32_t table, uint32_t index_words, block *index)
{
    vm v = {.s = s};
    stackproof_suite described = describe(&v, table);
    void *work = borrow(&kept_work, AMPLE_WORK, AMPLE_WORK);
    uint32_t *words = borrow(&kept_index, 4 * (size_t)index_words, 4 * AMPLE_INDEX);
    outcome got = {0};
    got.verdict = host_build.index(&described, words, &index_words, work, AMPLE_WORK, &got.result);
    index->size = 4 * index_words;
    index->bytes = memcpy(heap_block(index->size), words, index->size);
    give_back(words, kept_index);
    give_back(work, kept_work);
    free((void *)described.classes);
    return got;
}
