"""The instruction set (JVMS 6.5). One table holds every fact, and the rest is derived from it."""

from __future__ import annotations

from typing import Final

# The forms of operand that follow an opcode.
NO_OPERAND: Final = 0
IMPLIED_LOCAL: Final = 1  # The opcode itself names the local, as `aload_1` does.
LOCAL: Final = 2
INCREMENT: Final = 3  # A local, and what is added to it.
NUMBER: Final = 4
CONSTANT: Final = 5
BRANCH: Final = 6
SWITCH: Final = 7
PREFIX: Final = 8  # `wide`, which doubles the operands of the next opcode.

_FORMS: Final = {
    "": NO_OPERAND,
    "local": LOCAL,
    "increment": INCREMENT,
    "number": NUMBER,
    "constant": CONSTANT,
    "branch": BRANCH,
    "switch": SWITCH,
    "prefix": PREFIX,
}

# Each row is `name[/form/length]:popped>pushed`, in the order of the opcodes. The length is 1
# unless it is given, and 0 where it varies. The letters are those of descriptors, with A for a
# reference, X for one slot of any type, and ? where the operand decides.
_TABLE: Final = """
nop:> aconst_null:>A iconst_m1:>I iconst_0:>I iconst_1:>I iconst_2:>I iconst_3:>I iconst_4:>I
iconst_5:>I lconst_0:>J lconst_1:>J fconst_0:>F fconst_1:>F fconst_2:>F dconst_0:>D dconst_1:>D
bipush/number/2:>I sipush/number/3:>I ldc/constant/2:>X ldc_w/constant/3:>X ldc2_w/constant/3:>XX
iload/local/2:>I lload/local/2:>J fload/local/2:>F dload/local/2:>D aload/local/2:>A iload_0:>I
iload_1:>I iload_2:>I iload_3:>I lload_0:>J lload_1:>J lload_2:>J lload_3:>J fload_0:>F fload_1:>F
fload_2:>F fload_3:>F dload_0:>D dload_1:>D dload_2:>D dload_3:>D aload_0:>A aload_1:>A aload_2:>A
aload_3:>A iaload:AI>I laload:AI>J faload:AI>F daload:AI>D aaload:AI>A baload:AI>I caload:AI>I
saload:AI>I istore/local/2:I> lstore/local/2:J> fstore/local/2:F> dstore/local/2:D>
astore/local/2:A> istore_0:I> istore_1:I> istore_2:I> istore_3:I> lstore_0:J> lstore_1:J>
lstore_2:J> lstore_3:J> fstore_0:F> fstore_1:F> fstore_2:F> fstore_3:F> dstore_0:D> dstore_1:D>
dstore_2:D> dstore_3:D> astore_0:A> astore_1:A> astore_2:A> astore_3:A> iastore:AII> lastore:AIJ>
fastore:AIF> dastore:AID> aastore:AIA> bastore:AII> castore:AII> sastore:AII> pop:X> pop2:XX>
dup:X>XX dup_x1:XX>XXX dup_x2:XXX>XXXX dup2:XX>XXXX dup2_x1:XXX>XXXXX dup2_x2:XXXX>XXXXXX swap:XX>XX
iadd:II>I ladd:JJ>J fadd:FF>F dadd:DD>D isub:II>I lsub:JJ>J fsub:FF>F dsub:DD>D imul:II>I lmul:JJ>J
fmul:FF>F dmul:DD>D idiv:II>I ldiv:JJ>J fdiv:FF>F ddiv:DD>D irem:II>I lrem:JJ>J frem:FF>F drem:DD>D
ineg:I>I lneg:J>J fneg:F>F dneg:D>D ishl:II>I lshl:JI>J ishr:II>I lshr:JI>J iushr:II>I lushr:JI>J
iand:II>I land:JJ>J ior:II>I lor:JJ>J ixor:II>I lxor:JJ>J iinc/increment/3:> i2l:I>J i2f:I>F i2d:I>D
l2i:J>I l2f:J>F l2d:J>D f2i:F>I f2l:F>J f2d:F>D d2i:D>I d2l:D>J d2f:D>F i2b:I>I i2c:I>I i2s:I>I
lcmp:JJ>I fcmpl:FF>I fcmpg:FF>I dcmpl:DD>I dcmpg:DD>I ifeq/branch/3:I> ifne/branch/3:I>
iflt/branch/3:I> ifge/branch/3:I> ifgt/branch/3:I> ifle/branch/3:I> if_icmpeq/branch/3:II>
if_icmpne/branch/3:II> if_icmplt/branch/3:II> if_icmpge/branch/3:II> if_icmpgt/branch/3:II>
if_icmple/branch/3:II> if_acmpeq/branch/3:AA> if_acmpne/branch/3:AA> goto/branch/3:> jsr/branch/3:>X
ret/local/2:> tableswitch/switch/0:I> lookupswitch/switch/0:I> ireturn:I> lreturn:J> freturn:F>
dreturn:D> areturn:A> return:> getstatic/constant/3:? putstatic/constant/3:? getfield/constant/3:?
putfield/constant/3:? invokevirtual/constant/3:? invokespecial/constant/3:?
invokestatic/constant/3:? invokeinterface/constant/5:? invokedynamic/constant/5:? new/constant/3:>A
newarray/number/2:I>A anewarray/constant/3:I>A arraylength:A>I athrow:A> checkcast/constant/3:A>A
instanceof/constant/3:A>I monitorenter:A> monitorexit:A> wide/prefix/0:? multianewarray/constant/4:?
ifnull/branch/3:A> ifnonnull/branch/3:A> goto_w/branch/5:> jsr_w/branch/5:>X
"""
_ROWS: Final = [row.split(":") for row in _TABLE.split()]
_HEADS: Final = [
    f"{row[0]}//1".split("/") if "/" not in row[0] else row[0].split("/") for row in _ROWS
]

NAMES: Final = [head[0] for head in _HEADS]
BY_NAME: Final = {name: op for op, name in enumerate(NAMES)}
#: What each opcode does to the stack, as `popped>pushed` in the table's letters, or `?`.
EFFECTS: Final = [row[1] for row in _ROWS]
#: The length in bytes. It is 0 where it varies, and for a byte that is no opcode.
LENGTHS: Final = bytes([int(head[2]) for head in _HEADS]).ljust(256, b"\0")
FORMS: Final = bytes(
    [IMPLIED_LOCAL if head[0][1:-1] in ("load_", "store_") else _FORMS[head[1]] for head in _HEADS]
).ljust(256, b"\0")

#: Stands for the opcode of a label, which is a place in the code and does nothing.
LABEL: Final = -1
NOP: Final = 0
ACONST_NULL: Final = 1
ICONST_M1: Final = 2
ICONST_0: Final = 3
ICONST_1: Final = 4
ICONST_5: Final = 8
BIPUSH: Final = 16
SIPUSH: Final = 17
LDC: Final = 18
LDC_W: Final = 19
LDC2_W: Final = 20
ILOAD: Final = 21
LLOAD: Final = 22
FLOAD: Final = 23
DLOAD: Final = 24
ALOAD: Final = 25
ILOAD_0: Final = 26
ALOAD_0: Final = 42
ALOAD_3: Final = 45
IALOAD: Final = 46
AALOAD: Final = 50
BALOAD: Final = 51
SALOAD: Final = 53
ISTORE: Final = 54
LSTORE: Final = 55
FSTORE: Final = 56
DSTORE: Final = 57
ASTORE: Final = 58
ISTORE_0: Final = 59
ASTORE_0: Final = 75
ASTORE_3: Final = 78
IASTORE: Final = 79
AASTORE: Final = 83
BASTORE: Final = 84
SASTORE: Final = 86
POP: Final = 87
POP2: Final = 88
DUP: Final = 89
DUP_X1: Final = 90
DUP_X2: Final = 91
DUP2: Final = 92
DUP2_X1: Final = 93
DUP2_X2: Final = 94
SWAP: Final = 95
IADD: Final = 96
IINC: Final = 132
IFEQ: Final = 153
IFNE: Final = 154
IF_ICMPEQ: Final = 159
IF_ICMPNE: Final = 160
IF_ICMPLE: Final = 164
IF_ACMPEQ: Final = 165
IF_ACMPNE: Final = 166
GOTO: Final = 167
JSR: Final = 168
RET: Final = 169
TABLESWITCH: Final = 170
LOOKUPSWITCH: Final = 171
IRETURN: Final = 172
ARETURN: Final = 176
RETURN: Final = 177
GETSTATIC: Final = 178
PUTSTATIC: Final = 179
GETFIELD: Final = 180
PUTFIELD: Final = 181
INVOKEVIRTUAL: Final = 182
INVOKESPECIAL: Final = 183
INVOKESTATIC: Final = 184
INVOKEINTERFACE: Final = 185
INVOKEDYNAMIC: Final = 186
NEW: Final = 187
NEWARRAY: Final = 188
ANEWARRAY: Final = 189
ARRAYLENGTH: Final = 190
ATHROW: Final = 191
CHECKCAST: Final = 192
INSTANCEOF: Final = 193
MONITORENTER: Final = 194
MONITOREXIT: Final = 195
WIDE: Final = 196
MULTIANEWARRAY: Final = 197
IFNULL: Final = 198
IFNONNULL: Final = 199
GOTO_W: Final = 200
JSR_W: Final = 201

# The elements of iaload to saload, and of iastore to sastore; baload also takes booleans.
ARRAY_ELEMENTS: Final = "IJFDLBCS"
# The elements of newarray, from its first code.
FIRST_NEWARRAY_CODE: Final = 4
NEWARRAY_ELEMENTS: Final = "ZCFDBSIJ"

#: For pop to swap: how many slots are popped, and which of them are pushed, from the lowest.
SHUFFLES: Final[dict[int, tuple[int, list[int]]]] = {
    POP: (1, []),
    POP2: (2, []),
    DUP: (1, [0, 0]),
    DUP_X1: (2, [1, 0, 1]),
    DUP_X2: (3, [2, 0, 1, 2]),
    DUP2: (2, [0, 1, 0, 1]),
    DUP2_X1: (3, [1, 2, 0, 1, 2]),
    DUP2_X2: (4, [2, 3, 0, 1, 2, 3]),
    SWAP: (2, [1, 0]),
}


def is_conditional(op: int) -> bool:
    return IFEQ <= op <= IF_ACMPNE or IFNULL <= op <= IFNONNULL


def opposite(conditional: int) -> int:
    """The branch that is taken just when this one is not. Such opcodes come in pairs."""
    first = IFNULL if conditional >= IFNULL else IFEQ
    return first + ((conditional - first) ^ 1)


def ends_flow(op: int) -> bool:
    """Whether control never passes straight on to the next instruction."""
    return GOTO <= op <= RETURN or op == ATHROW or op >= GOTO_W


def is_exit(op: int) -> bool:
    """Whether the instruction returns or throws."""
    return IRETURN <= op <= RETURN or op == ATHROW


def is_load(op: int) -> bool:
    return ILOAD <= op <= ALOAD


def is_store(op: int) -> bool:
    return ISTORE <= op <= ASTORE


def local_width(op: int) -> int:
    """How many locals a load, a store, `iinc` or `ret` touches."""
    return 2 if op in (LLOAD, DLOAD, LSTORE, DSTORE) else 1


def long_form(op: int) -> tuple[int, int]:
    """The opcode and local that a short load or store stands for: `aload_1` is `aload` and 1."""
    first, first_short = (ILOAD, ILOAD_0) if op <= ALOAD_3 else (ISTORE, ISTORE_0)
    return first + (op - first_short) // 4, (op - first_short) % 4


def short_form(op: int, local: int) -> int:
    """The one-byte opcode for a load or store of one of the first four locals."""
    first, first_short = (ILOAD, ILOAD_0) if op <= ALOAD else (ISTORE, ISTORE_0)
    return first_short + 4 * (op - first) + local


def _is_arithmetic(op: int) -> bool:
    uses_local = FORMS[op] in (IMPLIED_LOCAL, LOCAL, INCREMENT)
    return not uses_local and not is_exit(op) and set(EFFECTS[op]) <= set("IJFD>")


#: The effect of each opcode that only pops and pushes primitives, and "" for the others.
SIGNATURES: Final = [EFFECTS[op] if _is_arithmetic(op) else "" for op in range(len(NAMES))]
