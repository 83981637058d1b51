/* Cuts each trial's stretch at every length. Gives each suite every size of work area and of room
 * for its index, and interrupts it at every fetch, tick and step. Usage: sweep TRIALS. Prints how
 * many inputs it tried of each kind. */
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

/* How far past the first size that suffices the sweeps of sizes go on. */
#define MARGIN             64u
#define STEPS_PAID_AT_ONCE 64u

static unsigned long cuts, scan_sizes, work_sizes, index_sizes, interruptions;

static void sweep_cuts(const trial *t)
{
    block part = t->whole->parts[t->part];
    bool whole_class = t->part >= FIRST_CLASS && t->end - t->start == part.size;
    for (uint32_t size = 0; size < t->end - t->start; size += t->part == INDEX ? 4 : 1, cuts++) {
        stackproof_verdict verdict = run_replaced(t, part.bytes + t->start, size, ~0u);
        expect(!whole_class || verdict == STACKPROOF_REJECTED, t->whole,
               "a cut class was accepted");
    }
}

/* Too little room must be refused as such. Once it suffices, any more must give the same outcome.
 */
static uint32_t count_sufficient(const suite *s, outcome got, outcome ample, uint32_t sufficient)
{
    if (got.result.fault.rule == STACKPROOF_NO_ROOM) {
        expect(got.verdict == STACKPROOF_REJECTED, s, "no-room did not reject");
        expect(sufficient == 0, s, "more memory turned success into no-room");
        return 0;
    }
    expect(same_outcome(got, ample), s, "the size of a buffer changed the outcome");
    return sufficient + 1;
}

static void sweep_scan_work(const suite *s, const build *b, scan_options options)
{
    outcome ample = run_scan(s, b, options, AMPLE_WORK);
    for (uint32_t size = 0, sufficient = 0; sufficient < MARGIN; size++, scan_sizes++) {
        expect(size < AMPLE_WORK, s, "no work area sufficed");
        outcome got = run_scan(s, b, options, size);
        sufficient = count_sufficient(s, got, ample, sufficient);
        expect(sufficient || got.work_used > size, s, "no-room did not ask for more");
        /* A build with a listener may need more room for what it checks after a fault. */
        expect(size >= ample.work_used ? sufficient
                                       : !sufficient || ample.verdict == STACKPROOF_REJECTED,
               s, "stackproof_work_used() is not the least size");
    }
}

/* An interrupted scan ends with this rule, unless it has already met its own fault. */
static void interrupt(const suite *s, const build *b, scan_options options, stackproof_rule rule,
                      outcome whole)
{
    outcome got = run_scan(s, b, options, AMPLE_WORK);
    expect(got.verdict == STACKPROOF_REJECTED, s, "an interrupted scan was not refused");
    expect(got.result.fault.rule == rule || same_outcome(got, whole), s,
           "an interrupted scan gave another rule");
    interruptions++;
}

static void sweep_interruptions(const suite *s, const build *b)
{
    outcome whole = run_scan(s, b, (scan_options){0}, AMPLE_WORK);
    for (uint32_t n = 1; n <= whole.fetches; n++) {
        interrupt(s, b, (scan_options){.failing_fetch = n}, STACKPROOF_UNREADABLE, whole);
    }
    for (uint32_t n = 1; n <= whole.ticks; n++) {
        interrupt(s, b, (scan_options){.stopping_tick = n}, STACKPROOF_STOPPED, whole);
    }
    for (uint32_t paid = 0; paid < whole.steps_used; paid += STEPS_PAID_AT_ONCE) {
        scan_options options = {.max_steps = paid + STEPS_PAID_AT_ONCE - 1};
        interrupt(s, b, options, STACKPROOF_LIMIT, whole);
    }
    outcome just = run_scan(s, b, (scan_options){.max_steps = whole.steps_used}, AMPLE_WORK);
    expect(same_outcome(just, whole), s, "stackproof_steps_used() did not suffice");
}

static void sweep_indexed_work(const suite *s, const build *b, outcome honest)
{
    for (uint32_t size = 0, sufficient = 0; sufficient < MARGIN; size++, work_sizes++) {
        expect(size < AMPLE_WORK, s, "no work area sufficed");
        sufficient = count_sufficient(s, run_check(s, b, TABLE_1, size), honest, sufficient);
    }
}

static void sweep_index_room(const suite *s, outcome honest)
{
    for (uint32_t words = 0, sufficient = 0; sufficient < MARGIN; words++, index_sizes++) {
        block index;
        expect(words < AMPLE_INDEX, s, "no room for the index sufficed");
        outcome got = run_index(s, TABLE_1, words, &index);
        sufficient = count_sufficient(s, got, honest, sufficient);
        free(index.bytes);
    }
}

static void sweep_suite(const suite *s)
{
    outcome host = run_scan(s, &host_build, (scan_options){0}, AMPLE_WORK);
    outcome device = run_scan(s, s->own_build, (scan_options){0}, AMPLE_WORK);
    expect(same_outcome(device, host), s, "a build differs from the host on a seed");
    sweep_scan_work(s, s->own_build, (scan_options){0});
    sweep_scan_work(s, &host_build, (scan_options){.with_callbacks = true});
    sweep_interruptions(s, s->own_build);
    sweep_interruptions(s, &host_build);
    if (s->own_build != &oncard_build) {
        outcome honest = run_check(s, &host_build, TABLE_1, AMPLE_WORK);
        sweep_indexed_work(s, &host_build, honest);
        sweep_indexed_work(s, &indexed_build, honest);
        sweep_index_room(s, honest);
    }
}

int main(int argc, char **argv)
{
    const trial_file *file = read_trials(argc == 2 ? argv[1] : NULL);
    for (uint32_t i = 0; i < file->trial_count; i++) {
        sweep_cuts(file->trials + i);
    }
    for (uint32_t i = 0; i < file->suite_count; i++) {
        sweep_suite(file->suites + i);
    }
    printf("%lu %lu %lu %lu %lu %lu\n", (unsigned long)file->suite_count, cuts, scan_sizes,
           work_sizes, index_sizes, interruptions);
    return 0;
}
