/* Verification types, the limits, the index's layout and the checker's state. */

#include <stdbool.h>

/* Limits, besides those of the class file format. Exceeding one is the rule `limit`. */
#define MOST_CLASSES     0xFFFFu  /* In a suite. */
#define MOST_RECORDS     0x3FFFFu /* Distinct class names. */
#define MOST_CLASS_BYTES 0x7FFFFFu
/* Any work that is not proportional to the bytes read is counted in steps. Each class earns steps
 * by its size, and the suite shares some spare ones, so the total is linear in the suite's size. */
#define STEPS_PER_BYTE 256u
#define SPARE_STEPS    0x1000000u
#define NOTE_STEPS     64u /* For a use that is not proved, which a listener may hear of. */

#define FIRST_VERSION 45u
#define LAST_VERSION  (STACKPROOF_MODERN ? 71u : 48u)

/* A verification type. That of an uninitialised object is negative. Any other is:
 *
 *      30        23 22                               0
 *     +------------+----------------------------------+
 *     | dimensions |             element              |
 *     +------------+----------------------------------+
 *
 * The element is one of the constants below, or for a class the offset of its record in the index.
 * So every initialised reference is at least NULL_TYPE. Only long and double are odd. They take
 * two slots, of which the second is TOP. */
typedef int32_t type;

enum {
    UNINITIALIZED_THIS = -2,
    TOP = 0, /* Also the result of a void method. */
    LONG = 1,
    INT = 2,
    DOUBLE = 3,
    FLOAT = 4,
    ANY_REFERENCE = 6, /* Only as what an instruction expects; likewise ANY_ARRAY. */
    ANY_ARRAY = 8,
    READY = 10, /* Only in the slot `ready`: this is initialised, or needs no initialising. */
    LONG_ELEMENT = 12, /* Up to SHORT, only as the element of an array. */
    DOUBLE_ELEMENT = 14,
    BOOLEAN = 16,
    BYTE = 18,
    CHAR = 20,
    SHORT = 22,
    NULL_TYPE = 24,
    /* The first records of every index. Arrays have the first three as supertypes. */
    RECORD_BYTES = 32,
    OBJECT = 1 * RECORD_BYTES,
    CLONEABLE = 2 * RECORD_BYTES,
    SERIALIZABLE = 3 * RECORD_BYTES,
    STRING = 4 * RECORD_BYTES,
    THROWABLE = 5 * RECORD_BYTES,
    CLASS = 6 * RECORD_BYTES,
    METHOD_TYPE = 7 * RECORD_BYTES,
    METHOD_HANDLE = 8 * RECORD_BYTES
};

#define DIMENSION ((type)0x800000)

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
#define KNOWN_BYTES   ((uint32_t)sizeof KNOWN_NAMES - 1)
#define TEXT(literal) ((const uint8_t *)(literal))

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

#define STUB_NAME 11u /* The offset of a stub's first constant, its name. */

enum { HEADER_MAGIC, HEADER_RECORDS_END, HEADER_NAME_WORDS };

typedef struct {
    uint32_t name;
    type order;
    int32_t source; /* Negative for a stub. If 0, the class is absent and the rest means nothing. */
    uint32_t rank;
    uint32_t flags;
    type superclass;
    uint32_t members;
    uint32_t interfaces;
} record;

typedef struct {
    uint32_t place; /* offset << 8 | tag */
    uint32_t meaning;
} constant;

typedef struct {
    uint32_t name;       /* offset << 8 | low byte of the flags */
    uint32_t descriptor; /* The position of that constant. */
    uint32_t attribute;  /* The offset of Code or ConstantValue, or 0. */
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

typedef struct {
    exit_point point;
} fault_exit;

/* The most used fields come first, where Thumb code reaches them with short instructions. */
typedef struct {
    bool reachable;    /* Control falls into the next instruction. */
    uint8_t mode;      /* COMPARE and ADOPT */
    uint8_t wrong_tag; /* The rule that a constant of the wrong kind breaks in this phase. */
    uint8_t format;

    /* The class: bytes <= at <= end. */
    const uint8_t *bytes;
    const uint8_t *at;
    const uint8_t *end;
    const constant *pool;
    uint32_t pool_count;
    type this_class;

    /* The state of a method, in one array: `ready`, the locals, then the stack up to `top`. */
    type *locals;
    type *stack;
    type *top;
    type *stack_end;
    type frame_ready; /* The `ready` slot of the frame being read. */

    const uint8_t *code;
    uint32_t code_length;
    uint32_t pc;
    uint32_t due;   /* attend() must run before any instruction at or past this offset. */
    uint32_t event; /* pc << 8 | rule: the rule is broken if no instruction starts at that pc. */
    mark *frames;
    mark *frames_end;
    mark *ranges; /* Handlers not yet left, and offsets that must start an instruction. */
    mark *ranges_end;

    /* The member in question, and the class where find_member() ended. */
    const uint8_t *name;
    const uint8_t *descriptor;
    type holder;

    uint32_t *free; /* The work area is free from here to its limit. */
    uint32_t steps; /* Those left. */

    const uint32_t *index;
    type records_end;
    const uint8_t *names;
    const uint32_t *blocks;
    uint32_t position; /* The blocks are validated up to here, */
    const stackproof_suite *suite;
    uint32_t blocks_size; /* and have this many words. */

    stackproof_result *result;
    uint32_t *work_end;
    type returns;
    mark *next_frame;
    uint32_t class_index;
    uint32_t method_index;
    uint32_t unmatched; /* Classes linked, less records that claim to be of the suite. */
    fault_exit exit;

#if STACKPROOF_COMPACT
    const uint8_t *next_item;       /* The first entry that is not yet marked. */
    const uint8_t *certificate_end; /* NULL if the class has no compact certificate. */
    uint32_t origin;                /* What that entry counts from, relative to this method. */
    mark *targets;                  /* Those that lie ahead, from here to work_end. */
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

/* Big-endian numbers, at any alignment. */
static INLINE uint32_t be16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static SHARED uint32_t be32(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* Four bytes in the order that costs least, for telling whether they are equal. */
static INLINE uint32_t le32(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static INLINE uint32_t length_of(const uint8_t *text)
{
    return be16(text);
}

/* 1 for a long or double, else 0. */
static INLINE uint32_t is_wide(type t)
{
    return (uint32_t)t & 1;
}

/* The slots that a value takes. */
static INLINE uint32_t width(type t)
{
    return 1 + is_wide(t);
}

static INLINE uint32_t dimensions_of(type t)
{
    return (uint32_t)t / DIMENSION;
}

static INLINE bool is_array(type t)
{
    return t >= DIMENSION;
}

static INLINE bool is_reference(type t)
{
    return (uint32_t)t >= NULL_TYPE;
}

static INLINE type element_of(type t)
{
    return t & (DIMENSION - 1);
}

/* The type of an object from the `new` at this offset, and the reverse. */
static INLINE type uninitialized(uint32_t pc)
{
    return ~(type)(2 * pc + 3);
}

static INLINE uint32_t new_offset(type t)
{
    return (uint32_t)~t / 2 - 1;
}

/* The type that an array's component has on the stack. */
static SHARED type stack_type(type t)
{
    if (t < LONG_ELEMENT || t > SHORT) {
        return t;
    }
    return t >= BOOLEAN ? INT : t - LONG_ELEMENT + LONG;
}

static INLINE bool is_class(const checker *c, type t)
{
    return t != TOP && (uint32_t)t < (uint32_t)c->records_end && (uint32_t)t % RECORD_BYTES == 0;
}

/* Requires is_class(). */
static INLINE const record *record_of(const checker *c, type t)
{
    return (const record *)(const void *)((const uint8_t *)c->index + t);
}

static INLINE const uint8_t *name_of(const checker *c, type t)
{
    return c->names + record_of(c, t)->name;
}

static bool memory_safety_only(const checker *c)
{
    return STACKPROOF_MEMORY && c->suite->memory_safety;
}

static bool version_at_least(const checker *c, uint32_t version)
{
    return STACKPROOF_MODERN && be16(c->bytes + 6) >= version;
}

static bool format_is(const checker *c, format wanted)
{
    bool built = (wanted == FORMAT_SPARSE && STACKPROOF_SPARSE) ||
                 (wanted == FORMAT_TABLE && STACKPROOF_MODERN) ||
                 (wanted == FORMAT_COMPACT && STACKPROOF_COMPACT);
    return built && c->format == wanted;
}
