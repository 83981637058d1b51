"""Names and descriptors.

Inside the producer a name is its modified UTF-8 bytes read as Latin-1. That never fails, and it
gives back the same bytes. `display` and `internal` convert from and to what people read.
"""

from __future__ import annotations

from typing import Final

from stackproof.errors import Rejected

OBJECT: Final = "java/lang/Object"
MAX_DIMENSIONS: Final = 255
PRIMITIVE_NAMES: Final = {
    "B": "byte",
    "C": "char",
    "D": "double",
    "F": "float",
    "I": "int",
    "J": "long",
    "S": "short",
    "Z": "boolean",
}


def display(name: str) -> str:
    """Decode a name for people. Bytes that are not modified UTF-8 become escapes."""
    if name.isascii():
        return name
    raw = name.encode("latin-1").replace(b"\xc0\x80", b"\0")
    try:
        halves = raw.decode("utf-8", "surrogatepass")
        return halves.encode("utf-16-le", "surrogatepass").decode("utf-16-le")
    except UnicodeError:
        return raw.decode("utf-8", "backslashreplace")


def internal(text: str) -> str:
    """Encode text as the class file would hold it."""
    if text.isascii() and "\0" not in text:
        return text
    units = text.encode("utf-16-be", "surrogatepass")
    halves = "".join([chr(units[at] << 8 | units[at + 1]) for at in range(0, len(units), 2)])
    return halves.encode("utf-8", "surrogatepass").replace(b"\0", b"\xc0\x80").decode("latin-1")


def type_name(descriptor: str) -> str:
    """A field descriptor for people, such as `java/lang/String[]`."""
    element = descriptor.lstrip("[")
    base = PRIMITIVE_NAMES.get(element) or display(element[1:-1])
    return base + "[]" * (len(descriptor) - len(element))


def package_of(name: str) -> str:
    return name[: name.rfind("/") + 1]


def _malformed(descriptor: str) -> Rejected:
    return Rejected("descriptor", f"'{display(descriptor)}' is not a valid descriptor")


def _field_end(descriptor: str, start: int) -> int:
    """Where the field descriptor that begins at `start` ends."""
    at = start
    while at < len(descriptor) and descriptor[at] == "[":
        at += 1
    if at < len(descriptor) and at - start <= MAX_DIMENSIONS:
        if descriptor[at] in "BCDFIJSZ":
            return at + 1
        end = descriptor.find(";", at)
        if descriptor[at] == "L" and end > at + 1 and descriptor[at + 1] != "[":
            return end + 1
    raise _malformed(descriptor)


def check_field_descriptor(descriptor: str) -> None:
    if _field_end(descriptor, 0) != len(descriptor):
        raise _malformed(descriptor)


def split_method_descriptor(descriptor: str) -> tuple[list[str], str]:
    """The field descriptors of the parameters, and that of the result or "V"."""
    if not descriptor.startswith("("):
        raise _malformed(descriptor)
    parameters = []
    at = 1
    while at < len(descriptor) and descriptor[at] != ")":
        end = _field_end(descriptor, at)
        parameters.append(descriptor[at:end])
        at = end
    result = descriptor[at + 1 :]
    if result != "V" and _field_end(descriptor, at + 1) != len(descriptor):
        raise _malformed(descriptor)
    return parameters, result


def descriptor_of(class_name: str) -> str:
    """The field descriptor of a class or array, named as a Class constant names it."""
    return class_name if class_name.startswith("[") else f"L{class_name};"


def slot_count(descriptors: list[str]) -> int:
    """How many slots values of these types take. A long or double takes two, and void none."""
    return sum([2 if each in ("J", "D") else 0 if each == "V" else 1 for each in descriptors])
