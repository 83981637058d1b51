"""No frame makes a phone load a class that needs an optional API, where Sun's would not."""

import pytest

import stackproof
from support.asm import assemble
from support.cases import write_classes
from support.suites import Suite, frames

OBJECT = "java/lang/Object"
LISTENER = "javax/microedition/location/LocationListener"
TYPES = (
    f"interface Locator | interface Named | interface Precise implements Locator {LISTENER} | "
    "class Manual implements Locator Named | class Other implements Locator | "
    f"class Gps implements Locator Named {LISTENER} | class Assisted extends Gps | "
    "class Vendor implements Locator com/vendor/Absent | "
    "class Full extends com/vendor/Canvas implements Locator | "
    "class Player implements Locator javax/microedition/media/PlayerListener | "
    "class Base implements Locator | class Plain extends Base | "
    f"class Rich extends Base implements {LISTENER}"
)
WHERE = "invokeinterface Locator.where()V"
NAME = "invokeinterface Named.name()V"
ALL = "invokestatic Case.all([LLocator;)V"


def text(a, b, *uses, head="class Case"):
    """A class that joins two parameters in local 3, and applies each use to it."""
    code = " | ".join(f"aload 3 | {use}" for use in uses)
    return (
        f"{TYPES} | {head} | method static native all ([LLocator;)V | "
        f"method static run (I{a}{b})V | aload 1 | astore 3 | iload 0 | ifeq join | "
        f"aload 2 | astore 3 | join: {code} | return"
    )


def solved(source, casts=True):
    """The type at the join, and the targets of the casts."""
    result = Suite(assemble(source)).solve(casts=casts, for_phones=True)
    return next(iter(frames(result).values()))[3], [str(target) for _, target in result.casts]


OPTIONAL = [
    ("LGps;", "LManual;", [WHERE, WHERE], OBJECT, ["Locator"]),
    ("LManual;", "LAssisted;", [WHERE], OBJECT, ["Locator"]),
    ("LGps;", "LLocator;", [WHERE], OBJECT, ["Locator"]),
    ("LPrecise;", "LManual;", [WHERE], OBJECT, ["Locator"]),
    ("LVendor;", "LManual;", [WHERE], OBJECT, ["Locator"]),
    ("LFull;", "LManual;", [WHERE], OBJECT, ["Locator"]),
    ("LGps;", "LManual;", [WHERE, NAME], OBJECT, ["Locator", "Named"]),
    ("[LGps;", "[LManual;", [ALL], OBJECT + "[]", ["Locator[]"]),
]


@pytest.mark.parametrize(("a", "b", "uses", "frame", "casts"), OPTIONAL)
def test_the_frame_says_object_and_casts_keep_the_proof(a, b, uses, frame, casts):
    source = text(a, b, *uses)
    assert solved(source) == (frame, casts)
    once = Suite(assemble(source)).certified()
    outcome = once.check()
    assert (outcome.faults, outcome.unproved) == ([], [])
    assert once.certified().classes == once.classes


def test_a_cast_names_no_optional_type_that_the_code_does_not_demand():
    source = text("LPrecise;", "LBoth;", WHERE, WHERE) + " | class Both implements Precise"
    assert solved(source) == (OBJECT, ["Locator"])


@pytest.mark.parametrize(
    ("source", "frame"),
    [
        (text("LOther;", "LManual;", WHERE), "Locator"),
        (text("LPlayer;", "LManual;", WHERE), "Locator"),  # MIDP 2.0 itself has PlayerListener.
        (text("LRich;", "LPlain;", WHERE), "Base"),  # Sun's frame loads Rich too.
        (text("LGps;", "LOther;", WHERE, head=f"class Case implements {LISTENER}"), "Locator"),
    ],
)
def test_other_joins_get_no_cast(source, frame):
    assert solved(source) == (frame, [])


def test_without_casts_loading_wins_over_the_proof():
    assert solved(text("LGps;", "LManual;", WHERE), casts=False) == (OBJECT, [])


def test_without_casts_an_array_keeps_the_type_that_every_phone_demands():
    assert solved(text("[LGps;", "[LOther;", ALL), casts=False) == ("Locator[]", [])


@pytest.mark.parametrize(("format_", "casts"), [("stackmap", 1), ("compact", 0), ("table", 0)])
def test_only_the_format_of_phones_needs_the_cast(tmp_path, format_, casts):
    source = write_classes(tmp_path / "in", assemble(text("LGps;", "LManual;", WHERE)))
    result = stackproof.preverify(source, tmp_path / "out", format=format_)
    assert (result.casts_inserted, result.interfaces) == (casts, "proved")


def test_a_class_of_the_class_path_is_optional(tmp_path):
    vendor = write_classes(tmp_path / "vendor", assemble("interface com/vendor/Absent"))
    source = write_classes(tmp_path / "in", assemble(text("LVendor;", "LManual;", WHERE)))
    assert stackproof.preverify(source, tmp_path / "out", classpath=vendor).casts_inserted == 1
