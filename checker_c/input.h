/* Bounded access to the input's bytes and the work area. */

/* Counts work against the limit, and tells whether to do it. */
static bool spend(checker *c, uint32_t steps)
{
    if (c->failed || !REQUIRE(c, steps <= c->steps, STACKPROOF_LIMIT)) {
        return false;
    }
    c->steps -= steps;
    return true;
}

static void open_input(checker *c, const uint8_t *bytes, uint32_t size)
{
    c->bytes = bytes;
    c->size = size;
    c->at = 0;
}

/* Moves to an offset. Requires nothing of it: each read checks its own bounds. */
static void seek(checker *c, uint32_t offset)
{
    c->at = offset;
}

/* Passes over `count` bytes, and tells whether they exist. */
static bool skip(checker *c, uint32_t count)
{
    if (!REQUIRE(c, c->at <= c->size && count <= c->size - c->at, STACKPROOF_TRUNCATED)) {
        return false;
    }
    c->at += count;
    return true;
}

static uint32_t u1(checker *c)
{
    return REQUIRE(c, c->at < c->size, STACKPROOF_TRUNCATED) ? c->bytes[c->at++] : 0;
}

/* The u2 at an offset, without moving. Offsets stay far below 2^32, so the sum cannot wrap. */
static uint32_t u2_at(checker *c, uint32_t offset)
{
    return REQUIRE(c, offset + 1 < c->size, STACKPROOF_TRUNCATED) ? length_of(c->bytes + offset)
                                                                  : 0;
}

static uint32_t u2(checker *c)
{
    c->at += 2;
    return u2_at(c, c->at - 2);
}

static uint32_t u4_at(checker *c, uint32_t offset)
{
    if (!REQUIRE(c, offset + 3 < c->size, STACKPROOF_TRUNCATED)) {
        return 0;
    }
    const uint8_t *b = c->bytes + offset;
    return (uint32_t)b[0] << 24 | (uint32_t)b[1] << 16 | (uint32_t)b[2] << 8 | b[3];
}

static uint32_t u4(checker *c)
{
    c->at += 4;
    return u4_at(c, c->at - 4);
}

#if STACKPROOF_SPARSE || STACKPROOF_COMPACT
/* A number, as the sparse and compact formats write them. It is below 2^28. */
static uint32_t number(checker *c)
{
    uint32_t value = 0;
    for (uint32_t shift = 0; REQUIRE(c, shift <= 20, STACKPROOF_FRAME_MALFORMED); shift += 5) {
        uint32_t byte = u1(c);
        if (byte < 224) {
            return value + (byte << shift);
        }
        value += (byte - 224) << shift;
    }
    return 0;
}
#else
#define number(c) 0u
#endif

/* The text at an offset, without moving. All of its bytes exist. */
static const uint8_t *text_at(checker *c, uint32_t offset)
{
    uint32_t end = offset + 2 + u2_at(c, offset);
    return REQUIRE(c, end <= c->size, STACKPROOF_TRUNCATED) ? c->bytes + offset : TEXT("\0");
}

/* Like memcmp. */
static int compare_bytes(const uint8_t *a, const uint8_t *b, uint32_t count)
{
    const uint8_t *end = a + count;
    int difference = 0;
    while (a != end && (difference = *a++ - *b++) == 0) {
    }
    return difference;
}

/* Orders texts by length, then by bytes. It reads past neither, as lengths differ first. */
static int compare(const uint8_t *a, const uint8_t *b)
{
    return compare_bytes(a, b, 2 + length_of(a));
}

/* Takes words of the work area until the end of the method, or gives NULL. */
static uint32_t *allocate(checker *c, uint32_t words)
{
    if (!REQUIRE(c, words <= (size_t)(c->limit - c->free), STACKPROOF_NO_ROOM)) {
        return NULL;
    }
    c->free += words;
    return c->free - words;
}

static void clear(uint32_t *words, size_t count)
{
    while (count) {
        words[--count] = 0;
    }
}
