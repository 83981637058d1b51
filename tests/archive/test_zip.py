"""The zip reader and writer, held against the standard library's."""

import io
import struct
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackproof.archive import bundle, limits, zipwrite
from stackproof.archive.files import BadFile
from stackproof.archive.zipread import Zip

CONTENT = {"b.txt": b"text " * 50, "dir/": b"", "dir/a.class": b"old " * 40, "ünï côde": b"x"}


class Pipe(io.BytesIO):
    """A stream that cannot seek, which makes zipfile write data descriptors."""

    def seek(self, *_: int) -> int:
        raise OSError


def build(
    entries: dict[str, bytes], method: int = zipfile.ZIP_DEFLATED, shape: str = "plain"
) -> bytes:
    stream = Pipe() if shape == "descriptors" else io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        archive.comment = b"a comment" if shape == "comment" else b""
        for name, data in entries.items():
            with archive.open(name, "w", force_zip64=shape == "zip64") as entry:
                entry.write(data)
    head = b"#!/bin/sh\n" if shape == "prefix" else b""
    return head + stream.getvalue() + (b"\0" * 99 if shape == "padding" else b"")


def contents(data: bytes) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [(info.filename, archive.read(info)) for info in archive.infolist()]


def replaced(data: bytes, changes: dict[str, bytes | None]) -> bytes:
    archive = Zip(data, "a.jar")
    edits = {}
    for name, new in changes.items():
        entry = archive.by_name[name]
        edits[entry] = None if new is None else zipwrite.Replacement(new, entry.method)
    return b"".join(zipwrite.rewrite(archive, edits))


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("shape", ["plain", "descriptors", "zip64", "comment", "prefix", "padding"])
def test_a_rewrite_changes_only_what_is_asked(method: int, shape: str) -> None:
    old = build(CONTENT, method, shape)
    new = replaced(old, {"dir/a.class": b"new"})
    assert contents(new) == list({**CONTENT, "dir/a.class": b"new"}.items())
    untouched = Zip(old, "").by_name["dir/a.class"].offset
    assert new[:untouched] == old[:untouched]
    assert new.endswith(b"a comment") == (shape == "comment")
    entry = Zip(new, "").by_name["dir/a.class"]
    assert (entry.method, entry.flags & 8) == (method, 0)
    assert replaced(old, {}) == old


@settings(derandomize=True, max_examples=60, database=None, deadline=None)
@given(
    st.dictionaries(st.text("aAé/ ", min_size=1), st.tuples(st.binary(), st.none() | st.binary()))
)
def test_any_edit_reads_back(plan: dict[str, tuple[bytes, bytes | None]]) -> None:
    old = build({name: before for name, (before, _) in plan.items()})
    new = replaced(old, {name: after for name, (_, after) in plan.items()})
    assert contents(new) == [
        (name, after) for name, (_, after) in plan.items() if after is not None
    ]


def test_more_entries_than_sixteen_bits_count() -> None:
    old = build({f"{n}": b"" for n in range(65_536)}, zipfile.ZIP_STORED)
    archive = Zip(replaced(old, {"7": b"seven"}), "a.jar")
    assert archive.zip64
    assert len(archive.entries) == 65_536
    assert archive.read(archive.by_name["7"]) == b"seven"


def test_no_damage_escapes_as_another_error() -> None:
    good = build(CONTENT)
    damaged = [good[:length] for length in range(len(good))]
    damaged += [good[:at] + bytes([good[at] ^ 0xFF]) + good[at + 1 :] for at in range(len(good))]
    refused = 0
    for data in damaged:
        try:
            loaded = bundle.load(data)
        except BadFile:
            refused += 1
        else:
            assert all(entry.data == CONTENT["dir/a.class"] for entry in loaded.classes)
    assert refused >= len(good)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"Rar!\x1a\x07\x00" + bytes(40), "RAR"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"<!DOCTYPE html><title>404</title>", "HTML"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (b"MIDlet-Name: A\n", "JAD"),
        (b"", "empty"),
        (build(CONTENT)[:-30], "truncated"),
    ],
)
def test_a_file_that_is_no_jar_is_named_for_what_it_is(data: bytes, cause: str) -> None:
    with pytest.raises(BadFile, match=cause):
        bundle.load(data)


def patched(data: bytes, offset: int, layout: str, value: int) -> bytes:
    """Set a field of the first record of the central directory."""
    out = bytearray(data)
    struct.pack_into(layout, out, data.index(b"PK\x01\x02") + offset, value)
    return bytes(out)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (patched(build(CONTENT), 8, "<H", 1), "b.txt is encrypted"),
        (patched(build(CONTENT), 10, "<H", 12), "bzip2"),
        (patched(build(CONTENT), 16, "<I", 0), "b.txt fails its CRC"),
        (patched(build({"a.class": bytes(1 << 20)}), 24, "<I", 10), "not the 10 bytes"),
    ],
    ids=["encrypted", "bzip2", "crc", "understated"],
)
def test_an_unreadable_entry_is_an_error(data: bytes, cause: str) -> None:
    (finding,) = bundle.load(data).findings
    assert finding.severity == "error"
    assert cause in finding.message


def test_overlapping_entries_are_refused() -> None:
    data = build(CONTENT)
    with pytest.raises(BadFile, match="overlaps"):
        bundle.load(patched(data, 42, "<I", Zip(data, "").by_name["dir/a.class"].offset))


@pytest.mark.parametrize("name", ["a.class", "a.bin"])
def test_a_bomb_is_refused_by_its_declared_size(name: str) -> None:
    bomb = patched(build({name: b""}), 24, "<I", limits.FREE_INFLATION_BYTES + 1)
    with pytest.raises(BadFile, match="the limit is 67,108,864") as refusal:
        bundle.load(bomb)
    assert refusal.value.rule == "limit"


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_ENTRIES", 4), ("MAX_SUITE_BYTES", 160), ("FREE_INFLATION_BYTES", 411)],
)
def test_each_limit_holds_on_both_sides(
    monkeypatch: pytest.MonkeyPatch, limit: str, value: int
) -> None:
    monkeypatch.setattr(limits, "MAX_INFLATION", 0)
    monkeypatch.setattr(limits, limit, value)
    assert len(bundle.load(build(CONTENT)).classes) == 1
    monkeypatch.setattr(limits, limit, value - 1)
    with pytest.raises(BadFile, match="limit"):
        bundle.load(build(CONTENT))


def test_an_oversize_class_is_not_inflated() -> None:
    data = patched(build({"a.class": b""}), 24, "<I", limits.MAX_CLASS_BYTES + 1)
    assert [finding.rule for finding in bundle.load(data).findings] == ["limit"]


@pytest.mark.parametrize("name", ["../x", "a/../../x", "/etc/x", "..\\x", "C:\\x"])
def test_a_name_that_leads_outside_is_reported(name: str) -> None:
    assert [finding.rule for finding in bundle.load(build({name: b""})).findings] == ["entry-name"]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_added_entries_go_last_and_are_stored_like_the_classes(method: int) -> None:
    old = io.BytesIO()
    with zipfile.ZipFile(old, "w") as archive:
        archive.writestr(zipfile.ZipInfo("A.class", (2005, 6, 7, 8, 9, 10)), b"a", method)
    chunks = zipwrite.rewrite(Zip(old.getvalue(), "a.jar"), {}, {"é/B.class": b"b" * 99})
    with zipfile.ZipFile(io.BytesIO(b"".join(chunks))) as archive:
        first, added = archive.infolist()
        assert (added.filename, archive.read(added)) == ("é/B.class", b"b" * 99)
        assert (added.compress_type, added.date_time) == (method, first.date_time)
