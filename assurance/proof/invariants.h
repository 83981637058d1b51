/* What the contracts say of the checker's state. These are macros rather than predicates, since
 * Frama-C then sees at once which of them a write leaves alone. */

/* clang-format off */
/*@
// The big-endian number in two bytes.
logic integer u2_of(unsigned char *bytes) = 256 * bytes[0] + bytes[1];

// The provers cannot show these two facts about bits.
admit lemma two_bytes: \forall integer high, low; 0 <= high < 256 && 0 <= low < 256 ==>
    ((unsigned short)(high << 8) | (unsigned short)low) == 256 * high + low;
admit lemma rounded_down: \forall integer n; 0 <= n <= 0xFFFFFFFF ==> n - 3 <= (n & 0xFFFFFFFC) <= n;

// The bytes that a constant with this tag takes, if it is no Utf8. Other tags need only exist.
logic integer constant_size(integer tag) =
    tag == 7 || tag == 8 ? 3 : 3 <= tag <= 12 ? 5 : 1;

// A whole constant lies at this offset of a class of this size.
predicate constant_at(unsigned char *bytes, integer size, integer offset) =
    0 <= offset && offset + constant_size(bytes[offset]) <= size &&
    (bytes[offset] == 1 ==> offset + 3 + u2_of(bytes + offset + 1) <= size);

// Where a constant lies, by the table that scanning makes.
logic integer offset_of(unsigned short *low, unsigned char *high, integer small, integer i) =
    i < small ? low[i] : (unsigned)(high[i] << 16) | low[i];

// Each constant is whole, and the magic number stands in for any that does not exist.
predicate constants_at(unsigned char *bytes, integer size, unsigned short *low, unsigned char *high,
                       integer small, integer count) =
    size > 0 && bytes[0] == 0xCA &&
    \forall integer i; 0 <= i < count ==> constant_at(bytes, size, offset_of(low, high, small, i));
*/

#define SAME_BLOCK(a, b) (\base_addr(a) == \base_addr(b))
#define APART(a, b)      (\base_addr(a) != \base_addr(b))
#define WITHIN(p, first, end) (SAME_BLOCK(p, first) && 0 <= (p) - (first) <= (end) - (first))

/* Bytes */
#define READABLE(at, count) (\valid_read((at) + (0 .. (count) - 1)))
#define SPAN(at, end)                                                                              \
    (SAME_BLOCK(at, end) && 0 <= (end) - (at) <= 0x7FFFFFFF && READABLE(at, (end) - (at)))
#define IS_TEXT(text) (READABLE(text, 2 + u2_of(text)))

/* The memory model cannot read a string literal as bytes, so TEXT() becomes a call of this.
 * annotate.py checks that each literal is as long as it says. */
/*@ assigns \nothing;
    ensures IS_TEXT(\result); */
const unsigned char *literal_text(const char *literal);

/* A cursor only moves forward. It lies outside the checker's state. */
#define CURSOR(in)          (\valid(in) && SPAN((in)->at, (in)->end))
#define CURSOR_OF(c, in)    (CURSOR(in) && (in)->owner == (c) && \valid(c) && APART(c, in))
#define WHOLE(in)           (in)->at, (in)->end, (in)->owner
#define ONWARD(in)          (WITHIN((in)->at, \at((in)->at, Pre), (in)->end))
#define ADVANCED(in, count) ((in)->at == \at((in)->at, Pre) + (count) && ONWARD(in))

/* This stands for the counts of steps and for the records, memos and marks in the work area. The
 * functions that keep those are assumed to write nothing else. */
/*@ ghost extern int bookkeeping; */

/* A walk over the constants of a class. */
#define WALK(walk, file)                                                                           \
    (SPAN((file)->bytes, (file)->end) && (walk)->bytes == (file)->bytes &&                         \
     (walk)->size == (file)->end - (file)->bytes <= 0x7FFFFF && (walk)->offset <= 0xFFFFFF)

/* A class whose constants have been found. */
#define HIGH(file) ((unsigned char *)((file)->low + (file)->count))
#define OFFSET(file, number) offset_of((file)->low, HIGH(file), (file)->small_count, number)
#define POOL(file)                                                                                 \
    (\valid_read(file) && SPAN((file)->bytes, (file)->end) &&                                      \
     READABLE((file)->low, (file)->count) &&                                                       \
     ((file)->small_count == 0 ? READABLE(HIGH(file), (file)->count)                               \
                               : (file)->small_count == (file)->count) &&                          \
     constants_at((file)->bytes, (file)->end - (file)->bytes, (file)->low, HIGH(file),             \
                  (file)->small_count, (file)->count))
#define IN_CLASS(file, p, count)                                                                   \
    (WITHIN(p, (file)->bytes, (file)->end) && (count) <= (file)->end - (p))
#define HEADER(file) IN_CLASS(file, (file)->header, 8 + 2 * u2_of((file)->header + 6))
#define SUBJECT(c)   (\valid(c) && POOL(&(c)->subject))
#define IN_FILE(c, in, file)                                                                       \
    ((in)->owner == (c) && (in)->end == (file)->end && WITHIN((in)->at, (file)->bytes, (file)->end))

/* The method's types: `ready`, the locals, the stack up to `top`, and two spare slots. */
#define M(c)         ((c)->method)
#define ALL_SLOTS(c) M(c).locals[-1 .. M(c).stack_end - M(c).locals + 1]
#define HEIGHT(c)    WITHIN(M(c).top, M(c).stack, M(c).stack_end)
#define SLOTS(c)                                                                                   \
    (\valid(c) && \valid(&ALL_SLOTS(c)) && \separated(c, &ALL_SLOTS(c)) && HEIGHT(c) &&            \
     SAME_BLOCK(M(c).locals, M(c).stack_end) && WITHIN(M(c).stack, M(c).locals, M(c).stack_end) && \
     M(c).stack_end - M(c).locals <= 0x1FFFE)

/* The current instruction lies in the code, and four bytes of the class follow that. */
#define CODE(c)                                                                                    \
    (IN_CLASS(&(c)->subject, M(c).code, M(c).code_length + 4) && M(c).code_length <= 0xFFFF)
#define AT_INSTRUCTION(c) (CODE(c) && M(c).pc < M(c).code_length)

#define TYPING(c) ALL_SLOTS(c), M(c).top, M(c).due, M(c).event, bookkeeping
/* clang-format on */
