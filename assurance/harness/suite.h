/* Suites in memory, and the ways to run a build of the checker on one. Every input lies in a heap
 * block of exactly its size, so that a sanitizer sees one byte too many. */
#ifndef SUITE_H
#define SUITE_H

#include <stdbool.h>

#include "build.h"

/* Enough for every seed. Mutants that need more get `no-room`. */
#define AMPLE_WORK  65536u
#define AMPLE_INDEX 16384u

/* The parts of a suite: its platform table in each version, its index, and then its classes. */
enum { TABLE_2, TABLE_1, INDEX, FIRST_CLASS, MOST_PARTS = 32 };

typedef struct {
    uint8_t *bytes;
    uint32_t size;
} block;

typedef struct {
    block name;
    block descriptor;
    uint32_t flags;
} rom_member;

/* A platform class as a VM has it, with all its members. */
typedef struct {
    block name;
    uint32_t flags;
    uint32_t supertype_count;
    uint32_t *supertypes;
    uint32_t member_count;
    rom_member *members;
} rom_type;

typedef struct {
    block name;
    block parts[MOST_PARTS];
    block entry_names[MOST_PARTS];
    uint32_t class_count;
    rom_type *rom;
    uint32_t rom_count;
    bool memory_safety;
    const build *own_build; /* The smallest one that reads its certificates. */
} suite;

/* How to scan. All zeros is a lazy loader with a table, which leaves the order to the checker. */
typedef struct {
    bool self_named;       /* The classes stay in memory, and are declared without names. */
    bool with_callbacks;   /* The platform is the ROM, not the table. */
    bool last_class_first; /* Each class is checked by a call of its own. */
    uint32_t max_steps;
    uint32_t failing_fetch; /* This fetch fails, counting from 1. */
    uint32_t stopping_tick; /* This tick stops the check, counting from 1. */
} scan_options;

typedef struct {
    stackproof_verdict verdict;
    stackproof_result result;
    /* The rest is only known of a scan. */
    uint32_t work_used;
    uint32_t steps_used;
    uint32_t fetches;
    uint32_t ticks;
    bool met_absent_class; /* Only known with callbacks. */
} outcome;

/* Aborts with a message if the checker has broken a promise. */
void expect(bool promise, const suite *s, const char *otherwise);

/* Aborts if there is no memory. */
void *heap_block(size_t size);

outcome run_scan(const suite *s, const build *b, scan_options options, size_t work_size);

/* The work area that stackproof_work_size() asks for. */
uint32_t run_sizing(const suite *s, const build *b);

/* Runs stackproof_check(). `table` is TABLE_1 or TABLE_2. */
outcome run_check(const suite *s, const build *b, uint32_t table, size_t work_size);

/* Runs stackproof_index() with this much room, and gives the index if it is complete. */
outcome run_index(const suite *s, uint32_t table, uint32_t index_words, block *index);

#endif
