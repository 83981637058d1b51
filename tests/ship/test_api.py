"""`api`: javac compiles against the jar in both ways, and sees the phone's declarations."""

import io
import subprocess
import zipfile
from pathlib import Path

import pytest

import stackproof
from stackproof.classfile.model import ClassFile
from stackproof.platform.catalog import APIS
from stackproof.ship.jar import jar_of
from stackproof.ship.stubs import platform_classes
from support.asm import assemble
from support.cases import write_classes

pytestmark = pytest.mark.usefixtures("project")

JAVAC = ["javac", "-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-nowarn", "-d", "out"]
RELEASE = ["--release", "17", "-cp", "api.jar"]
BOOT = ["-source", "8", "-target", "8", "-bootclasspath", "api.jar"]

# A case label must be a constant, and a checked exception may be caught only where it is thrown.
USES = """
import javax.microedition.io.HttpConnection;
import javax.microedition.lcdui.Canvas;
import javax.microedition.media.Player;
import javax.microedition.rms.*;

class Uses {
    static final String METHOD = HttpConnection.GET;
    static final long UNKNOWN = Player.TIME_UNKNOWN;
    static final double PI = Math.PI;
    static final float LARGEST = Float.MAX_VALUE;
    static final char LAST = Character.MAX_VALUE;
    static final int STAR = Canvas.KEY_STAR;

    Runnable key(int code) {
        switch (code) { case Canvas.KEY_NUM0: return null; }
        try {
            RecordStore.deleteRecordStore("scores" + code);
        } catch (RecordStoreNotFoundException e) {
        } catch (RecordStoreException e) { }
        return () -> { };
    }
}
"""


def javac(options, source):
    Path("Uses.java").write_text(source)
    command = [*JAVAC, *options, "Uses.java"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("options", [RELEASE, BOOT], ids=["release", "bootclasspath"])
def test_javac_sees_constants_and_throws_clauses(run, options):
    assert run("api -o api.jar") == (0, "")
    done = javac(options, USES)
    assert done.returncode == 0, done.stderr
    method, *numbers = [
        f.constant_value for f in ClassFile(Path("out/Uses.class").read_bytes()).fields
    ]
    assert method.text == "GET"
    largest = (2 - 2**-23) * 2**127
    assert [number.value for number in numbers] == [-1, 3.141592653589793, largest, 65535, 42]


def test_as_the_boot_class_path_it_refuses_what_a_phone_lacks():
    stackproof.api("api.jar")
    done = javac(BOOT, 'class Uses { boolean b = "".isEmpty(); java.util.ArrayList list; }')
    assert all(name in done.stderr for name in ("isEmpty", "ArrayList"))


def names(**options):
    return set(zipfile.ZipFile(io.BytesIO(stackproof.api(**options))).namelist())


def test_the_platform_chooses_the_apis():
    probes = {
        "java/lang/Float.class",
        "javax/microedition/lcdui/game/Sprite.class",
        "javax/bluetooth/UUID.class",
    }
    assert probes <= names()
    assert not probes & names(platform=["cldc1.0", "midp1.0"])
    assert probes - names(platform="jsr179") == {"javax/bluetooth/UUID.class"}


@pytest.mark.parametrize("name", ["jdk", "none", "midp9"])
def test_only_a_built_in_api_can_be_written(run, name):
    code, text = run(f"api --platform {name} -o api.jar")
    assert (code, name in text, Path("api.jar").exists()) == (2, True, False)


def test_the_stubs_of_every_api_are_valid_classes():
    result = stackproof.check(jar_of(platform_classes(APIS), compress=False), platform="none")
    assert [f.message for f in result.findings if f.severity == "error"] == []
    assert result.classes == len({name for api in APIS.values() for name in api.names()})


def test_on_a_class_path_the_jar_hides_nothing_that_a_phone_lacks():
    stackproof.api("api.jar", platform="midp2.0")
    use = "class Use | method static run ()V | new java/lang/StringBuilder | pop | return"
    result = stackproof.check(write_classes(Path("use"), assemble(use)), classpath="api.jar")
    assert [f.found for f in result.findings if f.rule == "missing-class"] == [
        "java.lang.StringBuilder"
    ]
