"""Writing a suite's manifest, and the JAD that matches it."""

from __future__ import annotations

from typing import TYPE_CHECKING
from urllib.parse import quote

from stackproof.archive import files, jad, limits, signature
from stackproof.archive.attributes import Attributes
from stackproof.platform import catalog
from stackproof.platform.choose import CONFIGURATION_KEY, PROFILE_KEY
from stackproof.report import NOTE, WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

_VERSION_KEY = "Manifest-Version"
#: The JAR specification's limit on a line, without its end.
_LINE_BYTES = 72
#: What build tools say of themselves in a manifest. An installer has no use for it.
_BUILD_KEYS = (_VERSION_KEY, "Created-By", "Built-By", "Build-Jdk", "Ant-Version")
_REQUIRED = ("MIDlet-Name", "MIDlet-Vendor", "MIDlet-Version", "MIDlet-1")
_SPELLINGS = {
    name.lower(): name
    for name in (*_REQUIRED, _VERSION_KEY, CONFIGURATION_KEY, PROFILE_KEY, jad.URL, jad.SIZE)
}


def read_attributes(path: str, platforms: Sequence[str], findings: list[Finding]) -> dict[str, str]:
    """The attributes in the user's file, with the configuration and profile if it names none."""
    text = Attributes(files.read(path, limits.MAX_TEXT_BYTES), manifest=True)
    lines = text.data.splitlines()
    for number in text.stray_lines:
        if not lines[number - 1 : number] or b"#" not in lines[number - 1][:8]:
            cause = f"line {number} does not have the form `Name: value`"
            remedy = "correct it; a line that continues the one before starts with a space"
            raise files.refuse("manifest", path, cause, remedy)
    values: dict[str, str] = {}
    for item in text.items:
        name = _SPELLINGS.get(item.name.lower(), item.name)
        _require_legal(path, name, item.value, item.first + 1)
        if values.get(name, item.value) != item.value:
            cause = f"{name} is given twice, and the value on line {item.first + 1} is kept"
            findings.append(Finding(WARNING, "manifest", cause, file=path, remedy="remove one"))
        values[name] = item.value
    missing = [name for name in _REQUIRED if not values.get(name)]
    if missing:
        cause = f"the manifest lacks {', '.join(missing)}, without which no phone installs a suite"
        remedy = "add a line for each; MIDlet-1 has the form `name, icon, class`"
        raise files.refuse("manifest", path, cause, remedy)
    named = {name for spelling in platforms for name in catalog.require(spelling)}
    for key, editions in (
        (CONFIGURATION_KEY, catalog.CONFIGURATIONS),
        (PROFILE_KEY, catalog.PROFILES),
    ):
        if not values.get(key):
            values[key] = editions[max(named & editions.keys() or editions)].replace(" ", "-")
            findings.append(Finding(NOTE, "manifest", f"added `{key}: {values[key]}`", file=path))
    return values


def _require_legal(path: str, name: str, value: str, line: int) -> None:
    """Refuse what a manifest or a JAD cannot hold."""
    if not (name.isascii() and name.replace("-", "").replace("_", "").replace(".", "").isalnum()):
        cause = f"the attribute on line {line} is named {name!r}, which installers cannot read"
        raise files.refuse("manifest", path, cause, "use only letters, digits, `-` and `_`")
    if any((character < " " and character != "\t") or character == "\x7f" for character in value):
        cause = f"the value of {name} on line {line} holds a control character"
        raise files.refuse("manifest", path, cause, "remove it")


def manifest_of(values: Mapping[str, str]) -> bytes:
    """The jar's manifest. Where the jar lies, its size and its signature are for the JAD alone."""
    kept = {
        name: value for name, value in values.items() if name != jad.URL and not _is_derived(name)
    }
    lines = [f"{name}: {value}" for name, value in ({_VERSION_KEY: "1.0"} | kept).items()]
    return b"".join(map(_wrapped, lines)) + b"\r\n"


def jad_of(
    values: Mapping[str, str], jar_name: str, size: int, signing: Mapping[str, str]
) -> bytes:
    """The JAD, in which no line may wrap. A URL among the user's attributes is kept."""
    kept = {
        name: value
        for name, value in values.items()
        if value and name not in _BUILD_KEYS and not _is_derived(name)
    }
    kept.setdefault(jad.URL, quote(jar_name, errors="surrogateescape"))
    kept |= {jad.SIZE: str(size), **signing}
    return "".join(f"{name}: {value}\r\n" for name, value in kept.items()).encode()


def _is_derived(name: str) -> bool:
    """Whether an attribute describes the bytes of some earlier jar."""
    return name == jad.SIZE or signature.is_jad_signing(name)


def _wrapped(text: str) -> bytes:
    """A manifest's lines for one attribute. No character is split between two of them."""
    lines = [b""]
    for character in text:
        encoded = character.encode()
        if len(lines[-1]) + len(encoded) > _LINE_BYTES:
            lines.append(b" ")
        lines[-1] += encoded
    return b"\r\n".join(lines) + b"\r\n"
