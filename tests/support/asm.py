"""A small assembler, so that a test can hold its classes as text.

    interface I
    class A extends B implements I J        flags may follow `class`; -public removes the default
    field protected count I
    method static run (Z)V stack 2 locals 3
      iload 0 | ifeq else                   a bar separates instructions
      ldc "text" | invokestatic A.log(Ljava/lang/String;)V | getstatic A.count:I
      tableswitch 0:else 1:else default:else
    else: return
      catch from to handler java/lang/Exception        or `any`
      line 12
      var name I 0 from to
      attribute Name 00ff

A class with no constructor gets a plain one. Loads and stores take their shortest form.
"""

import re
import struct

from stackproof.classfile import opcodes as ops
from stackproof.passes.inline.rewrite import local_instruction

OBJECT = "java/lang/Object"
FLAGS = {"public": 1, "private": 2, "protected": 4, "static": 8, "final": 0x10}
FLAGS |= {"super": 0x20, "native": 0x100, "abstract": 0x400}


def _u2(*values):
    return struct.pack(f">{len(values)}H", *[value & 0xFFFF for value in values])


def _counted(parts):
    return _u2(len(parts)) + b"".join(parts)


def _flags(words, default=1):
    flags = 0 if words[0] in ("private", "protected") else default
    while words[0].lstrip("-") in FLAGS:
        word = words.pop(0)
        flags = flags & ~FLAGS[word[1:]] if word[0] == "-" else flags | FLAGS[word]
    return flags


class Constants:
    def __init__(self):
        self.entries = {}

    def add(self, entry):
        return self.entries.setdefault(entry, len(self.entries) + 1)

    def utf8(self, text):
        return self.add(b"\1" + _u2(len(text.encode())) + text.encode())

    def class_(self, name):
        return self.add(b"\7" + _u2(self.utf8(name)))

    def member(self, tag, text):
        owner, name, descriptor = re.fullmatch(r"([^.]+)\.([^:(]+):?(.+)", text).groups()
        pair = self.add(b"\x0c" + _u2(self.utf8(name), self.utf8(descriptor)))
        return self.add(bytes([tag]) + _u2(self.class_(owner), pair))

    def literal(self, text):
        if text.startswith('"'):
            return self.add(b"\x08" + _u2(self.utf8(text[1:-1])))
        return self.add(b"\3" + struct.pack(">i", int(text)))

    def attribute(self, name, body):
        return _u2(self.utf8(name)) + struct.pack(">I", len(body)) + body


class Method:
    def __init__(self, pool, words):
        self.pool = pool
        self.flags = _flags(words)
        self.name, self.descriptor, *options = words
        self.sizes = {"stack": 8, "locals": 8}
        self.sizes |= {
            key: int(size) for key, size in zip(options[::2], options[1::2], strict=True)
        }
        self.statements = []
        self.labels = {}

    def _instruction(self, pc, name, words):
        op = ops.NAMES.index(name)
        if ops.ILOAD <= op <= ops.ALOAD or ops.ISTORE <= op <= ops.ASTORE:
            return local_instruction(op, int(words[0]))
        if op == ops.LDC:
            return bytes([ops.LDC_W]) + _u2(self.pool.literal(" ".join(words)))
        return bytes([op]) + self._operands(pc, op, words)

    def _operands(self, pc, op, words):
        if op in (ops.TABLESWITCH, ops.LOOKUPSWITCH):
            cases = {k: self.labels.get(to, pc) - pc for k, to in (w.split(":") for w in words)}
            numbers = [cases.pop("default")]
            keys = list(map(int, cases))
            if op == ops.TABLESWITCH:
                numbers += [keys[0], keys[-1], *cases.values()]
            else:
                numbers += [len(keys), *(n for key in keys for n in (key, cases[str(key)]))]
            return bytes(-(pc + 1) % 4) + struct.pack(f">{len(numbers)}i", *numbers)
        if ops.is_conditional(op) or op in (ops.GOTO, ops.JSR, ops.GOTO_W, ops.JSR_W):
            offset = self.labels.get(words[0], pc) - pc
            return struct.pack(">i" if op >= ops.GOTO_W else ">h", offset)
        if op == ops.INVOKEINTERFACE:
            parameters = re.findall(r"\[*(?:L[^;]*;|.)", re.search(r"\((.*)\)", words[0])[1])
            count = 1 + sum(2 if each in "JD" else 1 for each in parameters)
            return _u2(self.pool.member(11, words[0])) + bytes([count, 0])
        if ops.GETSTATIC <= op <= ops.INVOKESTATIC:
            return _u2(self.pool.member(9 if op <= ops.PUTFIELD else 10, words[0]))
        if op in (ops.NEW, ops.ANEWARRAY, ops.CHECKCAST, ops.INSTANCEOF, ops.MULTIANEWARRAY):
            return _u2(self.pool.class_(words[0])) + bytes(map(int, words[1:]))
        if op == ops.NEWARRAY:
            return bytes([ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(words[0])])
        return _u2(int(words[0])) if op == ops.SIPUSH else bytes(int(w) & 0xFF for w in words)

    def _code(self):
        code = bytearray()
        directives = []
        for name, *words in self.statements:
            if name.endswith(":"):
                self.labels[name[:-1]] = len(code)
            elif name in ("catch", "line", "var", "attribute"):
                directives.append((len(code), name, words))
            else:
                code += self._instruction(len(code), name, words)
        return code, directives

    def _code_attribute(self):
        self._code()  # The first pass places the labels.
        code, directives = self._code()
        rows = {"catch": [], "line": [], "var": [], "attribute": []}
        for pc, kind, words in directives:
            if kind == "catch":
                caught = 0 if words[3] == "any" else self.pool.class_(words[3])
                row = _u2(*map(self.labels.get, words[:3]), caught)
            elif kind == "line":
                row = _u2(pc, int(words[0]))
            elif kind == "var":
                start, end = map(self.labels.get, words[3:])
                row = _u2(start, end - start, *map(self.pool.utf8, words[:2]), int(words[2]))
            else:
                row = self.pool.attribute(words[0], bytes.fromhex("".join(words[1:])))
            rows[kind].append(row)
        for kind, name in (("line", "LineNumberTable"), ("var", "LocalVariableTable")):
            if rows[kind]:
                rows["attribute"].append(self.pool.attribute(name, _counted(rows[kind])))
        head = _u2(self.sizes["stack"], self.sizes["locals"]) + struct.pack(">I", len(code))
        body = head + code + _counted(rows["catch"]) + _counted(rows["attribute"])
        return self.pool.attribute("Code", body)

    def to_bytes(self):
        head = _u2(self.flags, self.pool.utf8(self.name), self.pool.utf8(self.descriptor))
        return head + _counted([self._code_attribute()] if self.statements else [])


class Class:
    def __init__(self, kind, words):
        self.pool = Constants()
        self.is_interface = kind == "interface"
        self.flags = _flags(words, 0x601 if self.is_interface else 0x21)
        self.name, *rest = words
        self.parent = OBJECT
        if not self.is_interface and rest[:1] == ["extends"]:
            self.parent, rest = rest[1], rest[2:]
        self.interfaces = rest[1:]
        self.fields = []
        self.methods = []

    def to_bytes(self, version):
        pool = self.pool
        if not self.is_interface and all(method.name != "<init>" for method in self.methods):
            plain = Method(pool, ["<init>", "()V"])
            plain.statements = [
                ["aload_0"],
                ["invokespecial", f"{self.parent}.<init>()V"],
                ["return"],
            ]
            self.methods.append(plain)
        body = _u2(self.flags, pool.class_(self.name), pool.class_(self.parent))
        body += _counted([_u2(pool.class_(name)) for name in self.interfaces])
        body += _counted(self.fields) + _counted([m.to_bytes() for m in self.methods]) + _u2(0)
        head = b"\xca\xfe\xba\xbe" + _u2(0, version, len(pool.entries) + 1)
        return head + b"".join(pool.entries) + body


def assemble(text, version=46):
    """The bytes of each class in the text, by name."""
    classes = []
    for statement in re.split(r"\n| \| ", text):
        words = statement.split()
        while words and words[0].endswith(":"):
            classes[-1].methods[-1].statements.append([words.pop(0)])
        if not words:
            continue
        kind, *rest = words
        if kind in ("class", "interface"):
            classes.append(Class(kind, rest))
        elif kind == "field":
            classes[-1].fields.append(_u2(_flags(rest), *map(classes[-1].pool.utf8, rest), 0))
        elif kind == "method":
            classes[-1].methods.append(Method(classes[-1].pool, rest))
        else:
            classes[-1].methods[-1].statements.append(words)
    return {each.name: each.to_bytes(version) for each in classes}
