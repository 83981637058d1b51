"""Changing classes through the model."""

import zipfile

import pytest

import stackproof
from stackproof.classfile import constants, emit, maps
from stackproof.classfile import opcodes as ops
from stackproof.classfile.assemble import assemble
from stackproof.classfile.body import Body, disassemble
from stackproof.classfile.info import ACC_PUBLIC, ACC_STATIC
from stackproof.classfile.instructions import Label, show
from stackproof.classfile.model import ClassFile, new_class
from stackproof.pipeline import passes
from support import asm, jvm
from support.cases import read_classes, write_classes

STATIC = ACC_PUBLIC | ACC_STATIC


@pytest.fixture(scope="module")
def library():
    with zipfile.ZipFile("/usr/share/java/bcel.jar") as jar:
        return [jar.read(name) for name in jar.namelist() if name.endswith(".class")][::8]


def methods_with_code(library):
    for cf in map(ClassFile, library):
        yield from ((cf, method, method.code()) for method in cf.methods if method.code())


def test_a_body_is_written_as_it_was_read_and_its_sizes_are_those_of_javac(library):
    for cf, _, code in methods_with_code(library):
        body = disassemble(code, cf.pool)
        body.compute_sizes()
        again = assemble(body, cf.pool)
        assert (again.bytecode, again.max_stack) == (code.bytecode, code.max_stack)
        assert list(map(vars_of, again.handlers)) == list(map(vars_of, code.handlers))
        assert again.line_at(len(code.bytecode) - 1) == code.line_at(len(code.bytecode) - 1)
        assert cf.pool.count == cf.pool.read_count


def vars_of(handler):
    return handler.start, handler.end, handler.target, handler.catch


def test_a_body_moves_to_another_class_with_its_constants(library):
    def operands(method):
        return [each.constant for each in method.instructions() if each.pool]

    for _, method, _ in methods_with_code(library):
        expected = operands(method)
        other = new_class("Other", major=55)
        other.add_method(method.flags, method.name, method.descriptor).set_body(method.edit())
        assert operands(other.copy().methods[0]) == expected


def test_every_kind_of_constant_is_read_as_it_was_added():
    target = constants.MemberRef(constants.INTERFACE_METHOD, "I", "make", "()V")
    handle = constants.MethodHandle(constants.REF_INVOKE_STATIC, target)
    zeros = [constants.Number.of(constants.DOUBLE, zero) for zero in (0.0, -0.0)]
    inner = constants.Dynamic(constants.DYNAMIC, "value", "J", handle, tuple(zeros))
    kind = constants.Symbol(constants.METHOD_TYPE, "()V")
    site = constants.Dynamic(constants.INVOKE_DYNAMIC, "run", "()V", handle, (inner, kind))
    cf = new_class("Case", major=55)
    index = cf.pool.add(site)
    again = cf.copy()
    assert again.pool.constant(index) == site
    assert again.pool.add(site) == index
    assert again.to_bytes() == again.data


def test_a_pass_adds_a_class_that_hotspot_runs(monkeypatch, tmp_path):
    def add_main(program):
        done = Label()
        code = [
            emit.load("[Ljava/lang/String;", 0),
            emit.jump(ops.IFNULL, done),
            emit.member(ops.GETSTATIC, "java/lang/System", "out", "Ljava/io/PrintStream;"),
            emit.member(ops.INVOKESTATIC, "Answer", "get", "()I"),
            emit.member(ops.INVOKEVIRTUAL, "java/io/PrintStream", "print", "(I)V"),
            done,
            emit.return_("V"),
        ]
        main = new_class("Main", major=51)
        main.add_method(STATIC, "main", "([Ljava/lang/String;)V", code)
        program.add(main)
        program.get("Answer").add_method(STATIC, "get", "()I", [emit.push(42), emit.return_("I")])
        program.remove(program.get("Unused"))
        return []

    monkeypatch.setattr(passes, "chosen_passes", lambda *_: [add_main])
    source = write_classes(tmp_path / "in", asm.assemble("class Answer | class Unused"))
    assert stackproof.preverify(source, tmp_path / "out").verdict == "accepted"
    assert list(read_classes(tmp_path / "out")) == ["Answer", "Main"]
    assert jvm.run_each("Main", [tmp_path / "out"]) == ["42"]


def test_instructions_take_the_form_that_their_operands_need():
    cf = new_class("Far")
    end = Label()
    texts = [emit.push(str(number)) for number in range(130)]
    code = [emit.load("I", 0), emit.jump(ops.IFEQ, end), *texts, emit.store("J", 300)]
    cf.add_method(
        STATIC, "run", "(I)V", [*code, *[emit.plain("nop")] * 33000, end, emit.return_("V")]
    )
    method = cf.copy().methods[0]
    read = method.instructions()
    assert list(map(show, read[:3])) == ["iload 0", "ifne 9", f"goto {read[-1].pc}"]
    assert [read[place].length for place in (0, 2, 3, 132, 133)] == [1, 5, 2, 3, 4]
    assert (method.code().max_stack, method.code().max_locals) == (130, 302)


def test_a_replacement_keeps_the_offset_and_line_of_the_input():
    cf = new_class("Case")
    first, last = emit.plain("nop"), emit.return_("V")
    first.line, last.line = 10, 11
    cf.add_method(STATIC, "run", "()V", [first, last])
    cf = ClassFile(cf.to_bytes())
    cf.methods[0].edit().rewrite(lambda old: [emit.push(1000), emit.plain("pop"), old])
    places = [(each.origin, each.line) for each in cf.copy().methods[0].instructions()]
    assert places == [(0, 10)] * 3 + [(1, 11)] * 3


def test_a_label_that_is_never_placed_is_the_mistake_of_the_pass():
    with pytest.raises(ValueError, match="label"):
        assemble(Body([emit.jump(ops.GOTO, Label())]), new_class("Case").pool)


@pytest.mark.parametrize("name", maps.MAP_NAMES)
def test_frames_are_read_as_they_were_written(name):
    def outline(frames):
        return [(f.pc, [(i.kind, i.name, i.pc) for i in f.locals + f.stack]) for f in frames]

    pool = new_class("Case").pool
    items = [maps.Item(maps.ITEM_OBJECT, "A"), maps.Item(maps.ITEM_UNINITIALISED, pc=300)]
    frames = [maps.MapFrame(3, [], items[:1]), maps.MapFrame(500, items, items)]
    attribute = maps.write_frames(name, frames, [], pool.add_class)
    assert outline(maps.read_frames(attribute, pool)) == outline(frames)
