/* BBC micro:bit: a Cortex-M0 with 16 KB of RAM. The input lies in flash, after the firmware. */
#define BOARD_CODE        0x00000000
#define BOARD_RAM         0x20000000
#define BOARD_RAM_BYTES   0x4000
#define BOARD_INPUT       0x00008000
#define BOARD_INPUT_BYTES 0x01000000 /* The host enlarges the emulated flash when it must. */
#define BOARD_SYSTICK_HZ  16000000
#define BOARD_NVMC        0x4001E000 /* The nRF51's flash controller. */

/* TIMER0, 32 bits wide and divided by 2^9. Reading it takes a capture. */
#define BOARD_SLOW_HZ      31250
#define BOARD_SLOW_START() (IO(0x40008508) = 3, IO(0x40008510) = 9, IO(0x40008000) = 1)
#define BOARD_SLOW_READ()  (IO(0x40008040) = 1, IO(0x40008540))
