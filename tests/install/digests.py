"""Print a digest of what the running stackproof makes of each input, in every format.

usage: digests.py INPUT...
"""

import hashlib
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import stackproof
from stackproof.options import FORMATS

SETTINGS = [{"format": name} for name in FORMATS] + [{"safety": "memory"}]


def digest(source: Path, setting: dict[str, str]) -> str:
    with TemporaryDirectory() as folder:
        result = stackproof.preverify(source, Path(folder, source.name), unsign=True, **setting)
        written = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        report = json.dumps(result.to_json()).replace(folder, "")
        made = b"".join([report.encode(), *(path.read_bytes() for path in written)])
    return f"{result.verdict} {hashlib.sha256(made).hexdigest()}"


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        for each in SETTINGS:
            print(argument, *each.values(), digest(Path(argument), each))
