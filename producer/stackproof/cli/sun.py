"""The entry point of `preverify`, a stand-in for Sun's tool of that name."""

from __future__ import annotations

import os
import sys

from stackproof import __version__
from stackproof.archive import bundle as bundles
from stackproof.archive.files import BadFile, foreign_separator
from stackproof.cli import console, render
from stackproof.cli.sun_arguments import Arguments
from stackproof.errors import UsageError
from stackproof.options import Options
from stackproof.pipeline.batch import UNUSABLE, preverify
from stackproof.pipeline.inputs import Claims, Input, InputFinder
from stackproof.report import ERROR, NOTE, Finding

USAGE = """\
Usage: preverify [OPTION]... INPUT...

Give classes the stack maps that Java ME needs. INPUT is a folder, a jar, a JAD, a class file,
or the name of a class on the class path. CLDC, MIDP and the optional APIs are built in.

  -classpath PATH   Jars and folders that the input uses (default: CLASSPATH)
  -d FOLDER         Where to write; it may be the input (default: ./output)
  -target CLDC1.0|CLDC1.1
                    The configuration to check against
  -nofp, -nofloat   Refuse floating point
  -nofinalize       Refuse finalizers
  -nonative         Refuse native methods
  -cldc, -cldc1.0   Refuse all three
  -Xns              Write no maps
  -verbose          Name each input, and list every finding
  @FILE             Read more arguments from FILE
  -strict, -no-casts, -no-lower, -unsign, -mapping FILE, -allow NAME, -platform NAME
                    As for `stackproof preverify`
  -help, -version

Examples:
  preverify -d build/verified build/classes
  preverify -classpath vendor.jar -d dist -nofp app.jar

The exit status is 0 on success and 1 on any failure.
"""

#: Some build tools read our output only after we exit, so it must fit in a pipe.
_PIPE_BYTES = 4000 if os.name == "nt" else 16000


def main() -> None:
    console.run_process(run)


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    code = console.guard(lambda: _run(Arguments(arguments)))
    return console.REJECTED if code == console.USAGE else code


def _run(arguments: Arguments) -> int:
    if "help" in arguments.switches:
        sys.stdout.write(USAGE)
    elif "version" in arguments.switches:
        print(f"preverify (stackproof {__version__})")
    elif not arguments.inputs:
        sys.stderr.write(USAGE)
        raise UsageError("no input was given")
    else:
        return _SunRun(arguments).run()
    return console.ACCEPTED


class _SunRun:
    """Does each input in turn, whatever becomes of the others, and then reports on all."""

    def __init__(self, arguments: Arguments) -> None:
        self.arguments = arguments
        self.verbose = "verbose" in arguments.switches
        self.findings: list[Finding] = []
        paths = [word for word, _ in arguments.inputs if _is_path(word)]
        self.claims = Claims(paths)
        # Sun's tool writes nothing but classes and jars.
        self.finder = InputFinder(paths, updates_descriptors=False)
        self.classpath = [p for p in paths if not p.lower().endswith(".jad")] + arguments.classpath

    def run(self) -> int:
        named: dict[str, list[str]] = {}
        for word, folder in dict.fromkeys(self.arguments.inputs):
            if os.path.isdir(word):
                self._folder(word, folder)
            elif _is_path(word):
                self._file(self.finder.file(word, os.path.join(folder, os.path.basename(word))))
            else:
                named.setdefault(folder, []).append(word)
        for folder, words in named.items():
            self._named(words, folder)
        self._report()
        failed = any(finding.severity == ERROR for finding in self.findings)
        return console.REJECTED if failed else console.ACCEPTED

    def _folder(self, path: str, folder: str) -> None:
        items = self.finder.folder(path, os.path.join(folder, ""))
        self.classpath += [item.name for item in items if item.name != path]
        for item in items:
            if item.name == path:
                self._preverify(item)
            else:
                self._file(item)

    def _file(self, item: Input) -> None:
        try:
            self.claims.add(item)
        except UsageError as error:
            self._fail(error)
        else:
            self._preverify(item)

    def _named(self, words: list[str], folder: str) -> None:
        from stackproof.pipeline.named_classes import NamedClasses

        classes = NamedClasses(words, self.classpath)
        self.findings += classes.missing
        self.classpath += classes.roots
        if classes.bundle.classes:
            self._preverify(Input("named classes", os.path.join(folder, "")), classes.bundle)

    def _preverify(self, item: Input, bundle: bundles.Bundle | None = None) -> None:
        try:
            with console.Progress() as progress:
                result = preverify(bundle or item.load(), item, self._options(), progress)
        except (BadFile, UsageError) as error:
            self._fail(error)
            return
        self.findings += result.findings
        if self.verbose:
            print(render.verdict_line(item.name, result, sys.stderr), file=sys.stderr)

    def _options(self) -> Options:
        switches, values = self.arguments.switches, self.arguments.values
        return Options(
            classpath=tuple(entry for entry in self.classpath if not _is_stale(entry)),
            platform=tuple(values["-platform"]),
            strict="strict" in switches,
            allow=tuple(values["-allow"]),
            mapping=values["-mapping"][-1] if values["-mapping"] else None,
            casts="no_casts" not in switches,
            lower="no_lower" not in switches,
            unsign="unsign" in switches,
            jobs=None,
            sun=self.arguments.rules,
        )

    def _fail(self, error: BadFile | UsageError) -> None:
        usage = Finding(ERROR, UNUSABLE, str(error))
        self.findings.append(error.finding() if isinstance(error, BadFile) else usage)

    def _report(self) -> None:
        """Say nothing on a clean success."""
        shown = [f for f in dict.fromkeys(self.findings) if self.verbose or f.severity != NOTE]
        if shown or self.verbose:
            shown += [
                Finding(NOTE, "classpath", f"the class path entry {entry} does not exist")
                for entry in dict.fromkeys(filter(_is_stale, self.classpath))
            ]
        texts = render.paragraphs(shown, verbose=self.verbose)
        room = float("inf") if self.verbose or sys.stderr.isatty() else _PIPE_BYTES
        for number, text in enumerate(texts):
            room -= len(text.encode(errors="replace"))
            if room < 0 and number:
                print(f"and {len(texts) - number:,} more; -verbose lists them", file=sys.stderr)
                break
            sys.stderr.write(text)


def _is_path(word: str) -> bool:
    """Tell a folder, jar or JAD from the name of a class or class file."""
    is_archive = word.lower().endswith((*bundles.ARCHIVE_SUFFIXES, ".jad"))
    return os.path.isdir(word) or (is_archive and os.path.exists(word))


def _is_stale(entry: str) -> bool:
    """Builds list entries that do not exist, and Sun's tool skips them in silence.

    An entry with a foreign separator in it is a mistake, which the library reports.
    """
    path = os.path.dirname(entry) or os.curdir if entry.endswith(("*", "*.jar")) else entry
    return not os.path.exists(path) and foreign_separator(entry) is None


if __name__ == "__main__":
    main()
