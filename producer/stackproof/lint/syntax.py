"""Oddities in the text of a JAD or manifest that we read, and that some installers do not.

Each comes as a severity, a message and a remedy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.report import NOTE, WARNING

if TYPE_CHECKING:
    from collections.abc import Iterator

    from stackproof.archive.attributes import Attributes

    Oddities = Iterator[tuple[str, str, str]]

_RESAVE = "save it as UTF-8 without a byte order mark"


def _common_oddities(text: Attributes, what: str) -> Oddities:
    if text.encoding != "utf-8":
        yield WARNING, f"the {what} is not UTF-8, and was read as {text.encoding}", _RESAVE
    elif text.bom:
        yield WARNING, f"the {what} starts with a byte order mark (BOM)", _RESAVE
    if text.stray_lines:
        message = f"line {text.stray_lines[0]} of the {what} is not of the form `name: value`"
        yield WARNING, message, "remove the line"
    seen: dict[str, str] = {}
    for item in text.items:
        if seen.setdefault(item.name, item.value) != item.value:
            message = f"the {what} gives {item.name} twice, with different values"
            yield WARNING, message, "remove one"
        if item.value and min(item.value.replace("\t", " ")) < " ":
            yield WARNING, f"{item.name} holds a control character in the {what}", "remove it"


def jad_oddities(jad: Attributes) -> Oddities:
    yield from _common_oddities(jad, "JAD")
    if jad.lone_cr:
        yield WARNING, "a line of the JAD ends in CR alone", "end lines with LF or CR LF"
    for item in jad.items:
        if item.wrapped:
            message = f"{item.name} is wrapped in the JAD, whose grammar has no continuation lines"
            yield WARNING, message, "put it on one line"


def manifest_oddities(manifest: Attributes) -> Oddities:
    yield from _common_oddities(manifest, "manifest")
    if manifest.split:
        message = "the manifest's attributes go on after a blank line, where readers may stop"
        yield WARNING, message, "remove the blank line"
    if not manifest.final_newline:
        message = "the manifest does not end in a newline, so readers may drop its last line"
        yield WARNING, message, "add one"
    if manifest.items and manifest.items[0].name != "Manifest-Version":
        message = "the manifest does not start with Manifest-Version, as some phones demand"
        yield NOTE, message, "start it with `Manifest-Version: 1.0`"
