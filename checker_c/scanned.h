/* The scanned source of classes. It keeps a record for each class in the work area, and finds the
 * constants of one class at a time. */

#if STACKPROOF_SCANNING

/* A record's `facts` are its traits, these bits, and from LINK_SHIFT a link:
 *
 *     a class without interfaces   its superclass
 *     a class with interfaces      the position of a list: superclass, count, interfaces
 *     an absent class              its bucket */
enum { IS_CLIMBED = 64, IS_ROOTED = 128, IS_CHECKED = 256, LINK_SHIFT = 9 };

/* Requires number < record_count. */
static INLINE scanned_record *scanned_record_at(const checker *c, uint32_t number)
{
    return c->source.scanned.records_end - 1 - number;
}

static ONE_COPY scanned_record *scanned_record_of(checker *c, type t)
{
    return scanned_record_at(c, record_number(t));
}

/* The words that follow the checker's state: the buckets, then lists and the names of absent
 * supertypes. */
static INLINE uint32_t *hierarchy_words(checker *c)
{
    return (uint32_t *)(c + 1);
}

static INLINE uint16_t *bucket_of(checker *c, uint32_t hash)
{
    return (uint16_t *)hierarchy_words(c) + (hash & c->source.scanned.bucket_mask);
}

static ONE_COPY scanned_record *add_record(checker *c, const uint8_t *name, uint32_t length)
{
    REQUIRE(c, (c->source.scanned.record_count < MOST_CLASSES && length <= 0xFFFF) || halt(c),
            STACKPROOF_LIMIT);
    scanned_record *record = (scanned_record *)allocate_at_top(c, WORDS(scanned_record));
    c->source.scanned.record_count++;
    record->name = name;
    record->length = (uint16_t)length;
    record->facts = 0;
    return record;
}

static INLINE void add_to_bucket(checker *c, uint32_t number, uint32_t hash)
{
    scanned_record_at(c, number)->next = *bucket_of(c, hash);
    *bucket_of(c, hash) = (uint16_t)(number + 1);
}

/* The class of this name: one with a record, or else the platform's, or else a new absent one. The
 * record of that points at `name`. */
static ONE_COPY type scanned_class_named(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t hash = hash_name(c, name, length);
    for (uint32_t link = *bucket_of(c, hash); link;) {
        const scanned_record *record = scanned_record_at(c, link - 1);
        step_inline(c);
        if (record->length == length && compare_bytes(c, record->name, name, length) == 0) {
            return record_type(link - 1);
        }
        link = record->next;
    }
    type found = find_in_platform(c, name, length, hash);
    if (found != TOP) {
        return found;
    }
    uint32_t number = c->source.scanned.record_count;
    add_record(c, name, length)->facts = (hash & c->source.scanned.bucket_mask) << LINK_SHIFT;
    add_to_bucket(c, number, hash);
    return record_type(number);
}

/* Drops the newest absent classes, whose names lie in bytes that are about to go. */
static void keep_only_records(checker *c, uint32_t count)
{
    while (c->source.scanned.record_count > count) {
        const scanned_record *record = scanned_record_at(c, --c->source.scanned.record_count);
        step(c);
        *bucket_of(c, record->facts >> LINK_SHIFT) = record->next;
    }
    set_top(c, c->source.scanned.records_end - count);
}

static INLINE void describe_scanned(checker *c, type t, class_facts *facts)
{
    uint32_t packed = scanned_record_of(c, t)->facts;
    facts->traits = packed % IS_CLIMBED;
    if (packed & HAS_INTERFACES) {
        const uint32_t *list = hierarchy_words(c) + (packed >> LINK_SHIFT);
        facts->superclass = (type)list[0];
        facts->interfaces_left = list[1];
        facts->list = list + 2;
    } else if (packed & IS_PRESENT) {
        facts->superclass = (type)(packed >> LINK_SHIFT);
    }
}

/* Fetches a class and finds its constants. Their offsets take two bytes of the work area each, and
 * a third for those that lie beyond 64 KB. */
static ONE_COPY void open_scanned(checker *c, class_file *file, uint32_t class_number,
                                  stackproof_purpose purpose)
{
    const stackproof_setup *setup = c->source.scanned.setup;
    stackproof_class fetched;
    pool_walk walk;
    REQUIRE(c, setup->fetch(setup->user, class_number, purpose, &fetched) || halt(c),
            STACKPROOF_UNREADABLE);
    if (purpose == STACKPROOF_SUBJECT) {
        earn_steps(c, smaller(fetched.size, MOST_CLASS_BYTES));
        prefetch(fetched.bytes, fetched.size);
    }
    start_pool(c, file, &fetched, &walk);
    uint32_t count = file->count;
    uint32_t near_count = count;
    uint16_t *low = (uint16_t *)allocate(c, (count + 1) / 2);
    uint8_t *high = NULL;
    for (uint32_t number = 0; number < count; number++) {
        uint32_t offset = next_constant(c, file, &walk);
        low[number] = (uint16_t)offset;
        if (offset > 0xFFFF && !high) {
            near_count = number;
            high = (uint8_t *)allocate(c, (count - number + 3) / 4);
        }
        if (high) {
            high[number - near_count] = (uint8_t)(offset >> 16);
        }
    }
    file->near_count = (uint16_t)near_count;
    file->low = low;
    file->rest.high = high;
    end_pool(c, file, &walk);
}

/* The least power of two that is at least 8 and at least `wanted`, less one. */
static ONE_COPY uint32_t mask_for(uint32_t wanted)
{
    uint32_t mask = 7;
    while (mask + 1 < wanted) {
        mask = 2 * mask + 1;
    }
    return mask;
}

static INLINE uint32_t memo_mask_for(uint32_t constants)
{
    return mask_for(constants / STACKPROOF_CONSTANTS_PER_MEMO);
}

/* Gives the subject its memos, all empty. */
static void start_memos(checker *c)
{
    uint32_t mask = memo_mask_for(c->subject.count);
    uint32_t words = (mask + 1) * WORDS(memo);
    c->source.scanned.memo_mask = (uint16_t)mask;
    c->source.scanned.memos = (memo *)allocate(c, words);
    clear_words(c, c->source.scanned.memos, words);
}

/* A memo's key is a position << MEMO_SHIFT | a length. That is the offset and length of a name in a
 * descriptor, or the number of a Class constant and 0. */
enum { MEMO_SHIFT = 9, MEMO_LENGTHS = 1 << MEMO_SHIFT };

static INLINE memo *memo_at(const checker *c, uint32_t position)
{
    return c->source.scanned.memos + (position & c->source.scanned.memo_mask);
}

/* Passes over a class name in a descriptor of the subject, and gives that class. */
static INLINE type next_scanned_class(checker *c, cursor *in)
{
    uint32_t offset = (uint32_t)(in->at - c->subject.bytes);
    memo *known = memo_at(c, offset);
    uint32_t length = known->key - (offset << MEMO_SHIFT);
    if (length != 0 && length < MEMO_LENGTHS) {
        (void)next_inline(in, length);
        return known->t;
    }
    const uint8_t *name = in->at;
    for (length = 0; name + length != in->end && name[length] != ';'; length++) {
        pace(c, length);
    }
    in->at = name + length;
    type t = scanned_class_named(c, name, length);
    if (length != 0 && length < MEMO_LENGTHS) {
        known->key = offset << MEMO_SHIFT | length;
        known->t = t;
    }
    return t;
}

#else
#define scanned_class_named(c, name, length)   TOP
#define describe_scanned(c, t, facts)          ((void)0)
#define open_scanned(c, file, number, purpose) ((void)0)
#define next_scanned_class(c, in)              TOP
#endif
