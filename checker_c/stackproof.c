/* The checker's one translation unit. Its parts are headers of static functions, so that it exports
 * only what stackproof.h declares and any compiler can inline across them. Each part uses only
 * those above it. */
#include "stackproof.h"

/* clang-format off */
#include "compiler.h"     /* The jump that a fault takes, and hints on inlining. */
#include "state.h"        /* Types, limits, the index's layout and the checker's state. */
#include "opcodes.h"      /* The instruction set. */
#include "notes.h"        /* Faults, unproved uses and assumptions. */
#include "input.h"        /* Bounded access to class bytes and the work area. */
#include "indexer.h"      /* Optional and untrusted: writes the index that the rest validates. */
#include "pool.h"         /* Constants and descriptors. */
#include "link.h"         /* Class structure, and the suite's hierarchy. */
#include "subtype.h"      /* Assignability, and the rules on inherited members. */
#include "frames.h"       /* StackMap and sparse certificates. */
#include "table.h"        /* StackMapTable. */
#include "compact.h"      /* Compact certificates. */
#include "flow.h"         /* Branches and handlers. */
#include "instructions.h" /* The typing rule of each instruction. */
#include "method.h"       /* One pass over each method. */
/* clang-format on */

/* Validates the index and the hierarchy. Each phase relies on all that the earlier ones have
 * validated, so none starts after a fault. */
static SHARED void link_suite(checker *c)
{
    open_suite(c);
    for (uint32_t source = 1; source <= c->suite->class_count; source++) {
        ATTEMPT(c, link_class, source);
    }
    if (sound(c)) {
        for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
            ATTEMPT(c, link_source, t);
        }
    }
#if STACKPROOF_INDEXER
    if (c->indexer) {
        finish_index(c);
        check_names(c);
    }
#endif
    if (sound(c)) {
        REQUIRE(c, c->unmatched == 0, STACKPROOF_BAD_INDEX);
        for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
            ATTEMPT(c, check_supertypes, t);
        }
    }
}

static APART void check_suite(checker *c)
{
    link_suite(c);
    if (sound(c)) {
        c->wrong_tag = STACKPROOF_CONSTANT_KIND;
        for (type t = OBJECT; t < c->records_end; t += RECORD_BYTES) {
            ATTEMPT(c, check_class, t);
        }
    }
}

/* Clears the result, and puts the checker's state at the start of the work area if it fits. */
static INLINE checker *start(const stackproof_suite *suite, void *work, size_t work_size,
                             stackproof_result *result)
{
    checker *c = work;
    result->fault.rule = STACKPROOF_NO_ROOM;
    result->fault.class_index = result->fault.method_index = result->fault.pc = STACKPROOF_NOWHERE;
    result->unproved = result->assumptions = result->methods = result->code_bytes = 0;
    if (work_size < sizeof *c) {
        return NULL;
    }
    result->fault.rule = STACKPROOF_OK;
    c->suite = suite;
    c->result = result;
    c->work_end = (uint32_t *)work + work_size / sizeof(uint32_t);
    c->class_index = c->method_index = c->pc = STACKPROOF_NOWHERE;
    c->steps = SPARE_STEPS;
    c->wrong_tag = STACKPROOF_CONSTANT_POOL;
    c->unmatched = 0;
    blame(c, TOP, TOP);
    return c;
}

static APART stackproof_verdict run(checker *c)
{
    if (!SET_EXIT(c->exit.point)) {
        check_suite(c);
        if (sound(c)) {
            return c->result->assumptions ? STACKPROOF_CONDITIONAL : STACKPROOF_ACCEPTED;
        }
    }
    return STACKPROOF_REJECTED;
}

stackproof_verdict stackproof_check(const stackproof_suite *suite, void *work, size_t work_size,
                                    stackproof_result *result)
{
    checker *c = start(suite, work, work_size, result);
    if (!c) {
        return STACKPROOF_REJECTED;
    }
#if STACKPROOF_INDEXER
    c->indexer = NULL;
#endif
    return run(c);
}

#if STACKPROOF_INDEXER
stackproof_verdict stackproof_index(const stackproof_suite *suite, uint32_t *index,
                                    uint32_t *index_words, void *work, size_t work_size,
                                    stackproof_result *result)
{
    checker *c = start(suite, work, work_size, result);
    stackproof_verdict verdict = STACKPROOF_REJECTED;
    indexer writer = {0};
    if (c) {
        writer.words = index;
        writer.room = *index_words;
        c->indexer = &writer;
        verdict = run(c);
    }
    *index_words = writer.words_used;
    return verdict;
}
#endif
