"""The platform table in a board's ROM. It is made before any suite comes, so it has whole APIs."""

from __future__ import annotations

from dataclasses import dataclass

from stackproof.classfile.info import ClassInfo
from stackproof.classfile.names import package_of
from stackproof.options import Options
from stackproof.pipeline.suite import Suite
from stackproof.platform.catalog import APIS, OPTIONAL
from stackproof.platform.mentions import mentioned
from stackproof.platform.source import Source
from stackproof.platform.table import build_table

#: A library with more types than this, which is to say a JDK, fits no board.
_MOST_TYPES = 10_000
_MOST_PLAIN_TABLE_BYTES = 0xFFFF


@dataclass(frozen=True)
class Rom:
    """A platform table, and the build options that the checker needs for it."""

    table: bytes
    options: frozenset[str]


def rom_for(suite: Suite, options: Options) -> Rom:
    types = _whole_platform(suite, options)
    table = build_table(types)
    parents = {name for info in types for name in (info.superclass, *info.interfaces) if name}
    is_plain = len(table) <= _MOST_PLAIN_TABLE_BYTES and parents <= {info.name for info in types}
    return Rom(table, frozenset() if is_plain else frozenset(["ANY_PLATFORM"]))


def _whole_platform(suite: Suite, options: Options) -> list[ClassInfo]:
    """Every type of the configuration and profile, of the class path, and of the optional APIs.

    A manifest does not declare optional APIs. Unless `--platform` names them, the board has those
    that the suite needs, as a phone would on which it runs. Of a JDK it has the packages needed.
    """
    library = suite.library
    needed = {info.name for info in library.closure(mentioned([unit.cf for unit in suite.units]))}
    packages = set(map(package_of, needed))
    optional: set[Source] = set() if options.platform else {APIS[name] for name in OPTIONAL}
    names: set[str] = set()
    for source in set(library.sources) - optional:
        own = source.names()
        names.update(
            own if len(own) <= _MOST_TYPES else (n for n in own if package_of(n) in packages)
        )
    for origin in {library.origin(name) for name in needed - names}:
        names.update(origin.names() if origin else ())
    return library.closure(names)
