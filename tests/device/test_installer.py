"""The installer's zip reader and inflater, built for this machine, against the host's reader."""

from __future__ import annotations

import ctypes
import random
import struct
import subprocess
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import pytest

from devtools.footprint import jars, streams
from devtools.footprint.inputs import ROOT
from stackproof.archive import bundle
from stackproof.archive.files import BadFile

FILLED, BAD_JAR, BAD_ENTRY, TOO_SMALL = range(1, 5)
CLASSES = [("p/A.class", jars.content(700)), ("é.class", b""), ("B.class", jars.content(21))]
FORMS = jars.forms([("META-INF/MANIFEST.MF", b"\r\n"), *CLASSES])
OLD = b"\x5a"

Unpack = Callable[..., list[tuple[str, bytes]] | int]


@pytest.fixture(scope="module")
def unpack(tmp_path_factory: pytest.TempPathFactory) -> Unpack:
    """Gives the classes in the store, or the status of a refusal."""
    folder, library = ROOT / "firmware/installer", tmp_path_factory.mktemp("native") / "store.so"
    sources = [folder / name for name in ("zip.c", "inflate.c", "store.c")]
    sources.append(Path(__file__).with_name("installer_native.c"))
    subprocess.run(["gcc", "-shared", "-fPIC", f"-I{folder}", *sources, "-o", library], check=True)
    native = ctypes.CDLL(str(library))

    def run(jar: bytes, room: int = 4096) -> list[tuple[str, bytes]] | int:
        buffer = ctypes.create_string_buffer(OLD * room, room)
        status = native.unpack(buffer, room, jar, len(jar))
        flash = buffer.raw
        assert flash == OLD * room if status in (BAD_JAR, TOO_SMALL) else flash[:4] == b"\xff" * 4
        if status != FILLED:
            return status
        (count,) = struct.unpack_from("=I", flash, 4)
        return [
            (flash[at : at + length].decode(errors="replace"), flash[at + length :][:size])
            for at, length, size in struct.iter_unpack("=3I", flash[8 : 8 + 12 * count])
        ]

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_jar_gives_the_hosts_classes(unpack: Unpack, form: str) -> None:
    on_host = [(entry.name, entry.data) for entry in bundle.load(FORMS[form]).classes]
    assert unpack(FORMS[form]) == on_host == CLASSES


def test_matches_reach_back_through_the_whole_window(unpack: Unpack) -> None:
    entries = [("A.class", random.Random(1).randbytes(32_500) * 2 + jars.content(70_000))]
    assert len(jars.pack(entries)) < 70_000
    assert unpack(jars.pack(entries), 1 << 18) == entries


@pytest.mark.parametrize(("name", "stream"), streams.edges().items(), ids=streams.edges())
def test_odd_stream_is_judged_as_zlib_does(unpack: Unpack, name: str, stream: bytes) -> None:
    """A bad stream claims each content that a lenient inflater might make of it."""
    try:
        contents = [zlib.decompress(stream, -15)]
    except zlib.error:
        contents = [b"", b"A", b"AAAA", b"AsAs", b"A" * 324]
    assert name.startswith("good") == (len(contents) == 1)
    for content in contents:
        jar = bytearray(jars.pack([("A.class", stream)], zipfile.ZIP_STORED))
        record = jar.rindex(b"PK\x01\x02")
        jar[record + 10] = zipfile.ZIP_DEFLATED
        struct.pack_into("<3I", jar, record + 16, zlib.crc32(content), len(stream), len(content))
        assert unpack(bytes(jar)) == ([("A.class", content)] if len(contents) == 1 else BAD_ENTRY)


def test_duplicates_are_both_kept_for_the_checker_to_refuse(unpack: Unpack) -> None:
    entries = [("A.class", b"first"), ("A.class", b"second")]
    assert unpack(jars.pack(entries)) == entries


def test_later_releases_are_left_out(unpack: Unpack) -> None:
    assert unpack(jars.pack([("META-INF/versions/9/B.class", b"new"), *CLASSES])) == CLASSES


def test_only_the_directory_names_an_entry(unpack: Unpack) -> None:
    assert unpack(FORMS["deflated"].replace(b"B.class", b"C.other", 1)) == CLASSES


def test_empty_jar_has_no_classes(unpack: Unpack) -> None:
    assert unpack(jars.pack([])) == []


def test_store_may_be_filled_to_its_last_byte(unpack: Unpack) -> None:
    most = 4096 - 8 - 12 - len("A.class")
    assert unpack(jars.pack([("A.class", bytes(most))])) == [("A.class", bytes(most))]
    assert unpack(jars.pack([("A.class", bytes(most + 1))])) == TOO_SMALL


@pytest.mark.parametrize(
    ("field", "value", "status"),
    [
        (8, b"\x01", BAD_JAR),  # Encrypted.
        (10, b"\x0c", BAD_JAR),  # Compressed with bzip2.
        (16, b"\x00", BAD_ENTRY),  # The CRC.
        (20, b"\x05", BAD_ENTRY),  # The stream is cut short.
        (20, b"\xff\xff\xff\xff", BAD_JAR),
        (24, b"\x14", BAD_ENTRY),  # One byte fewer than it inflates to.
        (24, b"\x16", BAD_ENTRY),
        (24, b"\xff\xff\xff\xff", TOO_SMALL),
        (42, b"\xfe\xff\xff\xff", BAD_JAR),
    ],
)
def test_false_directory_is_refused(unpack: Unpack, field: int, value: bytes, status: int) -> None:
    jar = FORMS["deflated"]
    at = jar.rindex(b"PK\x01\x02") + field
    assert unpack(jar[:at] + value + jar[at + len(value) :]) == status


def test_entries_that_share_their_data_are_refused(unpack: Unpack) -> None:
    jar = jars.pack([("A.class", bytes(200))], zipfile.ZIP_STORED)
    start = jar.index(b"PK\x01\x02")
    records = jar[start:-22] * 2
    end = struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 2, 2, len(records), start, 0)
    assert unpack(jar[:start] + records + end) == BAD_JAR


@pytest.mark.parametrize("form", ["descriptors", "comment", "zip64"])
def test_damaged_jar_is_read_as_the_host_reads_it(unpack: Unpack, form: str) -> None:
    """The host may be the stricter of the two, as it also inflates resources."""
    jar, refused = FORMS[form], 0
    changed = [
        jar[:at] + bytes([jar[at] ^ flip]) + jar[at + 1 :]
        for at in range(len(jar))
        for flip in (0x01, 0x80)
    ]
    for damaged in [*changed, *(jar[:size] for size in range(4, len(jar), 5))]:
        classes = unpack(damaged)
        refused += isinstance(classes, int)
        try:
            on_host = bundle.load(damaged)
        except BadFile:
            continue
        if all(finding.severity != "error" for finding in on_host.findings):
            assert not isinstance(classes, int)
            assert [data for _, data in classes] == [entry.data for entry in on_host.classes]
    assert refused > len(jar) // 2
