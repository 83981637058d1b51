"""The instruction set (JVMS 6.5), as tables indexed by opcode."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final


# In opcode order: name[/length][:pops>pushes]. The length is 1 unless given, and 0 where it
# varies. Only instructions that pop and push nothing but primitives have a signature.
_TABLE: Final = """
nop:> aconst_null iconst_m1:>I iconst_0:>I iconst_1:>I iconst_2:>I iconst_3:>I iconst_4:>I
iconst_5:>I lconst_0:>J lconst_1:>J fconst_0:>F fconst_1:>F fconst_2:>F dconst_0:>D dconst_1:>D
bipush/2:>I sipush/3:>I ldc/2 ldc_w/3 ldc2_w/3 iload/2 lload/2 fload/2 dload/2 aload/2 iload_0
iload_1 iload_2 iload_3 lload_0 lload_1 lload_2 lload_3 fload_0 fload_1 fload_2 fload_3 dload_0
dload_1 dload_2 dload_3 aload_0 aload_1 aload_2 aload_3 iaload laload faload daload aaload baload
caload saload istore/2 lstore/2 fstore/2 dstore/2 astore/2 istore_0 istore_1 istore_2 istore_3
lstore_0 lstore_1 lstore_2 lstore_3 fstore_0 fstore_1 fstore_2 fstore_3 dstore_0 dstore_1 dstore_2
dstore_3 astore_0 astore_1 astore_2 astore_3 iastore lastore fastore dastore aastore bastore
castore sastore pop pop2 dup dup_x1 dup_x2 dup2 dup2_x1 dup2_x2 swap iadd:II>I ladd:JJ>J fadd:FF>F
dadd:DD>D isub:II>I lsub:JJ>J fsub:FF>F dsub:DD>D imul:II>I lmul:JJ>J fmul:FF>F dmul:DD>D
idiv:II>I ldiv:JJ>J fdiv:FF>F ddiv:DD>D irem:II>I lrem:JJ>J frem:FF>F drem:DD>D ineg:I>I lneg:J>J
fneg:F>F dneg:D>D ishl:II>I lshl:JI>J ishr:II>I lshr:JI>J iushr:II>I lushr:JI>J iand:II>I
land:JJ>J ior:II>I lor:JJ>J ixor:II>I lxor:JJ>J iinc/3 i2l:I>J i2f:I>F i2d:I>D l2i:J>I l2f:J>F
l2d:J>D f2i:F>I f2l:F>J f2d:F>D d2i:D>I d2l:D>J d2f:D>F i2b:I>I i2c:I>I i2s:I>I lcmp:JJ>I
fcmpl:FF>I fcmpg:FF>I dcmpl:DD>I dcmpg:DD>I ifeq/3:I> ifne/3:I> iflt/3:I> ifge/3:I> ifgt/3:I>
ifle/3:I> if_icmpeq/3:II> if_icmpne/3:II> if_icmplt/3:II> if_icmpge/3:II> if_icmpgt/3:II>
if_icmple/3:II> if_acmpeq/3 if_acmpne/3 goto/3:> jsr/3 ret/2 tableswitch/0:I> lookupswitch/0:I>
ireturn lreturn freturn dreturn areturn return getstatic/3 putstatic/3 getfield/3 putfield/3
invokevirtual/3 invokespecial/3 invokestatic/3 invokeinterface/5 invokedynamic/5 new/3 newarray/2
anewarray/3 arraylength athrow checkcast/3 instanceof/3 monitorenter monitorexit wide/0
multianewarray/4 ifnull/3 ifnonnull/3 goto_w/5:> jsr_w/5
"""
_ROWS: Final = [row.partition(":") for row in _TABLE.split()]

NAMES: Final = [row[0].partition("/")[0] for row in _ROWS]
SIGNATURES: Final = [row[2] for row in _ROWS]
LENGTHS: Final = bytes([int(row[0].partition("/")[2] or 1) for row in _ROWS]).ljust(256, b"\0")

NOP: Final = 0
ACONST_NULL: Final = 1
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
IINC: Final = 132
IFEQ: Final = 153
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


def is_conditional(op: int) -> bool:
    return IFEQ <= op <= IF_ACMPNE or IFNULL <= op <= IFNONNULL


def ends_flow(op: int) -> bool:
    """Whether control never passes straight on to the next instruction."""
    return GOTO <= op <= RETURN or op == ATHROW or op >= GOTO_W
