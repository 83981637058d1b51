"""Finding the inputs that paths stand for, each with its output and its descriptors."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from stackproof.archive import bundle as bundles
from stackproof.archive import descriptors, files, jad
from stackproof.archive.bundle import ARCHIVE_SUFFIXES, Bundle, is_class_entry
from stackproof.archive.descriptors import DescriptorIndex, FoundDescriptor
from stackproof.archive.zipread import Zip
from stackproof.errors import Rejected, UsageError
from stackproof.report import WARNING, Finding


@dataclass(eq=False, repr=False)
class Input:
    """One suite to work on: a path, or the bytes of a jar or class."""

    source: str | bytes
    #: Where `preverify` writes it. None keeps the result in memory.
    output: str | None = None
    #: The descriptors that were found for its jar, each with where an updated one goes, if any.
    descriptors: tuple[tuple[str, str | None], ...] = ()
    #: Other descriptors, which describe the jar at `output`.
    displaced: tuple[str, ...] = ()
    #: The entries of a folder that belong to other inputs.
    without: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.source if isinstance(self.source, str) else bundles.IN_MEMORY

    @property
    def target(self) -> str | None:
        """The file that a file input becomes: `output`, or its namesake in that folder."""
        if self.output and (os.path.isdir(self.output) or self.output.endswith(("/", os.sep))):
            return os.path.join(self.output, os.path.basename(self.name))
        return self.output

    def load(self) -> Bundle:
        """Raises as `archive.bundle.load` does."""
        bundle = bundles.load(self.source, skip=self.output, without=self.without)
        for path, output in self.descriptors:
            bundle.descriptors.append(FoundDescriptor(path, descriptors.read(path), output))
        return bundle


@dataclass(eq=False, repr=False)
class InputSet:
    """What a request stands for. `findings` concern files that belong to none of its `items`."""

    items: list[Input] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    #: Whether there are several inputs, or a folder of jars, which might have held several.
    is_many: bool = False


class Claims:
    """Sees that no two inputs share an output, and that no output replaces one of `sources`."""

    def __init__(self, sources: Iterable[str] = ()) -> None:
        self._owners = {files.identity(source): source for source in sources}

    def add(self, item: Input) -> None:
        """Claim all that an input writes. Raises `UsageError` on a clash."""
        for old, new in [(item.name, item.output), *item.descriptors, *_jar_behind(item)]:
            owner = old if new is None else self._owners.setdefault(files.identity(new), old)
            if files.identity(owner) != files.identity(old):
                raise UsageError(
                    f"{owner} and {old} would both end up as {new}; "
                    "rename one, or give them separate output folders"
                )


class InputFinder:
    """Turns paths into inputs. A descriptor among the `given` paths is an input of its own."""

    def __init__(self, given: Iterable[str], *, updates_descriptors: bool = True) -> None:
        #: A warning for each descriptor in a folder that belongs to none of the folder's jars.
        self.orphans: dict[str, Finding] = {}
        self._given = set(map(files.identity, given))
        self._updates = updates_descriptors
        self._index = DescriptorIndex()

    def file(self, path: str, output: str | None = None) -> Input:
        """A file that was named. Descriptors near it were not, so they are never written."""
        return self._described(Input(path, output), {})

    def folder(self, path: str, output: str | None = None) -> list[Input]:
        """A folder's own classes, and then each of its jars."""
        try:
            names = files.walk(path, output)
        except (Rejected, UsageError):
            return [Input(path, output)]  # The fault is reported when its turn comes.
        has_classes = any(map(is_class_entry, names))
        jars = [n for n in names if n.lower().endswith(ARCHIVE_SUFFIXES) and not files.is_litter(n)]
        # Among classes, an archive that holds none is a resource.
        jars = [n for n in jars if not has_classes or _holds_classes(os.path.join(path, n))]
        texts = descriptors.among(path, names) if jars or not has_classes else []
        faults = {name: self._index.add(os.path.join(path, name)) for name in texts}
        places = {name: output and os.path.join(output, name) for name in jars + texts}
        copies = {files.identity(os.path.join(path, name)): places[name] for name in texts}
        items = [
            self._described(Input(os.path.join(path, name), places[name]), copies) for name in jars
        ]
        paired = {files.identity(found) for item in items for found, _ in item.descriptors}
        taken = set(jars)
        for name, fault in faults.items():
            if files.identity(os.path.join(path, name)) in paired:
                taken.add(name)
            else:
                self._note_orphan(os.path.join(path, name), fault)
        own = Input(path, output, without=frozenset(taken))
        return [own, *items] if has_classes or not items else items

    def _note_orphan(self, path: str, fault: str | None) -> None:
        if files.identity(path) not in self._given:
            cause = f"this descriptor was not checked: {fault or 'its jar lies outside the folder'}"
            remedy = "put a whole descriptor beside its jar, or remove it"
            self.orphans[path] = Finding(WARNING, "orphan-jad", cause, file=path, remedy=remedy)

    def _described(self, item: Input, copies: Mapping[str, str | None]) -> Input:
        """The input with the descriptors of its jar, and those of the jar that it will replace.

        `copies` says where the updated descriptors of a given folder go.
        """
        jar, new_jar = next(iter(_jar_behind(item)), (item.name, item.target))
        found = {
            path: copies.get(files.identity(path)) if self._updates else None
            for path in self._others(jar, item)
        }
        item = replace(item, descriptors=tuple(found.items()))
        if new_jar is None or files.same_file(jar, new_jar):
            return item
        written = {files.identity(path) for path in (item.target, *found.values()) if path}
        displaced = [
            path for path in self._others(new_jar, item) if files.identity(path) not in written
        ]
        return replace(item, displaced=tuple(displaced))

    def _others(self, jar: str, item: Input) -> list[str]:
        """A JAD that is itself an input sees to its own size, but its signature binds all."""
        return [
            path
            for path in self._index.of(jar)
            if files.identity(path) not in self._given
            or (not files.same_file(path, item.name) and descriptors.signs_jar(path))
        ]


def find(
    sources: Sequence[str | bytes], output: str | None = None, *, in_place: bool = False
) -> InputSet:
    """The inputs that `sources` stand for. With several, `output` is a folder that takes each."""
    paths = list({os.path.abspath(p): p for p in sources if isinstance(p, str)}.values())
    finder = InputFinder(paths)
    items: dict[str, Input] = {}
    for path in paths:
        for item in _inputs_at(finder, path, path if in_place else output, nested=len(sources) > 1):
            items.setdefault(os.path.abspath(item.name), item)
    in_memory = [Input(data, output) for data in sources if isinstance(data, bytes)]
    found = InputSet([*items.values(), *in_memory], list(finder.orphans.values()))
    found.is_many = len(sources) > 1 or [item.source for item in found.items] != list(sources)
    if output is not None and found.is_many:
        _refuse_clashes(found.items, output)
    return found


def expand(paths: Iterable[str]) -> list[str]:
    """The paths of the inputs that `paths` stand for."""
    return [item.name for item in find(list(paths)).items]


def _inputs_at(finder: InputFinder, path: str, output: str | None, *, nested: bool) -> list[Input]:
    """If `nested`, the path is one of several, and gets a place of its own inside `output`."""
    own_output = output
    if nested and output is not None and output != path:
        own_output = os.path.join(output, os.path.basename(os.path.abspath(path)))
    if not os.path.isdir(path):
        return [finder.file(path, own_output)]
    items = finder.folder(path, output)
    # The jars of a folder without classes go straight into the output, like jars that were named.
    if items[0].source == path and own_output != output:
        return finder.folder(path, own_output)
    return items


def _refuse_clashes(items: list[Input], output: str) -> None:
    is_archive = output.lower().endswith(ARCHIVE_SUFFIXES) and not os.path.isdir(output)
    if not output or is_archive or os.path.isfile(output):
        raise UsageError(f"there are several inputs, so the output must be a folder, not {output}")
    claims = Claims(item.name for item in items)
    for item in items:
        claims.add(item)


def _holds_classes(path: str) -> bool:
    try:
        return any(is_class_entry(name.removesuffix("/")) for name in Zip.open(path).by_name)
    except (Rejected, UsageError):
        return False


def _jar_behind(item: Input) -> list[tuple[str, str | None]]:
    """If the input is a JAD, its jar and where the new one goes."""
    path, output = item.name, item.target
    if not path.lower().endswith(".jad"):
        return []
    try:
        text = jad.read(path)
        jar = jad.find_jar(path, text)
        return [(jar, output and jad.place_jar(path, text, jar, output))]
    except (Rejected, UsageError):
        return []  # The fault is reported when its turn comes.
