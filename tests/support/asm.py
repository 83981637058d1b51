"""The one way to write a class in a test, beside Jasmin: text, read into the class model.

    interface I
    class A extends B implements I J        `extends none` gives no superclass
    class final -public C version 50        flags are words or numbers, and a minus removes one
    field protected count I
    method static run (Z)V stack 2 locals 3
      iload 0 | ifeq else                   a bar separates statements
      ldc "text" | invokestatic A.log(Ljava/lang/String;)V | getstatic A.count:I
      ldc 7 | ldc 1.5f | ldc java/lang/String | ldc2_w 5L | ldc2_w 2.5d | checkcast #3
      tableswitch 0:else 1:else default:else
      bytes cb 00                           any bytes, in hex
    else: frame int top A @made ; null      a stack map's locals, and its stack
      return
      catch from to handler java/lang/Exception        or `any`; a place is a label or an offset
      line 12
      var name I 0 from to
      attribute Name 00ff                   of the code
    class-attribute Name 00ff

Nothing is checked, so the code may be unsafe. A class with no constructor gets a plain one, unless
its line ends in `bare`. Loads and stores take their shortest form. `ldc` takes three bytes, so that
offsets do not depend on the pool; `ldc1` is the form with two. Frames go into a StackMap, or from
version 50 into a StackMapTable. For anything else, edit what `build` gives.
"""

import re

from stackproof.classfile import constants, emit, info, maps
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble as lay_out
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.body import Body, LocalVariable
from stackproof.classfile.code import Handler
from stackproof.classfile.instructions import Instruction, Label
from stackproof.classfile.model import new_class
from stackproof.classfile.names import OBJECT, display, internal

FLAGS = {name[4:].lower(): flag for name, flag in vars(info).items() if name.startswith("ACC_")}
_PLAIN_ITEMS = ["top", "int", "float", "double", "long", "null", "this"]
_NUMBERS = {"f": constants.FLOAT, "d": constants.DOUBLE, "L": constants.LONG, "": constants.INTEGER}


def _flags(words, default=info.ACC_PUBLIC):
    """Take the flags off the front of a list of words."""
    flags = 0 if words[0] in ("private", "protected") else default
    while words[0].lstrip("-") in FLAGS or words[0].startswith("0x"):
        word = words.pop(0)
        if word.startswith("0x"):
            flags = int(word, 16)
        else:
            flags = flags & ~FLAGS[word[1:]] if word[0] == "-" else flags | FLAGS[word]
    return flags


def _option(words, name, default):
    """Take `name value` out of a list of words."""
    if name not in words[1:]:
        return default
    place = words.index(name, 1)
    _, value = words.pop(place), words.pop(place)
    return value


def _literal(text):
    if text.startswith('"'):
        return constants.Symbol(constants.STRING, text[1:-1])
    number = re.fullmatch(r"(-?[\d.]+)([fdL]?)", text)
    if number is None:
        return constants.Symbol(constants.CLASS, text)
    value = float(number[1]) if number[2] in ("f", "d") else int(number[1])
    return constants.Number.of(_NUMBERS[number[2]], value)


class _CodeText:
    """Turns the statements of one method into its code."""

    def __init__(self, cf, statements, max_stack, max_locals):
        self.cf = cf
        self.body = Body((), max_stack, max_locals)
        self.labels = {name[:-1]: Label() for name, *_ in statements if name.endswith(":")}
        self.line = -1
        self.later = []  # what needs offsets, each with its place
        for name, *words in statements:
            self._statement(name, words)

    def _statement(self, name, words):
        body = self.body
        if name.endswith(":"):
            body.instructions.append(self.labels[name[:-1]])
        elif name == "line":
            self.line = int(words[0])
        elif name == "var":
            start, end = (self.labels[word] for word in words[3:])
            body.variables.append(LocalVariable(start, end, *words[:2], int(words[2])))
        elif name in ("catch", "frame", "attribute", "bytes"):
            self.later.append((Label(), name, words))
            body.instructions.append(self.later[-1][0])
            for _ in bytes.fromhex("".join(words)) if name == "bytes" else ():
                self._statement("nop", [])
        else:
            body.instructions.append(self._instruction(name, words))
            body.instructions[-1].line = self.line

    def _instruction(self, name, words):
        op = ops.BY_NAME[{"ldc": "ldc_w", "ldc1": "ldc"}.get(name, name)]
        form = ops.FORMS[op]
        if form == ops.BRANCH:
            return emit.jump(op, self.labels[words[0]])
        if form == ops.SWITCH:
            cases = {key: self.labels[to] for key, to in (word.split(":") for word in words)}
            made = Instruction(op)
            made.targets = (cases.pop("default"), *cases.values())
            made.keys = tuple(map(int, cases))
            return made
        if form == ops.CONSTANT:
            return self._with_constant(op, words)
        if op == ops.NEWARRAY:
            code = ops.FIRST_NEWARRAY_CODE + ops.NEWARRAY_ELEMENTS.index(words[0])
            return Instruction(op, value=code)
        numbers = list(map(int, words))
        return Instruction(op, -1, *numbers) if form == ops.NUMBER else Instruction(op, *numbers)

    def _with_constant(self, op, words):
        if words[0].startswith("#"):
            made = Instruction(op, int(words[0][1:]), *map(int, words[1:]))
            made.pool = self.cf.pool
            return made
        if op <= ops.LDC2_W:
            return emit.with_constant(op, _literal(" ".join(words)))
        if op > ops.INVOKEINTERFACE:
            made = emit.typed(op, words[0])
        else:
            made = emit.member(op, *re.fullmatch(r"([^.]+)\.([^:(]+):?(.+)", words[0]).groups())
        made.value = int(words[1]) if words[1:] else 0
        return made

    def _offset(self, word):
        return self.labels[word].pc if word in self.labels else int(word)

    def _item(self, word):
        if word.startswith("@"):
            return maps.Item(maps.ITEM_UNINITIALISED, pc=self._offset(word[1:]))
        if word in _PLAIN_ITEMS:
            return maps.Item(_PLAIN_ITEMS.index(word))
        return maps.Item(maps.ITEM_OBJECT, word)

    def code(self):
        pool = self.cf.pool
        code = lay_out(self.body, pool)
        frames, attributes = [], []
        for label, name, words in self.later:
            if name == "catch":
                caught = 0 if words[3] == "any" else pool.add_class(words[3])
                code.handlers.append(Handler(*map(self._offset, words[:3]), caught))
            elif name == "frame":
                locals_, _, stack = " ".join(words).partition(";" if words[:1] == [";"] else " ;")
                items = [list(map(self._item, part.split())) for part in (locals_, stack)]
                frames.append(maps.MapFrame(label.pc, *items))
            elif name == "attribute":
                attributes.append(Attribute(words[0], bytes.fromhex("".join(words[1:]))))
            else:
                raw = bytes.fromhex("".join(words))
                old = code.bytecode
                code.bytecode = old[: label.pc] + raw + old[label.pc + len(raw) :]
        if frames:
            name = maps.STACK_MAP_TABLE if self.cf.major >= 50 else maps.STACK_MAP
            # No frame starts like this, so a table's first frame is written in full.
            unknown = [maps.Item(-1)] * (maps.MAX_CHANGE + 1)
            attributes.append(maps.write_frames(name, frames, unknown, pool.add_class))
        code.attributes[:0] = attributes
        return code


def _class(header, members, version):
    kind, *words = header
    is_bare = words[1:][-1:] == ["bare"] and words.pop()
    flags = _flags(words, 0x601 if kind == "interface" else 0x21)
    major = int(_option(words, "version", version))
    parent = OBJECT if kind == "interface" else _option(words, "extends", OBJECT)
    cf = new_class(words[0], None if parent == "none" else parent, words[2:], flags, major)
    has_constructor = any(head[0] == "method" and "<init>" in head for head, _ in members)
    if not (kind == "interface" or is_bare or has_constructor):
        call = [] if parent == "none" else [["aload_0"], ["invokespecial", f"{parent}.<init>()V"]]
        members.append((["method", "<init>", "()V"], [*call, ["return"]]))
    for (kind, *words), statements in members:
        if kind == "class-attribute":
            cf.attributes.append(Attribute(words[0], bytes.fromhex("".join(words[1:]))))
        elif kind == "field":
            cf.add_field(_flags(words), *words)
        else:
            sizes = [int(_option(words, size, 8)) for size in ("stack", "locals")]
            method = cf.add_method(_flags(words), *words)
            if statements:
                method.set_code(_CodeText(cf, statements, *sizes).code())
    return cf


def build(text, version=46):
    """Each class in the text, by name, as a model that a test may go on to change."""
    classes, members, statements = [], [], []
    for statement in re.split(r"\n| \| ", text):
        words = list(map(internal, statement.split()))
        while words and words[0].endswith(":"):
            statements.append([words.pop(0)])
        if words and words[0] in ("class", "interface"):
            members = []
            classes.append((words, members))
        elif words and words[0] in ("field", "method", "class-attribute"):
            statements = []
            members.append((words, statements))
        elif words:
            statements.append(words)
    made = [_class(header, members, version) for header, members in classes]
    return {display(cf.name): cf for cf in made}


def assemble(text, version=46):
    """The bytes of each class in the text, by name."""
    return {name: cf.to_bytes() for name, cf in build(text, version).items()}
