/* The stackproof checker: verifies a suite of Java classes in one pass over each method.
 *
 * Freestanding C99, with no heap, libc, recursion or mutable globals; compiler.h has the one thing
 * that it asks of the compiler. docs/checker.md is its specification, and docs/formats.md gives the
 * bytes of everything it reads.
 *
 * There are two ways in, with the same rules. stackproof_begin() scans the classes and needs
 * nothing from a host. stackproof_check() reads an index beside them, and needs less RAM. */
#ifndef STACKPROOF_H
#define STACKPROOF_H

#include <stddef.h>
#include <stdint.h>

/* Build options, each 0 or 1. With none, the checker reads class versions 45 to 48 with the CLDC
 * StackMap attribute. No option changes a type in this header. */
#ifndef STACKPROOF_SCANNING /* Provide stackproof_begin() and the calls that follow it. */
#define STACKPROOF_SCANNING 1
#endif
#ifndef STACKPROOF_INDEXED /* Provide stackproof_check(). Without it the checker is smaller. */
#define STACKPROOF_INDEXED 1
#endif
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
#ifndef STACKPROOF_ONCARD /* Classes with the oncard mark, if the caller sets `clears_locals`. */
#define STACKPROOF_ONCARD 0
#endif
#ifndef STACKPROOF_MEMORY /* Honour `memory_safety`. */
#define STACKPROOF_MEMORY 0
#endif
#ifndef STACKPROOF_NOTES /* Tell `listener` of every note, and go on after a fault. */
#define STACKPROOF_NOTES 0
#endif
#ifndef STACKPROOF_INDEXER /* Provide stackproof_index(). */
#define STACKPROOF_INDEXER 0
#endif
#ifndef STACKPROOF_CALLBACKS /* Honour stackproof_setup.platform_callbacks. */
#define STACKPROOF_CALLBACKS 0
#endif
#ifndef STACKPROOF_ANY_PLATFORM /* Tables beyond 64 KB, or whose classes extend the suite's. */
#define STACKPROOF_ANY_PLATFORM (STACKPROOF_INDEXED || STACKPROOF_MODERN)
#endif
#ifndef STACKPROOF_UNNAMED /* Let stackproof_declare() take a class with no name. */
#define STACKPROOF_UNNAMED (STACKPROOF_INDEXED || STACKPROOF_NOTES)
#endif
#ifndef STACKPROOF_FAST /* Spend code on speed. Only GCC and Clang for 64-bit hosts honour it. */
#define STACKPROOF_FAST 0
#endif
#ifndef STACKPROOF_SIZING /* Provide stackproof_work_size(). */
#define STACKPROOF_SIZING 0
#endif

/* When scanning, the checker remembers this many of the types that it has looked up in a class. It
 * is a power of two, and each takes 8 bytes of the work area. More are faster. */
#ifndef STACKPROOF_MEMOS
#define STACKPROOF_MEMOS (STACKPROOF_ONCARD ? 32 : 128)
#endif

#if !STACKPROOF_STACKMAP && !STACKPROOF_MODERN && !STACKPROOF_SPARSE && !STACKPROOF_COMPACT &&     \
    !STACKPROOF_ONCARD
#error "the checker needs at least one certificate format"
#endif
#if !STACKPROOF_SCANNING &&                                                                        \
    (!STACKPROOF_INDEXED || STACKPROOF_ONCARD || STACKPROOF_CALLBACKS || STACKPROOF_SIZING)
#error "these options need STACKPROOF_SCANNING"
#endif
#if STACKPROOF_INDEXER && !STACKPROOF_INDEXED
#error "STACKPROOF_INDEXER needs STACKPROOF_INDEXED"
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

#define STACKPROOF_TABLE_VERSION    2 /* The platform table that every call reads. */
#define STACKPROOF_PLATFORM_VERSION 1 /* The older table, which only the indexed calls read. */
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
    STACKPROOF_ASSUMPTION,
    /* Only when scanning */
    STACKPROOF_WRONG_NAME,
    STACKPROOF_RESERVED_NAME,
    STACKPROOF_UNREADABLE,
    STACKPROOF_STOPPED,
    STACKPROOF_BAD_CALL,
    STACKPROOF_UNCLEARED_LOCALS
} stackproof_rule;

/* A name or descriptor as a class file spells it, such as java/lang/Object. Not terminated. */
typedef struct {
    const uint8_t *bytes;
    uint32_t length;
} stackproof_text;

/* The bytes of one class file, at any alignment. */
typedef struct {
    const uint8_t *bytes;
    uint32_t size;
} stackproof_class;

/* A rule and where it applies. */
typedef struct {
    uint16_t rule;         /* A stackproof_rule. */
    uint16_t class_index;  /* The class's number in the suite. */
    uint16_t method_index; /* Into the class's table of methods. */
    uint16_t pc;
} stackproof_site;

/* A verification type, for people: `name`, then `dimensions` times "[]". */
typedef struct {
    const uint8_t *name; /* A class or a word such as "int". Not terminated. NULL for no type. */
    uint32_t length;
    uint32_t dimensions;
    uint32_t new_pc; /* For "uninitialized", its `new`; else STACKPROOF_NOWHERE. */
    /* A version 2 table keeps a class's package apart. If this is not empty, it precedes `name`. */
    stackproof_text package;
} stackproof_type;

/* A fault, an unproved interface use, or the assumption that `found` is a subtype of `expected`.
 * It is valid only during the call that passes it. */
typedef struct {
    stackproof_site site;
    stackproof_type expected;
    stackproof_type found;
    /* If not empty, the assumption is instead that no absent superclass of `found` makes the member
     * of this name protected. `expected` is then the nearest of them. */
    stackproof_text member;
} stackproof_note;

typedef struct {
    stackproof_site fault; /* The first fault. Its rule is STACKPROOF_OK if there is none. */
    uint32_t unproved;     /* Steps that leave an interface unproved. 0: `interfaces: proved`. */
    uint32_t assumptions;  /* Steps that rest on an assumption. */
    uint32_t methods;      /* Methods with code. */
    uint32_t code_bytes;
} stackproof_result;

/* SCANNING. Call stackproof_begin(), then stackproof_declare() for each class, then
 * stackproof_check_class() as often as you like, then stackproof_finish(). After a fault, every
 * call gives STACKPROOF_REJECTED. There is nothing to free, so a check may be abandoned between
 * calls. */

/* The checker holds at most two classes, one for each of these purposes. */
typedef enum {
    STACKPROOF_SUBJECT, /* The class that is being linked or checked. */
    STACKPROOF_ANCESTOR /* One of its supertypes, read for a final or protected member. */
} stackproof_purpose;

#define STACKPROOF_NONE 0xFFFFFFFF /* From a platform callback: there is no such thing. */

/* The VM's own classes, in place of a table. The VM gives each a number below 3,000,000, such as
 * its place in ROM. Every supertype of one must be one too. The answers are trusted. */
typedef struct {
    /* The number of the class or interface with this name, or STACKPROOF_NONE. */
    uint32_t (*find)(void *user, const stackproof_text *name);
    /* Gives a type's access flags, and sets *name. Its bytes must stay until the check is over. */
    uint32_t (*describe)(void *user, uint32_t type, stackproof_text *name);
    /* For n = 0 the superclass, then each direct superinterface, then STACKPROOF_NONE. The
     * superclass of an interface is Object, and that of Object is STACKPROOF_NONE. */
    uint32_t (*supertype)(void *user, uint32_t type, uint32_t n);
    /* The access flags of a field or method that this type itself declares, or STACKPROOF_NONE. */
    uint32_t (*member)(void *user, uint32_t type, const stackproof_text *name,
                       const stackproof_text *descriptor);
} stackproof_platform_callbacks;

/* How to check. Start from all zeros: only `fetch` and a platform are required. It must stay as it
 * is until the check is over, like all that it points to. No callback may call the checker. */
typedef struct {
    /* Sets *bytes to the untrusted class file with this number, or gives 0 if it cannot, which is
     * the fault STACKPROOF_UNREADABLE. The bytes must stay until the next fetch for the same
     * purpose, or until the call into the checker returns. So two buffers suffice, and most classes
     * need only the first. A class is fetched more than once, and must be the same each time. */
    int (*fetch)(void *user, uint32_t number, stackproof_purpose purpose, stackproof_class *bytes);

    const uint8_t *platform; /* Trusted: a version 2 platform table, at any alignment. */
    uint32_t platform_size;
    const stackproof_platform_callbacks *platform_callbacks; /* If not NULL, used instead. */

    /* No class's name may start with one of these, such as "java/". NULL ends the list. */
    const char *const *reserved;

    /* The steps that the whole check may take, which are paid for 64 at a time. More is the fault
     * STACKPROOF_LIMIT. With 0, each class earns steps by its size, as docs/checker.md says. */
    uint32_t max_steps;
    /* Called at least every 100,000 instructions of the checker's own. If it gives 0, the check
     * ends with the fault STACKPROOF_STOPPED. */
    int (*tick)(void *user);

    uint32_t memory_safety; /* Not 0: prove only memory safety, and confuse primitives freely. */
    uint32_t
        clears_locals; /* Not 0: on entry to a method, the VM makes its other locals 0 or null. */
    void (*listener)(void *user, const stackproof_note *note);
    void *user; /* Passed to every callback. */
} stackproof_setup;

/* A check in progress. It lies in the work area. */
typedef struct stackproof_checker stackproof_checker;

/* Starts a check. Until that is over, the checker owns *result and work[0..work_size), which must
 * be aligned for a pointer, and it writes nothing else. Too small a work area gives
 * STACKPROOF_NO_ROOM, never acceptance, and a larger one never changes any other outcome. If not
 * even the checker's state fits, this gives NULL, which the other calls take as a check that has
 * failed. */
STACKPROOF_MUST_USE stackproof_checker *stackproof_begin(const stackproof_setup *setup, void *work,
                                                         size_t work_size,
                                                         stackproof_result *result);

/* Adds a class to the suite, which must come to hold all that the VM may load. Classes are numbered
 * from 0 in the order of these calls. `name` is what the VM will load it as: its entry's name
 * without ".class". The class must prove to have that name. The name is not copied, and must stay
 * until the check is over. Gives STACKPROOF_ACCEPTED if there is no fault so far.
 *
 * With STACKPROOF_UNNAMED, NULL and 0 have the class fetched to name itself. Then those bytes must
 * stay until the check is over. */
stackproof_verdict stackproof_declare(stackproof_checker *checker, const uint8_t *name,
                                      uint32_t length);

/* Checks one class, and gives the verdict on all that has been checked so far. The first call also
 * reads every class once, for the hierarchy, and no class may be declared after it. The last
 * STACKPROOF_SUBJECT fetched is this class. A VM may run it if it checks every class that it loads,
 * but may not rely on `unproved` before stackproof_finish(). */
STACKPROOF_MUST_USE stackproof_verdict stackproof_check_class(stackproof_checker *checker,
                                                              uint32_t number);

/* Checks every class that is not yet checked, and gives the verdict on the suite. If that is
 * STACKPROOF_ACCEPTED and result->unproved is 0, its interfaces are proved. */
STACKPROOF_MUST_USE stackproof_verdict stackproof_finish(stackproof_checker *checker);

/* The least work area with which the calls so far would have gone as they did. After
 * STACKPROOF_NO_ROOM, the size that gets past that point. Ask before the work area is reused. */
uint32_t stackproof_work_used(const stackproof_checker *checker);

/* The steps paid for so far: the least `max_steps` that allows these calls. */
uint32_t stackproof_steps_used(const stackproof_checker *checker);

/* A size of work area that suffices for classes 0 to class_count - 1, if every class that they use
 * is present, and none has more than 64 of the platform's interfaces as supertypes. It fetches each
 * once, needs no work area itself, and errs on the large side. It gives 0 if it meets a fault, as
 * the check would. Needs STACKPROOF_SIZING. */
uint32_t stackproof_work_size(const stackproof_setup *setup, uint32_t class_count);

/* INDEXED. One call checks a suite that lies in memory beside its index. */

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
