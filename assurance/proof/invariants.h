/* What the contracts say of the checker's state. These are macros rather than predicates, since
 * Frama-C then sees at once which of them a write leaves alone. */

/* clang-format off */
/*@
// The big-endian number in two bytes.
logic integer u2_of(unsigned char *bytes) = 256 * bytes[0] + bytes[1];

// The provers cannot show this one fact about bits.
admit lemma two_bytes: \forall integer high, low; 0 <= high < 256 && 0 <= low < 256 ==>
    ((unsigned short)(high << 8) | (unsigned short)low) == 256 * high + low;

// The bytes that a constant with this tag takes, if it is no Utf8. Other tags need only exist.
logic integer constant_size(integer tag) =
    tag == 7 || tag == 8 ? 3 : 3 <= tag <= 12 ? 5 : 1;

// A whole constant lies at this offset of a class of this size.
predicate constant_at(unsigned char *bytes, integer size, integer offset) =
    0 <= offset && offset + constant_size(bytes[offset]) <= size &&
    (bytes[offset] == 1 ==> offset + 3 + u2_of(bytes + offset + 1) <= size);

logic integer far_offset(integer high, integer low) = (unsigned)(high << 16) | low;

// So it does at each offset in the table that scanning makes.
predicate constants_at(unsigned char *bytes, integer size, unsigned short *low, unsigned char *high,
                       integer near, integer count) =
    constant_at(bytes, size, 0) && bytes[0] == 0xCA &&
    (\forall integer i; 0 <= i < near ==> constant_at(bytes, size, low[i])) &&
    (\forall integer i; near <= i < count ==>
        constant_at(bytes, size, far_offset(high[i - near], low[i])));
*/

#define SAME_BLOCK(a, b) (\base_addr(a) == \base_addr(b))
#define APART(a, b)      (\base_addr(a) != \base_addr(b))

/* Bytes */
#define READABLE(at, count) (\valid_read((at) + (0 .. (count) - 1)))
#define SPAN(at, end)                                                                              \
    (SAME_BLOCK(at, end) && 0 <= (end) - (at) <= 0x7FFFFFFF && READABLE(at, (end) - (at)))
#define WITHIN(p, at, end)  (SAME_BLOCK(p, at) && 0 <= (p) - (at) <= (end) - (at))
#define IS_TEXT(text)       (READABLE(text, 2 + u2_of(text)))

/* The memory model cannot read a string literal as bytes, so TEXT() becomes a call of this.
 * annotate.py checks that each literal is as long as it says. */
/*@ assigns \nothing;
    ensures IS_TEXT(\result); */
const unsigned char *literal_text(const char *literal);

/* A cursor lies outside the work area, and only moves forward. */
#define CURSOR(in)    (\valid(in) && SPAN((in)->at, (in)->end))
#define CURSOR_OF(c, in) (CURSOR(in) && APART(c, in))
#define WHOLE(in)     (in)->at, (in)->end, (in)->owner
#define ONWARD(in)    (WITHIN((in)->at, \at((in)->at, Pre), (in)->end))
#define ADVANCED(in, count) ((in)->at == \at((in)->at, Pre) + (count) && ONWARD(in))

/* Steps */
#define COUNTING(c) (0 <= (c)->steps.until_pause)
#define RUNNING(c)  (\valid(c) && COUNTING(c))
#define STEPS(c)    (c)->steps.until_pause, (c)->steps.pause_at

/* A class whose constants have been found. */
#define POOL(file)                                                                                 \
    (\valid_read(file) && SPAN((file)->bytes, (file)->end) &&                                      \
     (file)->near_count <= (file)->count && READABLE((file)->low, (file)->count) &&                \
     READABLE((file)->rest.high, (file)->count - (file)->near_count) &&                            \
     constants_at((file)->bytes, (file)->end - (file)->bytes, (file)->low, (file)->rest.high,      \
                  (file)->near_count, (file)->count))
#define HEADER(file)                                                                               \
    (WITHIN((file)->header, (file)->bytes, (file)->end) &&                                         \
     8 + 2 * u2_of((file)->header + 6) <= (file)->end - (file)->header)
#define CLASS(file)   (POOL(file) && HEADER(file))
#define SUBJECT(c)    (RUNNING(c) && CLASS(&(c)->subject))
#define IN_CLASS(file, p, count)                                                                   \
    (WITHIN(p, (file)->bytes, (file)->end) && (count) <= (file)->end - (p))
#define IN_FILE(in, file) ((in)->end == (file)->end && WITHIN((in)->at, (file)->bytes, (file)->end))
#define MEMBER_NAME(wanted)                                                                        \
    (\valid_read(wanted) && IS_TEXT((wanted)->name) && IS_TEXT((wanted)->descriptor))

/* The platform table. */
#define SETUP(c) ((c)->source.scanned.setup)
#define TABLE(c)                                                                                   \
    (\valid_read(SETUP(c)) && APART(c, SETUP(c)) && SETUP(c)->platform_size <= 0x7FFFFFFF &&       \
     READABLE(SETUP(c)->platform, SETUP(c)->platform_size))
#define SCRATCH(c, p) (\valid(p) && APART(p, c) && APART(p, SETUP(c)))
#define IN_TABLE(c, p) SAME_BLOCK(p, SETUP(c)->platform)
#define NAME(text)    (text)->bytes, (text)->length
#define IS_NAME(text) (READABLE((text)->bytes, (text)->length))
/* clang-format on */
