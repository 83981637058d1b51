/* The part of a VM's class loader that decides whether a suite may run. */
#ifndef CLASS_LOADER_H
#define CLASS_LOADER_H

#include <stdbool.h>

#include "stackproof.h"

/* A suite as it lies in flash. None of it is trusted, but the bounds must be true. */
typedef struct {
    const stackproof_class *classes;
    uint32_t class_count;
    const uint32_t *index;
    uint32_t index_words;
} vm_suite;

typedef struct {
    const vm_suite *suite; /* NULL unless it was accepted. */
    bool check_interfaces; /* Whether invokeinterface must test its receiver. */
    stackproof_site fault; /* Why it was refused. */
} vm_loader;

/* Checks the whole suite, once, before any of it runs. The heap is free again afterwards. */
bool vm_loader_open(vm_loader *loader, const vm_suite *suite, void *heap, size_t heap_size);

/* The bytes of a class that may be loaded, or NULL. */
const stackproof_class *vm_loader_class(const vm_loader *loader, uint32_t number);

#endif
