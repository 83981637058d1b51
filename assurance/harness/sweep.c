/* Cuts each trial's stretch at every length, and gives each suite every size of work area and of
 * room for its index. Usage: sweep TRIALS. Prints how many inputs it tried of each kind. */
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

/* How far past the first size that suffices the sweeps of sizes go on. */
#define MARGIN 64u

static unsigned long cuts, work_sizes, index_sizes;

static void sweep_cuts(const trial *t)
{
    const suite *s = &t->whole;
    block part = s->parts[t->part];
    bool whole_class = t->part >= FIRST_CLASS && t->end - t->start == part.size;
    uint32_t builds = 1u << HOST | 1u << ALL | 1u << s->own_build;
    for (uint32_t size = 0; size < t->end - t->start; size += t->part == INDEX ? 4 : 1, cuts++) {
        outcome got = run_replaced(t, part.bytes + t->start, size, builds);
        expect(!whole_class || got.verdict == STACKPROOF_REJECTED, t, "a cut class was accepted");
    }
}

/* Too little room must be refused as such, and any more must give the same outcome. */
static uint32_t count_sufficient(const trial *t, outcome got, outcome ample, uint32_t sufficient)
{
    if (got.result.fault.rule == STACKPROOF_NO_ROOM) {
        expect(got.verdict == STACKPROOF_REJECTED, t, "no-room did not reject");
        return sufficient;
    }
    expect(same_outcome(got, ample), t, "the size of a buffer changed the outcome");
    return sufficient + 1;
}

static void sweep_work(const trial *t, build b)
{
    outcome ample = run_check(&t->whole, b, AMPLE_WORK);
    expect(same_outcome(ample, t->honest), t, "a build differs from the host on a seed");
    for (uint32_t size = 0, sufficient = 0; sufficient < MARGIN; size++, work_sizes++) {
        expect(size < AMPLE_WORK, t, "no work area sufficed");
        sufficient = count_sufficient(t, run_check(&t->whole, b, size), ample, sufficient);
    }
}

static void sweep_index_room(const trial *t)
{
    for (uint32_t words = 0, sufficient = 0; sufficient < MARGIN; words++, index_sizes++) {
        block index;
        expect(words < AMPLE_INDEX, t, "no room for the index sufficed");
        outcome got = run_index(&t->whole, words, AMPLE_WORK, &index);
        sufficient = count_sufficient(t, got, t->honest, sufficient);
        free(index.bytes);
    }
}

int main(int argc, char **argv)
{
    uint32_t count;
    const trial *trials = read_trials(argc == 2 ? argv[1] : NULL, &count);
    for (const trial *t = trials; t != trials + count; t++) {
        sweep_cuts(t);
        if (t->part == INDEX) { /* Each suite has one such trial. */
            sweep_work(t, HOST);
            sweep_work(t, t->whole.own_build);
            sweep_index_room(t);
        }
    }
    printf("%lu %lu %lu\n", cuts, work_sizes, index_sizes);
    return 0;
}
