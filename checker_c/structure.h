/* The structure of a class (JVMS 4.1 to 4.7): all that can be checked with no other class at hand.
 */

#define INIT_NAME           TEXT("\0\006<init>")
#define CODE_NAME           TEXT("\0\004Code")
#define CONSTANT_VALUE_NAME TEXT("\0\015ConstantValue")
/* In place of a name: any method descriptor, which names a compact certificate or the oncard mark.
 */
#define CERTIFICATE_NAME NULL

/* The parts of a field_info or method_info, after its flags. */
enum { NAME_AT = 2, DESCRIPTOR_AT = 4, ATTRIBUTES_AT = 6 };

enum { ATTRIBUTE_HEADER_BYTES = 6 };

/* Passes over an attribute, and gives its start. */
static ONE_COPY const uint8_t *next_attribute(cursor *in)
{
    const uint8_t *header = next(in, ATTRIBUTE_HEADER_BYTES);
    (void)next(in, be32(header + 2));
    step(in->owner);
    return header;
}

/* Passes over the attributes at the cursor, in the subject. Gives the named one's body, or NULL. */
static ONE_COPY const uint8_t *find_attribute(checker *c, cursor *in, const uint8_t *wanted)
{
    const uint8_t *found = NULL;
    for (uint32_t count = u2(in); count; count--) {
        const uint8_t *header = next_attribute(in);
        const uint8_t *name = get_text(c, header);
        if (wanted != CERTIFICATE_NAME ? same_text(c, name, wanted)
                                       : (STACKPROOF_COMPACT || STACKPROOF_ONCARD) &&
                                             starts_with(name, '(') && is_descriptor(c, name)) {
            REQUIRE(c, !found, STACKPROOF_ATTRIBUTE);
            found = header + ATTRIBUTE_HEADER_BYTES;
        }
    }
    return found;
}

/* The length of an attribute whose body find_attribute() gave. */
static INLINE uint32_t attribute_length(const uint8_t *body)
{
    return be32(body - 4);
}

/* Passes over a field or method, and gives its start. */
static ONE_COPY const uint8_t *next_member(cursor *in)
{
    const uint8_t *member = next(in, ATTRIBUTES_AT + 2);
    step(in->owner);
    for (uint32_t count = be16(member + ATTRIBUTES_AT); count; count--) {
        (void)next_attribute(in);
    }
    return member;
}

typedef enum { FIELDS, METHODS, CLASS_ATTRIBUTES } class_part;

/* Puts the cursor at the count of a class's fields, methods or attributes. */
static ONE_COPY void seek_part(checker *c, const class_file *file, cursor *in, uint32_t part)
{
    open_cursor(c, in, file->header + INTERFACES_AT + 2 * interface_count(file), file->end);
    for (; part != FIELDS; part--) {
        for (uint32_t count = u2(in); count; count--) {
            (void)next_member(in);
        }
    }
}

/* A module's descriptor is a class file that defines no class. */
static INLINE bool is_module(const class_file *file)
{
    return version_at_least(file, 53) && be16(file->header) & ACC_MODULE;
}

/* A field or method, by its two texts. */
typedef struct {
    const uint8_t *name;
    const uint8_t *descriptor;
} member_name;

/* `pair` has the numbers of the two, as in a NameAndType or after a member's flags. */
static ONE_COPY void name_member(checker *c, member_name *member, const uint8_t *pair)
{
    step(c);
    member->name = get_text(c, pair);
    member->descriptor = get_text(c, pair + 2);
}

static bool is_init(checker *c, const uint8_t *name)
{
    return same_text(c, name, INIT_NAME);
}

static void check_descriptor(checker *c, const uint8_t *text, bool of_method)
{
    REQUIRE(c, starts_with(text, '(') == of_method && is_descriptor(c, text),
            STACKPROOF_DESCRIPTOR);
}

#if STACKPROOF_MODERN
/* JVMS 4.4.8 */
static void check_method_handle(checker *c, const uint8_t *bytes)
{
    enum { PUT_STATIC = 4, INVOKE_STATIC = 6, INVOKE_SPECIAL, NEW_SPECIAL, INVOKE_INTERFACE };
    uint32_t kind = bytes[0];
    uint32_t tag = kind <= PUT_STATIC ? TAG_FIELD : TAG_METHOD;
    bool either =
        (kind == INVOKE_STATIC || kind == INVOKE_SPECIAL) && version_at_least(&c->subject, 52);
    if (kind == INVOKE_INTERFACE ||
        (either && *any_constant(&c->subject, be16(bytes + 1)) == TAG_INTERFACE_METHOD)) {
        tag = TAG_INTERFACE_METHOD;
    }
    REQUIRE(c, kind >= 1 && kind <= INVOKE_INTERFACE, STACKPROOF_CONSTANT_POOL);
    const uint8_t *pair = get_constant(c, get_constant(c, bytes + 1, tag) + 2, TAG_NAME_AND_TYPE);
    REQUIRE(c, tag == TAG_FIELD || is_init(c, get_text(c, pair)) == (kind == NEW_SPECIAL),
            STACKPROOF_CONSTANT_POOL);
}
#endif

/* Checks what a constant refers to, whether or not it is used. */
static INLINE void check_constant(checker *c, uint32_t tag, const uint8_t *bytes)
{
    const uint8_t *named = NULL;
    if (CONSTANT_KINDS[tag].first) {
        named = get_constant(c, bytes, CONSTANT_KINDS[tag].first);
    }
    if (CONSTANT_KINDS[tag].second) {
        named = get_constant(c, bytes + 2, CONSTANT_KINDS[tag].second);
    }
    if (tag == TAG_CLASS) {
        REQUIRE(c, starts_with(named, '[') ? is_descriptor(c, named) : is_class_name(c, named),
                STACKPROOF_DESCRIPTOR);
    } else if (tag == TAG_NAME_AND_TYPE) {
        REQUIRE(c, is_descriptor(c, named), STACKPROOF_DESCRIPTOR);
    }
#if STACKPROOF_MODERN
    if (tag == TAG_METHOD_HANDLE) {
        check_method_handle(c, bytes);
    } else if (tag == TAG_METHOD_TYPE) {
        check_descriptor(c, named, true);
    }
    REQUIRE(c, tag < TAG_MODULE || is_module(&c->subject), STACKPROOF_CONSTANT_POOL);
#endif
}

/* The type of an Integer, Float, Long or Double constant, or else TOP. */
static INLINE type number_type(uint32_t tag)
{
    static const uint8_t FROM_INTEGER[] = {INT, FLOAT, LONG, DOUBLE};
    return tag - TAG_INTEGER < sizeof FROM_INTEGER ? FROM_INTEGER[tag - TAG_INTEGER] : 0;
}

/* JVMS 4.7.2: a VM stores a static field's constant without looking at the field's type. */
static void check_constant_value(checker *c, const uint8_t *value, const uint8_t *descriptor)
{
    REQUIRE(c, attribute_length(value) == 2, STACKPROOF_ATTRIBUTE);
    uint32_t tag = *any_constant(&c->subject, be16(value));
    type declared = stack_type(primitive_element(descriptor[2]));
    REQUIRE(c,
            declared != TOP ? number_type(tag) == declared
                            : tag == TAG_STRING && same_text(c, descriptor, STRING_DESCRIPTOR),
            STACKPROOF_ATTRIBUTE);
}

/* Checks the fields or the methods at the cursor, and gives the traits that they add. */
static uint32_t check_members(checker *c, cursor *in, bool methods)
{
    uint32_t traits = 0;
    uint32_t count = u2(in);
    REQUIRE(c, !count || !is_module(&c->subject), STACKPROOF_CLASS_STRUCTURE);
    for (; count; count--) {
        uint32_t flags = u2(in);
        member_name member;
        name_member(c, &member, next(in, 4));
        check_descriptor(c, member.descriptor, methods);
        const uint8_t *body = find_attribute(c, in, methods ? CODE_NAME : CONSTANT_VALUE_NAME);
        traits |= flags & ACC_PROTECTED ? HAS_PROTECTED : 0;
        if (methods) {
            traits |= is_final_method(flags) ? HAS_FINAL_METHOD : 0;
            REQUIRE(c, flags & (ACC_ABSTRACT | ACC_NATIVE) ? !body : !!body, STACKPROOF_ATTRIBUTE);
        } else if (!(flags & ACC_STATIC)) {
            REQUIRE(c, !(be16(c->subject.header) & ACC_INTERFACE), STACKPROOF_CLASS_STRUCTURE);
        } else if (body) {
            check_constant_value(c, body, member.descriptor);
        }
    }
    return traits;
}

/* The name of a class in the subject's header, at this offset. It may not be an array's. */
static ONE_COPY const uint8_t *name_in_header(checker *c, uint32_t offset)
{
    const uint8_t *name = get_text(c, get_constant(c, c->subject.header + offset, TAG_CLASS));
    step(c);
    REQUIRE(c, !starts_with(name, '['), STACKPROOF_CLASS_STRUCTURE);
    return name;
}

static INLINE bool has_superclass(const class_file *file)
{
    return be16(file->header + SUPERCLASS_AT) != 0;
}

/* Checks the subject, and gives its traits. A module has none. */
static ONE_COPY uint32_t check_structure(checker *c)
{
    const class_file *file = &c->subject;
    uint32_t traits = traits_from_flags(be16(file->header));
    cursor in;
    seek_part(c, file, &in, FIELDS);
    traits |= check_members(c, &in, false);
    const uint8_t *methods = in.at;
    traits |= check_members(c, &in, true);
    (void)find_attribute(c, &in, CERTIFICATE_NAME);
    REQUIRE(c, in.at == in.end, STACKPROOF_CLASS_STRUCTURE);
    for (uint32_t number = 1; number < file->count; number++) {
        const uint8_t *constant = any_constant(file, number);
        step(c);
        if (*constant >= TAG_CLASS && *constant < TAG_COUNT) {
            check_constant(c, *constant, constant + 1);
        }
    }
    if (is_module(file)) {
        return 0;
    }
    const uint8_t *name = name_in_header(c, THIS_CLASS_AT);
    traits |= interface_count(file) ? HAS_INTERFACES : 0;
    REQUIRE(c,
            same_text(c, name, OBJECT_NAME) ? !has_superclass(file) && !interface_count(file)
                                            : has_superclass(file),
            STACKPROOF_CLASS_STRUCTURE);
#if STACKPROOF_INDEXED /* A faulty class has no record, so its fault must be found before that. */
    for (uint32_t n = 0; has_superclass(file) && n <= interface_count(file); n++) {
        (void)name_in_header(c, n ? INTERFACE_COUNT_AT + 2 * n : (uint32_t)SUPERCLASS_AT);
    }
#endif
    /* Arrays are taken to implement these two, whoever defines them, so they must ask nothing. */
    if (same_text(c, name, CLONEABLE_NAME) || same_text(c, name, SERIALIZABLE_NAME)) {
        REQUIRE(c, (traits & (IS_INTERFACE | HAS_INTERFACES)) == IS_INTERFACE && !be16(methods),
                STACKPROOF_PLATFORM_CLASS);
    }
    return traits;
}

/* The NameAndType in a reference to a member, which is given from its tag. */
static ONE_COPY const uint8_t *pair_in(checker *c, const uint8_t *reference)
{
    return get_constant(c, reference + 3, TAG_NAME_AND_TYPE);
}

/* Whether the constant whose number is at `bytes` is this text. */
static ONE_COPY bool constant_is(checker *c, const class_file *file, const uint8_t *bytes,
                                 const uint8_t *text)
{
    const uint8_t *constant = any_constant(file, be16(bytes));
    return *constant == TAG_UTF8 && same_text(c, text, constant + 1);
}

/* What a search gives: the low byte of a member's flags with this bit, or else 0. */
#define IS_DECLARED 0x100u

/* Whether the field or method that starts at `member` is the wanted one. */
static INLINE bool member_is(checker *c, const class_file *file, const uint8_t *member,
                             const member_name *wanted)
{
    return constant_is(c, file, member + NAME_AT, wanted->name) &&
           constant_is(c, file, member + DESCRIPTOR_AT, wanted->descriptor);
}

/* What any source of classes tells of a class's place in the hierarchy. next_interface() goes on
 * through a list that ends with 0, or through one of the others. */
typedef struct {
    uint32_t traits;
    type superclass;      /* TOP for Object, and for an absent class. */
    const uint32_t *list; /* Of the suite's class, or NULL. */
    const uint8_t *links; /* In the platform table, or NULL. */
#if STACKPROOF_INDEXED
    uint32_t left; /* In a list of the index, which has no end mark. */
#endif
#if STACKPROOF_ONCARD
    uint32_t short_list[2]; /* For `list`, where a record has none of its own. */
#endif
#if STACKPROOF_CALLBACKS
    uint32_t number; /* That of the VM's class, */
    uint32_t taken;  /* and how many of its supertypes have been given. 0 for any other class. */
#endif
} class_facts;
