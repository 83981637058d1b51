import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackproof.classfile import names
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from support import jvm
from support.asm import assemble
from support.cases import write_classes
from support.suites import Suite

BRANCHING = "class Case | method static run (I)V | iload 0 | ifeq end | end: return"


def test_reading_and_writing_gives_the_same_bytes():
    with zipfile.ZipFile(Path("/usr/share/java/bcel.jar")) as jar:
        classes = [jar.read(name) for name in jar.namelist() if name.endswith(".class")]
    assert len(classes) > 300
    for data in classes:
        cf = ClassFile(data)
        for method in cf.methods:
            method.set_code(method.code())
        for owner in (cf, *cf.fields):
            owner.attributes = list(owner.attributes)
        assert cf.to_bytes() == data


def test_every_truncation_is_refused():
    data = assemble(BRANCHING)["Case"]
    for size in range(len(data)):
        with pytest.raises(Rejected) as refusal:
            ClassFile(data[:size])
        assert refusal.value.rule == "truncated"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text())
def test_any_name_survives_the_class_file_encoding(text):
    assert names.display(names.internal(text)) == text


@pytest.mark.parametrize("descriptor", ["", "V", "L;", "[", "LA", "II", "[" * 256 + "I", "()V"])
def test_a_malformed_field_descriptor_is_refused(descriptor):
    with pytest.raises(Rejected, match="not a valid descriptor"):
        names.check_field_descriptor(descriptor)


def test_the_pool_is_only_appended_to():
    before = Suite(assemble(BRANCHING))
    old, new = before.parsed["Case"], before.certified().parsed["Case"]
    assert new.data[10 : old.pool.end] == old.data[10 : old.pool.end]
    assert new.pool.count == old.pool.count + 1


def test_raising_the_version_repairs_flags_that_only_old_classes_may_have(cases, tmp_path):
    old = assemble("interface super -abstract I", version=45)
    assert jvm.judge(cases, write_classes(tmp_path / "old", old)) == {"I": "ok"}
    naive = {"I": jvm.with_version(old["I"], 50)}
    assert "ClassFormatError" in jvm.judge(cases, write_classes(tmp_path / "naive", naive))["I"]
    raised = Suite(old).certified("table")
    assert raised.parsed["I"].major == 50
    assert jvm.judge(cases, write_classes(tmp_path / "new", raised.classes)) == {"I": "ok"}
