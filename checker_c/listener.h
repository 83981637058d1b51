/* Puts a note into words for the caller's listener. */

#if STACKPROOF_NOTES

static const char *word_for(type t, uint32_t rule)
{
    switch (t < 0 ? t : element_of(t)) {
    case TOP:
        return rule == STACKPROOF_RETURN_TYPE ? "void" : "top";
    case LONG:
    case LONG_ELEMENT:
        return "long";
    case DOUBLE:
    case DOUBLE_ELEMENT:
        return "double";
    case INT:
        return "int";
    case FLOAT:
        return "float";
    case BOOLEAN:
        return "boolean";
    case BYTE:
        return "byte";
    case CHAR:
        return "char";
    case SHORT:
        return "short";
    case ANY_REFERENCE:
        return "reference";
    case ANY_ARRAY:
        return "array";
    case READY:
        return "initialized this";
    case NULL_TYPE:
        return "null";
    case UNINITIALIZED_THIS:
        return "uninitializedThis";
    default:
        return "uninitialized";
    }
}

static void show_type(checker *c, stackproof_type *shown, bool exists, type t, uint32_t rule)
{
    stackproof_text name = {NULL, 0};
    shown->package.bytes = NULL;
    shown->package.length = 0;
    shown->dimensions = exists && t > 0 ? dimensions_of(t) : 0;
    shown->new_pc = exists && t < UNINITIALIZED_THIS ? new_offset(t) : STACKPROOF_NOWHERE;
    if (exists && t > 0 && element_of(t) >= FIRST_CLASS) {
        stackproof_text rest;
        name_of_class(c, element_of(t), &name, &rest);
        if (rest.length) {
            shown->package = name;
            name = rest;
        }
    } else if (exists) {
        for (name.bytes = TEXT(word_for(t, rule)); name.bytes[name.length];) {
            name.length++;
        }
    }
    shown->name = name.bytes;
    shown->length = name.length;
}

static void tell_listener(checker *c, uint32_t rule, type found, type expected,
                          const uint8_t *member)
{
    void (*listener)(void *, const stackproof_note *) =
        is_indexed(c) ? c->source.index.suite->listener : c->source.scanned.setup->listener;
    stackproof_note told;
    if (listener) {
        locate(c, &told.site, rule);
        show_type(c, &told.found, found != expected, found, rule);
        show_type(c, &told.expected, found != expected, expected, rule);
        told.member.bytes = member ? member + 2 : NULL;
        told.member.length = member ? length_of(member) : 0;
        listener(is_indexed(c) ? c->source.index.suite->user : c->source.scanned.setup->user,
                 &told);
    }
}

#endif
