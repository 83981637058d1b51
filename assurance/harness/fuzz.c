/* The libFuzzer entry point. The file that TRIALS names in the environment makes it the target for
 * one parser. An input is a trial's number as a u2, a byte that picks a way to check, and the bytes
 * that replace the trial's stretch. */
#include <stdlib.h>

#include "trial.h"

enum { HEADER_BYTES = 3 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const trial_file *file;
    if (!file) {
        file = read_trials(getenv("TRIALS"));
    }
    if (size >= HEADER_BYTES) {
        const trial *t = file->trials + (data[0] * 256u + data[1]) % file->trial_count;
        run_replaced(t, data + HEADER_BYTES, (uint32_t)size - HEADER_BYTES,
                     1u << data[2] % WAY_COUNT);
    }
    return 0;
}
