"""Choosing the platform of an input from the options, its manifest and its classes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.names import OBJECT, display
from stackproof.errors import UsageError
from stackproof.platform import catalog
from stackproof.platform.catalog import APIS, CONFIGURATIONS, JDK, NONE, OPTIONAL, PROFILES
from stackproof.platform.library import Library
from stackproof.report import WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from stackproof.archive.attributes import Attributes
    from stackproof.classfile.reader import ClassFile
    from stackproof.platform.source import Source

    Manifest = Attributes | Mapping[str, str]

FIRST_DESKTOP_VERSION = 49
CONFIGURATION_KEY = "MicroEdition-Configuration"
PROFILE_KEY = "MicroEdition-Profile"

_PHONE_KEYS = (CONFIGURATION_KEY, PROFILE_KEY, "MIDlet-1", "MIDlet-Name")
_PHONE_PACKAGES = tuple(f"javax/microedition/{last}/" for last in ("midlet", "lcdui", "rms", "io"))
_CORE_CLASSES = {OBJECT, "java/lang/String"}


def select(
    *,
    platforms: Sequence[str] = (),
    classpath: Sequence[str] = (),
    jdk: str | None = None,
    manifest: Manifest | None = None,
    classes: Sequence[ClassFile] = (),
    phone: bool = False,
) -> Library:
    """The library that `classes` run against, by the rules of docs/platforms.md.

    `phone` says that the input is for Java ME whatever its class version.
    """
    findings: list[Finding] = []
    manifest = manifest or {}
    own = {cf.name for cf in classes}
    path: list[Source] = []
    if classpath:
        from stackproof.platform.classpath import open_classpath

        path += open_classpath(classpath, findings)
    names = _named(platforms, jdk)
    declared = any(manifest.get(key) for key in _PHONE_KEYS)
    path_has_core = Library(path).find(OBJECT) is not None
    if not names:
        if not declared and (own >= _CORE_CLASSES or (phone and OBJECT in own)):
            names = {NONE}
        elif phone or declared or not _is_desktop(classes, own):
            names = set(OPTIONAL)
        else:
            names = {JDK}
    if not names & {JDK, NONE, *CONFIGURATIONS}:
        if not names & PROFILES.keys():
            names.add(_edition(manifest, PROFILE_KEY, PROFILES, findings))
        names.add(_edition(manifest, CONFIGURATION_KEY, CONFIGURATIONS, findings))

    sources = path + [APIS[name] for name in reversed(APIS) if name in names]
    parts = [api for name, api in APIS.items() if name in names and name not in OPTIONAL]
    # Whoever brings a core library of their own may also bring their own profile.
    reserved = [] if path_has_core and not platforms else parts[::-1]
    labels = [api.label for api in parts]
    if JDK in names:
        desktop = _open_jdk(jdk, needed=bool(platforms) or not path_has_core)
        if desktop is not None:
            sources.append(desktop)
            labels.append(desktop.label)
            findings += _shadowed(desktop, own)
    library = Library(
        sources,
        reserved=reserved,
        classes=classes,
        is_me=JDK not in names and (NONE not in names or phone or declared),
        description=" with ".join(labels) or "the class path",
    )
    library.findings += findings
    return library


def _named(platforms: Sequence[str], jdk: str | None) -> set[str]:
    """What the options name, if they agree."""
    names = {name for spelling in platforms for name in catalog.require(spelling)}
    if jdk is not None:
        names.add(JDK)
    for rivals in ({JDK, *CONFIGURATIONS}, set(PROFILES), names if NONE in names else set()):
        if len(names & rivals) > 1:
            first, second = sorted(names & rivals, key=lambda name: (name != NONE, name))[:2]
            raise UsageError(f"the platforms {first} and {second} exclude each other. Name one.")
    return names


def _is_desktop(classes: Sequence[ClassFile], own: set[str]) -> bool:
    """Modern classes are for a JDK, unless they use MIDP: then a modern javac built a MIDlet."""
    if all(cf.major < FIRST_DESKTOP_VERSION for cf in classes):
        return False
    suspects = [cf for cf in classes if b"javax/microedition/" in cf.data]
    if not suspects or any(name.startswith(_PHONE_PACKAGES) for name in own):
        return True
    from stackproof.platform.mentions import mentioned

    return not any(name.startswith(_PHONE_PACKAGES) for name in mentioned(suspects))


def _edition(
    manifest: Manifest, key: str, editions: dict[str, str], findings: list[Finding]
) -> str:
    """The latest edition that the manifest lists under `key`, else the latest that there is."""
    value = (manifest.get(key) or "").strip()
    words = [value.replace(" ", ""), *value.replace(",", " ").split()]
    known = [name for word in words for name in catalog.recognise(word) if name in editions]
    chosen = max(known or editions)
    if value and not known:
        message = (
            f"{key} is {value!r}, which is not built in, so {editions[chosen]} stands in for it; "
            "a phone that does not know it refuses the suite (install error 908)"
        )
        remedy = "correct the attribute, or give that platform's jars with --classpath"
        findings.append(Finding(WARNING, "unknown-platform", message, found=value, remedy=remedy))
    return chosen


def _open_jdk(home: str | None, *, needed: bool) -> Source | None:
    from stackproof.platform.jdk import installed_jdk, open_jdk

    if home is None:
        home = installed_jdk()
    if home is not None:
        return open_jdk(home)
    if needed:
        raise UsageError(
            "the input needs a JDK's classes, and no JDK was found in JAVA_HOME or on the PATH. "
            "Install one or give --jdk HOME; for a phone, give --platform midp2.0."
        )
    return None


def _shadowed(jdk: Source, own: set[str]) -> list[Finding]:
    """Warn of classes that the JDK has too, unless the input is a module and so may be its own."""
    if "module-info" in own or OBJECT in own:
        return []
    plain = Library([jdk])
    twins = sorted(name for name in own if plain.find(name))
    if not twins:
        return []
    others = f" and {len(twins) - 1:,} more of the input's classes" if twins[1:] else ""
    message = (
        f"{jdk.label} also has {display(twins[0])}{others}; "
        "the verdict holds for the input's copy, but a JVM loads its own"
    )
    remedy = "leave the copy out, unless it is meant to replace the JDK's"
    return [Finding(WARNING, "shadowed-class", message, found=display(twins[0]), remedy=remedy)]
