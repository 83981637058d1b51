/* Boots the example VM as far as its class loader, on the start-up code in firmware/. */
#include "class_loader.h"
#include "host.h"
#include "layout.h"

extern const vm_suite installed_suite;

int main(void)
{
    vm_loader loader;
    const size_t heap_size = WORK_WORDS * sizeof(uint32_t); /* All free RAM. */
    if (vm_loader_open(&loader, &installed_suite, work_start, heap_size)) {
        host_report(loader.check_interfaces ? "interfaces unproved" : "interfaces proved", NULL, 0);
    } else {
        const uint32_t why[] = {loader.fault.rule, loader.fault.class_index,
                                loader.fault.method_index, loader.fault.pc};
        HOST_REPORT("refused: rule, class, method, offset", why);
    }

    uint32_t loaded = 0;
    while (vm_loader_class(&loader, loaded) != NULL) {
        loaded++;
    }
    host_report("classes loaded", &loaded, 1);
    return 0;
}

/* GCC may call these for a struct's assignment or initialiser. A VM has them from its libc. */
void *memcpy(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((volatile uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
    return to;
}

void *memset(void *to, int value, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((volatile uint8_t *)to)[i] = (uint8_t)value;
    }
    return to;
}
