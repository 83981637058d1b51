/* The syntax of class names and descriptors (JVMS 4.2.1 and 4.3).
 *
 * Each function that passes over something gives where it ends, or NULL if it is malformed. */

/* The element that a letter stands for, or TOP if it is that of no primitive type. */
static INLINE type primitive_element(uint32_t letter)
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

/* A class name ends at `end` or at a semicolon. */
static const uint8_t *pass_class_name(checker *c, const uint8_t *at, const uint8_t *end)
{
    const uint8_t *part = at; /* Where the part after the last slash starts. */
    for (; at != end && *at != ';'; at++) {
        pace(c, (uint32_t)(end - at));
        if (*at == '/' && at != part) {
            part = at + 1;
        } else if (*at == '/' || *at == '.' || *at == '[') {
            return NULL;
        }
    }
    return at != part ? at : NULL;
}

static const uint8_t *pass_field_type(checker *c, const uint8_t *at, const uint8_t *end)
{
    for (uint32_t dimensions = 0; at != end && dimensions <= MOST_DIMENSIONS; dimensions++) {
        uint32_t letter = *at++;
        step_inline(c);
        if (letter == 'L') {
            at = pass_class_name(c, at, end);
            return at && at != end ? at + 1 : NULL;
        }
        if (letter != '[') {
            return primitive_element(letter) ? at : NULL;
        }
    }
    return NULL;
}

/* Whether a text is the descriptor of a method, if it starts with a parenthesis, or of a field. */
static ONE_COPY bool is_descriptor(checker *c, const uint8_t *text)
{
    const uint8_t *at = text + 2;
    const uint8_t *end = at + length_of(text);
    if (starts_with(text, '(')) {
        for (at++; at != end && *at != ')';) {
            at = pass_field_type(c, at, end);
            if (!at) {
                return false;
            }
        }
        if (at == end) {
            return false;
        }
        if (end - ++at == 1 && *at == 'V') {
            return true;
        }
    }
    return pass_field_type(c, at, end) == end;
}

/* Whether a text may be the name in a Class constant. */
static bool is_class_or_array_name(checker *c, const uint8_t *text)
{
    const uint8_t *end = text + 2 + length_of(text);
    return starts_with(text, '[') ? is_descriptor(c, text)
                                  : pass_class_name(c, text + 2, end) == end;
}
