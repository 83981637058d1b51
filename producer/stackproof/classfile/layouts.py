"""Where the standard attributes name constants (JVMS 4.7, Java SE 25, and the JDK's own).

A layout is a list of words:

    c       a constant's index, which may be 0
    1, 2    that many other bytes
    name    a part in PARTS or CHOICES
    rest    other bytes, up to the attribute's end
    attributes   a record component's attributes
    word*   a u2 count, and that many
    word+   a u1 count, and that many

Code and the stack maps have readers of their own.
"""

from __future__ import annotations

from typing import Final

CLASS: Final = "class"
FIELD: Final = "field"
METHOD: Final = "method"
CODE: Final = "code"
COMPONENT: Final = "component"

_ANYWHERE: Final = {
    "RuntimeVisibleTypeAnnotations": "type_annotation*",
    "RuntimeInvisibleTypeAnnotations": "type_annotation*",
}
_OF_DECLARATIONS: Final = {
    **_ANYWHERE,
    "Deprecated": "",
    "Synthetic": "",
    "Signature": "c",
    "RuntimeVisibleAnnotations": "annotation*",
    "RuntimeInvisibleAnnotations": "annotation*",
}
_BY_OWNER: Final = {
    CLASS: {
        **_OF_DECLARATIONS,
        "SourceFile": "c",
        "SourceDebugExtension": "rest",
        "InnerClasses": "inner_class*",
        "EnclosingMethod": "c c",
        "BootstrapMethods": "bootstrap_method*",
        "NestHost": "c",
        "NestMembers": "c*",
        "PermittedSubclasses": "c*",
        "Record": "component*",
        "Module": "c 2 c requires* exports* exports* c* provides*",
        "ModulePackages": "c*",
        "ModuleMainClass": "c",
        "ModuleTarget": "c",
        "ModuleResolution": "2",
        "ModuleHashes": "c module_hash*",
        "SourceID": "c",
        "CompilationID": "c",
    },
    FIELD: {**_OF_DECLARATIONS, "ConstantValue": "c"},
    METHOD: {
        **_OF_DECLARATIONS,
        "Exceptions": "c*",
        "MethodParameters": "parameter+",
        "AnnotationDefault": "element_value",
        "RuntimeVisibleParameterAnnotations": "annotations+",
        "RuntimeInvisibleParameterAnnotations": "annotations+",
    },
    CODE: {
        **_ANYWHERE,
        "LineNumberTable": "rest",
        "CharacterRangeTable": "rest",
        "LocalVariableTable": "variable*",
        "LocalVariableTypeTable": "variable*",
    },
    COMPONENT: _OF_DECLARATIONS,
}
_PARTS: Final = {
    "component": "c c attributes",
    "variable": "2 2 c c 2",
    "parameter": "c 2",
    "inner_class": "c c c 2",
    "bootstrap_method": "c c*",
    "requires": "c 2 c",
    "exports": "c 2 c*",
    "provides": "c c*",
    "module_hash": "c 1*",
    "annotations": "annotation*",
    "annotation": "c element*",
    "element": "c element_value",
    "type_annotation": "target 2+ annotation",
    "range": "2 2 2",
}
# By tag (JVMS 4.7.16.1).
_ELEMENT_VALUES: Final = {
    **dict.fromkeys("BCDFIJSZsc", "c"),
    "e": "c c",
    "@": "annotation",
    "[": "element_value*",
}
# By target_type (JVMS 4.7.20). None names a constant.
_TARGETS: Final = {
    **dict.fromkeys([0x13, 0x14, 0x15], ""),
    **dict.fromkeys([0x00, 0x01, 0x16], "1"),
    **dict.fromkeys([0x10, 0x11, 0x12, 0x17, 0x42, 0x43, 0x44, 0x45, 0x46], "2"),
    **dict.fromkeys([0x47, 0x48, 0x49, 0x4A, 0x4B], "2 1"),
    **dict.fromkeys([0x40, 0x41], "range*"),
}

#: The layouts of the attributes that each kind of owner may have, by name.
ATTRIBUTES: Final = {
    owner: {name: layout.split() for name, layout in table.items()}
    for owner, table in _BY_OWNER.items()
}
PARTS: Final = {name: layout.split() for name, layout in _PARTS.items()}
#: The parts whose first byte chooses the layout of the rest.
CHOICES: Final = {
    "element_value": {ord(tag): layout.split() for tag, layout in _ELEMENT_VALUES.items()},
    "target": {kind: layout.split() for kind, layout in _TARGETS.items()},
}
