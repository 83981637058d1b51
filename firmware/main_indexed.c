/* `device --index host`: checks the classes and the index that the host has put in flash, and
 * reports the result and its cost. */
#include "host.h"
#include "layout.h"
#include "meter.h"

extern const stackproof_suite input_start; /* With all that it points to behind it. */

/* The checker fills the work area from both ends, and leaves a gap. */
static size_t longest_gap(void)
{
    size_t longest = 0;
    size_t gap = 0;
    for (size_t i = 0; i < WORK_WORDS; i++) {
        gap = work_start[i] == METER_PAINT ? gap + 1 : 0;
        longest = gap > longest ? gap : longest;
    }
    return longest;
}

static int has_room(size_t words)
{
    stackproof_result result;
    return stackproof_check(&input_start, work_start, words * sizeof(uint32_t), &result) !=
               STACKPROOF_REJECTED ||
           result.fault.rule != STACKPROOF_NO_ROOM;
}

/* The peak of the work area. The checker may reserve words that it never writes, such as unused
 * stack slots, so the paint gives only a lower bound; the rest is found by checking again. */
static size_t words_needed(size_t all)
{
    size_t low = all - longest_gap();
    size_t high = low;
    for (size_t step = 1; high < all && !has_room(high); step *= 2) {
        low = high + 1;
        high = all - high > step ? high + step : all;
    }
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (has_room(middle)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return high;
}

typedef struct {
    stackproof_result result;
    stackproof_verdict verdict;
} outcome;

static void check(void *argument)
{
    outcome *found = argument;
    found->verdict =
        stackproof_check(&input_start, work_start, WORK_WORDS * sizeof(uint32_t), &found->result);
}

int main(void)
{
    const size_t all = WORK_WORDS;
    for (size_t i = 0; i < all; i++) {
        work_start[i] = METER_PAINT;
    }

    outcome found;
    meter_start();
    meter_call("check", check, &found);
    const size_t words = found.result.fault.rule == STACKPROOF_NO_ROOM ? all : words_needed(all);
    meter_report(found.verdict, &found.result, words * sizeof(uint32_t));
    return 0;
}
