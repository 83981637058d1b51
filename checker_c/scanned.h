/* The scanned source of classes. It keeps a record for each class in the work area, and finds the
 * constants of one class at a time.
 *
 * Records grow down from the top of the work area, and those of the suite come first. A list of
 * supertypes, or the name of an absent class, takes the room of as many records as it needs. */

#if STACKPROOF_SCANNING

/* A record's `facts` are its traits, IS_CHECKED, and from SUPERTYPES_SHIFT its superclass. If it
 * has interfaces, that is instead the number of a list: the superclass, they, and TOP.
 *
 * A build for cards spends flash to save that list where it can: a class that extends Object and
 * has one interface keeps that in place of its superclass. */
enum { IS_CHECKED = 64, HAS_ONLY_AN_INTERFACE = 128, SUPERTYPES_SHIFT = 8 };

/* Requires number < record_count. */
static ONE_COPY scanned_record *scanned_record_at(const checker *c, uint32_t number)
{
    return c->source.scanned.records_end - 1 - number;
}

static ONE_COPY scanned_record *scanned_record_of(checker *c, type t)
{
    return scanned_record_at(c, record_number(t));
}

/* Except in a fast build, this is also the hash that the platform table uses. */
static INLINE uint32_t bucket_hash(checker *c, const uint8_t *name, uint32_t length)
{
#if IS_FAST
    if (length >= STRIDE_BYTES) {
        return hash_in_strides(c, name, length);
    }
#endif
    return hash_name(c, name, length);
}

static INLINE record_link *bucket_of(checker *c, uint32_t hash)
{
    return (record_link *)(c + 1) + (hash & c->source.scanned.bucket_mask);
}

/* Takes the room of as many records as these bytes need, and gives the newest, which is first. */
static ONE_COPY scanned_record *add_records(checker *c, uint32_t bytes)
{
    uint32_t count =
        (bytes + (uint32_t)sizeof(scanned_record) - 1) / (uint32_t)sizeof(scanned_record);
    scanned_record *first = (scanned_record *)allocate_at_top(c, count * WORDS(scanned_record));
    count += c->source.scanned.record_count;
    REQUIRE(c, count <= MOST_RECORDS || halt(c), STACKPROOF_LIMIT);
    c->source.scanned.record_count = (record_link)count;
    first->facts = 0;
    return first;
}

static ONE_COPY void add_to_bucket(checker *c, uint32_t number)
{
    scanned_record *record = scanned_record_at(c, number);
    record_link *bucket = bucket_of(c, bucket_hash(c, record->name, record->length));
    step(c);
    record->next = *bucket;
    *bucket = (record_link)(number + 1);
}

/* The name is copied, as the bytes in which it lies will go. */
static INLINE type add_absent_class(checker *c, const uint8_t *name, uint32_t length)
{
    scanned_record *record = add_records(c, (uint32_t)sizeof(scanned_record) + length);
    uint8_t *copy = (uint8_t *)(record + 1);
    record->name = copy;
    record->length = (uint16_t)length;
    for (uint32_t i = 0; i < length; i++) {
        step(c);
        copy[i] = name[i];
    }
    add_to_bucket(c, c->source.scanned.record_count - 1u);
    return record_type(c->source.scanned.record_count - 1u);
}

/* The class of this name: one with a record, or else the platform's, or else a new absent one. */
static INLINE type scanned_class_named(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t hash = bucket_hash(c, name, length);
    for (uint32_t link = *bucket_of(c, hash); link;) {
        const scanned_record *record = scanned_record_at(c, link - 1);
        step(c);
        if (record->length == length && same_bytes(c, record->name, name, length)) {
            return record_type(link - 1);
        }
        link = record->next;
    }
    type found = find_in_platform(c, name, length, IS_FAST ? hash_name(c, name, length) : hash);
    return found != TOP ? found : add_absent_class(c, name, length);
}

static INLINE void describe_scanned(checker *c, type t, class_facts *facts)
{
    uint32_t packed = scanned_record_of(c, t)->facts;
    facts->traits = packed % IS_CHECKED;
    facts->superclass = (type)(packed >> SUPERTYPES_SHIFT);
    if (packed & HAS_INTERFACES) {
        const uint32_t *list = (const uint32_t *)scanned_record_at(c, packed >> SUPERTYPES_SHIFT);
        facts->superclass = (type)list[0];
        facts->list = list + 1;
    }
#if STACKPROOF_ONCARD
    if (packed & HAS_ONLY_AN_INTERFACE) {
        facts->short_list[0] = (uint32_t)facts->superclass;
        facts->short_list[1] = TOP;
        facts->list = facts->short_list;
        facts->superclass = c->object;
    }
#endif
}

/* Fetches a class and finds its constants. Their offsets take two bytes of the work area each, and
 * a third in a class of more than 64 KB. */
static ONE_COPY void open_scanned(checker *c, class_file *file, uint32_t class_number,
                                  stackproof_purpose purpose)
{
    const stackproof_setup *setup = c->source.scanned.setup;
    stackproof_class fetched;
    pool_walk walk;
    REQUIRE(c, setup->fetch(setup->user, class_number, purpose, &fetched) || halt(c),
            STACKPROOF_UNREADABLE);
    read_pool_count(c, file, &fetched);
    start_pool(file, &walk);
    uint32_t count = file->count;
    bool is_large = fetched.size > 0xFFFF;
    uint16_t *low = (uint16_t *)allocate(c, (count * (2u + is_large) + 3) / 4);
    uint8_t *high = is_large ? (uint8_t *)(low + count) : NULL;
    file->low = low;
    file->small_count = is_large ? 0 : count;
    for (uint32_t number = 0; number < count; number++) {
        pace(c, number);
        uint32_t offset = next_constant(c, file, &walk);
        low[number] = (uint16_t)offset;
        if (high) {
            high[number] = (uint8_t)(offset >> 16);
        }
    }
    end_pool(c, file, &walk);
}

/* Gives the subject its memos, all empty. */
static void start_memos(checker *c)
{
    c->source.scanned.memos = (memo *)allocate_cleared(c, STACKPROOF_MEMOS * WORDS(memo));
}

/* A memo's key is a position << MEMO_SHIFT | a length. That is the offset and length of a name in a
 * descriptor, or the tag and number of a constant and 0. An empty memo has the key 0. */
enum { MEMO_SHIFT = 9, MEMO_LENGTHS = 1 << MEMO_SHIFT };

static INLINE memo *memo_at(const checker *c, uint32_t position)
{
    return c->source.scanned.memos + position % STACKPROOF_MEMOS;
}

#endif
