#include "class_loader.h"

#include "storage.h"

/* From `stackproof platform-table`. It describes the VM's own classes, and is trusted. */
extern const uint8_t stackproof_platform[];
extern const uint32_t stackproof_platform_size;

/* A class in one of the VM's own packages could reach their package-private members. */
static const char *const reserved[] = {"java/", "javax/", NULL};

uint32_t vm_class_name_length(const char *file)
{
    uint32_t length = 0;
    while (file[length] != '\0') {
        length++;
    }
    return length - (sizeof ".class" - 1);
}

static int fetch(void *user, uint32_t number, stackproof_purpose purpose, stackproof_class *file)
{
    vm_loader *loader = user;
    uint8_t *buffer = loader->buffers[purpose];
    const int32_t size = storage_read(loader->files[number], buffer, VM_CLASS_BYTES);
    file->bytes = buffer;
    file->size = (uint32_t)size;
    if (purpose == STACKPROOF_SUBJECT) {
        loader->subject = *file;
    }
    return size >= 0;
}

void vm_loader_open(vm_loader *loader, const char *const *files, uint32_t file_count)
{
    loader->files = files;
    loader->file_count = file_count;

    stackproof_setup *setup = &loader->setup;
    setup->fetch = fetch;
    setup->user = loader;
    setup->platform = stackproof_platform;
    setup->platform_size = stackproof_platform_size;
    setup->reserved = reserved;
    loader->checker = stackproof_begin(setup, loader->work, sizeof loader->work, &loader->result);
    for (uint32_t n = 0; n < file_count; n++) {
        const uint8_t *name = (const uint8_t *)files[n];
        stackproof_declare(loader->checker, name, vm_class_name_length(files[n]));
    }
}

static bool holds_class(const char *file, const char *name, uint32_t length)
{
    uint32_t same = 0;
    while (same < length && file[same] != '\0' && file[same] == name[same]) {
        same++;
    }
    return same == length && vm_class_name_length(file) == length;
}

const stackproof_class *vm_loader_load(vm_loader *loader, const char *name, uint32_t length)
{
    for (uint32_t n = 0; n < loader->file_count; n++) {
        if (holds_class(loader->files[n], name, length)) {
            /* A conditional class is safe only with classes that this VM lacks. Refuse it too. */
            const stackproof_verdict verdict = stackproof_check_class(loader->checker, n);
            return verdict == STACKPROOF_ACCEPTED ? &loader->subject : NULL;
        }
    }
    return NULL;
}

bool vm_loader_proves_interfaces(vm_loader *loader)
{
    const stackproof_verdict verdict = stackproof_finish(loader->checker);
    return verdict == STACKPROOF_ACCEPTED && loader->result.unproved == 0;
}
