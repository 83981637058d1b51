"""Real libraries with their maps redone. `make test-libraries` does the large ones."""

import re
import zipfile

import pytest

import stackproof
from devtools import jdk as installed
from devtools.relink import Judge, count_methods, redo
from support.cases import write_classes


@pytest.mark.parametrize("name", ["junit", "bcel"])
def test_hotspot_accepts_every_class_again(name, tmp_path):
    jar = installed.JARS / f"{name}.jar"
    result, verified, regressions = redo(jar, tmp_path / "out.jar", Judge(tmp_path))
    assert (result.verdict, result.interfaces, regressions) == ("accepted", "proved", {})
    assert verified == result.classes
    assert count_methods(tmp_path / "out.jar")[0] == 0


def test_a_core_library_needs_no_platform(jdk, tmp_path):
    with zipfile.ZipFile(jdk / "jmods" / "java.base.jmod") as module:
        names = [n for n in module.namelist() if re.fullmatch(r"classes/java/lang/[^/]+\.class", n)]
        classes = {name[len("classes/") : -len(".class")]: module.read(name) for name in names}
    assert "java/lang/Object" in classes
    source = write_classes(tmp_path / "in", classes)
    result = stackproof.preverify(source, tmp_path / "out", platform="none")
    assert (result.verdict, result.classes) == ("conditional", len(classes))
    assert stackproof.check(tmp_path / "out", jdk=jdk).verdict == "accepted"
