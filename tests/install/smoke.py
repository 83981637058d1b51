"""Try an installed wheel: its compiled modules, both commands, the checker and the workers.

This needs nothing but the wheel, so that cibuildwheel can run it on every system.
"""

import json
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from stackproof.passes import certify
from support.asm import assemble

BRANCH = """
class Branch
method static sign (I)I
  iload 0 | ifeq zero | iconst_1 | ireturn
zero: iconst_0 | ireturn
"""


def run(folder, script, *arguments):
    command = [Path(sysconfig.get_path("scripts"), script), *arguments]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)


def main(folder):
    assert certify.__file__.endswith(tuple(EXTENSION_SUFFIXES)), "the producer is not compiled"
    for name in ("a.jar", "b.jar"):
        with zipfile.ZipFile(folder / name, "w") as jar:
            jar.writestr("Branch.class", assemble(BRANCH)["Branch"])
    refused = run(folder, "stackproof", "check", "a.jar", "--json")
    assert json.loads(refused.stdout)["findings"][0]["rule"] == "frame-missing"
    assert (
        run(folder, "stackproof", "preverify", "a.jar", "b.jar", "-o", "out", "-j2").returncode == 0
    )
    assert run(folder, "preverify", "-d", "out/sun", "a.jar").returncode == 0
    checked = json.loads(run(folder, "stackproof", "check", "out", "--json").stdout)
    assert (checked["verdict"], len(checked["inputs"])) == ("accepted", 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
