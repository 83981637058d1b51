/* A lazy class loader: it checks each class when the program first needs it, and never holds more
 * than two of them. */
#ifndef CLASS_LOADER_H
#define CLASS_LOADER_H

#include <stdbool.h>

#include "stackproof.h"

enum { VM_CLASS_BYTES = 4096, VM_WORK_BYTES = 3072 }; /* What suits a micro:bit's 16 KB. */

/* Start from all zeros. */
typedef struct {
    const char *const *files; /* The suite's class files, such as "example/Main.class". */
    uint32_t file_count;
    stackproof_setup setup;
    stackproof_checker *checker;
    stackproof_result result;
    stackproof_class subject;           /* The class in the first buffer. */
    uint8_t buffers[2][VM_CLASS_BYTES]; /* One for each stackproof_purpose. */
    void *work[VM_WORK_BYTES / sizeof(void *)];
} vm_loader;

/* Tells the checker which classes there are, and reads none. `files` must outlive the loader. */
void vm_loader_open(vm_loader *loader, const char *const *files, uint32_t file_count);

/* The bytes of a class that may run, until the loader's next call. NULL means that the suite has
 * no such class, or is refused; then loader->result says why, and no other class loads either. */
const stackproof_class *vm_loader_load(vm_loader *loader, const char *name, uint32_t length);

/* Checks the classes not yet loaded. If this gives true, invokeinterface need not test its
 * receiver. A VM that always tests it need never ask. */
bool vm_loader_proves_interfaces(vm_loader *loader);

/* The length of a file's name without ".class". */
uint32_t vm_class_name_length(const char *file);

#endif
