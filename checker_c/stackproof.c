/* The checker's one translation unit. Its parts are headers of static functions, so that it exports
 * only what stackproof.h declares and any compiler can inline across them. Each part uses only
 * those above it. */
#include "stackproof.h"

/* clang-format off */
/* Foundations */
#include "compiler.h"        /* The jump that a fault takes, and hints on inlining. */
#include "types.h"           /* Verification types, flags and tags. */
#include "state.h"           /* Limits, and the checker's state. */
#include "notes.h"           /* Faults, unproved uses and assumptions. */
#include "work.h"            /* Steps and the work area. */
/* Bytes: this layer knows bounds. */
#include "strides.h"         /* Loops that take eight bytes at a time, on a host. */
#include "bytes.h"           /* Numbers, cursors and texts. */
/* Classes: this layer answers questions, and knows nothing of typing. */
#include "pool.h"            /* The constant pool. */
#include "syntax.h"          /* Class names and descriptors. */
#include "structure.h"       /* Members and attributes. */
#include "platform.h"        /* The platform, from a table or from the VM. */
#include "scanned.h"         /* The suite, from records in the work area. */
#include "filter.h"          /* The members that a scanned class cannot have, on a host. */
#include "indexed.h"         /* The suite, from an index. */
#include "classes.h"         /* The questions, whichever source answers. */
#include "listener.h"        /* Notes in words. */
/* The rules on classes */
#include "subtype.h"         /* Assignability. */
#include "inheritance.h"     /* Supertypes, final methods and protected members. */
/* Certificates: this layer knows frames, edges and handlers, but not where classes are kept. */
#include "opcodes.h"         /* The instruction set. */
#include "operands.h"        /* Branches and switches. */
#include "frames.h"          /* What the formats share. */
#include "stack_map.h"       /* StackMap and sparse. */
#include "stack_map_table.h" /* StackMapTable. */
#include "compact.h"         /* compact. */
#include "oncard.h"          /* oncard. */
#include "flow.h"            /* Edges, whichever format holds. */
/* The rules on code: this layer knows no layout. */
#include "values.h"          /* The stack, locals, constants and arrays. */
#include "objects.h"         /* Objects, fields and invocations. */
#include "instructions.h"    /* One instruction. */
#include "method.h"          /* One method, and one class. */
/* The calls of stackproof.h */
#include "calls.h"
#include "scanned_calls.h"
#include "sizing.h"
#include "indexed_calls.h"
#include "indexer.h"
/* clang-format on */
