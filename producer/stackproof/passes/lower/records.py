"""Records. Their `toString`, `hashCode` and `equals` get the code that ObjectMethods stands for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import MemberRef, MethodHandle
from stackproof.classfile.instructions import Label
from stackproof.passes.lower.concatenation import append, append_text, finish, new_buffer
from stackproof.passes.lower.context import CALL_SITES, bootstrapped_by, nesting
from stackproof.passes.lower.templates import code

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering, Replacement, Site

_BOOTSTRAPS = "java/lang/runtime/ObjectMethods"

# Floating-point components are hashed and compared by their bits.
_BITS = {
    "F": "invokestatic Float.floatToIntBits(F)I",
    "D": "invokestatic Double.doubleToLongBits(D)J",
}
_HASH_LONG = "dup2 bipush 32 lushr lxor l2i"
_HASH_OBJECT = "dup ifnull none invokevirtual Object.hashCode()I goto done none: pop iconst_0 done:"
# The hash code of each type's box. That of the other primitives is their value.
_HASHES = {
    "Z": "ifeq no sipush 1231 goto done no: sipush 1237 done:",
    "J": _HASH_LONG,
    "F": _BITS["F"],
    "D": f"{_BITS['D']} {_HASH_LONG}",
    "L": _HASH_OBJECT,
    "[": _HASH_OBJECT,
}


def lower_records(lowering: Lowering) -> None:
    lowering.rewrite(CALL_SITES, bootstrapped_by(_BOOTSTRAPS), _lower)


def _lower(site: Site) -> Replacement:
    call_site = site.instruction.call_site
    getters = [each for each in call_site.arguments[2:] if isinstance(each, MethodHandle)]
    if any(getter.kind != kinds.REF_GET_FIELD for getter in getters):
        return None
    fields, this = [getter.member for getter in getters], site.scratch
    if call_site.name == "toString":
        return code("astore {} {}", this, _to_string(site.cf, fields, this))
    if call_site.name == "hashCode":
        return code("astore {} {}", this, _hash_code(fields, this))
    if call_site.name == "equals":
        return code("astore {} astore {} {}", this + 1, this, _equals(site.cf, fields, this))
    return None


def _get(field: MemberRef, local: int) -> list[Instruction]:
    return code("aload {} {}", local, emit.with_constant(ops.GETFIELD, field))


def _to_string(cf: ClassFile, fields: list[MemberRef], this: int) -> list[Instruction]:
    row = nesting(cf).get(cf.name)
    name = row.simple_name if row and row.simple_name else cf.name.rpartition("/")[2]
    result = new_buffer(f"{name}[{fields[0].name}=" if fields else f"{name}[")
    for field in fields:
        if field is not fields[0]:
            result += append_text(f", {field.name}=")
        result += [*_get(field, this), append(field.descriptor)]
    return [*result, *append_text("]"), finish()]


def _hash_code(fields: list[MemberRef], this: int) -> list[Instruction]:
    result = code("iconst_0")
    for field in fields:
        hashed = code(_HASHES.get(field.descriptor[0], ""))
        result += code("bipush 31 imul {} {} iadd", _get(field, this), hashed)
    return result


def _equals(cf: ClassFile, fields: list[MemberRef], this: int) -> list[Instruction]:
    that, differs = this + 1, Label()
    result = code("aload {} instanceof {} ifeq {}", that, cf.name, differs)
    result += code("aload {} checkcast {} astore {}", that, cf.name, that)
    # HotSpot compares the last component first, which shows if an `equals` has side effects.
    for field in reversed(fields):
        kind = field.descriptor[0]
        bits = _BITS.get(kind, "")
        both = [*_get(field, this), *code(bits), *_get(field, that), *code(bits)]
        if kind in "JD":
            result += code("{} lcmp ifne {}", both, differs)
        elif kind not in "L[":
            result += code("{} if_icmpne {}", both, differs)
        else:
            result += code(
                "{} if_acmpeq same {} ifnull {} {} {} invokevirtual Object.equals(LObject;)Z"
                " ifeq {} same:",
                *(both, _get(field, this), differs, _get(field, this), _get(field, that), differs),
            )
    return result + code("iconst_1 goto done {} iconst_0 done:", differs)
