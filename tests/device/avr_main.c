/* Checks suites on an ATmega1284P, where int and size_t have 16 bits, and prints the results.
 *
 * suites.bin lies in flash. A suite is its length, then its count of classes, its index, its
 * platform table and its classes, each behind its length. A length of 0 ends the file. */
#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

#include "stackproof.h"

enum { MOST_CLASSES = 16 };

extern const uint8_t suites[];
__asm__(".pushsection .progmem.data, \"a\"\n"
        ".global suites\n"
        "suites: .incbin \"suites.bin\"\n"
        ".balign 2\n"
        ".popsection");

static uint32_t memory[3600]; /* A suite, and behind it the work area. */
static stackproof_class classes[MOST_CLASSES];

static void put(char character)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = character;
}

static void print(stackproof_verdict verdict, const stackproof_result *result)
{
    const stackproof_site *site = &result->fault;
    const uint32_t numbers[] = {verdict,  site->rule,       site->class_index, site->method_index,
                                site->pc, result->unproved, result->code_bytes};
    put('=');
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        for (int shift = 12; shift >= 0; shift -= 4) {
            put("0123456789abcdef"[numbers[i] >> shift & 15]);
        }
    }
    put('\n');
}

static int fetch(void *user, uint32_t number, stackproof_purpose purpose, stackproof_class *file)
{
    (void)user;
    (void)purpose;
    *file = classes[number];
    return 1;
}

static stackproof_class next_part(const uint8_t **at)
{
    const stackproof_class part = {*at + 2, (*at)[0] | (uint16_t)(*at)[1] << 8};
    *at = part.bytes + part.size;
    return part;
}

static void check_both_ways(const uint8_t *at, void *work, size_t work_size)
{
    const uint8_t count = *at++;
    const stackproof_class index = next_part(&at);
    const stackproof_class table = next_part(&at);
    for (uint8_t n = 0; n < count; n++) {
        classes[n] = next_part(&at);
    }

    stackproof_result result;
    const stackproof_setup setup = {
        .fetch = fetch, .platform = table.bytes, .platform_size = table.size};
    stackproof_checker *checker = stackproof_begin(&setup, work, work_size, &result);
    for (uint8_t n = 0; n < count; n++) {
        stackproof_declare(checker, NULL, 0);
    }
    print(stackproof_finish(checker), &result);

    const stackproof_suite suite = {.classes = classes,
                                    .class_count = count,
                                    .platform = table.bytes,
                                    .platform_size = table.size,
                                    .index = (const uint32_t *)index.bytes,
                                    .index_words = index.size / 4};
    print(stackproof_check(&suite, work, work_size, &result), &result);
}

int main(void)
{
    UCSR0B = 1 << TXEN0;
    uint_farptr_t at = pgm_get_far_address(suites);
    for (uint16_t size; (size = pgm_read_word_far(at)) != 0; at += 2 + size) {
        const size_t words = (size + 3) / 4;
        memcpy_PF(memory, at + 2, size);
        check_both_ways((const uint8_t *)memory, memory + words, sizeof memory - 4 * words);
    }
    cli(); /* Sleeping with interrupts off stops the simulator. */
    sleep_mode();
    return 0;
}
