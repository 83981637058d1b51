"""python -m assurance.adequacy COMMAND, in a process that has not yet loaded the usual binding."""

from __future__ import annotations

import argparse
import sys

from assurance.adequacy import coverage, rejections
from assurance.finding import Finding

_COMMANDS = {"coverage": coverage.report, "rejections": rejections.report}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m assurance.adequacy")
    parser.add_argument("command", choices=_COMMANDS)
    try:
        _COMMANDS[parser.parse_args().command]()
    except Finding as finding:
        sys.exit(str(finding))
