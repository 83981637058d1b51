/* Arm MPS2 with the AN386 image: a Cortex-M4. */
#define BOARD_CODE        0x00000000
#define BOARD_RAM         0x20000000
#define BOARD_RAM_BYTES   0x200000
#define BOARD_INPUT       0x21000000
#define BOARD_INPUT_BYTES 0x01000000
#define BOARD_SYSTICK_HZ  25000000

/* The FPGA's 100 Hz counter, which runs from reset. */
#define BOARD_SLOW_HZ      100
#define BOARD_SLOW_START() ((void)0)
#define BOARD_SLOW_READ()  IO(0x40028014)
