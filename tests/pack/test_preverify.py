"""`preverify --pack`, on the conformance cases."""

import pytest

import stackproof
from stackproof.archive.zipwrite import deflate
from stackproof.classfile.model import ClassFile
from stackproof.options import FORMATS
from stackproof.passes.pack.packing import repacked
from support import jvm
from support.asm import assemble

# Among them: inserted casts, a map that needs a new constant, subroutines and dead code.
NAMES = [
    *("besson-fig1", "besson-fig5", "besson-fig7", "cast-under-arguments"),
    *("array-mixed-dimensions", "dead-jsr", "exception-merge-rethrow"),
]
LOOP = """class A
    method static run (I)V
      top: iload 0 | ifne top | return
"""


def classes_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.class")}


def deflated(classes):
    return sum(len(deflate(data)) for data in classes.values())


def preverified(source, output, **options):
    result = stackproof.preverify(source, output, platform="cldc1.1", **options)
    assert result.verdict == "accepted", result.findings
    return classes_in(output)


@pytest.mark.parametrize("format_", FORMATS)
@pytest.mark.parametrize("name", NAMES)
def test_packing_gains_passes_and_is_idempotent(cases, tmp_path, name, format_):
    source = cases / "infer" / name
    plain = preverified(source, tmp_path / "plain", format=format_)
    once = preverified(source, tmp_path / "once", format=format_, pack=True)
    assert deflated(once) < deflated(plain)
    checked = stackproof.check(tmp_path / "once")
    assert (checked.verdict, checked.interfaces) == ("accepted", "proved")
    assert preverified(tmp_path / "once", tmp_path / "twice", format=format_, pack=True) == once


def test_an_order_that_is_better_already_stays():
    data = assemble("interface I extends J K")["I"]
    assert len(deflate(repacked(ClassFile(data)))) > len(deflate(data))
    assert stackproof.preverify(data, pack=True).data == data


def test_packed_cases_print_what_they_did(cases, tmp_path):
    for name in NAMES:
        preverified(cases / "infer" / name, tmp_path / name, format="table", pack=True)
    expected = jvm.run_each("Case", [cases / "infer" / name for name in NAMES])
    assert not any(text.startswith("refused") for text in expected)
    assert jvm.run_each("Case", [tmp_path / name for name in NAMES]) == expected


@pytest.mark.parametrize("format_", FORMATS)
def test_a_class_with_an_unknown_attribute_is_only_certified(format_):
    data = assemble(LOOP + "attribute Vendor 0001")["A"]
    plain = stackproof.preverify(data, format=format_).data
    assert plain not in (None, data)
    assert stackproof.preverify(data, format=format_, pack=True).data == plain


def test_the_constants_of_an_old_map_go():
    old = stackproof.preverify(assemble(LOOP)["A"]).data
    assert b"StackMap" in old
    assert b"StackMap" not in stackproof.preverify(old, format="compact", pack=True).data
