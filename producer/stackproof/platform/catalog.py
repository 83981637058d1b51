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
PROFILES = {"midp1.0": "MIDP 1.0", "midp2.0": "MIDP 2.0"}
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
    "nokia-ui": "Nokia UI",
}
TITLES = CONFIGURATIONS | PROFILES | OPTIONAL

#: What `--platform` takes.
NAMES = (*TITLES, JDK, NONE)

# Keyed by spellings without hyphens. Maintenance releases have the types of their edition.
_SPELLINGS = {name.replace("-", ""): (name,) for name in NAMES} | {
    "cldc1.0.4": ("cldc1.0",),
    "cldc1.1.1": ("cldc1.1",),
    "midp2.1": ("midp2.0",),
    "jsr177": tuple(name for name in OPTIONAL if name.startswith("jsr177")),
}


class Api(Source):
    """One built-in API. Its file is read at the first look-up."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.label = f"{name} ({TITLES[name]})" if name in OPTIONAL else TITLES[name]
        self._listing: Listing | None = None

    def _load(self) -> Listing:
        if self._listing is None:
            path = os.path.join(os.path.dirname(__file__), "apis", self.name + ".tsv")
            with open(path, "rb") as file:
                self._listing = Listing(file.read())
        return self._listing

    def find(self, name: str) -> ClassInfo | None:
        return self._load().find(name) if name.startswith(_ROOTS) else None

    def names(self) -> list[str]:
        return self._load().names()


_ROOTS = ("java", "org/w3c/", "org/xml/", "com/nokia/")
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
