/* With STACKPROOF_FAST, a scanned class's record keeps a Bloom filter of the names of its final
 * methods and protected members. Most searches for one then end without fetching the class.
 *
 * Each name stands for two bits of 32. If the filter lacks either, the class has no such member of
 * that name. If it has both, the class is searched as in any other build. */

#if IS_FAST && STACKPROOF_SCANNING

/* The bits for the name whose number is at `bytes`, from its length and two of its bytes. Of an
 * empty name, those are the last byte of its length. */
static INLINE uint32_t filter_bits(checker *c, const uint8_t *bytes)
{
    const uint8_t *name = get_text(c, bytes);
    uint32_t length = length_of(name);
    uint32_t last = name[1 + length];
    uint32_t middle = name[1 + (length + 1) / 2];
    uint32_t hash = (length << 16 | middle << 8 | last) * 0x9E3779B1u;
    return (uint32_t)1 << (hash >> 27) | (uint32_t)1 << (hash >> 22) % 32;
}

/* Makes the filter of the subject, whose record has its traits. */
static void keep_filter(checker *c, scanned_record *record)
{
    cursor in;
    record->filter = 0;
    if (!(record->facts & (HAS_FINAL_METHOD | HAS_PROTECTED))) {
        return;
    }
    seek_part(c, &c->subject, &in, FIELDS);
    for (uint32_t part = FIELDS; part <= METHODS; part++) {
        for (uint32_t count = u2(&in); count; count--) {
            const uint8_t *member = next_member(&in);
            if (member[1] & ACC_PROTECTED || (part == METHODS && is_final_method(member[1]))) {
                record->filter |= filter_bits(c, member + NAME_AT);
            }
        }
    }
}

/* Whether a present class may have a final method or protected member with the name whose number is
 * at `bytes`. */
static INLINE bool may_guard(checker *c, type t, const uint8_t *bytes)
{
    return is_indexed(c) || is_platform_class(t) ||
           !(filter_bits(c, bytes) & ~scanned_record_of(c, t)->filter);
}

/* The same for any of the subject's methods that could override. `methods` is where their count is.
 */
static INLINE bool may_guard_any(checker *c, type t, const uint8_t *methods)
{
    cursor in;
    read_subject(c, &in, methods);
    for (uint32_t count = u2(&in); count; count--) {
        const uint8_t *method = next_member(&in);
        if (is_virtual(method[1]) && may_guard(c, t, method + NAME_AT)) {
            return true;
        }
    }
    return false;
}

#else
#define keep_filter(c, record)       ((void)0)
#define may_guard(c, t, bytes)       true
#define may_guard_any(c, t, methods) true
#endif
