"""Jars and descriptors for tests. Classes are written as `support.asm` describes."""

import io
import zipfile

from stackproof.classfile.names import display
from support.asm import build

OBJECT = "java/lang/Object"
ROOT = f"class {OBJECT} extends none bare"
MIDLET = "javax/microedition/midlet/MIDlet"


def one(text):
    """The model of the only class in a text."""
    (cf,) = build(text).values()
    return cf


def data_of(text):
    return one(text).to_bytes()


def running(code, parameters="", sizes=""):
    """A class A with nothing but a static method."""
    return f"class A bare | method static run ({parameters})V {sizes} | {code}"


def jar(*classes, files=None):
    """Each of `classes` is a model, or a text of any number of classes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in (files or {}).items():
            archive.writestr(name, data)
        for each in classes:
            for cf in build(each).values() if isinstance(each, str) else [each]:
                archive.writestr(f"{display(cf.name)}.class", cf.to_bytes())
    return out.getvalue()


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return str(path)


def text_of(attributes):
    """A manifest or JAD. An attribute that is None is left out."""
    return "".join(f"{name}: {value}\n" for name, value in attributes.items() if value is not None)


def manifest(midlet="M", profile="MIDP-2.0", configuration="CLDC-1.1"):
    """The `files` of a jar that installs."""
    attributes = {
        "Manifest-Version": "1.0",
        "MIDlet-Name": "Game",
        "MIDlet-Vendor": "Us",
        "MIDlet-Version": "1.0",
        "MIDlet-1": f"Game, , {midlet}",
        "MicroEdition-Configuration": configuration,
        "MicroEdition-Profile": profile,
    }
    return {"META-INF/MANIFEST.MF": text_of(attributes)}
