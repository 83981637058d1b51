"""Which platform an input gets, and how its layers stack."""

from pathlib import Path

import pytest

import stackproof
from lint.kit import OBJECT, ROOT, data_of, jar, write
from stackproof.classfile.info import ACC_FINAL, ACC_PUBLIC
from stackproof.classfile.model import ClassFile
from stackproof.platform import Library, select
from stackproof.platform.catalog import APIS

CANVAS = "javax/microedition/lcdui/Canvas"
GAME_CANVAS = "javax/microedition/lcdui/game/GameCanvas"
UUID = "javax/bluetooth/UUID"
FLOAT = "java/lang/Float"
STRING = "java/lang/String"
PROBES = (OBJECT, FLOAT, CANVAS, GAME_CANVAS, UUID)


def parsed(*classes: str) -> list[ClassFile]:
    return [ClassFile(data_of(each)) for each in classes]


def visible(library: Library) -> set[str]:
    return {name for name in PROBES if library.find(name)}


def declaring(configuration: str, profile: str) -> dict[str, str]:
    return {"MicroEdition-Configuration": configuration, "MicroEdition-Profile": profile}


@pytest.mark.parametrize("api", APIS)
def test_bisection_finds_every_type_and_no_other(api: str) -> None:
    names = APIS[api].names()
    assert [info.name for info in map(APIS[api].find, names) if info] == names
    near = {each for name in names for each in (name[:-1], name + "0", name + "\t")}
    assert not any(map(APIS[api].find, near - set(names)))


def test_members_have_their_flags() -> None:
    info = select().find(OBJECT)
    assert info is not None
    assert (info.superclass, info.members["wait", "(J)V"]) == (None, ACC_PUBLIC | ACC_FINAL)


@pytest.mark.parametrize(
    ("platforms", "manifest", "absent"),
    [
        ([], {}, set()),
        ([], declaring("CLDC-1.0", "MIDP-1.0"), {FLOAT, GAME_CANVAS}),
        ([], declaring("CLDC-1.1.1 ", "MIDP-2.1"), set()),
        ([], declaring("CLDC 1.0", "MIDP-1.0 MIDP-2.0"), {FLOAT}),
        (["cldc1.0"], {}, {FLOAT, CANVAS, GAME_CANVAS, UUID}),
        (["MIDP-1.0"], {}, {GAME_CANVAS, UUID}),
        (["midp2.0"], declaring("CLDC-1.0", "MIDP-1.0"), {FLOAT, UUID}),
        (["JSR-82"], declaring("CLDC-1.0", "MIDP-1.0"), {FLOAT, GAME_CANVAS}),
        (["none"], declaring("CLDC-1.1", "MIDP-2.0"), set(PROBES)),
    ],
)
def test_options_then_manifest_then_default(
    platforms: list[str], manifest: dict[str, str], absent: set[str]
) -> None:
    library = select(platforms=platforms, manifest=manifest, classes=parsed("class A"))
    assert visible(library) == set(PROBES) - absent
    assert library.is_me
    assert not library.findings


def test_unknown_profile_falls_back_with_a_warning() -> None:
    library = select(manifest=declaring("CLDC-1.1", "DoJa-1.5"))
    assert library.description == "CLDC 1.1 with MIDP 2.0"
    assert [(f.rule, f.found) for f in library.findings] == [("unknown-platform", "DoJa-1.5")]


@pytest.mark.parametrize(
    "platforms", [["midp9"], ["cldc1.0", "cldc1.1"], ["none", "jsr82"], ["jdk", "cldc1.1"]]
)
def test_impossible_platforms_are_named(platforms: list[str]) -> None:
    with pytest.raises(stackproof.UsageError, match=platforms[0]):
        select(platforms=platforms)


def test_later_edition_wins() -> None:
    player = "javax/microedition/media/Player"
    later = ("getTimeBase", "()Ljavax/microedition/media/TimeBase;")
    infos = [select(platforms=names).find(player) for names in (["midp2.0"], [])]
    assert [later in info.members for info in infos if info] == [False, True]


def test_midlet_from_a_modern_javac_stays_on_java_me() -> None:
    assert select(classes=parsed(f"class A extends {CANVAS} version 61")).is_me
    assert select(classes=parsed("class A version 61"), manifest={"MIDlet-1": "a,,A"}).is_me
    assert select(classes=parsed("class A version 61"), phone=True).is_me


def test_core_library_needs_no_platform() -> None:
    root = f"class {OBJECT} extends none version 61"
    assert not select(classes=parsed(root, f"class {STRING} bare")).sources
    assert not select(classes=parsed(root), phone=True).sources


@pytest.mark.parametrize("forged", [f"class {STRING} bare", f"class {CANVAS} bare", ROOT])
def test_class_of_the_configuration_or_profile_is_refused(forged: str, tmp_path: Path) -> None:
    path = write(tmp_path / "in.jar", jar(forged))
    result = stackproof.check(path, classpath=path)
    assert [f.rule for f in result.findings if f.severity == "error"] == ["platform-class"]


def test_input_may_bring_a_class_of_an_optional_api() -> None:
    library = select(classes=parsed(f"class {UUID} bare"))
    assert library.find(UUID) is None
    assert library.find("javax/bluetooth/LocalDevice") is not None
    assert stackproof.check(jar(f"class {UUID} bare")).verdict == "accepted"


def test_profile_can_be_built_on_a_core_from_the_class_path(tmp_path: Path) -> None:
    core = write(tmp_path / "core.jar", jar(ROOT))
    assert stackproof.check(jar(f"class {CANVAS} bare"), classpath=core).verdict == "accepted"


def test_class_path_comes_first_and_in_order(tmp_path: Path) -> None:
    write(tmp_path / "lib/a.JAR", jar(f"class {CANVAS} extends First"))
    write(tmp_path / "lib/b.jar", jar(f"class {CANVAS} extends Second", "class B"))
    write(tmp_path / "dir/p/é.class", data_of("class p/é"))
    library = select(classpath=[f"{tmp_path}/lib/*:{tmp_path}/dir"])
    info = library.find(CANVAS)
    assert info is not None
    assert info.superclass == "First"
    assert all(map(library.find, ["B", "p/Ã©"]))
    assert not library.findings


def test_unusable_entries_are_reported_and_passed_over(tmp_path: Path) -> None:
    good = write(tmp_path / "good.jar", jar("class B"))
    text = write(tmp_path / "text.jar", b"Rar!")
    library = select(classpath=[f"{good};{good}", text, good])
    assert library.find("B") is not None
    joined, rar = library.findings
    assert "not with ';'" in str(joined.remedy)
    assert text in rar.message
    assert "RAR" in rar.message


@pytest.mark.parametrize("data", [data_of("class B")[:-3], data_of("class C")], ids=["cut", "name"])
def test_damaged_library_class_is_absent_and_reported(data: bytes, tmp_path: Path) -> None:
    write(tmp_path / "B.class", data)
    library = select(classpath=[str(tmp_path)])
    assert (library.find("B"), library.find("B")) == (None, None)
    assert [f.rule for f in library.findings] == ["classpath"]


def test_a_name_cannot_lead_out_of_a_folder(tmp_path: Path) -> None:
    write(tmp_path / "B.class", data_of("class ../B"))
    (tmp_path / "lib").mkdir()
    library = select(classpath=[str(tmp_path / "lib")])
    assert not any(map(library.find, ["../B", f"{tmp_path}/B", "a\0b", "x" * 9000]))
    assert not library.findings


def test_table_holds_what_the_input_names_and_its_supertypes() -> None:
    suite = f"class A | field f [[L{UUID}; | method m (IL{GAME_CANVAS};)V"
    names = {info.name for info in select(classes=parsed(suite)).named_types()}
    assert names >= {UUID, GAME_CANVAS, CANVAS, STRING}
    assert FLOAT not in names
