/* Compiles the checker as the build that the macro BUILD names. Its entry points get that name as a
 * prefix, so that several builds fit in one program. */
#define JOINED(a, b)   a##_##b
#define PREFIXED(a, b) JOINED(a, b)

#define stackproof_begin       PREFIXED(BUILD, begin)
#define stackproof_declare     PREFIXED(BUILD, declare)
#define stackproof_check_class PREFIXED(BUILD, check_one_class)
#define stackproof_finish      PREFIXED(BUILD, finish)
#define stackproof_work_used   PREFIXED(BUILD, work_used)
#define stackproof_steps_used  PREFIXED(BUILD, steps_used)
#define stackproof_work_size   PREFIXED(BUILD, work_size)
#define stackproof_check       PREFIXED(BUILD, check_with_index)
#define stackproof_index       PREFIXED(BUILD, write_index)

#include "build.h"

#include "stackproof.c"

const build PREFIXED(BUILD, build) = {
#if STACKPROOF_SCANNING
    .begin = stackproof_begin,
    .declare = stackproof_declare,
    .check_class = stackproof_check_class,
    .finish = stackproof_finish,
    .work_used = stackproof_work_used,
    .steps_used = stackproof_steps_used,
#endif
#if STACKPROOF_SIZING
    .work_size = stackproof_work_size,
#endif
#if STACKPROOF_INDEXED
    .check = stackproof_check,
#endif
#if STACKPROOF_INDEXER
    .index = stackproof_index,
#endif
};
