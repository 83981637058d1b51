/* What every call into the checker shares. */

/* More is never used, so that counts of words cannot overflow. */
#define MOST_WORK_BYTES 0x40000000ul

/* Clears the result, and puts the checker's state at the start of the work area if it fits. The
 * rest of the work area is used in units of `alignment` bytes. */
static checker *start_checker(void *work, size_t work_size, size_t alignment,
                              stackproof_result *result)
{
    checker *c = (checker *)work;
    result->fault.rule = STACKPROOF_NO_ROOM;
    result->fault.class_index = result->fault.method_index = result->fault.pc = STACKPROOF_NOWHERE;
    result->unproved = result->assumptions = result->methods = result->code_bytes = 0;
    if (work_size < sizeof *c) {
        return NULL;
    }
#if SIZE_MAX > 0xFFFFFFFF
    work_size = work_size < MOST_WORK_BYTES ? work_size : MOST_WORK_BYTES;
#endif
    for (uint32_t i = 0; i < sizeof *c; i++) {
        ((volatile uint8_t *)work)[i] = 0; /* Volatile, or a compiler may call memset. */
    }
    result->fault.rule = STACKPROOF_OK;
    c->result = result;
    c->work.free = (uint32_t *)(c + 1);
    set_top(c, (uint8_t *)work + (work_size - work_size % alignment));
    c->work.least_room = (int32_t)(c->work.limit - c->work.free);
    c->steps.left = SPARE_STEPS;
    move_to_class(c, STACKPROOF_NOWHERE);
    return c;
}

/* Looks up the classes that the rules name most. */
static void find_known_classes(checker *c)
{
    c->object = class_with_text(c, OBJECT_NAME);
    c->string = class_with_text(c, STRING_NAME);
    c->throwable = class_with_text(c, THROWABLE_NAME);
}

static stackproof_verdict verdict_of(const stackproof_result *result)
{
    if (result->fault.rule != STACKPROOF_OK) {
        return STACKPROOF_REJECTED;
    }
    return result->assumptions ? STACKPROOF_CONDITIONAL : STACKPROOF_ACCEPTED;
}

/* Each phase of linking relies on all that the earlier ones have shown. */
static INLINE void end_phase(checker *c)
{
#if STACKPROOF_NOTES
    if (!is_faultless(c)) {
        leave(c);
    }
#endif
    (void)c;
}
