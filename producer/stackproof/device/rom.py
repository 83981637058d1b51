"""The platform table in a board's ROM. It is made before any suite comes, so it has whole APIs."""

from __future__ import annotations

from stackproof.options import Options
from stackproof.pipeline.suite import Suite
from stackproof.platform.catalog import APIS, OPTIONAL
from stackproof.platform.mentions import mentioned
from stackproof.platform.source import Source
from stackproof.platform.table import build_table


def whole_table(suite: Suite, options: Options) -> bytes:
    """Every type of the configuration and profile, of the class path, and of the optional APIs.

    A manifest does not declare optional APIs. Unless `--platform` names them, the board has those
    that the suite needs, as a phone would on which it runs.
    """
    library = suite.library
    optional: set[Source] = set() if options.platform else {APIS[name] for name in OPTIONAL}
    names = {name for each in library.sources if each not in optional for name in each.names()}
    used = library.closure(mentioned([unit.cf for unit in suite.units]))
    for source in {library.origin(info.name) for info in used if info.name not in names}:
        names.update(source.names() if source else ())
    return build_table(library.closure(names))
