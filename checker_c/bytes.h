/* Bounded access to bytes. This layer does not know what they mean.
 *
 * Input is reached only through next(), which shows that the bytes exist. A pointer that it gave
 * may be read again as far as it was checked. */

/* Big-endian numbers, at any alignment. */
static INLINE uint32_t be16(const uint8_t *bytes)
{
    return (uint16_t)((unsigned)bytes[0] << 8 | bytes[1]);
}

static ONE_COPY uint32_t be32(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* Four bytes in the order that most processors load at once. */
static INLINE uint32_t le32(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* A place in some bytes, with at <= end. */
typedef struct {
    const uint8_t *at;
    const uint8_t *end;
    checker *owner;
} cursor;

static INLINE void open_cursor(checker *c, cursor *in, const uint8_t *at, const uint8_t *end)
{
    in->at = at;
    in->end = end;
    in->owner = c;
}

/* Gives the next `count` bytes, and passes over them. */
static INLINE const uint8_t *next_inline(cursor *in, uint32_t count)
{
    const uint8_t *first = in->at;
    REQUIRE(in->owner, count <= (size_t)(in->end - first), STACKPROOF_TRUNCATED);
    in->at = first + count;
    return first;
}

static ONE_COPY const uint8_t *next(cursor *in, uint32_t count)
{
    return next_inline(in, count);
}

static INLINE uint32_t u1(cursor *in)
{
    return *next(in, 1);
}

static ONE_COPY uint32_t u2(cursor *in)
{
    return be16(next(in, 2));
}

#if STACKPROOF_SPARSE || STACKPROOF_COMPACT
/* A number, as our own formats write them. It is below 2^28. */
static ONE_COPY uint32_t number(cursor *in)
{
    uint32_t value = 0;
    for (uint32_t shift = 0;; shift += 5) {
        uint32_t byte = *next_inline(in, 1);
        if (byte < 224) {
            return value + (byte << shift);
        }
        REQUIRE(in->owner, shift < 20, STACKPROOF_FRAME_MALFORMED);
        value += (byte - 224) << shift;
    }
}
#else
#define number(in) 0u
#endif

static ONE_COPY bool same_bytes(checker *c, const uint8_t *a, const uint8_t *b, uint32_t count)
{
#if IS_FAST
    if (count >= STRIDE_BYTES) {
        return same_in_strides(c, a, b, count);
    }
#endif
    for (; count % 4; count--) {
        if (*a++ != *b++) {
            return false;
        }
    }
    for (; count && le32(a) == le32(b); count -= 4, a += 4, b += 4) {
        pace(c, count / 4);
    }
    return count == 0;
}

static INLINE uint32_t length_of(const uint8_t *text)
{
    return be16(text);
}

/* Whether a text consists of these bytes. */
static ONE_COPY bool text_is(checker *c, const uint8_t *text, const uint8_t *bytes, uint32_t length)
{
    return length_of(text) == length && same_bytes(c, text + 2, bytes, length);
}

static ONE_COPY bool same_text(checker *c, const uint8_t *a, const uint8_t *b)
{
    return text_is(c, a, b + 2, length_of(b));
}

static inline bool starts_with(const uint8_t *text, uint8_t first)
{
    return length_of(text) && text[2] == first;
}

/* The hash of a class name, which docs/formats.md defines for the platform table. */
static uint32_t hash_name(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t hash = 0;
    for (; length % 4; length--) {
        hash = hash << 8 | *name++;
    }
    for (;; length -= 4, name += 4) {
        hash *= 0x9E3779B1u;
        hash ^= hash >> 15;
        if (!length) {
            return hash;
        }
        pace(c, length / 4);
        hash ^= le32(name);
    }
}
