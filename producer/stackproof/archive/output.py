"""Writing an input again as the same kind, with some of its classes replaced."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive import files, jad, signature, zipwrite
from stackproof.archive.attributes import Attributes
from stackproof.archive.bundle import CLASS, FOLDER, JAD, Bundle
from stackproof.archive.staging import Staging
from stackproof.errors import UsageError

if TYPE_CHECKING:
    from stackproof.archive.zipread import Zip, ZipEntry

_KIND_OF_SUFFIX = {".jar": "jar", ".zip": "jar", ".jad": "jad", ".class": "class"}


class Changes:
    """What differs in the output: new classes by entry name, and whether signatures go.

    `compressed` may hold a jar's new classes, ready to be written. Without `resources`, only the
    classes of a folder are written.
    """

    def __init__(self, *, resources: bool = True) -> None:
        self.classes: dict[str, bytes] = {}
        self.compressed: dict[str, zipwrite.Replacement] = {}
        self.unsign = False
        self.resources = resources


def resolve(bundle: Bundle, output: str) -> str:
    """The path to write. A file goes into `output` under its own name, if that is a folder."""
    if not output:
        raise UsageError("the output path is empty; give a file or folder")
    is_folder = os.path.isdir(output) or output.endswith(("/", os.sep))
    kind = None if is_folder else _KIND_OF_SUFFIX.get(os.path.splitext(output)[1].lower())
    if kind not in (None, bundle.kind) and not files.same_file(output, bundle.origin):
        raise UsageError(
            f"the input is a {bundle.kind}, so the output is one too, but {output} names a {kind}"
        )
    if is_folder and bundle.kind != FOLDER:
        if not os.path.exists(bundle.origin):
            raise UsageError(f"{output} is a folder; give the name of a file to write")
        output = os.path.join(output, os.path.basename(bundle.origin))
    if bundle.kind == JAD:
        _jar_beside(bundle, output)
    return output


def _jar_beside(bundle: Bundle, new_jad: str) -> str:
    old, text = _jar_and_jad(bundle)
    return jad.place_jar(bundle.origin, text, old.origin, new_jad)


def to_bytes(bundle: Bundle, changes: Changes) -> bytes:
    """The new jar or class."""
    return b"".join(_chunks(bundle, changes))


def write(bundle: Bundle, changes: Changes, output: str) -> None:
    """Write the output, whole or not at all. In place, what is unchanged is not touched."""
    in_place = files.same_file(bundle.origin, output)
    with Staging(durable=in_place) as staging:
        if bundle.kind == FOLDER:
            _write_folder(bundle, changes, output, staging)
            return
        chunks = _chunks(bundle, changes)
        if changes.classes or changes.unsign or not in_place:
            staging.write(_jar_beside(bundle, output) if bundle.kind == JAD else output, chunks)
        if bundle.kind == JAD:
            old = _jar_and_jad(bundle)[1]
            text = _new_jad(old, sum(map(len, chunks)), changes.unsign)
            if text != old.data or not in_place:
                staging.write(output, [text])


def _jar_and_jad(bundle: Bundle) -> tuple[Zip, Attributes]:
    if bundle.zip is None or bundle.jad is None:
        raise ValueError(f"{bundle.origin} is not a JAD")
    return bundle.zip, bundle.jad


def _new_jad(old: Attributes, size: int, unsign: bool) -> bytes:
    if unsign:
        old = Attributes(old.without(signature.is_jad_signing), manifest=False)
    return old.with_number(jad.SIZE, size)


def _chunks(bundle: Bundle, changes: Changes) -> list[files.Chunk]:
    if bundle.kind == CLASS:
        return [changes.classes.get(entry.name, entry.data) for entry in bundle.classes]
    if bundle.zip is None:
        raise UsageError(f"{bundle.origin} is a folder, so it needs an output folder")
    edits: dict[ZipEntry, zipwrite.Replacement | None] = {}
    for name, data in changes.classes.items():
        entry = bundle.zip.by_name[name]
        edits[entry] = changes.compressed.get(name) or zipwrite.Replacement(data, entry.method)
    if changes.unsign:
        gone = signature.signature_files(bundle.names)
        edits.update({entry: None for entry in bundle.zip.entries if entry.name in gone})
    return zipwrite.rewrite(bundle.zip, edits)


def _write_folder(bundle: Bundle, changes: Changes, output: str, staging: Staging) -> None:
    if files.same_file(bundle.origin, output):
        for name, data in changes.classes.items():
            staging.write(os.path.join(output, name), [data])
        return
    classes = {entry.name: changes.classes.get(entry.name, entry.data) for entry in bundle.classes}
    staging.folder(output)
    for name in bundle.names:
        path = os.path.join(output, name)
        if name in classes:
            staging.write(path, [classes[name]])
        elif changes.resources and name.endswith("/"):
            staging.folder(path)
        elif changes.resources:
            staging.write(path, [memoryview(files.load(os.path.join(bundle.origin, name)))])
