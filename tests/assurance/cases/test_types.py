"""Corners of the typing rules that the other cases do not reach."""

import pytest

from support.checking import check_text, summary

OBJECT = "java/lang/Object"


@pytest.mark.parametrize(
    ("descriptor", "code", "expected"),
    [
        ("()I", "aconst_null | iconst_0 | iaload | ireturn", "ok"),
        ("()V", "lconst_0 | iconst_0 | swap | return", "split-value at 2"),
        ("()V", "lconst_0 | dup_x1 | return", "split-value at 1"),
        ("()V", "lconst_0 | iconst_0 | lneg | return", "operand-type at 2: top for long"),
        ("([[I)[I", "aload 0 | areturn", "return-type at 1: int[][] for int[]"),
        ("([LA;)[I", "aload 0 | areturn", "return-type at 1: A[] for int[]"),
    ],
)
def test_static_method(descriptor, code, expected):
    assert summary(check_text(f"class A | method static f {descriptor} | {code}")) == expected


@pytest.mark.parametrize(("owner", "name"), [("A", "missing"), ("A", "inherited"), ("Sub", "own")])
def test_before_super_only_a_field_of_this_class_may_be_set(owner, name):
    text = f"""
        class Base | field inherited I
        class Sub extends A
        class A extends Base | field own I
        method <init> ()V
          aload 0 | iconst_0 | putfield {owner}.{name}:I | aconst_null | athrow"""
    assert summary(check_text(text)) == f"operand-type at 2: uninitializedThis for {owner}"


def test_an_interface_may_not_use_the_protected_members_of_any_object():
    text = f"interface I | method static f (L{OBJECT};)V | aload 0"
    text += f" | invokevirtual {OBJECT}.finalize()V | return"
    assert summary(check_text(text, 52)) == f"protected-access at 1: {OBJECT} for I"
