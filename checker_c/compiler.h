/* What the checker asks of the compiler: a way to leave at a fault, and hints on inlining.
 *
 * GCC, and Clang for x86 and 32-bit Arm, have a jump of their own that needs no library. Any other
 * compiler gets the standard one. */

#include <stdbool.h>

#if defined __GNUC__ && !defined __FRAMAC__ &&                                                     \
    (!defined __clang__ || defined __arm__ || defined __i386__ || defined __x86_64__)
typedef void *jump_buffer[5];
#define SET_EXIT(buffer)  __builtin_setjmp(buffer)
#define TAKE_EXIT(buffer) __builtin_longjmp(buffer, 1)
#else
#include <setjmp.h>
typedef jmp_buf jump_buffer;
#define SET_EXIT(buffer)  setjmp(buffer)
#define TAKE_EXIT(buffer) longjmp(buffer, 1)
#endif

/* For Thumb, these choices of GCC's give smaller code than its usual ones. */
#if defined __OPTIMIZE_SIZE__ && defined __thumb__ && !defined __clang__ && __GNUC__ >= 12
#pragma GCC optimize("ira-algorithm=priority", "no-schedule-insns2", "no-if-conversion")
#endif

#ifdef __GNUC__
#define NO_RETURN    __attribute__((noreturn, noinline, cold))
#define NOT_INLINED  __attribute__((noinline))
#define MAYBE_UNUSED __attribute__((unused))
#define INLINE       inline __attribute__((always_inline, unused))
#else
#define NO_RETURN
#define NOT_INLINED
#define MAYBE_UNUSED
#define INLINE inline
#endif

/* A build for size keeps one copy of such a function, and a build for speed may inline it. */
#ifdef __OPTIMIZE_SIZE__
#define ONE_COPY NOT_INLINED
#else
#define ONE_COPY inline
#endif

/* STACKPROOF_FAST needs GCC's vectors, and reads eight bytes as one little-endian number. */
#if STACKPROOF_FAST && defined __GNUC__ && SIZE_MAX > 0xFFFFFFFF &&                                \
    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define IS_FAST 1
#else
#define IS_FAST 0
#endif

/* A fast build always inlines a HOT function, and keeps calls of a SELDOM one out of the way. */
#if IS_FAST && defined __OPTIMIZE__
#define HOT    INLINE
#define SELDOM __attribute__((cold))
#else
#define HOT ONE_COPY
#define SELDOM
#endif

/* In a build for speed, asks the processor for memory that will soon be read all over. */
#if defined __GNUC__ && !defined __OPTIMIZE_SIZE__ && !defined __FRAMAC__
static inline void prefetch(const uint8_t *start, uint32_t size)
{
    for (uint32_t at = 0; at < size && at < 32768; at += 64) {
        __builtin_prefetch(start + at);
    }
}
#else
#define prefetch(start, size) ((void)0)
#endif
