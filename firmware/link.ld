/* The layout for every board. The preprocessor supplies the addresses, from boards/NAME.h. */

#ifndef CODE_BYTES
#define CODE_BYTES 32K /* On the micro:bit the input starts here. */
#endif

MEMORY
{
    CODE (rx) : ORIGIN = BOARD_CODE, LENGTH = CODE_BYTES
    RAM (rw) : ORIGIN = BOARD_RAM, LENGTH = BOARD_RAM_BYTES
}

ENTRY(reset)

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) } > CODE

    .text : { *harness.o(.text* .rodata*) } > CODE

    .installer : { *installer.o(.text* .rodata*) } > CODE

    /* All the rest is the checker, with any helper from libgcc: this section is its flash. */
    .checker : { *(.text* .rodata*) } > CODE

    /* The stack comes first, so that an overflow runs out of RAM and not into data. */
    .stacks (NOLOAD) : {
        stack_start = .;
        . += 2K;
        stack_end = .;
        . += 256;
        fault_stack_end = .;
    } > RAM

    .statics (NOLOAD) : { *(.data* .bss* COMMON) } > RAM

    work_start = ALIGN(8);
    work_bytes = ORIGIN(RAM) + LENGTH(RAM) - ABSOLUTE(work_start);
    input_start = BOARD_INPUT;
    input_end = BOARD_INPUT + BOARD_INPUT_BYTES;

    /DISCARD/ : { *(.ARM.exidx*) }
}

ASSERT(SIZEOF(.statics) == 0, "no part of the firmware may have variables in RAM")
