/* The checker's one translation unit. Its parts are headers of static functions, so that it exports
 * only what stackproof.h declares and any compiler can inline across them. Each part uses only
 * those above it. */
#include "stackproof.h"

#include "state.h" /* Types, limits and the checker's state. */

#include "opcodes.h" /* The instruction set. */

#include "notes.h" /* Faults, unproved uses and assumptions. */

#include "input.h" /* Bounded access to class bytes and the work area. */

#include "indexer.h" /* Optional and untrusted: writes the index that the rest validates. */

#include "pool.h" /* Constants and descriptors. */

#include "link.h" /* Class structure, and the suite's hierarchy. */

#include "subtype.h" /* Assignability, and the rules on inherited members. */

#include "frames.h" /* StackMap and sparse certificates. */

#include "table.h" /* StackMapTable. */

#include "compact.h" /* Compact certificates. */

#include "flow.h" /* Branches and handlers. */

#include "instructions.h" /* The typing rule of each instruction. */

#include "method.h" /* One pass over each method. */

/* Clears the result and puts a cleared checker at the start of the work area. */
static checker *start(const stackproof_suite *suite, void *work, size_t work_size,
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
    for (size_t i = 0; i < sizeof *c; i++) {
        ((uint8_t *)work)[i] = 0;
    }
    c->suite = suite;
    c->result = result;
    c->free = (uint32_t *)(c + 1);
    c->work_end = c->limit = c->free + (work_size - sizeof *c) / sizeof *c->free;
    c->class_index = c->method_index = c->pc = STACKPROOF_NOWHERE;
    c->steps = SPARE_STEPS;
    return c;
}

static stackproof_verdict verdict_of(const stackproof_result *result)
{
    if (result->fault.rule != STACKPROOF_OK) {
        return STACKPROOF_REJECTED;
    }
    return result->assumptions ? STACKPROOF_CONDITIONAL : STACKPROOF_ACCEPTED;
}

/* Each phase relies on all that the earlier ones have validated, so none starts after a fault. */
static void check_suite(checker *c)
{
    if (sound(c)) {
        link_suite(c);
    }
#if STACKPROOF_INDEXER
    if (c->indexer) {
        finish_index(c);
        if (sound(c)) {
            check_names(c);
        }
    }
#endif
    for (type t = FIRST_CLASS; t < c->end_class && go_on(c) && c->linked; t++) {
        check_supertypes(c, t);
    }
    c->linked = sound(c);
    for (type t = FIRST_CLASS; t < c->end_class && go_on(c) && c->linked; t++) {
        check_class(c, t);
    }
}

stackproof_verdict stackproof_check(const stackproof_suite *suite, void *work, size_t work_size,
                                    stackproof_result *result)
{
    checker *c = start(suite, work, work_size, result);
    if (c) {
        open_index(c);
        check_suite(c);
    }
    return verdict_of(result);
}

#if STACKPROOF_INDEXER
stackproof_verdict stackproof_index(const stackproof_suite *suite, uint32_t *index,
                                    uint32_t *index_words, void *work, size_t work_size,
                                    stackproof_result *result)
{
    checker *c = start(suite, work, work_size, result);
    indexer writer = {0};
    if (c) {
        start_index(c, &writer, index, *index_words);
        check_suite(c);
    }
    *index_words = writer.words_used;
    return verdict_of(result);
}
#endif
