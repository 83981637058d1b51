"""Finding, indexing and caching a JDK. Small mock JDKs stand in for real ones."""

import struct
import zlib
from pathlib import Path

import pytest

import stackproof
from lint.kit import ROOT, data_of, jar, one, write
from stackproof.classfile.info import ACC_PUBLIC as PUBLIC
from stackproof.platform import jdk, select
from stackproof.platform.classpath import Jar
from stackproof.platform.jimage import Image

LIST = "java/util/ArrayList"


def classes():
    return [one(ROOT), one(f"class {LIST} bare | field size I"), one("class javax/xml/Name bare")]


def image(order: str = "<", packer: bytes | None = None) -> bytes:
    strings, locations, offsets, resources = bytearray(b"\0"), bytearray(b"\0"), [], bytearray()

    def string(text: bytes) -> int:
        strings.extend(text + b"\0")
        return len(strings) - len(text) - 1

    for each in classes():
        plain = data = each.to_bytes()
        if packer:
            data = zlib.compress(plain)
            fields = 0xCAFEFAFA, len(data), len(plain), string(packer), 0, 1
            data = struct.pack(order + "IQQIIB", *fields) + data
        package, _, base = each.name.encode().rpartition(b"/")
        values = [*map(string, (b"java.base", package, base, b"class"))]
        values += [len(resources), len(data) if packer else 0, len(plain)]
        offsets.append(len(locations))
        for kind, value in enumerate(values, 1):
            locations += struct.pack(">BI", kind << 3 | 3, value)
        locations += b"\0"
        resources += data
    count = len(offsets)
    head = [0xCAFEDADA, 1 << 16, 0, count, count, len(locations), len(strings), *[0] * count]
    return (
        struct.pack(f"{order}{7 + 2 * count}I", *head, *offsets) + locations + strings + resources
    )


LAYOUTS = {
    "jmods/java.base.jmod": b"JM\1\0"
    + jar(files={f"classes/{each.name}.class": each.to_bytes() for each in classes()}),
    "lib/modules": image(),
    "Contents/Home/lib/modules": image(">", b"zip"),
    "jre/lib/rt.jar": jar(*classes()),
}


@pytest.fixture
def cache(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    monkeypatch.setenv("STACKPROOF_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def home(tmp_path: Path, cache: Path, monkeypatch: pytest.MonkeyPatch) -> str:
    write(tmp_path / "jdk/lib/rt.jar", jar(*classes()))
    write(tmp_path / "jdk/release", b'JAVA_VERSION="1.8.0"\n')
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "jdk"))
    return str(tmp_path / "jdk")


def members_in_a_new_run(home: str) -> dict[tuple[str, str], int]:
    jdk._opened.clear()
    info = select(jdk=home).find(LIST)
    assert info is not None
    return info.members


@pytest.mark.parametrize("file", LAYOUTS)
def test_each_layout_is_read(file: str, tmp_path: Path, cache: Path) -> None:
    write(tmp_path / "jdk" / file, LAYOUTS[file])
    assert members_in_a_new_run(str(tmp_path / "jdk")) == {("size", "I"): PUBLIC}
    assert len(list(cache.iterdir())) == 1


def test_real_image_agrees_with_the_jmod() -> None:
    home = Path(str(jdk.installed_jdk()))
    if not (home / "jmods").is_dir():
        pytest.skip("the installed JDK has no jmods")
    packed, linked = Jar(str(home / "jmods/java.sql.jmod")), Image(str(home / "lib/modules"))
    assert len(packed.names()) > 50
    assert all(packed.read(name) == linked.read(name) for name in packed.names())


def test_second_run_reads_only_the_index(home: str, monkeypatch: pytest.MonkeyPatch) -> None:
    first = members_in_a_new_run(home)
    monkeypatch.delattr(jdk, "_Unindexed")
    assert members_in_a_new_run(home) == first


def test_changed_jdk_is_indexed_again(home: str, cache: Path) -> None:
    members_in_a_new_run(home)
    write(Path(home, "lib/rt.jar"), jar(ROOT, f"class {LIST} bare | field other J"))
    assert members_in_a_new_run(home) == {("other", "J"): PUBLIC}
    assert len(list(cache.iterdir())) == 1


def test_damaged_index_is_made_again(home: str, cache: Path) -> None:
    expected = members_in_a_new_run(home)
    (index,) = cache.iterdir()
    whole = index.read_bytes()
    for damaged in (b"", whole[:-9], whole.replace(b"size", b"sise"), whole + b"class"):
        index.unlink()
        index.write_bytes(damaged)
        assert members_in_a_new_run(home) == expected
        assert index.read_bytes() == whole


def test_cache_that_cannot_be_written_is_done_without(home: str, cache: Path) -> None:
    cache.write_text("a file stands here")
    assert members_in_a_new_run(home) == {("size", "I"): PUBLIC}


def test_name_that_a_listing_cannot_hold_is_still_found(home: str, cache: Path) -> None:
    odd = one(f"class {LIST} bare")
    odd.add_field(PUBLIC, "a\tb", "I")
    write(Path(home, "lib/rt.jar"), jar(ROOT, odd))
    assert members_in_a_new_run(home) == {("a\tb", "I"): PUBLIC}
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    ("file", "data", "cause"),
    [
        ("bin/java", b"", "is not a JDK"),
        ("lib/modules", image()[:40], "damaged"),
        ("lib/modules", bytes(99), "not a run-time image"),
        ("lib/modules", image("<", b"compact-cp"), "shares strings"),
        ("lib/rt.jar", jar("class A"), "lacks java/lang/Object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.usefixtures("cache")
def test_unusable_jdk_is_a_usage_error(file: str, data: bytes, cause: str, tmp_path: Path) -> None:
    write(tmp_path / "jdk" / file, data)
    with pytest.raises(stackproof.UsageError, match=cause):
        select(jdk=str(tmp_path / "jdk"))


@pytest.mark.usefixtures("home")
@pytest.mark.parametrize(
    ("version", "platforms", "chosen"),
    [(48, [], "CLDC"), (49, [], "JDK 1.8.0"), (45, ["jdk"], "JDK")],
)
def test_jdk_serves_from_version_49(version: int, platforms: list[str], chosen: str) -> None:
    library = select(platforms=platforms, classes=[one(f"class A version {version}")])
    assert library.description.startswith(chosen)
    assert library.is_me == (chosen == "CLDC")


def test_jdk_is_found_through_the_path(home: str, monkeypatch: pytest.MonkeyPatch) -> None:
    launcher = write(Path(home, "bin/java"), b"")
    Path(home).with_name("java").symlink_to(launcher)
    monkeypatch.setenv("JAVA_HOME", home + "-gone")
    monkeypatch.setenv("PATH", str(Path(home).parent))
    assert jdk.installed_jdk() == str(Path(home).resolve())


def test_lack_of_a_jdk_names_the_remedy(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(jdk, "installed_jdk", lambda: None)
    with pytest.raises(stackproof.UsageError, match="--jdk HOME"):
        stackproof.check(data_of("class A version 52"))


@pytest.mark.parametrize(
    ("suite", "rules"),
    [
        (f"class {LIST} bare | field size I", []),
        (f"class {LIST} bare | field size J", ["platform-class"]),
        ("class javax/xml/Name bare | field size J", ["shadowed-class"]),
        (f"class {LIST} bare | {ROOT}", ["shadowed-class"]),
    ],
)
def test_input_that_repeats_the_jdk(suite: str, rules: list[str], home: str) -> None:
    assert [finding.rule for finding in stackproof.check(jar(suite), jdk=home).findings] == rules
