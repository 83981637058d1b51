"""The options that commands share, as one table.

`launch` reads ordinary command lines from it without importing click, and `common` builds
click's options from it.
"""

from __future__ import annotations

from stackproof.options import FORMATS, SAFETIES, Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

SWITCH, TEXT, LIST, COUNT = "switch", "text", "list", "count"


class Flag:
    """One option. Its value goes by `key`; absent, it is False, None or an empty tuple."""

    def __init__(
        self, names: str, kind: str, about: str, metavar: str = "", choices: tuple[str, ...] = ()
    ) -> None:
        self.names = names.split()
        self.key = self.names[-1].lstrip("-").replace("-", "_")
        self.kind = kind
        self.about = about
        self.metavar = metavar
        self.choices = choices


#: What every command needs to know in order to read a suite.
LIBRARY = (
    Flag(
        "--platform",
        LIST,
        "A built-in API, such as cldc1.1, midp2.0 or jsr82; `none` for a core library. "
        "Repeatable. Default: what the manifest names, and the optional APIs.",
        "NAME",
    ),
    Flag("-cp --classpath", LIST, "Jars and folders that the input uses. Repeatable.", "PATH"),
    Flag("--jdk", TEXT, "Take the platform from this JDK.", "HOME"),
    Flag(
        "--safety",
        TEXT,
        "What certificates prove: type safety (default), or only memory safety.",
        choices=SAFETIES,
    ),
)
#: How every command reports.
REPORTING = (
    Flag("--strict", SWITCH, "Treat warnings as errors."),
    Flag("--json", SWITCH, "Print one JSON object on standard output."),
    Flag("--mapping", TEXT, "Restore names in messages from a ProGuard mapping.", "FILE"),
    Flag("-v --verbose", SWITCH, "List every place of a repeated finding."),
)
COMMON = LIBRARY + REPORTING

JOBS = Flag("-j --jobs", COUNT, "Worker processes. Default: all cores, where that pays.", "N")
ALLOW = Flag(
    "--allow",
    LIST,
    "Do not warn that the platform lacks this API, package.*, class or Class.member. Repeatable.",
    "NAME",
)
CHECK = (*COMMON, ALLOW, JOBS)
PREVERIFY = (
    Flag("-o --output", TEXT, "Where to write; a folder if there are several inputs.", "OUTPUT"),
    Flag("--in-place", SWITCH, "Replace each input."),
    Flag(
        "--format",
        TEXT,
        "The certificate. Default: stackmap below class version 50, else table. "
        "Stock phones read only stackmap.",
        choices=FORMATS,
    ),
    Flag("--no-casts", SWITCH, "Never insert a checkcast; report the use as unproved."),
    Flag("--pack", SWITCH, "Reorder and trim constant pools so that the jar compresses better."),
    Flag("--unsign", SWITCH, "Rewrite a signed JAD or jar, and remove its signature."),
    *CHECK,
)


def options_from(values: Mapping[str, Any]) -> Options:
    """The settings for parsed values. A command may lack any of the options."""
    return Options(
        platform=values.get("platform", ()),
        classpath=values.get("classpath", ()),
        jdk=values.get("jdk"),
        safety=values.get("safety") or "type",
        strict=values.get("strict", False),
        allow=values.get("allow", ()),
        mapping=values.get("mapping"),
        format=values.get("format"),
        casts=not values.get("no_casts"),
        pack=values.get("pack", False),
        unsign=values.get("unsign", False),
        jobs=values.get("jobs"),
    )
