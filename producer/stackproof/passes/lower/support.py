"""The support classes. Phones refuse a suite's classes in java.*, so they have a package of ours.

A class is added only if the suite names it, and then whole. So suites that were lowered apart for
one configuration have the same bytes for it, and can be merged.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import info as access
from stackproof.classfile.model import new_class
from stackproof.classfile.names import OBJECT
from stackproof.passes.lower.boxing import BOXES
from stackproof.passes.lower.context import texts_of
from stackproof.passes.lower.renaming import SUPPORT_PACKAGE
from stackproof.passes.lower.templates import code, qualified, qualified_descriptor

if TYPE_CHECKING:
    from collections.abc import Iterator

    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.context import Lowering

_FLAGS = {
    "public": access.ACC_PUBLIC,
    "private": access.ACC_PRIVATE,
    "protected": access.ACC_PROTECTED,
    "static": access.ACC_STATIC,
    "super": access.ACC_SUPER,
    "synchronized": access.ACC_SYNCHRONIZED,
    "interface": access.ACC_INTERFACE,
    "abstract": access.ACC_ABSTRACT,
}

# Each class is a line of its flags, name, superclass and interfaces. A member follows as a line of
# its flags, name and descriptor, and then its code.
_INTERFACES = """
public interface abstract AutoCloseable Object
  public abstract close ()V
public interface abstract Closeable Object stackproof/AutoCloseable
  public abstract close ()V
public interface abstract Comparable Object
  public abstract compareTo (LObject;)I
public interface abstract Iterable Object
  public abstract iterator ()Lstackproof/Iterator;
public interface abstract Iterator Object
  public abstract hasNext ()Z
  public abstract next ()LObject;
  public abstract remove ()V
public interface abstract Record Object
public interface abstract Serializable Object
"""
_EXCEPTIONS = """
public super AssertionError Error
  public <init> (LString;)V
    aload_0 aload_1 invokespecial Error.<init>(LString;)V return
public super MatchException RuntimeException
  public <init> (LString;)V
    aload_0 aload_1 invokespecial RuntimeException.<init>(LString;)V return
"""
# `valueOf` takes the name, the constants, and the start of the message for an unknown name.
_ENUM = """
public super abstract Enum Object stackproof/Comparable
  private name LString;
  private ordinal I
  protected <init> (LString;I)V
    aload_0 invokespecial Object.<init>()V
    aload_0 aload_1 putfield stackproof/Enum.name:LString;
    aload_0 iload_2 putfield stackproof/Enum.ordinal:I return
  public name ()LString;
    aload_0 getfield stackproof/Enum.name:LString; areturn
  public toString ()LString;
    aload_0 getfield stackproof/Enum.name:LString; areturn
  public ordinal ()I
    aload_0 getfield stackproof/Enum.ordinal:I ireturn
  public compareTo (LObject;)I
    aload_0 getfield stackproof/Enum.ordinal:I
    aload_1 checkcast stackproof/Enum getfield stackproof/Enum.ordinal:I isub ireturn
  public compareTo (Lstackproof/Enum;)I
    aload_0 getfield stackproof/Enum.ordinal:I
    aload_1 checkcast stackproof/Enum getfield stackproof/Enum.ordinal:I isub ireturn
  public getDeclaringClass ()LClass;
    aload_0 invokevirtual Object.getClass()LClass; areturn
  public static valueOf (LString;[Lstackproof/Enum;LString;)Lstackproof/Enum;
    iconst_0 istore_3
    next: iload_3 aload_1 arraylength if_icmpge unknown
    aload_0 aload_1 iload_3 aaload getfield stackproof/Enum.name:LString;
    invokevirtual String.equals(LObject;)Z ifeq other
    aload_1 iload_3 aaload areturn
    other: iinc 3 goto next
    unknown: new IllegalArgumentException dup
    aload_2 aload_0 invokevirtual String.concat(LString;)LString;
    invokespecial IllegalArgumentException.<init>(LString;)V athrow
"""
# `shared` takes a new box, its value and the number of its type. For a value from -128 to 127 it
# gives the first such box. A type's table is made at its first use.
_BOXES = """
public super Boxes Object
  private static tables [[LObject;
  static <clinit> ()V
    bipush 6 anewarray [LObject; putstatic stackproof/Boxes.tables:[[LObject; return
  private static synchronized shared (LObject;II)LObject;
    iload_1 iload_1 i2b if_icmpeq small aload_0 areturn
    small: getstatic stackproof/Boxes.tables:[[LObject; iload_2 aaload ifnonnull made
    getstatic stackproof/Boxes.tables:[[LObject; iload_2 sipush 256 anewarray Object aastore
    made: getstatic stackproof/Boxes.tables:[[LObject; iload_2 aaload iload_1 sipush 255 iand
    dup2 aaload ifnonnull known dup2 aload_0 aastore
    known: aaload areturn
"""
_BOX = """
  public static valueOf ({primitive})L{box};
    new {box} dup {load} invokespecial {box}.<init>({primitive})V {value}
    bipush {number} invokestatic stackproof/Boxes.shared(LObject;II)LObject; checkcast {box} areturn
"""
_LONG_AS_INT = "lload_0 l2i i2l lload_0 lcmp ifeq fits areturn fits: lload_0 l2i"


def add_support(lowering: Lowering) -> None:
    # Boolean.TRUE and FALSE came with CLDC 1.1.
    known = definitions("BCSIJZ" if lowering.is_cldc_1_0 else "BCSIJ")
    pending = list(lowering.classes.values())
    while pending:
        for name in _support_named(lowering, pending.pop(), known):
            if lowering.program.get(name) is None:
                pending.append(_define(lowering, known[name]))


def definitions(boxed: str) -> dict[str, list[str]]:
    """The lines of each class, by its name. `boxed` has the primitive types that need a table."""
    boxes = [
        _BOX.format(
            primitive=primitive,
            box=BOXES[primitive],
            number=number,
            load="lload_0" if primitive == "J" else "iload_0",
            value=_LONG_AS_INT if primitive == "J" else "iload_0",
        )
        for number, primitive in enumerate(boxed)
    ]
    text = "".join([_INTERFACES, _EXCEPTIONS, _ENUM, _BOXES, *boxes])
    classes: dict[str, list[str]] = {}
    for line in filter(None, text.splitlines()):
        if not line.startswith(" "):
            lines = classes[SUPPORT_PACKAGE + _flags_and_rest(line)[1][0]] = []
        if line.startswith("    "):
            lines[-1] += line
        else:
            lines.append(line)
    return classes


def _flags_and_rest(line: str) -> tuple[int, list[str]]:
    words = line.split()
    flags = 0
    while words[0] in _FLAGS:
        flags |= _FLAGS[words.pop(0)]
    return flags, words


def _define(lowering: Lowering, lines: list[str]) -> ClassFile:
    flags, (name, superclass, *interfaces) = _flags_and_rest(lines[0])
    cf = lowering.add_class(
        new_class(SUPPORT_PACKAGE + name, qualified(superclass), interfaces, flags)
    )
    for line in lines[1:]:
        flags, (member, descriptor, *words) = _flags_and_rest(line)
        descriptor = qualified_descriptor(descriptor)
        if words:
            lowering.add_method(cf, flags, member, descriptor, code(" ".join(words)))
        elif descriptor.startswith("("):
            cf.add_method(flags, member, descriptor)
        else:
            cf.add_field(flags, member, descriptor)
    return cf


def _support_named(lowering: Lowering, cf: ClassFile, names: dict[str, list[str]]) -> list[str]:
    texts = "\n".join({text for text in _texts(lowering, cf) if SUPPORT_PACKAGE in text}) + "\n"
    return [name for name in names if f"{name};" in texts or f"{name}\n" in texts]


def _texts(lowering: Lowering, cf: ClassFile) -> Iterator[str]:
    """The names and descriptors that a class uses."""
    yield from (cf.superclass or OBJECT, *cf.interfaces)
    yield from (member.descriptor for member in (*cf.fields, *cf.methods))
    for lazy in filter(None, map(lowering.code.get, cf.methods)):
        yield from lazy.caught()
        for each in lazy.uses():
            yield from texts_of(each)
