/* The limits, and the checker's state: one structure for each layer. */

/* Limits, besides those of the class file format. Exceeding one is the rule `limit`. */
#define MOST_CLASSES     0xFFFFul  /* In a suite. */
#define MOST_NAMES       0x3FFFFul /* Distinct class names in an index. */
#define MOST_CLASS_BYTES 0x7FFFFFul

/* All work is counted in steps. Each class earns steps by its size, and the suite shares some spare
 * ones, so the total is linear in the suite's size. */
#define STEPS_PER_BYTE  256u
#define SPARE_STEPS     0x1000000ul
#define STEPS_PER_PAUSE 64u
#define ITEMS_PER_STEP  16u /* In a tight loop over bytes or slots. */

#define FIRST_VERSION 45u
#define LAST_VERSION  (STACKPROOF_MODERN ? 71u : 48u)

#define WORDS(structure) ((uint32_t)(sizeof(structure) / sizeof(uint32_t)))

typedef struct stackproof_checker checker;

/* The work area, after the checker's state. It fills from both ends:
 *
 *     buckets | pool, memos | method ->  free ... limit  <- compact targets | top: records */
typedef struct {
    uint32_t *free;
    uint32_t *limit;
#if STACKPROOF_COMPACT
    uint32_t *top;
#endif
    int32_t least_room; /* The fewest words that were ever free; negative if some were lacking. */
} work_area;

typedef struct {
    int32_t until_pause;
    uint32_t left; /* To pay with. */
} step_budget;

/* A class file whose constants have been found. Each offset is that of a constant's tag, and the
 * whole constant lies before `end`; or it is 0, where the magic number serves as no valid tag. */
typedef struct {
    const uint8_t *bytes;
    const uint8_t *end;
    const uint8_t *header; /* The access flags, which follow the pool. */
    uint32_t count;        /* Of constants, with constant 0. */
#if STACKPROOF_SCANNING
    /* The low 16 bits of each offset. In a class of more than 64 KB, a byte more for each follows.
     */
    const uint16_t *low;
    uint32_t small_count; /* `count` if those bits are all there is to know, else 0. */
#endif
#if STACKPROOF_INDEXED
    const uint32_t *places; /* In an index, two words for each constant. Then `low` is NULL. */
#endif
} class_file;

/* Something that belongs to an offset in the code. Arrays of these are sorted by `pc`. */
typedef struct {
    uint32_t pc;
    uint32_t data;
} mark;

enum { FORMAT_STACKMAP, FORMAT_SPARSE, FORMAT_TABLE, FORMAT_COMPACT, FORMAT_ONCARD };

/* The method being checked. Its types lie in one array: `ready`, the locals, the stack up to `top`,
 * and after `stack_end` two spare slots. */
typedef struct {
    type *locals;
    type *stack;
    type *top;
    type *stack_end;
    const uint8_t *code; /* At least four bytes of the class follow the code. */
    uint32_t code_length;
    uint32_t pc;
    uint32_t reachable; /* Not 0 if control falls into the next instruction. */
    uint32_t due;       /* arrive() must run before any instruction at or past this offset. */
    uint32_t event; /* pc << 8 | rule: the rule is broken if no instruction starts at that pc. */
    mark *frames;
    mark *frames_end;
    mark *ranges; /* Handlers not yet left, and offsets that must start an instruction. */
    mark *ranges_end;
    mark *next_frame;
    type returns;
    uint32_t format;
} method_state;

/* 1 + the number of a record, or 0. A device saves two bytes, and has no RAM for more records. */
#if SIZE_MAX > 0xFFFFFFFF
typedef uint32_t record_link;
#define MOST_RECORDS 0xFFFF0ul
#else
typedef uint16_t record_link;
#define MOST_RECORDS 0xFFFFul
#endif

/* What the scanned source keeps of a class of the suite, or of an absent one. */
typedef struct {
    const uint8_t *name;
#if SIZE_MAX <= 0xFFFF
    uint16_t padding; /* A record is a whole number of words. */
#endif
    uint32_t facts; /* Its traits and supertypes, as scanned.h packs them. */
    uint16_t length;
    record_link next; /* In its bucket. */
#if IS_FAST
    uint32_t filter; /* See filter.h. Without it, these bytes are padding. */
#endif
} scanned_record;

/* A class name that was looked up lately. */
typedef struct {
    uint32_t key;
    type t;
} memo;

typedef struct {
    const stackproof_setup *setup;
    scanned_record *records_end; /* Record 0 is the last. */
    memo *memos;
    uint16_t bucket_mask; /* The buckets follow the checker's state. 0 until classes are linked. */
    record_link class_count;
    record_link record_count;
} scanned_source;

typedef struct {
    const stackproof_suite *suite;
    const uint32_t *records;
    uint32_t record_count;
    const uint8_t *names;
    const uint32_t *blocks;
    uint32_t block_words;
} indexed_source;

typedef struct saved_state saved_state;

typedef struct {
    const uint8_t *next_item; /* The first entry that is not yet marked. */
    const uint8_t *end;
    uint32_t origin;     /* What that entry counts from, relative to this method. */
    uint32_t last_saved; /* The newest saved state, or 0. */
    uint32_t released;   /* A list of unused saved states. */
} compact_state;

typedef struct oncard_state oncard_state;

typedef struct {
    jump_buffer buffer;
} fault_exit;

/* The most used fields come first, where Thumb code reaches them with short instructions. */
struct stackproof_checker {
    bool halted; /* A fault has ended the whole check. */
    bool indexed;
    bool memory_safety;
    bool muted;           /* The listener hears only of faults. */
    uint16_t class_index; /* With method.pc, the site of the next note. */
    uint16_t method_index;
    union {
        scanned_source scanned;
        indexed_source index;
    } source;
    class_file subject; /* The class being linked or checked. */
    type this_class;
    type object;
    step_budget steps;
    work_area work;
    method_state method;
    uint32_t lineage; /* A bit for each superclass of the subject, as lineage_bit() gives it. */
    type string;
    type throwable;
    uint32_t steps_paid;
    stackproof_result *result;
    fault_exit *exit;
#if STACKPROOF_COMPACT
    compact_state compact;
#endif
#if STACKPROOF_NOTES
    type found; /* The types that the fault being reported is about. If equal, there are none. */
    type expected;
#endif
};

/* These tests are constant in a build that leaves no choice, so the other branch costs nothing. */

static INLINE bool is_indexed(const checker *c)
{
    return !STACKPROOF_SCANNING || (STACKPROOF_INDEXED && c->indexed);
}

static INLINE bool memory_safety_only(const checker *c)
{
    return STACKPROOF_MEMORY && c->memory_safety;
}

static INLINE bool format_is(const checker *c, uint32_t wanted)
{
    bool built = (wanted == FORMAT_SPARSE && STACKPROOF_SPARSE) ||
                 (wanted == FORMAT_TABLE && STACKPROOF_MODERN) ||
                 (wanted == FORMAT_COMPACT && STACKPROOF_COMPACT) ||
                 (wanted == FORMAT_ONCARD && STACKPROOF_ONCARD);
    return built && c->method.format == wanted;
}
