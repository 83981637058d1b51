/* The libFuzzer entry point. The file that TRIALS names in the environment makes it the target for
 * one parser. An input is a trial's number as a u2, a byte that picks a build, and the bytes that
 * replace the trial's stretch. */
#include <stdlib.h>

#include "trial.h"

enum { HEADER_BYTES = 3 };

static const trial *trials;
static uint32_t trial_count;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!trials) {
        trials = read_trials(getenv("TRIALS"), &trial_count);
    }
    if (size >= HEADER_BYTES) {
        const trial *t = trials + (data[0] * 256u + data[1]) % trial_count;
        const build builds[] = {t->whole.own_build, ALL, HOST};
        run_replaced(t, data + HEADER_BYTES, (uint32_t)size - HEADER_BYTES,
                     1u << builds[data[2] % 3]);
    }
    return 0;
}
