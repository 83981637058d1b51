/* Runs on the host: prints class files and their index as C source, for the VM's flash.
 *
 * usage: install_suite FILE.class... > suite.c
 *
 * The device trusts nothing that this prints, so a faulty suite is printed too, and refused there.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "stackproof.h"

extern const uint8_t stackproof_platform[];
extern const uint32_t stackproof_platform_size;

enum { MOST_CLASSES = 1000, MOST_BYTES = 1 << 22, INDEX_WORDS = 1 << 20, WORK_BYTES = 1 << 20 };

static stackproof_class classes[MOST_CLASSES];
static uint8_t bytes[MOST_BYTES];
static uint32_t index_words[INDEX_WORDS];
static void *work[WORK_BYTES / sizeof(void *)];

static void fail(const char *what, const char *why)
{
    fprintf(stderr, "install_suite: %s: %s\n", what, why);
    exit(EXIT_FAILURE);
}

/* Returns the bytes used. */
static size_t read_classes(char **paths, uint32_t count)
{
    size_t used = 0;
    for (uint32_t i = 0; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        if (file == NULL) {
            fail(paths[i], "cannot be opened");
        }
        classes[i].bytes = bytes + used;
        classes[i].size = (uint32_t)fread(bytes + used, 1, sizeof bytes - used, file);
        used += classes[i].size;
        if (!feof(file)) {
            fail(paths[i], "cannot be read, or takes the suite past 4 MB");
        }
        fclose(file);
    }
    return used;
}

static void print_suite(uint32_t count, size_t size, uint32_t words)
{
    printf("#include \"class_loader.h\"\nstatic const uint8_t bytes[] = {");
    for (size_t i = 0; i < size; i++) {
        printf("%s%u,", i % 24 ? "" : "\n", bytes[i]);
    }
    printf("};\nstatic const uint32_t index_words[] = {");
    for (uint32_t i = 0; i < words; i++) {
        printf("%s0x%" PRIX32 ",", i % 8 ? "" : "\n", index_words[i]);
    }
    printf("};\nstatic const stackproof_class classes[] = {\n");
    for (uint32_t i = 0; i < count; i++) {
        printf("{bytes + %td, %" PRIu32 "},\n", classes[i].bytes - bytes, classes[i].size);
    }
    printf("};\nconst vm_suite installed_suite = {classes, %" PRIu32 ", index_words, %" PRIu32
           "};\n",
           count, words);
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > MOST_CLASSES + 1) {
        fail("usage", "give 1 to 1,000 class files");
    }
    const stackproof_suite suite = {.classes = classes,
                                    .class_count = (uint32_t)argc - 1,
                                    .platform = stackproof_platform,
                                    .platform_size = stackproof_platform_size};
    const size_t size = read_classes(argv + 1, suite.class_count);
    uint32_t words = INDEX_WORDS;
    stackproof_result result;
    if (stackproof_index(&suite, index_words, &words, work, sizeof work, &result) !=
        STACKPROOF_ACCEPTED) {
        fprintf(stderr, "install_suite: warning: the device will refuse this suite\n");
    }
    if (words == 0) {
        fail("the suite", "its index is too large");
    }
    print_suite(suite.class_count, size, words);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
