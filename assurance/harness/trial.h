/* What the sweeps and the fuzzers share: suites read from a file, and runs of several builds of the
 * checker on them. Every input lies in a heap block of exactly its size, so that a sanitizer sees
 * one byte too many. A broken promise aborts. */
#ifndef TRIAL_H
#define TRIAL_H

#include <stdbool.h>

#include "stackproof.h"

/* The builds that native.py links in. The first two have every format; the others have one each. */
typedef enum { HOST, ALL, STACKMAP, TABLE, SPARSE, COMPACT, BUILD_COUNT } build;

/* The parts of a suite. Its classes follow. */
enum { PLATFORM, INDEX, FIRST_CLASS, MOST_PARTS = 32 };

typedef struct {
    uint8_t *bytes;
    uint32_t size;
} block;

typedef struct {
    block parts[MOST_PARTS];
    uint32_t part_count;
    uint32_t memory_safety;
    build own_build; /* The smallest one that reads its certificates. */
} suite;

typedef struct {
    stackproof_verdict verdict;
    stackproof_result result;
} outcome;

/* A suite, and a stretch of one of its parts that may be replaced. */
typedef struct {
    block name;
    suite whole;
    outcome honest;
    uint32_t part;
    uint32_t start;
    uint32_t end;
    uint32_t lengths[2]; /* The offsets of u4 lengths that count the stretch, or 0. */
} trial;

/* Reads a file that trials.py wrote. */
trial *read_trials(const char *path, uint32_t *count);

void expect(bool promise, const trial *t, const char *otherwise);

bool same_outcome(outcome a, outcome b);

/* Runs stackproof_check() with a work area of this size. */
outcome run_check(const suite *s, build b, size_t work_size);

/* Runs stackproof_index() with this much room, and gives the index if it is complete. */
outcome run_index(const suite *s, uint32_t index_words, size_t work_size, block *index);

/* Checks the suite with other bytes in its stretch: on the host, and then with that run's index in
 * each build whose bit is set. Gives the host's outcome. */
outcome run_replaced(const trial *t, const uint8_t *bytes, uint32_t size, uint32_t builds);

/* Enough for every seed. Mutants that need more get `no-room`. */
#define AMPLE_WORK  65536u
#define AMPLE_INDEX 16384u

#endif
