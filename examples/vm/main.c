/* Boots the example VM as far as its class loader, on the start-up code in firmware/. In place of
 * a program, it asks for each class in turn. */
#include "class_loader.h"
#include "host.h"
#include "layout.h"
#include "storage.h"

enum { MOST_CLASSES = 64, DIRECTORY_BYTES = 2048 };

typedef struct {
    vm_loader loader;
    const char *files[MOST_CLASSES];
    char directory[DIRECTORY_BYTES];
} vm;

/* The Makefile lists the class files in "directory", each followed by a zero byte. Gives their
 * count, or -1 if there are too many. */
static int32_t read_directory(vm *self)
{
    const int32_t size = storage_read("directory", self->directory, DIRECTORY_BYTES);
    int32_t count = 0;
    for (int32_t at = 0; at < size; at++) {
        if (at == 0 || self->directory[at - 1] == '\0') {
            if (count == MOST_CLASSES) {
                return -1;
            }
            self->files[count++] = self->directory + at;
        }
    }
    return size < 0 ? -1 : count;
}

static void report_refusal(const stackproof_result *result)
{
    const stackproof_site *site = &result->fault;
    const uint32_t rule = site->rule == STACKPROOF_OK ? STACKPROOF_ASSUMPTION : site->rule;
    const uint32_t why[] = {rule, site->class_index, site->method_index, site->pc};
    HOST_REPORT("refused: rule, class, method, offset", why);
}

int main(void)
{
    vm *self = (vm *)work_start; /* All RAM but the stacks. */
    for (size_t i = 0; i < WORK_WORDS; i++) {
        work_start[i] = 0;
    }
    const int32_t count = read_directory(self);
    if (count < 0) {
        host_report("too many classes for this example", NULL, 0);
        return 1;
    }

    vm_loader *loader = &self->loader;
    vm_loader_open(loader, self->files, (uint32_t)count);
    uint32_t loaded = 0;
    for (; loaded < loader->file_count; loaded++) {
        const char *file = self->files[loaded];
        if (vm_loader_load(loader, file, vm_class_name_length(file)) == NULL) {
            break;
        }
    }

    if (loaded < loader->file_count) {
        report_refusal(&loader->result);
    } else {
        const bool proved = vm_loader_proves_interfaces(loader);
        host_report(proved ? "interfaces proved" : "interfaces unproved", NULL, 0);
    }
    host_report("classes loaded", &loaded, 1);
    return 0;
}
