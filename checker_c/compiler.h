/* What the checker asks of the compiler: a way to leave at the first fault, and hints on inlining.
 *
 * GCC, and Clang for x86 and 32-bit Arm, have a jump of their own that needs no library. Any other
 * compiler gets the standard one. */

#if defined __GNUC__ && !defined __FRAMAC__ &&                                                     \
    (!defined __clang__ || defined __arm__ || defined __i386__ || defined __x86_64__)
typedef void *exit_point[5];
#define SET_EXIT(point)  __builtin_setjmp(point)
#define TAKE_EXIT(point) __builtin_longjmp(point, 1)
#else
#include <setjmp.h>
typedef jmp_buf exit_point;
#define SET_EXIT(point)  setjmp(point)
#define TAKE_EXIT(point) longjmp(point, 1)
#endif

#ifdef __GNUC__
#define NO_RETURN __attribute__((noreturn, noinline, cold))
#define APART     __attribute__((noinline))
#define INLINE    inline __attribute__((always_inline))
#else
#define NO_RETURN
#define APART
#define INLINE inline
#endif

/* Apart only where the build is for size: GCC would copy it, or crowd its caller's registers. */
#ifdef __OPTIMIZE_SIZE__
#define SHARED APART
#else
#define SHARED inline
#endif

/* Where the build is for speed: asks the processor to fetch memory that is soon read all over. */
#if defined __GNUC__ && !defined __OPTIMIZE_SIZE__ && !defined __FRAMAC__
static inline void warm(const void *start, size_t size)
{
    for (size_t at = 0; at < size && at < 32768; at += 64) {
        __builtin_prefetch((const char *)start + at);
    }
}
#else
#define warm(start, size) ((void)0)
#endif
