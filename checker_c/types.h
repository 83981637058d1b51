/* Verification types (JVMS 4.10.1.2), and the numbers that class files use. */

/* A verification type. That of an uninitialised object is negative. Any other is:
 *
 *      30        23 22                               0
 *     +------------+----------------------------------+
 *     | dimensions |             element              |
 *     +------------+----------------------------------+
 *
 * The element is one of the constants below, or stands for a class. Two classes have the same
 * element exactly if they have the same name. Every initialised reference is at least NULL_TYPE.
 * Only long and double are odd. They take two slots, of which the second is TOP. */
typedef int32_t type;

enum {
    UNINITIALIZED_THIS = -2,
    TOP = 0, /* Also the result of a void method, and "no class". */
    LONG = 1,
    INT = 2,
    DOUBLE = 3,
    FLOAT = 4,
    ANY_REFERENCE = 6, /* Only as what an instruction expects; likewise ANY_ARRAY. */
    ANY_ARRAY = 8,
    READY = 10, /* Only in the slot `ready`: this is initialised, or needs no initialising. */
    LONG_ELEMENT = 12, /* Up to SHORT, only as the element of an array. */
    DOUBLE_ELEMENT = 14,
    BOOLEAN = 16,
    BYTE = 18,
    CHAR = 20,
    SHORT = 22,
    NULL_TYPE = 24,
    FIRST_CLASS =
        32 /* From here, classes that have a record: those of the suite, and absent ones. */
};

#define FIRST_PLATFORM_CLASS ((type)0x200000)
#define DIMENSION            ((type)0x800000)
#define MOST_DIMENSIONS      255u

static INLINE type record_type(uint32_t number)
{
    return FIRST_CLASS + 2 * (type)number;
}

static INLINE uint32_t record_number(type t)
{
    return (uint32_t)(t - FIRST_CLASS) / 2;
}

static INLINE bool is_platform_class(type t)
{
    return t >= FIRST_PLATFORM_CLASS;
}

static INLINE uint32_t platform_number(type t)
{
    return (uint32_t)(t - FIRST_PLATFORM_CLASS) / 2;
}

/* 1 for a long or double, else 0. */
static INLINE uint32_t is_wide(type t)
{
    return (uint32_t)t & 1;
}

/* The slots that a value takes. */
static INLINE uint32_t width(type t)
{
    return 1 + is_wide(t);
}

static INLINE uint32_t dimensions_of(type t)
{
    return (uint32_t)t / (uint32_t)DIMENSION;
}

static INLINE type element_of(type t)
{
    return t & (DIMENSION - 1);
}

static INLINE bool is_array(type t)
{
    return t >= DIMENSION;
}

/* Null, a class, an array or an uninitialised object. */
static INLINE bool is_reference(type t)
{
    return (uint32_t)t >= NULL_TYPE;
}

/* The type of an object from the `new` at this offset, and the reverse. */
static INLINE type uninitialized(uint32_t pc)
{
    return ~(type)(2 * pc + 3);
}

static INLINE uint32_t new_offset(type t)
{
    return (uint32_t)~t / 2 - 1;
}

/* The type that a field or an array's component has on the stack. */
static ONE_COPY type stack_type(type t)
{
    if (t < LONG_ELEMENT || t > SHORT) {
        return t;
    }
    return t >= BOOLEAN ? (type)INT : t - LONG_ELEMENT + LONG;
}

/* What the rules ask about a class. A version 2 platform table stores these same bits. */
enum {
    IS_PRESENT = 1, /* Without it the class is absent, and has no other trait. */
    IS_INTERFACE = 2,
    IS_FINAL = 4,
    HAS_FINAL_METHOD = 8, /* This and the next may be set although the class has no such member. */
    HAS_PROTECTED = 16,
    HAS_INTERFACES = 32
};

#define ACC_PUBLIC    0x0001u
#define ACC_PRIVATE   0x0002u
#define ACC_PROTECTED 0x0004u
#define ACC_STATIC    0x0008u
#define ACC_FINAL     0x0010u
#define ACC_NATIVE    0x0100u
#define ACC_INTERFACE 0x0200u
#define ACC_ABSTRACT  0x0400u
#define ACC_MODULE    0x8000u

/* Whether a method with these flags can override another, or be overridden. */
static INLINE bool is_virtual(uint32_t flags)
{
    return !(flags & (ACC_STATIC | ACC_PRIVATE));
}

/* Whether it is one that none may override. */
static INLINE bool is_final_method(uint32_t flags)
{
    return (flags & (ACC_FINAL | ACC_STATIC | ACC_PRIVATE)) == ACC_FINAL;
}

/* The traits that a class's access flags give. */
static INLINE uint32_t traits_from_flags(uint32_t flags)
{
    return (flags & ACC_INTERFACE ? IS_INTERFACE : 0) | (flags & ACC_FINAL ? IS_FINAL : 0) |
           IS_PRESENT;
}

enum {
    TAG_UTF8 = 1,
    TAG_INTEGER = 3,
    TAG_FLOAT,
    TAG_LONG,
    TAG_DOUBLE,
    TAG_CLASS,
    TAG_STRING,
    TAG_FIELD,
    TAG_METHOD,
    TAG_INTERFACE_METHOD,
    TAG_NAME_AND_TYPE,
    TAG_METHOD_HANDLE = 15,
    TAG_METHOD_TYPE,
    TAG_DYNAMIC,
    TAG_INVOKE_DYNAMIC,
    TAG_MODULE,
    TAG_PACKAGE
};

/* A text is a u2 length and that many bytes, as in a Utf8 constant. */
#define TEXT(literal) ((const uint8_t *)(literal))

#define OBJECT_NAME        TEXT("\0\020java/lang/Object")
#define CLONEABLE_NAME     TEXT("\0\023java/lang/Cloneable")
#define SERIALIZABLE_NAME  TEXT("\0\024java/io/Serializable")
#define STRING_NAME        TEXT("\0\020java/lang/String")
#define STRING_DESCRIPTOR  TEXT("\0\022Ljava/lang/String;")
#define THROWABLE_NAME     TEXT("\0\023java/lang/Throwable")
#define CLASS_NAME         TEXT("\0\017java/lang/Class")
#define METHOD_TYPE_NAME   TEXT("\0\033java/lang/invoke/MethodType")
#define METHOD_HANDLE_NAME TEXT("\0\035java/lang/invoke/MethodHandle")
