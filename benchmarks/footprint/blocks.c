/* A QEMU plugin that counts how often each instruction runs, until one address is reached.
 *
 * Its arguments are out=FILE and stop=ADDRESS. Distributions ship no plugin header, so the few
 * functions that it uses are declared here.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t plugin_id;
void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, void (*)(plugin_id, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *, void (*)(unsigned, void *), int, void *);
size_t qemu_plugin_tb_n_insns(const void *);
void *qemu_plugin_tb_get_insn(const void *, size_t);
uint64_t qemu_plugin_insn_vaddr(const void *);

int qemu_plugin_version = PLUGIN_VERSION;

typedef struct block {
    struct block *next;
    uint64_t runs;
    size_t length;
    uint64_t addresses[];
} block;

static block *blocks;
static FILE *out;
static uint64_t stop;

static void executed(unsigned cpu, void *data)
{
    block *current = data;
    (void)cpu;
    current->runs++;
    if (current->addresses[0] != stop || out == NULL) {
        return;
    }
    for (const block *each = blocks; each != NULL; each = each->next) {
        for (size_t i = 0; i < each->length; i++) {
            fprintf(out, "%" PRIu64 " %" PRIu64 "\n", each->addresses[i], each->runs);
        }
    }
    fclose(out);
    out = NULL;
}

static void translated(plugin_id id, void *translation)
{
    const size_t length = qemu_plugin_tb_n_insns(translation);
    block *created = calloc(1, sizeof(block) + length * sizeof(uint64_t));
    (void)id;
    if (created == NULL) {
        abort();
    }
    for (size_t i = 0; i < length; i++) {
        created->addresses[i] = qemu_plugin_insn_vaddr(qemu_plugin_tb_get_insn(translation, i));
    }
    created->length = length;
    created->next = blocks;
    blocks = created;
    qemu_plugin_register_vcpu_tb_exec_cb(translation, executed, 0, created);
}

int qemu_plugin_install(plugin_id id, const void *info, int argc, char **argv)
{
    (void)info;
    if (argc != 2) {
        return -1;
    }
    out = fopen(argv[0] + strlen("out="), "w");
    stop = strtoull(argv[1] + strlen("stop="), NULL, 0);
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    return out == NULL ? -1 : 0;
}
