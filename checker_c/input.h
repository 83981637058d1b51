/* Bounded access to the input's bytes and the work area.
 *
 * Input is reached only through next(), which shows that the bytes exist. A pointer that it gave,
 * or an offset that linking has confirmed from one, may be read again as far as it was checked. */

/* Counts work against the limit. */
static SHARED void spend(checker *c, uint32_t steps)
{
    REQUIRE(c, steps <= c->steps, STACKPROOF_LIMIT);
    c->steps -= steps;
}

/* Gives the next `count` bytes, and passes over them. */
static INLINE const uint8_t *next_inline(checker *c, uint32_t count)
{
    const uint8_t *first = c->at;
    REQUIRE(c, count <= (size_t)(c->end - first), STACKPROOF_TRUNCATED);
    c->at = first + count;
    return first;
}

static SHARED const uint8_t *next(checker *c, uint32_t count)
{
    return next_inline(c, count);
}

static SHARED uint32_t u1(checker *c)
{
    return *next_inline(c, 1);
}

static SHARED uint32_t u2(checker *c)
{
    return be16(next_inline(c, 2));
}

static SHARED uint32_t u4(checker *c)
{
    return be32(next(c, 4));
}

#if STACKPROOF_SPARSE || STACKPROOF_COMPACT
/* A number, as the sparse and compact formats write them. It is below 2^28. */
static uint32_t number(checker *c)
{
    uint32_t value = 0;
    for (uint32_t shift = 0;; shift += 5) {
        uint32_t byte = u1(c);
        REQUIRE(c, shift <= 20, STACKPROOF_FRAME_MALFORMED);
        if (byte < 224) {
            return value + (byte << shift);
        }
        value += (byte - 224) << shift;
    }
}
#else
#define number(c) 0u
#endif

/* Like memcmp. */
static SHARED int compare_bytes(const uint8_t *a, const uint8_t *b, uint32_t count)
{
    for (; count >= 4 && le32(a) == le32(b); count -= 4) {
        a += 4;
        b += 4;
    }
    for (; count; count--) {
        int difference = *a++ - *b++;
        if (difference) {
            return difference;
        }
    }
    return 0;
}

/* Orders texts by length, then by bytes. */
static SHARED int compare(const uint8_t *a, const uint8_t *b)
{
    uint32_t length = length_of(a);
    int difference = (int)(length - length_of(b));
    return difference ? difference : compare_bytes(a + 2, b + 2, length);
}

/* The words of the work area that are free. */
static INLINE size_t room(const checker *c)
{
#if STACKPROOF_COMPACT
    return (size_t)((uint32_t *)c->targets - c->free);
#else
    return (size_t)(c->work_end - c->free);
#endif
}

/* Takes words of the work area until the end of the method. */
static SHARED void *allocate(checker *c, uint32_t words)
{
    uint32_t *first = c->free;
    REQUIRE(c, words <= room(c), STACKPROOF_NO_ROOM);
    c->free = first + words;
    return first;
}

static void fill_with_top(type *slot, const type *end)
{
    while (slot != end) {
        *slot++ = TOP;
    }
}
