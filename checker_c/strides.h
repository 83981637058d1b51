/* With STACKPROOF_FAST, the loops over names take eight bytes at each turn. A processor that
 * guesses its branches then guesses wrongly once for a name, and not once for each part of it.
 *
 * Each function needs at least one stride of input, and its last stride overlaps the one before, so
 * that it reads nothing beyond. */

#if IS_FAST

enum { STRIDE_BYTES = 8 };

/* Comparing this with a byte gives 0xFF for each of its bytes that is equal, and 0 for the rest. */
typedef uint8_t stride __attribute__((vector_size(STRIDE_BYTES), aligned(1), may_alias));

static INLINE uint64_t stride_at(const uint8_t *bytes)
{
    return (uint64_t) * (const stride *)bytes;
}

static INLINE bool same_in_strides(checker *c, const uint8_t *a, const uint8_t *b, uint32_t count)
{
    uint32_t last = count - STRIDE_BYTES;
    for (uint32_t at = 0; at < last; at += STRIDE_BYTES) {
        if (stride_at(a + at) != stride_at(b + at)) {
            return false;
        }
        pace(c, at / STRIDE_BYTES + 1);
    }
    return stride_at(a + last) == stride_at(b + last);
}

/* A hash of 16 bits. It is in no format, so it need not be the same in every build. */
static INLINE uint32_t hash_in_strides(checker *c, const uint8_t *name, uint32_t length)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15u;
    uint32_t last = length - STRIDE_BYTES;
    uint64_t hash = length;
    for (uint32_t at = 0; at < last; at += STRIDE_BYTES) {
        hash = (hash ^ stride_at(name + at)) * golden_ratio;
        hash ^= hash >> 32;
        pace(c, at / STRIDE_BYTES + 1);
    }
    hash = (hash ^ stride_at(name + last)) * golden_ratio;
    return (uint32_t)((hash ^ hash >> 32) * golden_ratio >> 48);
}

/* How many of these bytes come before the first full stop, semicolon, bracket or second slash in a
 * row. */
static INLINE uint32_t name_in_strides(checker *c, const uint8_t *name, uint32_t length)
{
    uint32_t last = length - STRIDE_BYTES;
    /* All these strides overlap, so that any two neighbours lie together in one. */
    for (uint32_t at = 0, turn = 1;; at = smaller(at + STRIDE_BYTES - 1, last), turn++) {
        stride these = (stride)stride_at(name + at);
        uint64_t slashes = (uint64_t)(these == '/');
        uint64_t stops = (uint64_t)((these == '.') | (these == ';') | (these == '['));
        stops |= slashes & slashes << 8;
        if (stops) {
            return at + (uint32_t)__builtin_ctzll(stops) / 8;
        }
        if (at == last) {
            return length;
        }
        pace(c, turn);
    }
}

#endif
