/* One build of the checker, as its entry points. Those that its options leave out are NULL. */
#ifndef BUILD_H
#define BUILD_H

#include "stackproof.h"

typedef struct {
    stackproof_checker *(*begin)(const stackproof_setup *, void *, size_t, stackproof_result *);
    stackproof_verdict (*declare)(stackproof_checker *, const uint8_t *, uint32_t);
    stackproof_verdict (*check_class)(stackproof_checker *, uint32_t);
    stackproof_verdict (*finish)(stackproof_checker *);
    uint32_t (*work_used)(const stackproof_checker *);
    uint32_t (*steps_used)(const stackproof_checker *);
    uint32_t (*work_size)(const stackproof_setup *, uint32_t);
    stackproof_verdict (*check)(const stackproof_suite *, void *, size_t, stackproof_result *);
    stackproof_verdict (*index)(const stackproof_suite *, uint32_t *, uint32_t *, void *, size_t,
                                stackproof_result *);
} build;

/* native.py has the options of each. */
extern const build host_build, all_build, indexed_build, stackmap_build, table_build, sparse_build,
    compact_build, oncard_build;

#endif
