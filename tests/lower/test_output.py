"""The classes that lowering writes, and when it runs."""

import os
import random
import shutil
import subprocess
import sys
import zlib

import pytest

import stackproof
from lower import kit
from stackproof.classfile import constants
from stackproof.classfile import opcodes as ops
from stackproof.classfile.model import ClassFile
from stackproof.classfile.renumber import reachable, read_entries
from stackproof.classfile.sites import ConstantSites
from stackproof.passes.lower import support
from support import asm

OLD_ATTRIBUTES = {"SourceFile", "ConstantValue", "Code", "Exceptions"}


def classes_of(folder):
    return {name[:-6]: ClassFile(data) for name, data in kit.files_of(folder).items()}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A function that copies out the classes of one of a few small programs."""
    classes = kit.compile_text(
        tmp_path_factory.mktemp("small"),
        Plain="""class Plain { class Inner { private int n; }
            String f(Inner in) { assert in != null; return "a" + in.n + Plain.class; } }""",
        Boxing="class Boxing { Object[] f() { return new Object[] {true, Boxing.class}; } }",
        Everything="""class Everything { enum E { A }
            Object[] f(java.io.Closeable c, Iterable<?> all) { return new Object[] {
                1, all.iterator(), new AssertionError() }; } }""",
    )

    def copy(name, folder):
        folder.mkdir()
        for path in classes.glob(f"{name}*"):
            shutil.copy(path, folder)
        return folder

    return copy


def test_nothing_is_added_without_need(small, tmp_path):
    before = small("Plain", tmp_path / "in")
    assert kit.files_of(kit.lowered(before, tmp_path / "out")).keys() == kit.files_of(before).keys()


def test_only_the_support_in_use_is_added_and_it_fits_cldc_1_0(small, tmp_path):
    after = kit.lowered(small("Boxing", tmp_path / "in"), tmp_path / "out", kit.CLDC_1_0)
    assert classes_of(after).keys() == {"Boxing", "stackproof/Boxes"}


def test_all_support_classes_take_under_2_kb(small, lowered_corners, tmp_path):
    after = kit.lowered(small("Everything", tmp_path / "in"), tmp_path / "out")
    files = kit.files_of(after / "stackproof") | kit.files_of(lowered_corners / "stackproof")
    if "MatchException.class" not in files:
        files |= _match_exception(tmp_path)
    assert len(files) == len(support.definitions(""))
    assert sum(len(zlib.compress(data, 9)) - 6 for data in files.values()) <= 2048


def _match_exception(tmp_path):
    """Before JDK 21, no source can name it."""
    cf = asm.build("class M version 65\nfield e Ljava/lang/MatchException;")["M"]
    (tmp_path / "m").mkdir()
    (tmp_path / "m/M.class").write_bytes(cf.to_bytes())
    return kit.files_of(kit.lowered(tmp_path / "m", tmp_path / "m-out") / "stackproof")


def test_classes_are_old_and_have_no_leftovers(lowered_corners):
    for name, cf in classes_of(lowered_corners).items():
        assert (cf.major, cf.minor) == (45, 3)
        assert not name.startswith("java")
        assert "-" not in name
        for part in (cf, *cf.fields, *cf.methods):
            assert part.flags < 0x800
            assert {each.name for each in part.attributes} <= OLD_ATTRIBUTES
        assert _unused_constants(cf) == [], name


def _unused_constants(cf):
    sites = ConstantSites(cf)
    used = set(reachable(read_entries(cf.pool), sites.constants()))
    return [index for index in range(1, cf.pool.count) if cf.pool.tag(index) and index not in used]


def test_what_kvm_needs_beyond_hotspot(lowered_corners):
    classes = classes_of(lowered_corners)
    main = classes["corner/Interfaces"].method("main", "([Ljava/lang/String;)V").instructions()
    fields = {each.member.name: each.member.owner for each in main if each.op == ops.GETSTATIC}
    assert fields["R"] == "corner/Interfaces$Constants"
    assert classes["corner/Interfaces$Half"].method("hasMoreElements", "()Z") is not None
    tags = {cf.pool.tag(index) for cf in classes.values() for index in range(cf.pool.count)}
    assert max(tags) == constants.NAME_AND_TYPE


def test_a_second_run_changes_nothing(lowered_corners, tmp_path):
    again = kit.lowered(lowered_corners, tmp_path / "again")
    assert kit.files_of(again) == kit.files_of(lowered_corners)


def test_the_output_does_not_depend_on_the_process(corners, lowered_corners, tmp_path):
    command = [sys.executable, "-m", "stackproof", "preverify", corners, "-o", tmp_path / "out"]
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    subprocess.run([*command, "--platform", "midp2.0"], check=True, env=environment)
    assert kit.files_of(tmp_path / "out") == kit.files_of(lowered_corners)


def test_old_classes_beside_modern_ones_are_untouched(small, lowered_corners, tmp_path):
    folder = small("Plain", tmp_path / "in")
    shutil.copytree(lowered_corners, folder, dirs_exist_ok=True)
    after = kit.files_of(kit.lowered(folder, tmp_path / "out"))
    assert after.items() >= kit.files_of(lowered_corners).items()


@pytest.mark.parametrize(
    "options",
    [
        {"platform": "midp2.0", "lower": False},
        {"platform": "midp2.0", "format": "table"},
        {"platform": "jdk"},
    ],
    ids=str,
)
def test_when_nothing_is_lowered(options, small, tmp_path):
    stackproof.preverify(small("Plain", tmp_path / "in"), tmp_path / "out", **options)
    assert {cf.major for cf in classes_of(tmp_path / "out").values()} == {61}


def test_damaged_classes_give_findings(corners, tmp_path):
    rng = random.Random(0)
    files = {name: data for name, data in kit.files_of(corners).items() if len(data) < 3000}
    verdicts = set()
    for _ in range(int(os.environ.get("STACKPROOF_MUTANTS", "100"))):
        data = bytearray(files[rng.choice(sorted(files))])
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(8, len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        (tmp_path / "A.class").write_bytes(data)
        result = stackproof.preverify(tmp_path / "A.class", tmp_path / "out", platform="midp2.0")
        verdicts.add(result.verdict)
    assert {"accepted", "rejected"} <= verdicts
