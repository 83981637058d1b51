"""Choosing the platform of an input from the options, its manifest and its classes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.names import OBJECT
from stackproof.errors import UsageError
from stackproof.platform import catalog
from stackproof.platform.catalog import APIS, CONFIGURATIONS, JDK, NONE, OPTIONAL, PROFILES
from stackproof.platform.library import Library
from stackproof.report import WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from stackproof.archive.attributes import Attributes
    from stackproof.classfile.model import ClassFile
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
    sources: list[Source] = []
    if classpath:
        from stackproof.platform.classpath import open_classpath

        sources += open_classpath(classpath, findings)
    path_has_core = Library(sources, classes=classes).find(OBJECT) is not None
    declared = any(manifest.get(key) for key in _PHONE_KEYS)
    names = _named(platforms, jdk) or _implied(classes, declared=declared, phone=phone)
    if not names & {JDK, NONE, *CONFIGURATIONS}:
        if not names & PROFILES.keys():
            names.add(_edition(manifest, PROFILE_KEY, PROFILES, findings))
        names.add(_edition(manifest, CONFIGURATION_KEY, CONFIGURATIONS, findings))

    apis = [name for name in APIS if name in names]
    sources += [APIS[name] for name in reversed(apis)]
    base: list[Source] = [APIS[name] for name in apis if name not in OPTIONAL]
    # Whoever brings a core library of their own may also bring their own profile.
    reserved = [] if path_has_core and not platforms else base[::-1]
    desktop = _open_jdk(jdk, needed=bool(platforms) or not path_has_core) if JDK in names else None
    if desktop is not None:
        from stackproof.platform.shadowing import KeptJdkClasses

        sources.append(desktop)
        base.insert(0, desktop)
        reserved.append(KeptJdkClasses(desktop, classes, findings))
    library = Library(
        sources,
        reserved=reserved,
        classes=classes,
        apis=apis,
        is_me=JDK not in names and (NONE not in names or phone or declared),
        description=" with ".join(part.label for part in base) or "the class path",
    )
    library.findings += findings
    return library


def _implied(classes: Sequence[ClassFile], *, declared: bool, phone: bool) -> set[str]:
    """What the input itself calls for. The configuration and the profile are added later."""
    own = {cf.name for cf in classes}
    if not declared and (own >= _CORE_CLASSES or (phone and OBJECT in own)):
        return {NONE}
    return set(OPTIONAL) if phone or declared or not _is_desktop(classes, own) else {JDK}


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
            "a phone that does not know it refuses the suite (installer error 908)"
        )
        remedy = (
            "correct the attribute, or give that platform's jars with --classpath "
            "and add --allow unknown-platform"
        )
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
