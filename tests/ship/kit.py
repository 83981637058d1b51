"""What the tests of `api` and `package` share."""

import zipfile
from pathlib import Path

APP = """
class App extends javax/microedition/midlet/MIDlet
method protected startApp ()V | iconst_0 | ifeq done | nop | done: return
method protected pauseApp ()V | return
method protected destroyApp (Z)V | return
"""
MANIFEST = """\
MIDlet-1: App,,App
MIDlet-Name: App
MIDlet-Vendor: me
MIDlet-Version: 1.0
MicroEdition-Configuration: CLDC-1.1
MicroEdition-Profile: MIDP-2.0
"""
PACKAGE = "package classes res --manifest MANIFEST.MF -o dist/app.jad"


def entries(path="dist/app.jar"):
    with zipfile.ZipFile(path) as jar:
        return {name: jar.read(name) for name in jar.namelist()}


def write_jar(path, contents):
    with zipfile.ZipFile(path, "w") as jar:
        for name, data in contents.items():
            jar.writestr(name, data)


def jad(path="dist/app.jad"):
    return dict(line.split(": ", 1) for line in Path(path).read_text("utf-8").splitlines())
