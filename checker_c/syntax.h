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

/* Gives where a class name ends, which is at `end` or at a semicolon, or NULL if it is malformed.
 */
static const uint8_t *pass_class_name(checker *c, const uint8_t *at, const uint8_t *end)
{
    const uint8_t *part = at; /* Where the part after the last slash starts. */
    for (uint32_t left = (uint32_t)(end - at); left; left--, at++) {
        pace(c, left);
        if (*at > '[') { /* Most are small letters. */
            continue;
        }
        if (*at == ';') {
            break;
        }
        if (*at == '/' && at != part) {
            part = at + 1;
        } else if (*at == '/' || *at == '.' || *at == '[') {
            return NULL;
        }
    }
    return at != part ? at : NULL;
}

/* Whether a text is the descriptor of a method, if it starts with a parenthesis, or of a field. */
static ONE_COPY bool is_descriptor(checker *c, const uint8_t *text)
{
    const uint8_t *end = text + 2 + length_of(text);
    const uint8_t *at = text + 2;
    bool in_arguments = at != end && *at == '(';
    uint32_t dimensions = 0;
    for (at += in_arguments; at != end;) {
        uint32_t letter = *at++;
        step_inline(c);
        if (letter == '[' && ++dimensions <= MOST_DIMENSIONS) {
            continue;
        }
        if (letter == ')' && in_arguments && !dimensions) {
            in_arguments = false;
            if (end - at == 1 && *at == 'V') {
                return true;
            }
            continue;
        }
        if (letter == 'L' ? !(at = pass_class_name(c, at, end)) || at++ == end
                          : !primitive_element(letter)) {
            return false;
        }
        if (!in_arguments) {
            return at == end;
        }
        dimensions = 0;
    }
    return false;
}

static INLINE bool is_class_name(checker *c, const uint8_t *text)
{
    const uint8_t *end = text + 2 + length_of(text);
    return pass_class_name(c, text + 2, end) == end;
}
