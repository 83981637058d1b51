/* The instruction set (JVMS 6.5), as a table. */

/* What an instruction does once the values in its row are popped. */
typedef enum {
    DO_PLAIN, /* Pushes the row's own type. */
    DO_NULL,
    DO_LDC,
    DO_LOAD, /* For this and the next two, the row's own type is the local's. */
    DO_STORE,
    DO_IINC,
    DO_AASTORE,
    DO_ARRAY,
    DO_SHUFFLE,
    DO_BRANCH,
    DO_MEMBER,
    DO_CLASS,
    DO_NEWARRAY,
    DO_WIDE,
    DO_SUBROUTINE,
    DO_GOTO,
    DO_SWITCH,
    DO_RETURN,
    DO_ATHROW
} action;

/* The types in a row: none, int, float, double, long and any reference. */
enum {
    ROW_N = TOP,
    ROW_I = INT,
    ROW_F = FLOAT,
    ROW_D = DOUBLE,
    ROW_L = LONG,
    ROW_A = ANY_REFERENCE
};

/* The action, the bytes of its operands (some actions read more), two types to pop (lower first),
 * and its own type. */
#define ROW(action, bytes, lower, upper, own)                                                      \
    ((unsigned)DO_##action << 11 | (bytes) << 9 | ROW_##lower << 6 | ROW_##upper << 3 | ROW_##own)

#define ROW_ACTION(row) ((row) >> 11)
#define ROW_BYTES(row)  ((row) >> 9 & 3)
#define ROW_LOWER(row)  ((type)((row) >> 6 & 7))
#define ROW_UPPER(row)  ((type)((row) >> 3 & 7))
#define ROW_OWN(row)    ((type)((row) >> 0 & 7))

enum {
    OP_LDC2_W = 20,
    OP_ILOAD_0 = 26,
    OP_IALOAD = 46,
    OP_ISTORE_0 = 59,
    OP_IASTORE = 79,
    OP_POP = 87,
    OP_DUP = 89,
    OP_SWAP = 95,
    OP_IINC = 132,
    OP_IFEQ = 153,
    OP_GOTO = 167,
    OP_RET = 169,
    OP_TABLESWITCH,
    OP_GETSTATIC = 178,
    OP_PUTSTATIC,
    OP_GETFIELD,
    OP_PUTFIELD,
    OP_INVOKEVIRTUAL,
    OP_INVOKESPECIAL,
    OP_INVOKESTATIC,
    OP_INVOKEINTERFACE,
    OP_INVOKEDYNAMIC,
    OP_NEW,
    OP_ANEWARRAY = 189,
    OP_ARRAYLENGTH,
    OP_CHECKCAST = 192,
    OP_WIDE = 196,
    OP_MULTIANEWARRAY,
    OP_IFNULL,
    OP_GOTO_W = 200,
    OP_COUNT = 202
};

/* clang-format off */
static const uint16_t ROWS[OP_COUNT] = {
    ROW(PLAIN, 0, N, N, N),       /*   0 nop */
    ROW(NULL, 0, N, N, N),        /*   1 aconst_null */
    ROW(PLAIN, 0, N, N, I),       /*   2 iconst_m1 */
    ROW(PLAIN, 0, N, N, I),       /*   3 iconst_0 */
    ROW(PLAIN, 0, N, N, I),       /*   4 iconst_1 */
    ROW(PLAIN, 0, N, N, I),       /*   5 iconst_2 */
    ROW(PLAIN, 0, N, N, I),       /*   6 iconst_3 */
    ROW(PLAIN, 0, N, N, I),       /*   7 iconst_4 */
    ROW(PLAIN, 0, N, N, I),       /*   8 iconst_5 */
    ROW(PLAIN, 0, N, N, L),       /*   9 lconst_0 */
    ROW(PLAIN, 0, N, N, L),       /*  10 lconst_1 */
    ROW(PLAIN, 0, N, N, F),       /*  11 fconst_0 */
    ROW(PLAIN, 0, N, N, F),       /*  12 fconst_1 */
    ROW(PLAIN, 0, N, N, F),       /*  13 fconst_2 */
    ROW(PLAIN, 0, N, N, D),       /*  14 dconst_0 */
    ROW(PLAIN, 0, N, N, D),       /*  15 dconst_1 */
    ROW(PLAIN, 1, N, N, I),       /*  16 bipush */
    ROW(PLAIN, 2, N, N, I),       /*  17 sipush */
    ROW(LDC, 1, N, N, N),         /*  18 ldc */
    ROW(LDC, 2, N, N, N),         /*  19 ldc_w */
    ROW(LDC, 2, N, N, N),         /*  20 ldc2_w */
    ROW(LOAD, 1, N, N, I),        /*  21 iload */
    ROW(LOAD, 1, N, N, L),        /*  22 lload */
    ROW(LOAD, 1, N, N, F),        /*  23 fload */
    ROW(LOAD, 1, N, N, D),        /*  24 dload */
    ROW(LOAD, 1, N, N, A),        /*  25 aload */
    ROW(LOAD, 0, N, N, I),        /*  26 iload_0 */
    ROW(LOAD, 0, N, N, I),        /*  27 iload_1 */
    ROW(LOAD, 0, N, N, I),        /*  28 iload_2 */
    ROW(LOAD, 0, N, N, I),        /*  29 iload_3 */
    ROW(LOAD, 0, N, N, L),        /*  30 lload_0 */
    ROW(LOAD, 0, N, N, L),        /*  31 lload_1 */
    ROW(LOAD, 0, N, N, L),        /*  32 lload_2 */
    ROW(LOAD, 0, N, N, L),        /*  33 lload_3 */
    ROW(LOAD, 0, N, N, F),        /*  34 fload_0 */
    ROW(LOAD, 0, N, N, F),        /*  35 fload_1 */
    ROW(LOAD, 0, N, N, F),        /*  36 fload_2 */
    ROW(LOAD, 0, N, N, F),        /*  37 fload_3 */
    ROW(LOAD, 0, N, N, D),        /*  38 dload_0 */
    ROW(LOAD, 0, N, N, D),        /*  39 dload_1 */
    ROW(LOAD, 0, N, N, D),        /*  40 dload_2 */
    ROW(LOAD, 0, N, N, D),        /*  41 dload_3 */
    ROW(LOAD, 0, N, N, A),        /*  42 aload_0 */
    ROW(LOAD, 0, N, N, A),        /*  43 aload_1 */
    ROW(LOAD, 0, N, N, A),        /*  44 aload_2 */
    ROW(LOAD, 0, N, N, A),        /*  45 aload_3 */
    ROW(ARRAY, 0, I, N, N),       /*  46 iaload */
    ROW(ARRAY, 0, I, N, N),       /*  47 laload */
    ROW(ARRAY, 0, I, N, N),       /*  48 faload */
    ROW(ARRAY, 0, I, N, N),       /*  49 daload */
    ROW(ARRAY, 0, I, N, N),       /*  50 aaload */
    ROW(ARRAY, 0, I, N, N),       /*  51 baload */
    ROW(ARRAY, 0, I, N, N),       /*  52 caload */
    ROW(ARRAY, 0, I, N, N),       /*  53 saload */
    ROW(STORE, 1, N, N, I),       /*  54 istore */
    ROW(STORE, 1, N, N, L),       /*  55 lstore */
    ROW(STORE, 1, N, N, F),       /*  56 fstore */
    ROW(STORE, 1, N, N, D),       /*  57 dstore */
    ROW(STORE, 1, N, N, A),       /*  58 astore */
    ROW(STORE, 0, N, N, I),       /*  59 istore_0 */
    ROW(STORE, 0, N, N, I),       /*  60 istore_1 */
    ROW(STORE, 0, N, N, I),       /*  61 istore_2 */
    ROW(STORE, 0, N, N, I),       /*  62 istore_3 */
    ROW(STORE, 0, N, N, L),       /*  63 lstore_0 */
    ROW(STORE, 0, N, N, L),       /*  64 lstore_1 */
    ROW(STORE, 0, N, N, L),       /*  65 lstore_2 */
    ROW(STORE, 0, N, N, L),       /*  66 lstore_3 */
    ROW(STORE, 0, N, N, F),       /*  67 fstore_0 */
    ROW(STORE, 0, N, N, F),       /*  68 fstore_1 */
    ROW(STORE, 0, N, N, F),       /*  69 fstore_2 */
    ROW(STORE, 0, N, N, F),       /*  70 fstore_3 */
    ROW(STORE, 0, N, N, D),       /*  71 dstore_0 */
    ROW(STORE, 0, N, N, D),       /*  72 dstore_1 */
    ROW(STORE, 0, N, N, D),       /*  73 dstore_2 */
    ROW(STORE, 0, N, N, D),       /*  74 dstore_3 */
    ROW(STORE, 0, N, N, A),       /*  75 astore_0 */
    ROW(STORE, 0, N, N, A),       /*  76 astore_1 */
    ROW(STORE, 0, N, N, A),       /*  77 astore_2 */
    ROW(STORE, 0, N, N, A),       /*  78 astore_3 */
    ROW(ARRAY, 0, I, I, N),       /*  79 iastore */
    ROW(ARRAY, 0, I, L, N),       /*  80 lastore */
    ROW(ARRAY, 0, I, F, N),       /*  81 fastore */
    ROW(ARRAY, 0, I, D, N),       /*  82 dastore */
    ROW(AASTORE, 0, N, N, N),     /*  83 aastore */
    ROW(ARRAY, 0, I, I, N),       /*  84 bastore */
    ROW(ARRAY, 0, I, I, N),       /*  85 castore */
    ROW(ARRAY, 0, I, I, N),       /*  86 sastore */
    ROW(SHUFFLE, 0, N, N, N),     /*  87 pop */
    ROW(SHUFFLE, 0, N, N, N),     /*  88 pop2 */
    ROW(SHUFFLE, 0, N, N, N),     /*  89 dup */
    ROW(SHUFFLE, 0, N, N, N),     /*  90 dup_x1 */
    ROW(SHUFFLE, 0, N, N, N),     /*  91 dup_x2 */
    ROW(SHUFFLE, 0, N, N, N),     /*  92 dup2 */
    ROW(SHUFFLE, 0, N, N, N),     /*  93 dup2_x1 */
    ROW(SHUFFLE, 0, N, N, N),     /*  94 dup2_x2 */
    ROW(SHUFFLE, 0, N, N, N),     /*  95 swap */
    ROW(PLAIN, 0, I, I, I),       /*  96 iadd */
    ROW(PLAIN, 0, L, L, L),       /*  97 ladd */
    ROW(PLAIN, 0, F, F, F),       /*  98 fadd */
    ROW(PLAIN, 0, D, D, D),       /*  99 dadd */
    ROW(PLAIN, 0, I, I, I),       /* 100 isub */
    ROW(PLAIN, 0, L, L, L),       /* 101 lsub */
    ROW(PLAIN, 0, F, F, F),       /* 102 fsub */
    ROW(PLAIN, 0, D, D, D),       /* 103 dsub */
    ROW(PLAIN, 0, I, I, I),       /* 104 imul */
    ROW(PLAIN, 0, L, L, L),       /* 105 lmul */
    ROW(PLAIN, 0, F, F, F),       /* 106 fmul */
    ROW(PLAIN, 0, D, D, D),       /* 107 dmul */
    ROW(PLAIN, 0, I, I, I),       /* 108 idiv */
    ROW(PLAIN, 0, L, L, L),       /* 109 ldiv */
    ROW(PLAIN, 0, F, F, F),       /* 110 fdiv */
    ROW(PLAIN, 0, D, D, D),       /* 111 ddiv */
    ROW(PLAIN, 0, I, I, I),       /* 112 irem */
    ROW(PLAIN, 0, L, L, L),       /* 113 lrem */
    ROW(PLAIN, 0, F, F, F),       /* 114 frem */
    ROW(PLAIN, 0, D, D, D),       /* 115 drem */
    ROW(PLAIN, 0, I, N, I),       /* 116 ineg */
    ROW(PLAIN, 0, L, N, L),       /* 117 lneg */
    ROW(PLAIN, 0, F, N, F),       /* 118 fneg */
    ROW(PLAIN, 0, D, N, D),       /* 119 dneg */
    ROW(PLAIN, 0, I, I, I),       /* 120 ishl */
    ROW(PLAIN, 0, L, I, L),       /* 121 lshl */
    ROW(PLAIN, 0, I, I, I),       /* 122 ishr */
    ROW(PLAIN, 0, L, I, L),       /* 123 lshr */
    ROW(PLAIN, 0, I, I, I),       /* 124 iushr */
    ROW(PLAIN, 0, L, I, L),       /* 125 lushr */
    ROW(PLAIN, 0, I, I, I),       /* 126 iand */
    ROW(PLAIN, 0, L, L, L),       /* 127 land */
    ROW(PLAIN, 0, I, I, I),       /* 128 ior */
    ROW(PLAIN, 0, L, L, L),       /* 129 lor */
    ROW(PLAIN, 0, I, I, I),       /* 130 ixor */
    ROW(PLAIN, 0, L, L, L),       /* 131 lxor */
    ROW(IINC, 2, N, N, I),        /* 132 iinc */
    ROW(PLAIN, 0, I, N, L),       /* 133 i2l */
    ROW(PLAIN, 0, I, N, F),       /* 134 i2f */
    ROW(PLAIN, 0, I, N, D),       /* 135 i2d */
    ROW(PLAIN, 0, L, N, I),       /* 136 l2i */
    ROW(PLAIN, 0, L, N, F),       /* 137 l2f */
    ROW(PLAIN, 0, L, N, D),       /* 138 l2d */
    ROW(PLAIN, 0, F, N, I),       /* 139 f2i */
    ROW(PLAIN, 0, F, N, L),       /* 140 f2l */
    ROW(PLAIN, 0, F, N, D),       /* 141 f2d */
    ROW(PLAIN, 0, D, N, I),       /* 142 d2i */
    ROW(PLAIN, 0, D, N, L),       /* 143 d2l */
    ROW(PLAIN, 0, D, N, F),       /* 144 d2f */
    ROW(PLAIN, 0, I, N, I),       /* 145 i2b */
    ROW(PLAIN, 0, I, N, I),       /* 146 i2c */
    ROW(PLAIN, 0, I, N, I),       /* 147 i2s */
    ROW(PLAIN, 0, L, L, I),       /* 148 lcmp */
    ROW(PLAIN, 0, F, F, I),       /* 149 fcmpl */
    ROW(PLAIN, 0, F, F, I),       /* 150 fcmpg */
    ROW(PLAIN, 0, D, D, I),       /* 151 dcmpl */
    ROW(PLAIN, 0, D, D, I),       /* 152 dcmpg */
    ROW(BRANCH, 2, I, N, N),      /* 153 ifeq */
    ROW(BRANCH, 2, I, N, N),      /* 154 ifne */
    ROW(BRANCH, 2, I, N, N),      /* 155 iflt */
    ROW(BRANCH, 2, I, N, N),      /* 156 ifge */
    ROW(BRANCH, 2, I, N, N),      /* 157 ifgt */
    ROW(BRANCH, 2, I, N, N),      /* 158 ifle */
    ROW(BRANCH, 2, I, I, N),      /* 159 if_icmpeq */
    ROW(BRANCH, 2, I, I, N),      /* 160 if_icmpne */
    ROW(BRANCH, 2, I, I, N),      /* 161 if_icmplt */
    ROW(BRANCH, 2, I, I, N),      /* 162 if_icmpge */
    ROW(BRANCH, 2, I, I, N),      /* 163 if_icmpgt */
    ROW(BRANCH, 2, I, I, N),      /* 164 if_icmple */
    ROW(BRANCH, 2, A, A, N),      /* 165 if_acmpeq */
    ROW(BRANCH, 2, A, A, N),      /* 166 if_acmpne */
    ROW(GOTO, 2, N, N, N),        /* 167 goto */
    ROW(SUBROUTINE, 0, N, N, N),  /* 168 jsr */
    ROW(SUBROUTINE, 0, N, N, N),  /* 169 ret */
    ROW(SWITCH, 0, I, N, N),      /* 170 tableswitch */
    ROW(SWITCH, 0, I, N, N),      /* 171 lookupswitch */
    ROW(RETURN, 0, N, N, I),      /* 172 ireturn */
    ROW(RETURN, 0, N, N, L),      /* 173 lreturn */
    ROW(RETURN, 0, N, N, F),      /* 174 freturn */
    ROW(RETURN, 0, N, N, D),      /* 175 dreturn */
    ROW(RETURN, 0, N, N, A),      /* 176 areturn */
    ROW(RETURN, 0, N, N, N),      /* 177 return */
    ROW(MEMBER, 2, N, N, N),      /* 178 getstatic */
    ROW(MEMBER, 2, N, N, N),      /* 179 putstatic */
    ROW(MEMBER, 2, N, N, N),      /* 180 getfield */
    ROW(MEMBER, 2, N, N, N),      /* 181 putfield */
    ROW(MEMBER, 2, N, N, N),      /* 182 invokevirtual */
    ROW(MEMBER, 2, N, N, N),      /* 183 invokespecial */
    ROW(MEMBER, 2, N, N, N),      /* 184 invokestatic */
    ROW(MEMBER, 2, N, N, N),      /* 185 invokeinterface */
    ROW(MEMBER, 2, N, N, N),      /* 186 invokedynamic */
    ROW(CLASS, 2, N, N, N),       /* 187 new */
    ROW(NEWARRAY, 1, I, N, N),    /* 188 newarray */
    ROW(CLASS, 2, I, N, N),       /* 189 anewarray */
    ROW(ARRAY, 0, N, N, N),       /* 190 arraylength */
    ROW(ATHROW, 0, N, N, N),      /* 191 athrow */
    ROW(CLASS, 2, N, N, N),       /* 192 checkcast */
    ROW(CLASS, 2, N, N, N),       /* 193 instanceof */
    ROW(PLAIN, 0, A, N, N),       /* 194 monitorenter */
    ROW(PLAIN, 0, A, N, N),       /* 195 monitorexit */
    ROW(WIDE, 0, N, N, N),        /* 196 wide */
    ROW(CLASS, 3, N, N, N),       /* 197 multianewarray */
    ROW(BRANCH, 2, A, N, N),      /* 198 ifnull */
    ROW(BRANCH, 2, A, N, N),      /* 199 ifnonnull */
    ROW(GOTO, 2, N, N, N),        /* 200 goto_w */
    ROW(SUBROUTINE, 0, N, N, N),  /* 201 jsr_w */
};
/* clang-format on */
