"""Manifests and JADs as people and their editors save them."""

from collections.abc import Callable
from pathlib import Path

import pytest

from stackproof.archive import jad
from stackproof.archive.attributes import Attributes, decode_text
from stackproof.errors import UsageError

TEXT = "MIDlet-Name: Café\nMIDlet-Jar-Size: 12\nMIDlet-Jar-URL: http://h/a.jar\n"
VALUES = {"MIDlet-Name": "Café", "MIDlet-Jar-Size": "12", "MIDlet-Jar-URL": "http://h/a.jar"}
SAVERS: dict[str, Callable[[str], bytes]] = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "blank-lines": lambda text: ("\n" + text.replace("\n", "\n \n\n")).encode(),
    "no-final-newline": lambda text: text.rstrip().encode(),
    "trailing-blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "no-gap": lambda text: text.replace(": ", ":").encode(),
    "wrapped": lambda text: text.replace("a.jar", "a.\n jar").encode(),
    "wrapped-in-a-character": lambda text: text.encode().replace(b"\xc3", b"\xc3\r\n "),
    "end-of-file-mark": lambda text: text.encode() + b"\x1a",
}


@pytest.mark.parametrize("manifest", [True, False])
@pytest.mark.parametrize("form", SAVERS)
def test_every_form_reads_alike(form: str, manifest: bool) -> None:
    assert Attributes(SAVERS[form](TEXT), manifest=manifest).values == VALUES


@pytest.mark.parametrize("form", SAVERS)
def test_a_new_size_changes_no_other_byte(form: str) -> None:
    save = SAVERS[form]
    new = Attributes(save(TEXT), manifest=False).with_number(jad.SIZE, 34567)
    assert new == save(TEXT.replace("12", "34567"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"A: 1\r\n", b"A: 1\r\nMIDlet-Jar-Size: 5\r\n"),
        (b"A: 1", b"A: 1\nMIDlet-Jar-Size: 5\n"),
        (b"MIDlet-Jar-Size:\nA: 1\n", b"MIDlet-Jar-Size: 5\nA: 1\n"),
        (b"MIDlet-Jar-Size: 1\n 2\nA: 1\n", b"MIDlet-Jar-Size: 5\nA: 1\n"),
        (b"MIDlet-Jar-Size: 1\nMIDlet-Jar-Size: 2\n", b"MIDlet-Jar-Size: 5\n" * 2),
    ],
)
def test_an_odd_size_is_repaired(old: bytes, new: bytes) -> None:
    assert Attributes(old, manifest=False).with_number(jad.SIZE, 5) == new


def test_a_manifest_ends_at_its_first_entry_section() -> None:
    text = Attributes(b"A: 1\n\nName: x.class\nA: 2\n", manifest=True)
    assert (text.values, text.split) == ({"A": "1"}, False)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1"])
def test_other_text_files_are_decoded_too(codec: str) -> None:
    assert decode_text(TEXT.encode(codec)) == TEXT


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("game.jar", "game.jar"),
        ("dist/game.jar", "dist/game.jar"),
        ("dist\\game.jar", "dist/game.jar"),
        ("http://example.org/get/game.jar?id=1", "game.jar"),
        ("C:\\work\\game.jar", "game.jar"),
        ("my%20game.jar", "my game.jar"),
        ("100%.jar", "100%.jar"),
        ("game.jar", "GAME.JAR"),
        ("renamed.jar", "app.jar"),
        ("", "app.jar"),
    ],
)
def test_the_jar_is_found(tmp_path: Path, url: str, path: str) -> None:
    (tmp_path / path).parent.mkdir(exist_ok=True)
    (tmp_path / path).touch()
    text = Attributes(f"{jad.URL}: {url}\n".encode(), manifest=False)
    assert Path(jad.find_jar(str(tmp_path / "app.jad"), text)).samefile(tmp_path / path)


def test_an_absent_jar_is_named(tmp_path: Path) -> None:
    with pytest.raises(UsageError, match=r"beside the JAD as a\.jar"):
        jad.find_jar(str(tmp_path / "app.jad"), Attributes(TEXT.encode(), manifest=False))
