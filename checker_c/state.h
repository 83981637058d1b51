/* Verification types, the limits, the index's layout and the checker's state. */

#include <stdbool.h>

/* Limits, besides those of the class file format. Exceeding one is the rule `limit`. */
#define MOST_CLASSES     0xFFFFu   /* In a suite. */
#define MOST_RECORDS     0x100000u /* Distinct class names. */
#define MOST_CLASS_BYTES 0x7FFFFFu
/* Any work that is not proportional to the bytes read is counted in steps. Each class earns steps
 * by its size, and the suite shares some spare ones, so the total is linear in the suite's size. */
#define STEPS_PER_BYTE 256u
#define SPARE_STEPS    0x1000000u

#define FIRST_VERSION 45u
#define LAST_VERSION  (STACKPROOF_MODERN ? 71u : 48u)

/* A verification type:
 *
 *      31        24 23                               0
 *     +------------+----------------------------------+
 *     | dimensions |             element              |
 *     +------------+----------------------------------+
 *
 * The elements are so ordered that every reference is at least UNINITIALIZED, and every initialised
 * one at least NULL_TYPE. A long or double takes two slots, of which the second is TOP. */
typedef uint32_t type;

enum {
    TOP, /* Up to LONG, these are also the tags of a stack map. */
    INT,
    FLOAT,
    DOUBLE,
    LONG,
    BOOLEAN, /* Up to SHORT, only as the element of an array. */
    CHAR,
    BYTE,
    SHORT,
    VOID,
    READY,         /* Only in the slot `ready`: this is initialised, or needs no initialising. */
    ANY_REFERENCE, /* Only as what an instruction expects; likewise ANY_ARRAY. */
    ANY_ARRAY
};

#define UNINITIALIZED      0x10000u /* Plus the offset of its `new`. */
#define UNINITIALIZED_THIS 0x1FFFFu
#define NULL_TYPE          0x20000u
#define FIRST_CLASS        0x40000u /* Plus the number of a record. */
#define DIMENSION          0x1000000u

/* The first records of every index. Arrays have the first three as supertypes. */
#define OBJECT        (FIRST_CLASS + 0)
#define CLONEABLE     (FIRST_CLASS + 1)
#define SERIALIZABLE  (FIRST_CLASS + 2)
#define STRING        (FIRST_CLASS + 3)
#define THROWABLE     (FIRST_CLASS + 4)
#define CLASS         (FIRST_CLASS + 5)
#define METHOD_TYPE   (FIRST_CLASS + 6)
#define METHOD_HANDLE (FIRST_CLASS + 7)

/* A text is a u2 length and that many bytes, as in a Utf8 constant. These are the names of those
 * records, one after another. */
static const uint8_t KNOWN_NAMES[] = "\0\020java/lang/Object"
                                     "\0\023java/lang/Cloneable"
                                     "\0\024java/io/Serializable"
                                     "\0\020java/lang/String"
                                     "\0\023java/lang/Throwable"
#if STACKPROOF_MODERN || STACKPROOF_INDEXER
                                     "\0\017java/lang/Class"
                                     "\0\033java/lang/invoke/MethodType"
                                     "\0\035java/lang/invoke/MethodHandle"
#endif
    ;
#define KNOWN_NAMES_END (KNOWN_NAMES + sizeof KNOWN_NAMES - 1)
#define TEXT(literal)   ((const uint8_t *)(literal))

enum {
    ACC_PUBLIC = 0x1,
    ACC_PRIVATE = 0x2,
    ACC_PROTECTED = 0x4,
    ACC_STATIC = 0x8,
    ACC_FINAL = 0x10,
    ACC_NATIVE = 0x100,
    ACC_INTERFACE = 0x200,
    ACC_ABSTRACT = 0x400,
    ACC_MODULE = 0x8000
};

enum {
    TAG_UTF8 = 1,
    TAG_INTEGER = 3,
    TAG_FLOAT,
    TAG_LONG,
    TAG_DOUBLE,
    TAG_CLASS,
    TAG_STRING,
    TAG_FIELD,
    TAG_METHOD,
    TAG_INTERFACE_METHOD,
    TAG_NAME_AND_TYPE,
    TAG_METHOD_HANDLE = 15,
    TAG_METHOD_TYPE,
    TAG_DYNAMIC,
    TAG_INVOKE_DYNAMIC,
    TAG_MODULE,
    TAG_PACKAGE
};

/* The index, as docs/formats.md describes it. */

#define INDEX_MAGIC    (0x53504900u + STACKPROOF_INDEX_VERSION)
#define PLATFORM_MAGIC (0x53505400u + STACKPROOF_PLATFORM_VERSION)
#define FROM_PLATFORM  0x80000000u /* In record.source. */
#define IS_SIGNATURE   0x800000u   /* In a signature's first word, and in no type. */
#define IS_METHOD      0x10000u    /* In a signature's first word. */

enum { HEADER_MAGIC, HEADER_RECORD_COUNT, HEADER_RECORDS, HEADER_WORDS };
enum { FIELDS, METHODS };

typedef struct {
    uint32_t name;
    uint32_t order;
    uint32_t source; /* If 0, the class is absent and the words below mean nothing. */
    uint32_t rank;
    uint32_t flags;
    type superclass;
    uint32_t pool;
    uint32_t interfaces;
    uint32_t members[2];
    uint32_t certificate;
} record;

typedef struct {
    uint32_t place; /* offset << 8 | tag */
    uint32_t meaning;
} constant;

typedef struct {
    uint32_t names; /* name << 16 | descriptor */
    uint32_t code;  /* offset << 8 | low byte of the flags */
} member;

#define WORDS(structure) ((uint32_t)(sizeof(structure) / sizeof(uint32_t)))

/* Something that belongs to an offset in the code. Arrays of these are sorted by `pc`. */
typedef struct {
    uint32_t pc;
    uint32_t data;
} mark;

typedef enum { FORMAT_STACKMAP, FORMAT_SPARSE, FORMAT_TABLE, FORMAT_COMPACT } format;

/* What to do with the types of a frame. With neither, they are only validated. */
enum { COMPARE = 1, ADOPT = 2 };

typedef struct indexer indexer;
typedef struct saved_state saved_state;

/* The most used fields come first, where Thumb code reaches them with short instructions. */
typedef struct {
    bool failed;    /* Since the last go_on(). What is read after that is in bounds, but junk. */
    bool reachable; /* Control falls into the next instruction. */
    bool linked;    /* The index's blocks are valid, and in the last phase the hierarchy too. */
    uint8_t mode;   /* COMPARE and ADOPT */
    uint8_t format;
    uint8_t version;

    /* The input, a class or the like: bytes <= at <= bytes + size. */
    const uint8_t *bytes;
    uint32_t at;
    uint32_t size;
    const constant *pool;
    uint32_t pool_count;
    uint32_t steps; /* Those left. */

    /* The state of a method, in one array: `ready`, the locals, then the stack up to `top`. */
    type *locals;
    type *stack;
    type *top;
    type *stack_end;
    type frame_ready; /* The `ready` slot of the frame being read. */
    type this_class;
    type returns;

    uint32_t pc;
    uint32_t code; /* Its offset in the class. */
    uint32_t code_length;
    uint32_t due;   /* attend() must run before any instruction at or past this offset. */
    uint32_t event; /* pc << 8 | rule: the rule is broken if no instruction starts at that pc. */
    mark *frames;
    mark *next_frame;
    mark *frames_end;
    mark *ranges; /* Handlers not yet left, and offsets that must start an instruction. */
    mark *ranges_end;

    /* The work area is free from `free` to `limit`. */
    uint32_t *free;
    uint32_t *limit;

    const uint32_t *index;
    const record *records;
    type end_class;
    uint32_t next_word;  /* The index's blocks are validated up to here, */
    uint32_t end_word;   /* and end here. */
    uint32_t signatures; /* Where those of this class start. */
    const uint8_t *names;

    const stackproof_suite *suite;
    stackproof_result *result;
    uint32_t class_index;
    uint32_t method_index;
    uint32_t *work_end;

#if STACKPROOF_COMPACT
    uint32_t next_item;       /* Offsets in the class. The first is of an entry, */
    uint32_t certificate_end; /* and this is 0 if there is no compact certificate. */
    uint32_t origin;          /* What the next entry counts from, relative to this method. */
    saved_state *last_saved;
    uint32_t released; /* A list of unused saved states. */
#endif
#if STACKPROOF_NOTES
    type expected; /* For the next note. */
    type found;
#endif
#if STACKPROOF_INDEXER
    indexer *indexer;
#endif
} checker;

static bool is_wide(type t)
{
    return t == DOUBLE || t == LONG;
}

static bool is_array(type t)
{
    return t >= DIMENSION;
}

static type element_of(type t)
{
    return t % DIMENSION;
}

/* The type that a value of this declared type has on the stack. */
static type stack_type(type t)
{
    return t >= BOOLEAN && t <= SHORT ? INT : t;
}

/* Requires FIRST_CLASS <= t < c->end_class. */
static const record *record_of(const checker *c, type t)
{
    return c->records + (t - FIRST_CLASS);
}

static const uint8_t *name_of(const checker *c, type t)
{
    return c->names + record_of(c, t)->name;
}

static uint32_t length_of(const uint8_t *text)
{
    return text[0] * 256u + text[1];
}

static bool memory_safety_only(const checker *c)
{
    return STACKPROOF_MEMORY && c->suite->memory_safety;
}

static bool version_at_least(const checker *c, uint32_t version)
{
    return STACKPROOF_MODERN && c->version >= version;
}

static bool format_is(const checker *c, format wanted)
{
    bool built = (wanted == FORMAT_SPARSE && STACKPROOF_SPARSE) ||
                 (wanted == FORMAT_TABLE && STACKPROOF_MODERN) ||
                 (wanted == FORMAT_COMPACT && STACKPROOF_COMPACT);
    return built && c->format == wanted;
}
