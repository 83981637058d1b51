"""`clone()` of an array, which becomes a new array and `System.arraycopy`.

The copy must have the class of the original, and CLDC cannot make an array of a class that is
known only at run time. So where a suite makes arrays of a subtype, each is tested for by name.
"""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.info import ACC_FINAL, ACC_PUBLIC, ACC_STATIC
from stackproof.classfile.names import OBJECT, descriptor_of, package_of, split_method_descriptor
from stackproof.passes.lower.context import INVOKES
from stackproof.passes.lower.renaming import phone_type
from stackproof.passes.lower.templates import class_of, code, qualified_descriptor

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering, Replacement, Site

# With the original and the new array on the stack, this leaves the new one.
_COPY = (
    "dup_x1 iconst_0 swap dup arraylength iconst_0 swap"
    " invokestatic System.arraycopy(LObject;ILObject;II)V"
)
# The helper takes the name of an array's class, and a length.
_MAKE = "make", qualified_descriptor("(LString;I)[LObject;")


def lower_clones(lowering: Lowering) -> None:
    sites = list(lowering.sites(INVOKES, _is_clone)) if lowering.mentions("clone") else []
    if not sites:
        return
    cloned = {
        site.instruction.member.owner: site.cf for site in sites if not _is_exact(lowering, site)
    }
    made = _arrays_made(lowering) if cloned else {}
    # For each cloned type that a subtype may stand in for, all that its arrays can be.
    kinds: dict[str, ClassFile] = {}
    unsure = set()
    for array, maker in made.items():
        for other in _array_supertypes(lowering, array):
            if other in cloned:
                unsure.add(other)
                kinds |= {other: cloned[other], array: maker}
    helper = _add_helpers(lowering, kinds) if kinds else ""

    def lower(site: Site) -> Replacement:
        array = site.instruction.member.owner
        if array not in unsure or _is_exact(lowering, site):
            return code(f"dup arraylength {{}} {_COPY}", _new_array(array))
        return code(
            "dup dup invokevirtual Object.getClass()LClass; invokevirtual Class.getName()LString;"
            f" swap arraylength invokestatic {{}} {_COPY}",
            (helper, *_MAKE),
        )

    lowering.rewrite(INVOKES, _is_clone, lower)


def _is_clone(call: Instruction) -> bool:
    called = call.member
    return called.name == "clone" and called.owner.startswith("[") and call.op == ops.INVOKEVIRTUAL


def _is_exact(lowering: Lowering, site: Site) -> bool:
    """Whether the array's class is its declared type for certain."""
    element = site.instruction.member.owner.lstrip("[")
    info = lowering.find(class_of(element))
    is_values = site.cf.superclass == "java/lang/Enum" and site.method.name == "values"
    return is_values or len(element) == 1 or (info is not None and info.flags & ACC_FINAL != 0)


def _new_array(array: str) -> list[Instruction]:
    if len(array) == 2 and array[1] in ops.NEWARRAY_ELEMENTS:
        return code("newarray {}", ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(array[1]))
    return code("anewarray {}", class_of(array[1:]))


def _arrays_made(lowering: Lowering) -> dict[str, ClassFile]:
    """The arrays that the suite creates or gets from the library, each with a class that does."""
    made: dict[str, ClassFile] = {}
    for cf in lowering.program.classes:
        for method in cf.methods:
            lowering.current = cf, method
            lazy = lowering.code.get(method)
            for each in method.instructions() if lazy is None else lazy.uses():
                array = ""
                if each.op == ops.ANEWARRAY:
                    array = f"[{descriptor_of(each.class_name)}"
                elif each.op == ops.MULTIANEWARRAY:
                    array = each.class_name
                elif each.op in INVOKES and lowering.program.get(each.member.owner) is None:
                    array = split_method_descriptor(each.member.descriptor)[1]
                while array.startswith(("[L", "[[")):
                    made.setdefault(array, cf)
                    array = array[1:]
    return made


def _array_supertypes(lowering: Lowering, array: str) -> list[str]:
    """The other array types to which an array can be assigned, as a phone will know them."""
    element = array.lstrip("[")
    depth = len(array) - len(element)
    names = [*lowering.supertypes(class_of(element)), OBJECT] if len(element) > 1 else []
    found = [f"{'[' * depth}L{name};" for name in names]
    found += [f"{'[' * fewer}L{OBJECT};" for fewer in range(1, depth)]
    return [each for each in dict.fromkeys(found) if each != array]


def _add_helpers(lowering: Lowering, kinds: dict[str, ClassFile]) -> str:
    """Add the classes that make arrays by name, and give the name of the one to call.

    An array of a class that is not public can be made only in its package. So there is a helper for
    each such package, and it passes the names that it does not know on to the next.
    """
    first = next(iter(kinds.values()))
    groups: dict[str, list[str]] = defaultdict(list)
    for array, maker in kinds.items():
        info = lowering.find(class_of(array.lstrip("[")))
        is_hidden = info is not None and not info.flags & ACC_PUBLIC
        groups[package_of((maker if is_hidden else first).name)].append(array)
    hosts = {package_of(cf.name): cf for cf in reversed(kinds.values())}
    rest = code("iload_1 anewarray Object areturn")
    for package, arrays in groups.items():
        body = []
        for array in arrays:
            body += code(
                "aload_0 ldc {} invokevirtual String.equals(LObject;)Z ifeq other"
                " iload_1 {} areturn other:",
                phone_type(lowering, array).replace("/", "."),
                _new_array(array),
            )
        helper = lowering.add_helper(hosts[package], "Arrays")
        helper.flags |= ACC_PUBLIC
        lowering.add_method(helper, ACC_PUBLIC | ACC_STATIC, *_MAKE, body + rest)
        rest = code("aload_0 iload_1 invokestatic {} areturn", (helper.name, *_MAKE))
    return helper.name
