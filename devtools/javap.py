"""What a class says apart from its constants' numbers, as the JDK's disassembler reads it."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

_NUMBERING = re.compile(
    r"Classfile .*\n(?:  (?:Last modified|SHA-256|MD5) .*\n)*"
    r"|^Constant pool:\n(?: +#\d+ = .*\n)*"
    r"|#\d+ *",
    re.MULTILINE,
)


def listing(classes: Sequence[Path | str]) -> list[str]:
    """Everything in the classes, with each constant spelt out where it is used."""
    command = ["javap", "-J-XX:+UseSerialGC", "-v", "-p", *map(str, classes)]
    text = subprocess.run(command, capture_output=True, check=True).stdout.decode("latin-1")
    return re.sub(" +", " ", _NUMBERING.sub("", text)).split("\n")
