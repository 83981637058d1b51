/* The syntax of class names and descriptors (JVMS 4.2.1 and 4.3). */

/* The element that a letter stands for, or TOP if it is that of no primitive type. */
static ONE_COPY type primitive_element(uint32_t letter)
{
    static const uint8_t FROM_B[] = {BYTE,   CHAR,  DOUBLE_ELEMENT,
                                     0,      FLOAT, 0,
                                     0,      INT,   LONG_ELEMENT,
                                     0,      0,     0,
                                     0,      0,     0,
                                     0,      0,     SHORT,
                                     0,      0,     0,
                                     0,      0,     0,
                                     BOOLEAN};
    return letter - 'B' < sizeof FROM_B ? FROM_B[letter - 'B'] : 0;
}

/* Passes over as much of a class name as is well formed, and gives where that ends. If it is the
 * whole name, that is at `end` or at a semicolon. Gives NULL if the name or a part of it is empty.
 */
static const uint8_t *pass_class_name(checker *c, const uint8_t *at, const uint8_t *end)
{
    const uint8_t *part = at; /* Where the part after the last slash starts. */
#if IS_FAST /* The loop below goes on from where the strides stop, and judges that byte. */
    if (end - at >= STRIDE_BYTES && *at != '/') {
        at += name_in_strides(c, at, (uint32_t)(end - at));
        part = at != part && at[-1] == '/' ? at : part;
    }
#endif
    uint32_t left = (uint32_t)(end - at);
    if (left) {
        do {
            pace(c, left);
            if (*at <= '[') { /* Most are small letters. */
                if (*at == '/' && at != part) {
                    part = at + 1;
                } else if (*at == ';' || *at == '/' || *at == '.' || *at == '[') {
                    break;
                }
            }
            at++;
        } while (--left);
    }
    return at != part ? at : NULL;
}

/* Gives where a field descriptor ends, or NULL if it is malformed. */
static ONE_COPY const uint8_t *pass_field_type(checker *c, const uint8_t *at, const uint8_t *end)
{
    const uint8_t *start = at;
    do {
        step(c);
        if (at == end || at - start > (int)MOST_DIMENSIONS) {
            return NULL;
        }
    } while (*at++ == '[');
    if (at[-1] != 'L') {
        return primitive_element(at[-1]) ? at : NULL;
    }
    at = pass_class_name(c, at, end);
    return at && at != end && *at == ';' ? at + 1 : NULL;
}

/* Whether a text is the descriptor of a method, if it starts with a parenthesis, or of a field. */
static ONE_COPY bool is_descriptor(checker *c, const uint8_t *text)
{
    const uint8_t *at = text + 2;
    const uint8_t *end = at + length_of(text);
    if (starts_with(text, '(')) {
        for (at++; at == end || *at != ')';) {
            at = pass_field_type(c, at, end);
            if (!at) {
                return false;
            }
        }
        if (end - ++at == 1 && *at == 'V') {
            return true;
        }
    }
    return pass_field_type(c, at, end) == end;
}

static INLINE bool is_class_name(checker *c, const uint8_t *text)
{
    const uint8_t *end = text + 2 + length_of(text);
    return pass_class_name(c, text + 2, end) == end;
}
