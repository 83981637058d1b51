"""Run `check` over the MIDlet corpus, and confirm each warning without stackproof's readers.

usage: python benchmarks/corpus_warnings.py CORPUS

The evidence is what `javap` prints, what `zipfile` lists, and the API listings read afresh.
A warning that the evidence does not bear out, or that has no test here, fails the run.
"""

from __future__ import annotations

import re
import subprocess
import sys
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path

import stackproof
from stackproof import Finding
from stackproof.platform.catalog import OPTIONAL

APIS = Path(stackproof.__file__).parent / "platform" / "apis"
REFERENCE = re.compile(
    r"// (?:Interface)?(?:Method|Field) (?:\"?([^\s\"]+)\"?\.)?\"?([^\s\"]+?)\"?:(\S+)"
)


@cache
def listing(api: str) -> dict[str, tuple[list[str], set[tuple[str, str]]]]:
    """The supertypes and members of each type of a built-in API."""
    types = {}
    for block in (APIS / f"{api}.tsv").read_text().strip().split("\n\n"):
        head, *rows = (line.split("\t") for line in block.splitlines())
        types[head[1]] = re.findall(r"[^,]+", ",".join(head[3:])), {(r[1], r[3]) for r in rows}
    return types


def attributes(text: bytes) -> dict[str, str]:
    joined = re.sub(rb"\r?\n ", b"", text).decode(errors="replace")
    return {k: v.strip() for k, v in re.findall(r"^([\w-]+):(.*)$", joined, re.MULTILINE)}


class Evidence:
    """What other tools say of one jar and its JAD. A method named like a rule confirms it."""

    def __init__(self, jar: Path, jad: Path | None) -> None:
        self.jar = jar
        with zipfile.ZipFile(jar) as archive:
            self.names = archive.namelist()
            name = next(name for name in self.names if name.upper() == "META-INF/MANIFEST.MF")
            self.text = archive.read(name)
        self.main = attributes(self.text)
        self.jad = attributes(jad.read_bytes()) if jad else {}
        self._printed: dict[str | None, str] = {}

    def disassemble(self, names: list[str]) -> None:
        """One run of javap for many classes."""
        urls = [f"jar:{self.jar.resolve().as_uri()}!/{name}.class" for name in names]
        if urls:
            out = subprocess.run(["javap", "-v", "-p", *urls], capture_output=True, check=True)
            texts = re.split(r"(?m)^Classfile ", out.stdout.decode("latin-1"))[1:]
            self._printed.update(zip(names, texts, strict=True))

    def _javap(self, name: str | None) -> str:
        if name not in self._printed:
            self.disassemble([str(name)])
        return self._printed[name]

    @cached_property
    def _base(self) -> list[str]:
        said = self.main | self.jad
        return [
            "cldc1.0" if said.get("MicroEdition-Configuration") == "CLDC-1.0" else "cldc1.1",
            "midp1.0" if said.get("MicroEdition-Profile") == "MIDP-1.0" else "midp2.0",
        ]

    def _platform(self) -> list[str]:
        return self._base + list(OPTIONAL)

    def _has(self, apis: list[str], owner: str, member: tuple[str, str]) -> bool:
        """Whether a class of the jar or of `apis`, or one of its supertypes, has the member."""
        if f"{owner}.class" in self.names:
            text = self._javap(owner)
            declared = rf"\b{re.escape(member[0])}\b.*;\n +descriptor: {re.escape(member[1])}\n"
            parents = re.findall(r"super_class: .*// (\S+)", text)
            return bool(re.search(declared, text)) or self._has(apis, parents[0], member)
        return any(
            member in members
            or (member[0] != "<init>" and any(self._has(apis, p, member) for p in parents))
            for parents, members in (listing(a)[owner] for a in apis if owner in listing(a))
        )

    def _references(self, finding: Finding) -> list[tuple[str, tuple[str, str]]]:
        """The members that the class's instructions at the finding's offset name."""
        lines = re.findall(rf"^ +{finding.pc}: .*", self._javap(finding.class_name), re.MULTILINE)
        matches = REFERENCE.findall("\n".join(lines))
        return [(owner or str(finding.class_name), (name, kind)) for owner, name, kind in matches]

    def missing_class(self, finding: Finding) -> bool:
        name = str(finding.found).replace(".", "/")
        kind = "Utf8 .*L" if finding.severity == "note" else r"Class .*\b"
        is_named = re.search(rf"= {kind}{re.escape(name)}\b", self._javap(finding.class_name))
        return bool(is_named) and self._is_absent(name)

    def missing_member(self, finding: Finding) -> bool:
        return any(
            str(finding.found).startswith(f"{owner.replace('/', '.')}.{member[0]}")
            and not self._has(self._platform(), owner, member)
            for owner, member in self._references(finding)
        )

    def _supertypes(self, name: str) -> set[str]:
        """The class and all above it. An absent class has none."""
        if f"{name}.class" in self.names:
            text = self._javap(name)
            header = re.findall(r"(?m)^\w.*\b(?:extends|implements) .*", text)[:1]
            parents = re.findall(
                r"[\w.$]+", re.sub(r".*?\b(extends|implements) ", "", "".join(header), count=1)
            )
        else:
            parents = [p for a in self._platform() for p in listing(a).get(name, [[]])[0]]
        return {name}.union(*(self._supertypes(p.replace(".", "/")) for p in parents))

    def _is_absent(self, name: str) -> bool:
        return f"{name}.class" not in self.names and not any(
            name in listing(a) for a in self._platform()
        )

    def unproved_interface(self, finding: Finding) -> bool:
        found, expected = (str(name).rstrip("[]") for name in (finding.found, finding.expected))
        if f"{expected}.class" in self.names:
            is_interface = "ACC_INTERFACE" in self._javap(expected)
        else:
            row = f"interface\t{expected}\t"
            is_interface = any(row in file.read_text() for file in APIS.iterdir())
        return (is_interface or self._is_absent(expected)) and expected not in self._supertypes(
            found
        )

    def assumption(self, finding: Finding) -> bool:
        involved = self._supertypes(str(finding.found)) | {str(finding.expected)}
        return any(self._is_absent(name) and name in finding.message for name in involved)

    def optional_api(self, finding: Finding) -> bool:
        api = str(finding.found)
        named = re.findall(r"= Class .*// \"?(?:\[+L)?([\w/$]+)", self._javap(finding.class_name))
        extra = listing(api).keys() - {name for base in self._base for name in listing(base)}
        return any(name in extra and f"{name}.class" not in self.names for name in named) or any(
            self._has([*self._base, api], *each) and not self._has(self._base, *each)
            for each in self._references(finding)
        )

    def floating_point(self, finding: Finding) -> bool:
        uses = r"\b(float|double)\b|: ([fd](const|load|store|mul|add|cmp)|[il]2[fd])|[):]\[*[FD]\n"
        return "cldc1.0" in self._base and bool(re.search(uses, self._javap(finding.class_name)))

    def phone_system_class(self, finding: Finding) -> bool:
        entry = f"{finding.class_name}.class"
        return entry in self.names and entry.startswith(("java/", "javax/microedition/"))

    def phone_inherited_member(self, finding: Finding) -> bool:
        holder, name = finding.message.split()[0].partition("(")[0].replace(".", "/").rsplit("/", 1)
        return "ACC_INTERFACE" in self._javap(holder) and any(
            member[0] == name and holder in self._supertypes(owner) - {owner}
            for owner, member in self._references(finding)
        )

    def phone_optional_join(self, finding: Finding) -> bool:
        names = re.findall(r"(?:names|loads) ([\w.$]+)", finding.message)
        stored, loaded = (name.replace(".", "/") for name in names)
        is_stored = re.search(rf"(locals|stack) = .*{stored}\b", self._javap(finding.class_name))
        standard = {name for base in self._base for name in listing(base)}
        others = self._supertypes(loaded) - standard
        return bool(is_stored) and any(f"{name}.class" not in self.names for name in others)

    def _is_named_and_absent(self, finding: Finding, entry: str) -> bool:
        value = (self.main | self.jad)[finding.message.split()[0]]
        return str(finding.found) in value and entry not in self.names

    def midlet_class(self, finding: Finding) -> bool:
        return self._is_named_and_absent(finding, str(finding.found).replace(".", "/") + ".class")

    def midlet_icon(self, finding: Finding) -> bool:
        return self._is_named_and_absent(finding, str(finding.found).lstrip("/"))

    def jad_size(self, _: Finding) -> bool:
        return int(self.jad["MIDlet-Jar-Size"]) != self.jar.stat().st_size

    def jad_mismatch(self, finding: Finding) -> bool:
        key = finding.message.split()[0]
        return self.jad[key] != self.main[key]

    def manifest_wrapped(self, finding: Finding) -> bool:
        return bool(re.search(finding.message.split()[0].encode() + rb":.*\n ", self.text))

    def manifest(self, finding: Finding) -> bool:
        if absent := re.match(r"the manifest has no (\S+)", finding.message):
            return absent[1] not in self.main
        if long := re.match(r"(\S+) is over (\d+) characters", finding.message):
            return len(self.main[long[1]]) > int(long[2])
        return "is named" in finding.message and "META-INF/MANIFEST.MF" not in self.names


def main(corpus: Path) -> int:
    jars = sorted(corpus.glob("*.jar"))
    if not jars:
        sys.exit(f"{corpus} holds no jar; benchmarks/corpus/collect.py gathers them")
    verdicts: Counter[tuple[str, str, str]] = Counter()
    suites: dict[tuple[str, str], list[str]] = defaultdict(list)
    doubts = 0
    for jar in jars:
        jad = jar.with_suffix(".jad") if jar.with_suffix(".jad").exists() else None
        shipped = stackproof.check(jad or jar)
        redone = stackproof.preverify(jar, unsign=True)
        after = stackproof.check(redone.data) if redone.data else redone
        for stage, result in (("as shipped", shipped), ("after preverify", after)):
            verdicts[stage, "verdict", result.verdict] += 1
            verdicts[stage, "interfaces", result.interfaces] += 1
            verdicts[stage, "loads", str(result.loads)] += 1
        if shipped.verdict == "rejected":
            rules = sorted({f.rule for f in shipped.findings if f.severity == "error"})
            print(f"rejected as shipped: {jar.name}: {', '.join(rules)}")
        evidence = Evidence(jar, jad)
        findings = [f for f in shipped.findings if f.severity != "error" or not f.class_name]
        evidence.disassemble(sorted({f.class_name for f in findings if f.class_name}))
        for finding in findings:
            suites[finding.severity, finding.rule].append(jar.name)
            confirm: Callable[[Finding], bool] | None
            confirm = getattr(evidence, finding.rule.replace("-", "_"), None)
            if confirm is None or not confirm(finding):
                doubts += 1
                print(f"NOT CONFIRMED: {jar.name}: {finding!r}")
    for (stage, question, answer), count in sorted(verdicts.items(), reverse=True):
        print(f"{stage:16} {question:10} {answer:11} {count:4}")
    for (severity, rule), names in sorted(suites.items(), reverse=True):
        print(f"{severity:8} {rule:20} {len(set(names)):4} suites {len(names):5} findings")
    print(f"{len(jars)} suites, {doubts} findings not confirmed")
    return 1 if doubts else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
