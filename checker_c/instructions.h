/* The typing rule of each instruction (JVMS 4.10.1.9), and its static constraints (JVMS 4.9.1).
 *
 * An instruction may read the four bytes after its opcode: at least that many follow the code. If
 * it takes any that lie past the end, arrive() refuses it. */

/* Gives the length of the instruction. */
static inline uint32_t check_switch(checker *c)
{
    const method_state *m = &c->method;
    switch_table table;
    read_switch(c, &table);
    flow_to(c, m->pc + table.default_offset);
    /* Backwards, so that the compact format's nearest target is mostly the newest. */
    for (const uint8_t *entry = table.end; entry != table.first; entry -= table.stride) {
        REQUIRE(c,
                table.stride == 4 || entry == table.end ||
                    switch_key(be32(entry - 8)) < switch_key(be32(entry)),
                STACKPROOF_SWITCH_ORDER);
        flow_to(c, m->pc + be32(entry - 4));
    }
    return (uint32_t)(table.end - m->code) - m->pc;
}

/* `kind` is a primitive type, ANY_REFERENCE, or TOP for `return`. */
static void check_return(checker *c, type kind)
{
    type declared = c->method.returns;
    REQUIRE(c,
            kind == (type)smaller((uint32_t)declared, ANY_REFERENCE) || mismatch(c, kind, declared),
            STACKPROOF_RETURN_TYPE);
    REQUIRE(c, *ready_slot(&c->method) == READY, STACKPROOF_INIT_REQUIRED);
    if (kind != TOP) {
        require_assignable(c, pop(c, kind), declared, STACKPROOF_RETURN_TYPE);
    }
}

/* The row of the opcode after `wide`. */
static uint32_t widened_row(checker *c, uint32_t opcode)
{
    uint32_t row = opcode < OP_COUNT ? ROWS[opcode] : 0;
    REQUIRE(c, ROW_ACTION(row) >= DO_LOAD && ROW_ACTION(row) <= DO_IINC && ROW_BYTES(row),
            opcode == OP_RET ? STACKPROOF_SUBROUTINE : STACKPROOF_BAD_OPCODE);
    return row;
}

/* Checks the current instruction, and gives its length. */
static INLINE uint32_t check_instruction(checker *c, const uint8_t *instruction)
{
    uint32_t opcode = instruction[0];
    REQUIRE(c, opcode < OP_COUNT, STACKPROOF_BAD_OPCODE);
    uint32_t row = ROWS[opcode];
    uint32_t length = 1 + ROW_BYTES(row);
    uint32_t operand = instruction[1];
    type pushed = TOP;
    if (ROW_LOWER(row)) {
        if (ROW_UPPER(row)) {
            (void)pop(c, ROW_UPPER(row));
        }
        (void)pop(c, ROW_LOWER(row));
    }
    switch (ROW_ACTION(row)) {
    case DO_PLAIN:
        pushed = ROW_OWN(row);
        break;
    case DO_NULL:
        pushed = NULL_TYPE;
        break;
    case DO_LDC:
        pushed = constant_type(c, opcode, length == 2 ? operand : be16(instruction + 1));
        break;
    case DO_WIDE:
        row = widened_row(c, operand);
        length = 2 + 2 * ROW_BYTES(row);
        operand = be16(instruction + 2);
        /* fall through */
    case DO_LOAD:
    case DO_STORE:
    case DO_IINC:
        if (length == 1) {
            operand = (opcode - (opcode < OP_ISTORE_0 ? OP_ILOAD_0 : OP_ISTORE_0)) % 4;
        }
        use_local(c, ROW_ACTION(row), operand, ROW_OWN(row));
        return length;
    case DO_AASTORE:
        (void)pop(c, c->object);
        (void)pop(c, INT);
        /* fall through */
    case DO_ARRAY:
        pushed = use_array(c, opcode);
        break;
    case DO_SHUFFLE:
        shuffle(c, opcode);
        return length;
    case DO_GOTO:
        end_block(&c->method);
        /* fall through */
    case DO_BRANCH:
        flow_to(c, c->method.pc + branch_offset(instruction));
        return opcode == OP_GOTO_W ? 5 : 3;
    case DO_SWITCH:
        end_block(&c->method);
        return check_switch(c);
    case DO_RETURN:
        end_block(&c->method);
        check_return(c, ROW_OWN(row));
        break;
    case DO_ATHROW:
        end_block(&c->method);
        (void)pop(c, c->throwable);
        break;
    case DO_MEMBER:
        pushed = use_member(c, instruction);
        length = opcode >= OP_INVOKEINTERFACE ? 5 : 3;
        break;
    case DO_CLASS:
        pushed = use_class(c, instruction);
        break;
    case DO_NEWARRAY:
        pushed = new_primitive_array(c, operand);
        break;
    default:
        REQUIRE(c, false, STACKPROOF_SUBROUTINE);
    }
    push(c, pushed);
    return length;
}
