/* Appends bytes to erased flash. As flash takes whole words, the last few bytes wait in RAM. */
#ifndef WRITER_H
#define WRITER_H

#include "flash.h"

typedef struct {
    const uint32_t *flash;
    uint32_t used; /* In bytes, with those that wait. */
    union {
        uint8_t bytes[4];
        uint32_t word;
    } waiting;
} writer;

/* The caller sees to it that there is room. */
static inline void writer_put(writer *w, uint8_t byte)
{
    const uint32_t at = w->used++;
    w->waiting.bytes[at % 4] = byte;
    if (at % 4 == 3) {
        flash_program(w->flash + at / 4, w->waiting.word);
    }
}

/* A byte that was put earlier. */
static inline uint8_t writer_get(const writer *w, uint32_t at)
{
    return at / 4 == w->used / 4 ? w->waiting.bytes[at % 4] : ((const uint8_t *)w->flash)[at];
}

/* Pads to a whole word, so that all that was put is in flash. */
static inline void writer_flush(writer *w)
{
    while (w->used % 4 != 0) {
        writer_put(w, 0);
    }
}

#endif
