/* The operands of branches and switches, and the lengths of instructions (JVMS 6.5). */

/* Of any instruction but `wide` and the switches. */
static INLINE uint32_t fixed_length(uint32_t opcode, uint32_t row)
{
    bool has_five =
        opcode == OP_INVOKEINTERFACE || opcode == OP_INVOKEDYNAMIC || opcode == OP_GOTO_W;
    return has_five ? 5 : 1 + ROW_BYTES(row);
}

/* As an unsigned number that wraps when it is added to the instruction's offset. */
static INLINE uint32_t branch_offset(const uint8_t *instruction)
{
    return instruction[0] == OP_GOTO_W ? be32(instruction + 1)
                                       : (be16(instruction + 1) ^ 0x8000) - 0x8000;
}

/* A switch's key, with the sign bit flipped so that it compares as an unsigned number. */
static INLINE uint32_t switch_key(uint32_t bits)
{
    return bits ^ 0x80000000u;
}

/* Each entry ends with an offset. In a lookupswitch, a key comes before that. */
typedef struct {
    uint32_t default_offset;
    const uint8_t *first;
    const uint8_t *end;
    uint32_t stride;
} switch_table;

/* Reads the switch that is the current instruction. */
static inline void read_switch(checker *c, switch_table *table)
{
    const method_state *m = &c->method;
    cursor in;
    read_subject(c, &in, m->code + m->pc + 1);
    while ((size_t)(in.at - m->code) % 4) {
        REQUIRE(c, u1(&in) == 0 || version_at_least(&c->subject, 51), STACKPROOF_BAD_OPERAND);
    }
    table->default_offset = u4(&in);
    table->stride = 8;
    uint32_t count = u4(&in);
    bool has_range = m->code[m->pc] == OP_TABLESWITCH;
    if (has_range) {
        uint32_t high = u4(&in);
        REQUIRE(c, switch_key(count) <= switch_key(high), STACKPROOF_SWITCH_ORDER);
        count = high - count;
        table->stride = 4;
    }
    REQUIRE(c, count < m->code_length, STACKPROOF_BAD_OPERAND);
    table->first = next(&in, (count + has_range) * table->stride);
    table->end = in.at;
}
