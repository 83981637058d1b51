/* Installs a jar on a device that gets nothing else from a host.
 *
 * installer_unpack() inflates the jar's classes into the store. installer_check() has the checker
 * scan them there, and marks the store if the suite is accepted. Both use the same work area. */
#ifndef INSTALLER_H
#define INSTALLER_H

#include "stackproof.h"
#include "store.h"

/* Start from all zeros. */
typedef struct {
    /* The caller sets these. */
    const uint8_t *jar; /* Untrusted. It must not change during installer_unpack(). */
    uint32_t jar_size;
    const store *store; /* Whole pages of flash. */
    uint32_t store_room;
    void *work; /* Aligned for a pointer, and of at least sizeof(inflater) bytes. */
    size_t work_size;
    stackproof_setup setup; /* All but `fetch` and `user`. Callbacks get the installation. */

    /* The installer sets these. */
    store_status status;
    stackproof_verdict verdict;
    stackproof_result result;
    const stackproof_checker *checker; /* For asking what the check used. It may be NULL. */
} installation;

void installer_unpack(installation *job);

/* Unless the store was filled, the verdict is STACKPROOF_REJECTED and there is no result. A
 * conditional suite is not marked: it is safe only with classes that this device lacks. */
void installer_check(installation *job);

#endif
