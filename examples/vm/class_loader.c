#include "class_loader.h"

/* From `stackproof platform-table`. It describes the VM's own classes, and is trusted. */
extern const uint8_t stackproof_platform[];
extern const uint32_t stackproof_platform_size;

bool vm_loader_open(vm_loader *loader, const vm_suite *suite, void *heap, size_t heap_size)
{
    const stackproof_suite request = {
        .classes = suite->classes,
        .class_count = suite->class_count,
        .platform = stackproof_platform,
        .platform_size = stackproof_platform_size,
        .index = suite->index,
        .index_words = suite->index_words,
        .memory_safety = 0,
        .listener = NULL,
        .user = NULL,
    };
    stackproof_result result;
    const stackproof_verdict verdict = stackproof_check(&request, heap, heap_size, &result);

    /* A conditional suite is safe only while its absent classes stay absent, or fit. Refuse it. */
    loader->suite = verdict == STACKPROOF_ACCEPTED ? suite : NULL;
    loader->check_interfaces = result.unproved != 0;
    loader->fault = result.fault;
    if (verdict == STACKPROOF_CONDITIONAL) {
        loader->fault.rule = STACKPROOF_ASSUMPTION;
    }
    return loader->suite != NULL;
}

const stackproof_class *vm_loader_class(const vm_loader *loader, uint32_t number)
{
    if (loader->suite == NULL || number >= loader->suite->class_count) {
        return NULL;
    }
    return &loader->suite->classes[number];
}
