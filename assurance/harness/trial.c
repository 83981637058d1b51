#include "trial.h"

#include <stdlib.h>
#include <string.h>

/* Whether two runs would mean the same to a VM. They may have met different faults first. */
static bool same_verdict(outcome a, outcome b)
{
    return a.verdict == b.verdict &&
           (a.verdict == STACKPROOF_REJECTED ||
            (!a.result.unproved == !b.result.unproved && a.result.methods == b.result.methods &&
             a.result.code_bytes == b.result.code_bytes));
}

bool same_outcome(outcome a, outcome b)
{
    if (a.verdict == STACKPROOF_REJECTED) { /* A build with a listener counts on after a fault. */
        return b.verdict == a.verdict && a.result.fault.rule == b.result.fault.rule &&
               a.result.fault.class_index == b.result.fault.class_index;
    }
    return same_verdict(a, b) && a.result.unproved == b.result.unproved &&
           a.result.assumptions == b.result.assumptions;
}

static bool broke(outcome got, stackproof_rule rule)
{
    return got.result.fault.rule == rule;
}

/* The ways differ in the room that they need. Only a scan looks at names, or reads `oncard`. */
static bool is_comparable(outcome got)
{
    return !broke(got, STACKPROOF_NO_ROOM) && !broke(got, STACKPROOF_WRONG_NAME) &&
           !broke(got, STACKPROOF_RESERVED_NAME) && !broke(got, STACKPROOF_UNCLEARED_LOCALS);
}

static outcome compare_scan(const suite *s, const build *b, scan_options options, outcome host)
{
    outcome got = run_scan(s, b, options, AMPLE_WORK);
    expect(!is_comparable(got) || !is_comparable(host) || same_verdict(got, host), s,
           "two scans differ");
    expect(got.verdict == STACKPROOF_REJECTED || got.work_used <= AMPLE_WORK, s,
           "more of the work area was used than was given");
    return got;
}

static void compare_indexed(suite s, const build *b, uint32_t table, outcome scanned)
{
    block index;
    outcome written = run_index(&s, table, AMPLE_INDEX, &index);
    s.parts[INDEX] = index;
    outcome got = run_check(&s, b, table, AMPLE_WORK);
    if (is_comparable(written) && is_comparable(got)) {
        expect(same_outcome(got, written) || (!index.size && same_verdict(got, written)), &s,
               "a check with the index differs from the run that wrote it");
        expect(!is_comparable(scanned) || same_verdict(got, scanned), &s,
               "the scan and the check with an index differ");
    }
    free(index.bytes);
}

static void compare_with_sizing(const suite *s, outcome host)
{
    scan_options options = {.with_callbacks = true, .last_class_first = true};
    outcome got = compare_scan(s, &host_build, options, host);
    uint32_t asked = run_sizing(s, &host_build);
    expect(got.verdict == STACKPROOF_REJECTED || got.met_absent_class || got.work_used <= asked, s,
           "stackproof_work_size() asked for too little");
}

static stackproof_verdict check_changed_class(const suite *s, uint32_t ways)
{
    /* A build of one format may differ from the host, which prefers another certificate if there is
     * one. So it needs no other run to compare with. */
    if (ways >> SCAN_IN_OWN_BUILD & 1) {
        outcome own = run_scan(s, s->own_build, (scan_options){0}, AMPLE_WORK);
        if (ways == 1u << SCAN_IN_OWN_BUILD) {
            return own.verdict;
        }
    }
    outcome host = run_scan(s, &host_build, (scan_options){.self_named = true}, AMPLE_WORK);
    if (ways >> SCAN_ON_DEVICE_WITH_CALLBACKS & 1) {
        compare_scan(s, &all_build, (scan_options){.with_callbacks = true}, host);
    }
    if (ways >> SCAN_ON_HOST_LAST_CLASS_FIRST & 1) {
        compare_with_sizing(s, host);
    }
    if (ways >> INDEX_ON_DEVICE_WITH_TABLE_1 & 1) {
        compare_indexed(*s, &indexed_build, TABLE_1, host);
    }
    if (ways >> INDEX_ON_HOST_WITH_TABLE_2 & 1) {
        compare_indexed(*s, &host_build, TABLE_2, host);
    }
    return host.verdict;
}

/* Whatever the index says, a suite that is not refused has the outcome of its own index. */
static stackproof_verdict check_forged_index(const trial *t, const suite *s, uint32_t ways)
{
    const build *builds[WAY_COUNT] = {&indexed_build, &all_build, &host_build, &indexed_build,
                                      &all_build};
    outcome got = t->honest;
    for (way w = 0; w < WAY_COUNT; w++) {
        if (ways >> w & 1) {
            got = run_check(s, builds[w], TABLE_1, AMPLE_WORK);
            expect(got.verdict == STACKPROOF_REJECTED || same_outcome(got, t->honest), s,
                   "a forged index changed the outcome");
        }
    }
    return got.verdict;
}

/* The platform table is trusted. Only the indexer may get a damaged one. */
static stackproof_verdict check_damaged_table(const suite *s, uint32_t table)
{
    block index;
    outcome got = run_index(s, table, AMPLE_INDEX, &index);
    free(index.bytes);
    return got.verdict;
}

static void add_to_u4(uint8_t *at, uint32_t growth)
{
    uint32_t old = (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
    for (int i = 0; i < 4; i++) {
        at[i] = (uint8_t)((old + growth) >> (24 - 8 * i));
    }
}

static block replace_stretch(const trial *t, const uint8_t *bytes, uint32_t size)
{
    block old = t->whole->parts[t->part];
    uint32_t growth = size - (t->end - t->start);
    block made = {heap_block(old.size + growth), old.size + growth};
    memcpy(made.bytes, old.bytes, t->start);
    memcpy(made.bytes + t->start, bytes, size);
    memcpy(made.bytes + t->start + size, old.bytes + t->end, old.size - t->end);
    for (int i = 0; i < 2 && t->lengths[i]; i++) {
        add_to_u4(made.bytes + t->lengths[i], growth);
    }
    return made;
}

stackproof_verdict run_replaced(const trial *t, const uint8_t *bytes, uint32_t size, uint32_t ways)
{
    suite s = *t->whole;
    s.parts[t->part] = replace_stretch(t, bytes, size);
    stackproof_verdict verdict = t->part >= FIRST_CLASS ? check_changed_class(&s, ways)
                                 : t->part == INDEX     ? check_forged_index(t, &s, ways)
                                                        : check_damaged_table(&s, t->part);
    free(s.parts[t->part].bytes);
    return verdict;
}
