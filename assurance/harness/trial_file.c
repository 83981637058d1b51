/* Reads what trials.py wrote. A word is a u4, a block is a word and that many bytes, and a list is
 * a word and that many items. */
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

/* In the order of BUILDS in native.py. */
static const build *const BUILDS[] = {&host_build,  &all_build,    &indexed_build, &stackmap_build,
                                      &table_build, &sparse_build, &compact_build, &oncard_build};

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
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static block read_block(FILE *file)
{
    uint32_t size = read_word(file);
    block got = {heap_block(size), size};
    read_exactly(file, got.bytes, size);
    return got;
}

/* Reads the count of a list, and gives room for its items. */
static void *start_list(FILE *file, uint32_t *count, size_t item_size)
{
    *count = read_word(file);
    return heap_block(*count * item_size);
}

static void read_rom_type(FILE *file, rom_type *type)
{
    type->name = read_block(file);
    type->flags = read_word(file);
    type->supertypes = start_list(file, &type->supertype_count, sizeof *type->supertypes);
    for (uint32_t i = 0; i < type->supertype_count; i++) {
        type->supertypes[i] = read_word(file);
    }
    type->members = start_list(file, &type->member_count, sizeof *type->members);
    for (uint32_t i = 0; i < type->member_count; i++) {
        type->members[i].name = read_block(file);
        type->members[i].descriptor = read_block(file);
        type->members[i].flags = read_word(file);
    }
}

static void read_suite(FILE *file, suite *s)
{
    s->name = read_block(file);
    s->own_build = BUILDS[read_word(file)];
    s->memory_safety = read_word(file);
    for (uint32_t part = 0; part < FIRST_CLASS; part++) {
        s->parts[part] = read_block(file);
    }
    s->class_count = read_word(file);
    expect(FIRST_CLASS + s->class_count <= MOST_PARTS, s, "too many classes");
    for (uint32_t i = 0; i < s->class_count; i++) {
        s->entry_names[i] = read_block(file);
        s->parts[FIRST_CLASS + i] = read_block(file);
    }
    s->rom = start_list(file, &s->rom_count, sizeof *s->rom);
    for (uint32_t i = 0; i < s->rom_count; i++) {
        read_rom_type(file, s->rom + i);
    }
}

static void read_trial(FILE *file, const suite *suites, trial *t)
{
    t->whole = suites + read_word(file);
    t->part = read_word(file);
    t->start = read_word(file);
    t->end = read_word(file);
    t->lengths[0] = read_word(file);
    t->lengths[1] = read_word(file);
    if (t->part == INDEX) {
        t->honest = run_check(t->whole, &host_build, TABLE_1, AMPLE_WORK);
    }
}

const trial_file *read_trials(const char *path)
{
    static trial_file got; /* Static, so that it is no leak. */
    FILE *file = path ? fopen(path, "rb") : NULL;
    if (!file) {
        fputs("cannot open the file of trials; run this through `python -m assurance`\n", stderr);
        exit(2);
    }
    got.suites = start_list(file, &got.suite_count, sizeof *got.suites);
    for (uint32_t i = 0; i < got.suite_count; i++) {
        read_suite(file, got.suites + i);
    }
    got.trials = start_list(file, &got.trial_count, sizeof *got.trials);
    for (uint32_t i = 0; i < got.trial_count; i++) {
        read_trial(file, got.suites, got.trials + i);
    }
    fclose(file);
    return &got;
}
