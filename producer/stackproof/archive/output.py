"""Writing an input again as the same kind, with classes replaced, added or removed."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stackproof.archive import files, jad, signature, zipwrite
from stackproof.archive.attributes import Attributes
from stackproof.archive.bundle import CLASS, FOLDER, JAD, Bundle
from stackproof.archive.descriptors import FoundDescriptor
from stackproof.archive.staging import Staging
from stackproof.errors import UsageError

if TYPE_CHECKING:
    from stackproof.archive.zipread import Zip, ZipEntry

_KIND_OF_SUFFIX = {".jar": "jar", ".zip": "jar", ".jad": "jad", ".class": "class"}


@dataclass(eq=False, repr=False, kw_only=True)
class Changes:
    """What differs in the output."""

    #: New bytes by entry name. A name that the input lacks is added.
    classes: dict[str, bytes] = field(default_factory=dict)
    #: The names of the entries that are left out.
    removed: set[str] = field(default_factory=set)
    #: Those of a jar's new classes that a worker has already compressed.
    compressed: dict[str, zipwrite.Replacement] = field(default_factory=dict)
    unsign: bool = False
    #: Whether the files of a folder that are not classes are copied.
    resources: bool = True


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
    if bundle.kind == CLASS and _added(bundle, changes):
        raise UsageError(f"{bundle.origin} needs further classes, so give a jar or an output path")
    return b"".join(_chunks(bundle, changes))


def write(bundle: Bundle, changes: Changes, output: str) -> None:
    """Write the output, whole or not at all. In place, what is unchanged is not touched."""
    in_place = files.same_file(bundle.origin, output)
    with Staging(durable=in_place) as staging:
        if bundle.kind == FOLDER:
            _write_folder(bundle, changes, output, staging)
            return
        chunks = _chunks(bundle, changes)
        is_changed = bool(changes.classes or changes.removed or changes.unsign)
        if is_changed or not in_place:
            path = _jar_beside(bundle, output) if bundle.kind == JAD else output
            staging.write(
                path, chunks, made_from=bundle.zip.origin if bundle.zip else bundle.origin
            )
        if bundle.kind == CLASS:
            _write_beside_class(bundle, changes, output, staging)
        for descriptor in _descriptors_to_write(bundle, changes, output):
            _write_descriptor(descriptor, sum(map(len, chunks)), changes.unsign, staging)


def _added(bundle: Bundle, changes: Changes) -> dict[str, bytes]:
    known = set(bundle.names)
    return {name: data for name, data in changes.classes.items() if name not in known}


def _write_beside_class(bundle: Bundle, changes: Changes, output: str, staging: Staging) -> None:
    """A lone class has no package root, so what it gains goes beside it, as javac would put it."""
    for name, data in _added(bundle, changes).items():
        staging.write(os.path.join(os.path.dirname(output), name.rpartition("/")[2]), [data])


def _descriptors_to_write(bundle: Bundle, changes: Changes, output: str) -> list[FoundDescriptor]:
    """The JAD that was given, and those of a given folder whose signature, if any, may go."""
    given = [] if bundle.jad is None else [FoundDescriptor(bundle.origin, bundle.jad, output)]
    is_voided = bool(changes.classes or changes.removed) and not changes.unsign
    return given + [each for each in bundle.descriptors if not (is_voided and each.is_signed)]


def _write_descriptor(old: FoundDescriptor, size: int, unsign: bool, staging: Staging) -> None:
    if old.output is None:
        return
    text = old.text
    if unsign:
        data = text.without(signature.is_jad_signing)
        text = Attributes(data, manifest=False, separator=text.separator)
    data = text.with_number(old.size_key, size)
    if data != old.text.data or not files.same_file(old.path, old.output):
        staging.write(old.output, [data], made_from=old.path)


def _jar_and_jad(bundle: Bundle) -> tuple[Zip, Attributes]:
    if bundle.zip is None or bundle.jad is None:
        raise ValueError(f"{bundle.origin} is not a JAD")
    return bundle.zip, bundle.jad


def _chunks(bundle: Bundle, changes: Changes) -> list[files.Chunk]:
    if bundle.kind == CLASS:
        return [changes.classes.get(entry.name, entry.data) for entry in bundle.classes]
    if bundle.zip is None:
        raise UsageError(f"{bundle.origin} is a folder, so it needs an output folder")
    edits: dict[ZipEntry, zipwrite.Replacement | None] = {}
    for name, data in changes.classes.items():
        if entry := bundle.zip.by_name.get(name):
            edits[entry] = changes.compressed.get(name) or zipwrite.Replacement(data, entry.method)
    gone = changes.removed.union(signature.signature_files(bundle.names) if changes.unsign else ())
    edits.update({entry: None for entry in bundle.zip.entries if entry.name in gone})
    return zipwrite.rewrite(bundle.zip, edits, _added(bundle, changes))


def _write_folder(bundle: Bundle, changes: Changes, output: str, staging: Staging) -> None:
    for name in changes.removed:
        staging.remove(os.path.join(output, name))
    if files.same_file(bundle.origin, output):
        written = changes.classes
    else:
        _copy_folder(bundle, changes, output, staging)
        written = _added(bundle, changes)
    for name, data in written.items():
        staging.write(os.path.join(output, name), [data])


def _copy_folder(bundle: Bundle, changes: Changes, output: str, staging: Staging) -> None:
    classes = {entry.name: entry.data for entry in bundle.classes} | changes.classes
    # Classes that were named one by one come from no single folder.
    staging.folder(output, copy_of=bundle.origin or None)
    for name in bundle.names:
        if name in changes.removed or not (changes.resources or name in classes):
            continue
        source, target = os.path.join(bundle.origin, name), os.path.join(output, name)
        if name.endswith("/"):
            staging.folder(target, copy_of=source)
        else:
            data = classes[name] if name in classes else memoryview(files.load(source))
            staging.write(target, [data], copy_of=source if bundle.origin else None)
