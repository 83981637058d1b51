/* The operands of branches and switches (JVMS 6.5). */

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
    bool has_range = m->code[m->pc] == OP_TABLESWITCH;
    uint32_t start = (m->pc + 4) & ~(uint32_t)3;
    uint32_t entries = start + (has_range ? 12 : 8);
    REQUIRE(c, entries <= m->code_length, STACKPROOF_BAD_OPERAND);
    for (uint32_t padding = m->pc + 1; padding < start; padding++) {
        REQUIRE(c, !m->code[padding] || version_at_least(&c->subject, 51), STACKPROOF_BAD_OPERAND);
    }
    table->default_offset = be32(m->code + start);
    table->stride = has_range ? 4 : 8;
    table->first = m->code + entries;
    uint32_t count = be32(table->first - 4);
    if (has_range) {
        uint32_t low = be32(table->first - 8);
        REQUIRE(c, switch_key(low) <= switch_key(count), STACKPROOF_SWITCH_ORDER);
        count -= low;
    }
    uint32_t bytes = (count + has_range) * table->stride;
    REQUIRE(c, count < m->code_length && bytes <= m->code_length - entries, STACKPROOF_BAD_OPERAND);
    table->end = table->first + bytes;
}
