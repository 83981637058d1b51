"""The built-in Java ME APIs, whose listings lie in apis/."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.errors import UsageError
from stackproof.platform.listing import Listing
from stackproof.platform.source import Source

if TYPE_CHECKING:
    from stackproof.classfile.info import ClassInfo

NONE = "none"
JDK = "jdk"

# Each table ascends by edition: where two APIs define one type, the later one's serves.
CONFIGURATIONS = {"cldc1.0": "CLDC 1.0", "cldc1.1": "CLDC 1.1"}
PROFILES = {"imp1.0": "IMP 1.0", "imp-ng": "IMP-NG", "midp1.0": "MIDP 1.0", "midp2.0": "MIDP 2.0"}
#: The profiles of modules without a screen. Each is an edition of MIDP less its user interface.
HEADLESS = {"imp1.0": "midp1.0", "imp-ng": "midp2.0"}
OPTIONAL = {
    "jsr75": "File Connection and PIM",
    "jsr82": "Bluetooth and OBEX",
    "jsr120": "Wireless Messaging 1.1",
    "jsr135": "Mobile Media",
    "jsr172": "Web Services",
    "jsr177-apdu": "Security and Trust Services, APDU",
    "jsr177-crypto": "Security and Trust Services, Crypto",
    "jsr177-jcrmi": "Security and Trust Services, Java Card RMI",
    "jsr177-pki": "Security and Trust Services, PKI",
    "jsr179": "Location",
    "jsr180": "SIP",
    "jsr184": "Mobile 3D Graphics",
    "jsr205": "Wireless Messaging 2.0",
    "jsr211": "Content Handler",
    "jsr226": "Scalable 2D Vector Graphics",
    "jsr229": "Payment",
    "jsr234": "Advanced Multimedia Supplements",
    "jsr238": "Mobile Internationalization",
    "jsr239": "OpenGL ES",
    "jsr256": "Mobile Sensor",
    "jsr257": "Contactless Communication",
    "mascot-capsule": "MascotCapsule Micro3D 3",
    "nokia-ui": "Nokia UI",
}
TITLES = CONFIGURATIONS | PROFILES | OPTIONAL

# How the names of an API's types begin, so that a look-up opens few files. ~ stands for _ME.
_ME = "javax/microedition/"
_PREFIXES = {
    **dict.fromkeys(CONFIGURATIONS, "java/ ~io/"),
    **dict.fromkeys(PROFILES, "java/lang/IllegalState java/util/Timer ~"),
    "jsr75": "~io/file/ ~pim/",
    "jsr82": "javax/bluetooth/ javax/obex/",
    "jsr120": "javax/wireless/",
    "jsr135": "~media/",
    "jsr172": "java/rmi/ ~xml/ javax/xml/ org/xml/",
    "jsr177-apdu": "java/lang/Unsupported ~apdu/",
    "jsr177-crypto": "java/security/ javax/crypto/",
    "jsr177-jcrmi": "java/lang/Unsupported java/rmi/ javacard/ ~jcrmi/",
    "jsr177-pki": "~pki/ ~securityservice/",
    "jsr179": "~location/",
    "jsr180": "~sip/",
    "jsr184": "~m3g/",
    "jsr205": "javax/wireless/",
    "jsr211": "~content/",
    "jsr226": "~m2g/ org/w3c/",
    "jsr229": "~payment/",
    "jsr234": "~amms/",
    "jsr238": "~global/",
    "jsr239": "java/lang/Unsupported java/lang/Comparable java/nio/ ~khronos/",
    "jsr256": "~sensor/",
    "jsr257": "~contactless/",
    "mascot-capsule": "com/mascotcapsule/",
    "nokia-ui": "com/nokia/",
}

#: What `--platform` takes.
NAMES = (*TITLES, JDK, NONE)

# Keyed by spellings without hyphens. Maintenance releases have the types of their edition.
_SPELLINGS = {name.replace("-", ""): (name,) for name in NAMES} | {
    "cldc1.0.4": ("cldc1.0",),
    "cldc1.1.1": ("cldc1.1",),
    "midp2.1": ("midp2.0",),
    "imp": ("imp1.0",),
    "imp2.0": ("imp-ng",),
    "jsr177": tuple(name for name in OPTIONAL if name.startswith("jsr177")),
}


class Api(Source):
    """One built-in API. Its file is read at the first look-up."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.label = f"{name} ({TITLES[name]})" if name in OPTIONAL else TITLES[name]
        self._prefixes = tuple(_PREFIXES[name].replace("~", _ME).split())
        self._listing: Listing | None = None
        self._types: dict[str, ClassInfo | None] = {}

    def text(self) -> bytes:
        """The API's listing."""
        file_name = HEADLESS.get(self.name, self.name) + ".tsv"
        with open(os.path.join(os.path.dirname(__file__), "apis", file_name), "rb") as file:
            text = file.read()
        if self.name not in HEADLESS:
            return text
        blocks = [block for block in text.split(b"\n\n") if block]
        screen = f"{_ME}lcdui/".encode()
        return b"\n\n".join(each for each in blocks if not each.split(b"\t")[1].startswith(screen))

    def _load(self) -> Listing:
        if self._listing is None:
            self._listing = Listing(self.text())
        return self._listing

    def find(self, name: str) -> ClassInfo | None:
        if not name.startswith(self._prefixes):
            return None
        if name not in self._types:
            self._types[name] = self._load().find(name)
        return self._types[name]

    def has(self, name: str, member: tuple[str, str] | None) -> bool:
        """Whether this API has the type, and whether that declares `member` if one is given."""
        info = self.find(name)
        return info is not None and (member is None or member in info.members)

    def names(self) -> list[str]:
        return self._load().names()


APIS = {name: Api(name) for name in TITLES}


def recognise(spelling: str) -> tuple[str, ...]:
    """The names that a spelling such as `MIDP-2.1` or `JSR-82` stands for; none if unknown."""
    return _SPELLINGS.get(spelling.strip().lower().replace("-", "").replace("_", ""), ())


def require(spelling: str) -> tuple[str, ...]:
    """As `recognise`, for a name that the user gave."""
    names = recognise(spelling)
    if not names:
        raise UsageError(
            f"there is no platform {spelling!r}. Choose from {', '.join(NAMES)}; "
            "or give the API's jar with --classpath."
        )
    return names
