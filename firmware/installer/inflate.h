/* Decodes the Deflate format (RFC 1951) straight into flash. What is already written serves as the
 * window for matches, so no RAM is needed for one. */
#ifndef INFLATE_H
#define INFLATE_H

#include <stdbool.h>

#include "writer.h"

enum {
    INFLATE_LENGTHS = 16,   /* A code word has 1 to 15 bits; 0 marks a symbol that is not used. */
    INFLATE_LITERALS = 288, /* Symbols for bytes, the end of a block, and the length of a match. */
    INFLATE_DISTANCES = 32
};

/* A Huffman code is an array: for each length, how many code words have it; then the symbols, in
 * the order of their code words. */
typedef struct {
    writer out;
    const uint8_t *next;
    const uint8_t *end;
    uint32_t bits;  /* What is left of the current byte, below a 1 that marks its end. */
    uint32_t start; /* The output goes to the bytes [start, stop) of `out`. */
    uint32_t stop;
    bool failed;
    uint16_t distance_code[INFLATE_LENGTHS + INFLATE_DISTANCES];
    uint16_t literal_code[INFLATE_LENGTHS + INFLATE_LITERALS];
    uint8_t lengths[INFLATE_LITERALS + INFLATE_DISTANCES]; /* Of each symbol's code word. */
} inflater;

/* Appends to z->out the content of data[0..packed), which is deflated or else stored as it is.
 * Returns whether that is well formed and exactly `size` bytes long. It never appends more, and
 * its time is linear in `packed` and `size`. Only z->out needs to be set beforehand. */
bool inflate_entry(inflater *z, const uint8_t *data, uint32_t packed, bool deflated, uint32_t size);

#endif
