/* Section numbers are those of RFC 1951. Where it leaves room, we accept just what zlib does.
 *
 * A fault sets `failed`, which stays set. Every loop that the input could prolong tests it. */
#include "inflate.h"

enum { STORED_BLOCK, FIXED_BLOCK, DYNAMIC_BLOCK };

enum {
    NO_BITS = 1,
    END_OF_BLOCK = 256,
    FIRST_MATCH = 257,
    LONGEST_MATCH = 285, /* The last literal symbol that may be used. */
    LAST_DISTANCE = 29,
    REPEAT_LAST = 16, /* The symbols that describe a dynamic block's codes, after the lengths. */
    FEW_ZEROS = 17,
    LENGTH_SYMBOLS = 19
};

static void require(inflater *z, bool condition)
{
    if (!condition) {
        z->failed = true;
    }
}

/* Past the end of the input, this fails and gives 0. */
static uint32_t read_bit(inflater *z)
{
    uint32_t bits = z->bits;
    if (bits == NO_BITS) {
        if (z->next == z->end) {
            z->failed = true;
            return 0;
        }
        bits = 0x100U | *z->next++;
    }
    z->bits = bits >> 1;
    return bits & 1;
}

static uint32_t read_number(inflater *z, uint32_t width)
{
    uint32_t number = 0;
    for (uint32_t i = 0; i < width; i++) {
        number |= read_bit(z) << i;
    }
    return number;
}

static void emit(inflater *z, uint32_t byte)
{
    if (z->out.used == z->stop) {
        z->failed = true;
    } else {
        writer_put(&z->out, (uint8_t)byte);
    }
}

/* 3.2.2: the lengths determine the code. They must use up all the code words, except that a code
 * may have no word at all, or a single word of one bit. */
static void build_code(inflater *z, uint16_t *code, const uint8_t *lengths, uint32_t symbols)
{
    uint16_t place[INFLATE_LENGTHS]; /* Where the next symbol of each length goes. */
    for (uint32_t length = 0; length < INFLATE_LENGTHS; length++) {
        code[length] = 0;
    }
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        code[lengths[symbol]]++;
    }
    int32_t spare_words = 1;
    uint32_t used = 0;
    for (uint32_t length = 1; length < INFLATE_LENGTHS; length++) {
        place[length] = (uint16_t)(INFLATE_LENGTHS + used);
        used += code[length];
        spare_words = 2 * spare_words - code[length];
    }
    require(z, spare_words == 0 || (used <= 1 && used == code[1]));
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        if (lengths[symbol] != 0) {
            code[place[lengths[symbol]]++] = (uint16_t)symbol;
        }
    }
}

/* The words of one length are consecutive numbers, and come before the prefixes of longer words.
 * So `rank` counts from the first word of the current length. */
static uint32_t read_symbol(inflater *z, const uint16_t *code)
{
    const uint16_t *symbols = code + INFLATE_LENGTHS;
    uint32_t rank = 0;
    for (uint32_t length = 1; length < INFLATE_LENGTHS; length++) {
        rank = 2 * rank + read_bit(z);
        if (rank < code[length]) {
            return symbols[rank];
        }
        rank -= code[length];
        symbols += code[length];
    }
    z->failed = true;
    return 0;
}

static void build_block_codes(inflater *z, uint32_t literals, uint32_t distances)
{
    build_code(z, z->literal_code, z->lengths, literals);
    build_code(z, z->distance_code, z->lengths + literals, distances);
}

/* 3.2.6 */
static void use_fixed_codes(inflater *z)
{
    for (uint32_t i = 0; i < sizeof z->lengths; i++) {
        z->lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < INFLATE_LITERALS ? 8 : 5;
    }
    build_block_codes(z, INFLATE_LITERALS, INFLATE_DISTANCES);
}

/* 3.2.7: the lengths of the block's two codes are themselves written in a code. */
static void read_dynamic_codes(inflater *z)
{
    static const uint8_t order[LENGTH_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                  11, 4,  12, 3, 13, 2, 14, 1, 15};
    const uint32_t literals = FIRST_MATCH + read_number(z, 5);
    const uint32_t distances = 1 + read_number(z, 5);
    const uint32_t given = 4 + read_number(z, 4);
    require(z, literals <= LONGEST_MATCH + 1 && distances <= LAST_DISTANCE + 1);
    for (uint32_t i = 0; i < LENGTH_SYMBOLS; i++) {
        z->lengths[order[i]] = (uint8_t)read_number(z, i < given ? 3 : 0);
    }
    uint16_t *length_code = z->distance_code; /* That array is free until the lengths are read. */
    build_code(z, length_code, z->lengths, LENGTH_SYMBOLS);

    uint32_t length = 0;
    uint32_t repeats = 0;
    for (uint32_t i = 0; i < literals + distances; i++, repeats--) {
        if (repeats == 0) {
            const uint32_t symbol = read_symbol(z, length_code);
            if (symbol < REPEAT_LAST) {
                length = symbol;
                repeats = 1;
            } else if (symbol == REPEAT_LAST) {
                require(z, i != 0);
                repeats = 3 + read_number(z, 2);
            } else {
                length = 0;
                repeats = symbol == FEW_ZEROS ? 3 + read_number(z, 3) : 11 + read_number(z, 7);
            }
        }
        z->lengths[i] = (uint8_t)length;
    }
    require(z, repeats == 0);
    build_block_codes(z, literals, distances);
}

/* 3.2.5: symbols for lengths and distances come in groups of 4 and 2. In the first two groups a
 * symbol is its value. Each later group has one more extra bit, and so covers twice the range. */
static uint32_t read_ranged(inflater *z, uint32_t symbol, uint32_t group)
{
    uint32_t extra_bits = 0;
    for (; symbol >= 2 * group; symbol -= group) {
        extra_bits++;
    }
    return (symbol << extra_bits) + read_number(z, extra_bits);
}

static void copy_match(inflater *z, uint32_t symbol)
{
    uint32_t length = symbol == LONGEST_MATCH ? 258 : 3 + read_ranged(z, symbol - FIRST_MATCH, 4);
    const uint32_t distance_symbol = read_symbol(z, z->distance_code);
    const uint32_t distance = 1 + read_ranged(z, distance_symbol, 2);
    require(z, symbol <= LONGEST_MATCH && distance_symbol <= LAST_DISTANCE &&
                   distance <= z->out.used - z->start);
    for (; length != 0 && !z->failed; length--) {
        emit(z, writer_get(&z->out, z->out.used - distance));
    }
}

static void read_coded_block(inflater *z)
{
    while (!z->failed) {
        const uint32_t symbol = read_symbol(z, z->literal_code);
        if (symbol < END_OF_BLOCK) {
            emit(z, symbol);
        } else if (symbol == END_OF_BLOCK) {
            return;
        } else {
            copy_match(z, symbol);
        }
    }
}

static void copy_bytes(inflater *z, uint32_t count)
{
    require(z, count <= (uint32_t)(z->end - z->next));
    for (; count != 0 && !z->failed; count--) {
        emit(z, *z->next++);
    }
}

/* 3.2.3 and 3.2.4. Returns whether this was the last block. */
static bool read_block(inflater *z)
{
    const bool last = read_bit(z);
    const uint32_t kind = read_number(z, 2);
    if (kind == STORED_BLOCK) {
        z->bits = NO_BITS;
        const uint32_t count = read_number(z, 16);
        require(z, read_number(z, 16) == (count ^ 0xFFFF));
        copy_bytes(z, count);
        return last;
    }
    if (kind == FIXED_BLOCK) {
        use_fixed_codes(z);
    } else {
        require(z, kind == DYNAMIC_BLOCK);
        read_dynamic_codes(z);
    }
    read_coded_block(z);
    return last;
}

bool inflate_entry(inflater *z, const uint8_t *data, uint32_t packed, bool deflated, uint32_t size)
{
    z->next = data;
    z->end = data + packed;
    z->bits = NO_BITS;
    z->start = z->out.used;
    z->stop = z->start + size;
    z->failed = false;
    if (deflated) {
        while (!read_block(z) && !z->failed) {
        }
    } else {
        copy_bytes(z, packed);
    }
    return !z->failed && z->out.used == z->stop;
}
