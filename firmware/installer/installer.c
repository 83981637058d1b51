#include "installer.h"

void installer_unpack(installation *job)
{
    job->status = store_fill(job->store, job->store_room, job->jar, job->jar_size, job->work);
}

/* The store is read like memory, so a class needs no buffer. */
static int fetch_stored(void *user, uint32_t number, stackproof_purpose purpose,
                        stackproof_class *file)
{
    const store *flash = ((const installation *)user)->store;
    (void)purpose;
    file->bytes = store_bytes(flash, number);
    file->size = flash->classes[number].size;
    return 1;
}

void installer_check(installation *job)
{
    const store *flash = job->store;
    job->verdict = STACKPROOF_REJECTED;
    if (job->status != STORE_FILLED) {
        return;
    }
    job->setup.fetch = fetch_stored;
    job->setup.user = job;
    stackproof_checker *checker =
        stackproof_begin(&job->setup, job->work, job->work_size, &job->result);
    job->checker = checker;
    for (uint32_t number = 0; number < flash->class_count; number++) {
        const uint32_t length = flash->classes[number].name_length - STORE_SUFFIX_LENGTH;
        stackproof_declare(checker, store_name(flash, number), length);
    }
    job->verdict = stackproof_finish(checker);
    if (job->verdict == STACKPROOF_ACCEPTED) {
        flash_program(&flash->mark, job->result.unproved ? STORE_INSTALLED : STORE_PROVED);
    }
}
