/* stackproof_work_size(). With no work area it cannot find constants by number, so it counts what
 * each class may need at most. It is not trusted: too small an answer only gives `no-room`. */

#if STACKPROOF_SIZING

/* So many of the platform's interfaces may be supertypes of one class. */
#define PLATFORM_INTERFACES 64u

enum { NAMES_CODE, NAMES_STACKMAP, NAMES_TABLE, NAMES_SPARSE, NAMES_CERTIFICATE, NAME_KINDS };

/* Counts of words, but for the attributes' names. */
typedef struct {
    uint32_t kept; /* For the whole check. */
    uint32_t pool; /* The most that the offsets of any class's constants and members take. */
    uint32_t most; /* The most that checking any class takes, without a second pool. */
    uint32_t first_name[NAME_KINDS]; /* The range of constants that may name such an attribute. */
    uint32_t last_name[NAME_KINDS];
    uint32_t certificate_bytes; /* 1 + those of this class's, or 0. */
} estimate;

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* Sums stop at a size that no work area has. */
static uint32_t sum(uint32_t a, uint32_t b)
{
    return smaller(smaller(a, MOST_WORK_BYTES) + smaller(b, MOST_WORK_BYTES), MOST_WORK_BYTES / 4);
}

static uint32_t count_bytes(checker *c, const uint8_t *bytes, uint32_t length, uint32_t low,
                            uint32_t high)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < length; i++) {
        pace(c, i + 1);
        count += bytes[i] >= low && bytes[i] <= high;
    }
    return count;
}

static uint32_t kind_of_name(checker *c, const uint8_t *text)
{
    return same_text(c, text, CODE_NAME)              ? NAMES_CODE
           : same_text(c, text, STACK_MAP_NAME)       ? NAMES_STACKMAP
           : same_text(c, text, STACK_MAP_TABLE_NAME) ? NAMES_TABLE
           : same_text(c, text, SPARSE_NAME)          ? NAMES_SPARSE
           : starts_with(text, '(')                   ? NAMES_CERTIFICATE
                                                      : NAME_KINDS;
}

static bool may_name(const estimate *e, const uint8_t *attribute, uint32_t kind)
{
    return be16(attribute) >= e->first_name[kind] && be16(attribute) <= e->last_name[kind];
}

/* Finds the subject's header and its attributes' names. */
static void survey_pool(checker *c, estimate *e, const stackproof_class *bytes)
{
    pool_walk walk;
    read_pool_count(c, &c->subject, bytes);
    start_pool(&c->subject, &walk);
    clear_words(c, e->first_name, NAME_KINDS);
    clear_words(c, e->last_name, NAME_KINDS);
    for (uint32_t number = 0; number < c->subject.count; number++) {
        const uint8_t *constant = bytes->bytes + next_constant(c, &c->subject, &walk);
        step(c);
        if (*constant == TAG_UTF8 && walk.offset <= bytes->size) {
            uint32_t kind = kind_of_name(c, constant + 1);
            if (kind != NAME_KINDS) {
                e->first_name[kind] = e->first_name[kind] ? e->first_name[kind] : number;
                e->last_name[kind] = number;
            }
        }
    }
    end_pool(c, &c->subject, &walk);
}

/* The marks of a map, its decoded frames, and a mark for each byte that may be an uninitialised
 * type. */
static uint32_t words_for_map(checker *c, const estimate *e, cursor *in, uint32_t locals)
{
    const uint8_t *header = next_attribute(in);
    const uint8_t *body = header + ATTRIBUTE_HEADER_BYTES;
    uint32_t length = attribute_length(body);
    uint32_t frames = length >= 2 ? be16(body) : 0;
    uint32_t words = 0;
    if (may_name(e, header, NAMES_STACKMAP)) {
        words = frames * WORDS(mark);
    }
    if (may_name(e, header, NAMES_SPARSE)) {
        words = larger(words, length / 3 * WORDS(mark));
    }
    if (may_name(e, header, NAMES_TABLE)) {
        words = larger(words, 4 * frames + 3 * (length + smaller(locals, MOST_ARGUMENT_SLOTS)));
    }
    return words ? words + WORDS(mark) *
                               count_bytes(c, body, length, ITEM_UNINITIALIZED, ITEM_UNINITIALIZED)
                 : 0;
}

/* A state may be kept for each entry, handler, and byte that may be a branch or a switch's case. */
static uint32_t words_for_compact(checker *c, const estimate *e, const uint8_t *code,
                                  uint32_t length, uint32_t handlers, uint32_t slots)
{
    uint32_t switches = count_bytes(c, code, length, OP_TABLESWITCH, OP_TABLESWITCH + 1);
    uint32_t targets = handlers + count_bytes(c, code, length, OP_IFEQ, OP_GOTO) +
                       count_bytes(c, code, length, OP_IFNULL, OP_GOTO_W) +
                       (switches ? length / 4 : 0);
    uint32_t states = smaller(targets, length) + smaller(e->certificate_bytes, length) + 1;
    uint32_t each = slots + 3 + WORDS(mark);
    return sum(states < MOST_WORK_BYTES / each ? states * each : MOST_WORK_BYTES,
               e->certificate_bytes);
}

/* The stack counts twice, as the types of a call's arguments wait in the work area. */
static uint32_t words_for_code(checker *c, const estimate *e, cursor *in)
{
    uint32_t stack = u2(in);
    uint32_t locals = u2(in);
    uint32_t length = be32(next(in, 4));
    const uint8_t *code = next(in, length);
    uint32_t handlers = u2(in);
    uint32_t extra = 0;
    (void)next(in, handlers * HANDLER_BYTES);
    for (uint32_t count = u2(in); count; count--) {
        extra = larger(extra, words_for_map(c, e, in, locals));
    }
    if (e->certificate_bytes) {
        extra = larger(extra, sum(words_for_compact(c, e, code, length, handlers, locals + stack),
                                  ONCARD_WORDS));
    }
    return sum(3 + locals + 2 * stack + handlers * WORDS(mark), extra);
}

/* Passes over attributes. Gives the most that any Code among them needs, and notes a certificate.
 */
static uint32_t survey_attributes(checker *c, estimate *e, cursor *in, bool of_class)
{
    uint32_t most = 0;
    for (uint32_t count = u2(in); count; count--) {
        const uint8_t *header = next_attribute(in);
        cursor body;
        read_subject(c, &body, header + ATTRIBUTE_HEADER_BYTES);
        if (of_class && may_name(e, header, NAMES_CERTIFICATE)) {
            e->certificate_bytes = larger(e->certificate_bytes, be32(header + 2) + 1);
        } else if (!of_class && may_name(e, header, NAMES_CODE)) {
            most = larger(most, words_for_code(c, e, &body));
        }
    }
    return most;
}

static void estimate_class(checker *c, estimate *e, const stackproof_class *bytes)
{
    const class_file *file = &c->subject;
    survey_pool(c, e, bytes);
    uint32_t pool = (file->count * (bytes->size > 0xFFFF ? 3 : 2) + 3) / 4;
    uint32_t interfaces = interface_count(file);
    uint32_t method = 0;
    cursor in;
    /* Its list of supertypes, and a place in a set for each interface. */
    e->kept = sum(e->kept, (interfaces ? 1 + WORDS(scanned_record) : 0) + 2 * interfaces);
    e->certificate_bytes = 0;
    seek_part(c, file, &in, CLASS_ATTRIBUTES);
    (void)survey_attributes(c, e, &in, true);
    seek_part(c, file, &in, FIELDS);
    uint32_t fields = u2(&in);
    seek_part(c, file, &in, METHODS);
    uint32_t methods = u2(&in);
    e->pool = larger(e->pool, pool + larger(fields, methods));
    for (uint32_t count = methods; count; count--) {
        step(c);
        (void)next(&in, ATTRIBUTES_AT);
        method = larger(method, survey_attributes(c, e, &in, false));
    }
    uint32_t memos = STACKPROOF_MEMOS * WORDS(memo);
    e->most = larger(e->most, sum(pool + memos, method));
}

static NOT_INLINED void estimate_suite(checker *c, estimate *e, uint32_t class_count)
{
    const stackproof_setup *setup = c->source.scanned.setup;
    for (uint32_t number = 0; number < class_count; number++) {
        stackproof_class bytes;
        step(c);
        REQUIRE(c, setup->fetch(setup->user, number, STACKPROOF_SUBJECT, &bytes),
                STACKPROOF_UNREADABLE);
        estimate_class(c, e, &bytes);
    }
}

static NOT_INLINED bool try_to_estimate(checker *c, estimate *e, uint32_t class_count)
{
    fault_exit here;
    c->exit = &here;
    if (SET_EXIT(here.buffer)) {
        c->exit = NULL;
        return false;
    }
    estimate_suite(c, e, class_count);
    c->exit = NULL;
    return true;
}

uint32_t stackproof_work_size(const stackproof_setup *setup, uint32_t class_count)
{
    const uint32_t known_records = 8 * 4; /* For the classes that the rules name, if absent. */
    stackproof_result result;
    checker state;
    estimate e;
    checker *c = stackproof_begin(setup, &state, sizeof state, &result);
    e.kept = e.pool = e.most = 0;
    if (class_count > MOST_CLASSES || !try_to_estimate(c, &e, class_count)) {
        return 0;
    }
    uint32_t records = (class_count + known_records) * WORDS(scanned_record);
    uint32_t buckets = bucket_words(bucket_mask_for(class_count));
    uint32_t words = sum(sum(e.kept, e.most), records + buckets + e.pool + PLATFORM_INTERFACES);
    return (uint32_t)sizeof state + 4 * (words + words % 2);
}

#endif
