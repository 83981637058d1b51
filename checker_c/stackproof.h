/* The stackproof checker: verifies a suite of Java classes in one pass over each method.
 *
 * Freestanding C99, with no heap, libc, recursion or mutable globals; compiler.h has the one thing
 * that it asks of the compiler. docs/checker.md is its specification, and docs/formats.md gives the
 * bytes of everything it reads. */
#ifndef STACKPROOF_H
#define STACKPROOF_H

#include <stddef.h>
#include <stdint.h>

/* Build options, each 0 or 1. With none, the checker reads class versions 45 to 48 with the CLDC
 * StackMap attribute. No option changes a type in this header. */
#ifndef STACKPROOF_STACKMAP /* The CLDC StackMap attribute. */
#define STACKPROOF_STACKMAP 1
#endif
#ifndef STACKPROOF_MODERN /* Class versions from 49, and StackMapTable. */
#define STACKPROOF_MODERN 0
#endif
#ifndef STACKPROOF_SPARSE /* The sparse certificate. */
#define STACKPROOF_SPARSE 0
#endif
#ifndef STACKPROOF_COMPACT /* The compact certificate. */
#define STACKPROOF_COMPACT 0
#endif
#ifndef STACKPROOF_MEMORY /* Honour stackproof_suite.memory_safety. */
#define STACKPROOF_MEMORY 0
#endif
#ifndef STACKPROOF_NOTES /* Tell stackproof_suite.listener of every note. */
#define STACKPROOF_NOTES 0
#endif
#ifndef STACKPROOF_INDEXER /* Provide stackproof_index(). */
#define STACKPROOF_INDEXER 0
#endif

#if !STACKPROOF_STACKMAP && !STACKPROOF_MODERN && !STACKPROOF_SPARSE && !STACKPROOF_COMPACT
#error "the checker needs at least one certificate format"
#endif

#ifdef __GNUC__
#define STACKPROOF_MUST_USE __attribute__((warn_unused_result))
#else
#define STACKPROOF_MUST_USE
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* BEGIN INTERFACE: from here to the end mark, only what cffi can parse. */

#define STACKPROOF_PLATFORM_VERSION 1
#define STACKPROOF_INDEX_VERSION    1
#define STACKPROOF_NOWHERE          0xFFFF /* A class, method or offset that does not apply. */

/* The values are the exit codes of `stackproof check`. */
typedef enum {
    STACKPROOF_ACCEPTED = 0,
    STACKPROOF_REJECTED = 1,
    STACKPROOF_CONDITIONAL = 3 /* Safe only if assumptions about absent classes hold. */
} stackproof_verdict;

/* A rule's id is its name in lower case, with hyphens and without the prefix. */
typedef enum {
    STACKPROOF_OK,
    /* Malformed classes */
    STACKPROOF_TRUNCATED,
    STACKPROOF_BAD_MAGIC,
    STACKPROOF_CLASS_VERSION,
    STACKPROOF_CONSTANT_POOL,
    STACKPROOF_DESCRIPTOR,
    STACKPROOF_CLASS_STRUCTURE,
    STACKPROOF_ATTRIBUTE,
    STACKPROOF_BAD_OPCODE,
    STACKPROOF_BAD_OPERAND,
    STACKPROOF_BRANCH_TARGET,
    STACKPROOF_SWITCH_ORDER,
    STACKPROOF_HANDLER_RANGE,
    STACKPROOF_LOCAL_INDEX,
    STACKPROOF_CONSTANT_KIND,
    /* The hierarchy */
    STACKPROOF_DUPLICATE_CLASS,
    STACKPROOF_PLATFORM_CLASS,
    STACKPROOF_CYCLIC_HIERARCHY,
    STACKPROOF_SUPER_KIND,
    STACKPROOF_FINAL_CLASS,
    STACKPROOF_FINAL_METHOD,
    /* Ill-typed code */
    STACKPROOF_STACK_UNDERFLOW,
    STACKPROOF_STACK_OVERFLOW,
    STACKPROOF_STACK_HEIGHT,
    STACKPROOF_OPERAND_TYPE,
    STACKPROOF_LOCAL_TYPE,
    STACKPROOF_SPLIT_VALUE,
    STACKPROOF_RETURN_TYPE,
    STACKPROOF_FALLS_OFF_END,
    STACKPROOF_INIT_REQUIRED,
    STACKPROOF_INIT_TARGET,
    STACKPROOF_PROTECTED_ACCESS,
    STACKPROOF_SPECIAL_TARGET,
    STACKPROOF_CATCH_TYPE,
    STACKPROOF_ARRAY_DIMENSIONS,
    STACKPROOF_NEW_ARRAY,
    STACKPROOF_SUBROUTINE,
    /* The certificate */
    STACKPROOF_FRAME_MISSING,
    STACKPROOF_FRAME_MALFORMED,
    STACKPROOF_FRAME_MISMATCH,
    /* The call */
    STACKPROOF_NO_ROOM,
    STACKPROOF_LIMIT,
    STACKPROOF_BAD_INDEX,
    STACKPROOF_BAD_PLATFORM,
    /* Notes that do not reject */
    STACKPROOF_UNPROVED_INTERFACE,
    STACKPROOF_ASSUMPTION
} stackproof_rule;

/* The bytes of one class file, at any alignment. */
typedef struct {
    const uint8_t *bytes;
    uint32_t size;
} stackproof_class;

/* A rule and where it applies. */
typedef struct {
    uint16_t rule;         /* A stackproof_rule. */
    uint16_t class_index;  /* Into stackproof_suite.classes. */
    uint16_t method_index; /* Into the class's table of methods. */
    uint16_t pc;
} stackproof_site;

/* A verification type, for people: `name`, then `dimensions` times "[]". */
typedef struct {
    const uint8_t *name; /* A class or a word such as "int". Not terminated. NULL for no type. */
    uint32_t length;
    uint32_t dimensions;
    uint32_t new_pc; /* For "uninitialized", its `new`; else STACKPROOF_NOWHERE. */
} stackproof_type;

/* A fault, an unproved interface use, or the assumption that `found` is a subtype of `expected`.
 * It is valid only during the call that passes it. */
typedef struct {
    stackproof_site site;
    stackproof_type expected;
    stackproof_type found;
} stackproof_note;

/* What to check. Nothing that it points to is written, or may change during the call. */
typedef struct {
    const stackproof_class *classes; /* Untrusted bytes: all the classes that the VM may load. */
    uint32_t class_count;
    const uint8_t *platform; /* Trusted: a platform table, at any alignment. */
    uint32_t platform_size;
    const uint32_t *index; /* Untrusted: from stackproof_index(), on this machine or another. */
    uint32_t index_words;
    uint32_t memory_safety; /* Not 0: prove only memory safety, and confuse primitives freely. */
    void (*listener)(void *user, const stackproof_note *note); /* May be NULL. */
    void *user;
} stackproof_suite;

typedef struct {
    stackproof_site fault; /* The first fault. Its rule is STACKPROOF_OK if there is none. */
    uint32_t unproved;     /* Steps that leave an interface unproved. 0: `interfaces: proved`. */
    uint32_t assumptions;  /* Steps that rest on an assumption. */
    uint32_t methods;      /* Methods with code. */
    uint32_t code_bytes;
} stackproof_result;

/* Checks a whole suite. Writes only *result and work[0..work_size), which must be aligned for a
 * pointer. Too small a work area gives STACKPROOF_NO_ROOM, never acceptance. */
STACKPROOF_MUST_USE stackproof_verdict stackproof_check(const stackproof_suite *suite, void *work,
                                                        size_t work_size,
                                                        stackproof_result *result);

/* Like stackproof_check(), but ignores suite->index and writes one as it goes, into
 * index[0..*index_words). Sets *index_words to the words used. With that index, stackproof_check()
 * finds the same first fault, or none. If the words did not suffice it sets 0 and rejects, with
 * STACKPROOF_NO_ROOM unless another fault came first. Give it 65,536 words plus half a word for
 * each byte of the classes, and more if that does not suffice. Needs STACKPROOF_INDEXER. */
STACKPROOF_MUST_USE stackproof_verdict stackproof_index(const stackproof_suite *suite,
                                                        uint32_t *index, uint32_t *index_words,
                                                        void *work, size_t work_size,
                                                        stackproof_result *result);

/* END INTERFACE */

#ifdef __cplusplus
}
#endif

#endif
