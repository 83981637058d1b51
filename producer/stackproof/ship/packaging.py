"""`package`: merge, lower and preverify, describe, sign, check, and only then write."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from stackproof.archive import bundle as bundles
from stackproof.archive import files, signature
from stackproof.archive.attributes import Attributes
from stackproof.archive.staging import Staging
from stackproof.archive.zipread import Zip
from stackproof.errors import UsageError
from stackproof.pipeline import checking, preverifying
from stackproof.pipeline.result import REJECTED, PreverifyResult
from stackproof.report import ERROR, WARNING
from stackproof.ship import descriptors
from stackproof.ship.jar import jar_of
from stackproof.ship.merge import merge

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from stackproof.archive.bundle import Bundle
    from stackproof.options import Options
    from stackproof.pipeline.result import Result
    from stackproof.report import Finding
    from stackproof.ship.keys import SigningKey
    from stackproof.ship.merge import InputFile


@dataclass(kw_only=True)
class Request:
    """What to package, and where. `password` is called only if the key is encrypted."""

    inputs: Sequence[str]
    manifest: str
    output: str
    key: str | None = None
    chain: str | None = None
    password: Callable[[], str | None] = lambda: None

    @property
    def jar(self) -> str:
        """The jar lies beside the JAD, and is named like it."""
        return os.path.splitext(self.output)[0] + ".jar"


def package(request: Request, options: Options) -> PreverifyResult:
    """Write a jar and its JAD, unless the result is rejected.

    Only a fault of the request raises, as `UsageError`.
    """
    _check_paths(request)
    key = _signing_key(request)
    findings: list[Finding] = []
    try:
        attributes = descriptors.read_attributes(request.manifest, options.platform, findings)
        never = [request.manifest, request.output, request.jar, request.key, request.chain]
        merged = merge(request.inputs, never=[path for path in never if path])
        findings += merged.findings
    except files.BadFile as error:
        findings.append(error.finding())
    if any(finding.severity == ERROR for finding in findings):
        return _with_findings(PreverifyResult(), findings, options)

    result = _preverify(request, merged.entries, descriptors.manifest_of(attributes), options)
    _with_findings(result, findings, options)
    preverified, result.data = result.data, None
    if preverified is None or result.verdict == REJECTED:
        return result

    archive = Zip(preverified, request.jar)
    jar = jar_of({entry.name: archive.read(entry, entry.size) for entry in archive.entries})
    signing = key.attributes(jar) if key else {}
    jad = descriptors.jad_of(attributes, os.path.basename(request.jar), len(jar), signing)
    _add_check(result, checking.check(_finished(request, jar, jad), options))
    if result.verdict != REJECTED:
        with Staging() as staging:
            staging.write(request.jar, [jar])
            staging.write(request.output, [jad])
    return result


def _check_paths(request: Request) -> None:
    if not request.inputs:
        raise UsageError("there is nothing to package; give the folder that holds the classes")
    if not request.output.lower().endswith(".jad"):
        raise UsageError(
            f"the output {request.output!r} does not end in .jad; "
            "name the JAD, such as dist/app.jad, and the jar is written beside it"
        )
    for path in (*request.inputs, request.manifest):
        if files.same_file(path, request.jar) or files.same_file(path, request.output):
            raise UsageError(f"the output would replace the input {path}; write to another folder")


def _signing_key(request: Request) -> SigningKey | None:
    if request.key is None:
        if request.chain is not None:
            raise UsageError("--chain gives the certificates of a key; name the key with --sign")
        return None
    if not signature.has_cryptography():
        raise UsageError(f"signing needs the cryptography package; {signature.INSTALL}")
    from stackproof.ship.keys import load_key

    return load_key(request.key, request.chain, request.password)


def _with_findings(
    result: PreverifyResult, findings: list[Finding], options: Options
) -> PreverifyResult:
    """Put the findings about the inputs and the manifest before the others."""
    first = PreverifyResult()
    first.findings = findings
    checking.conclude(first, options)
    result.findings[:0] = first.findings
    return result


def _preverify(
    request: Request, entries: Mapping[str, InputFile], manifest: bytes, options: Options
) -> PreverifyResult:
    """Preverify the merged files as one jar. Findings name each class where the user has it."""
    contents = {name: file.data for name, file in entries.items()} | {bundles.MANIFEST: manifest}
    bundle = bundles.of_jar(Zip(jar_of(contents, compress=False), request.jar))
    for entry in bundle.classes:
        entry.file = entries[entry.name].origin
    return preverifying.preverify(bundle, None, options)


def _finished(request: Request, jar: bytes, jad: bytes) -> Bundle:
    """The suite as an installer will get it."""
    return bundles.of_jar(Zip(jar, request.jar), request.output, Attributes(jad, manifest=False))


def _add_check(result: PreverifyResult, checked: Result) -> None:
    """Take the check's verdict. Of a finding that both runs made, keep the input's offsets."""
    known = {_identity(finding): finding for finding in result.findings}
    findings = result.findings
    for finding in checked.findings:
        earlier = known.get(_identity(finding))
        if earlier is None:
            findings.append(finding)
        elif finding.severity == ERROR:
            earlier.severity = ERROR
    for finding in findings:
        # An archive may hold a suite that cannot start, but nobody means to build one.
        if finding.rule == "midlet-class" and finding.severity == WARNING:
            finding.severity = ERROR
    vars(result).update(vars(checked), findings=findings)


def _identity(finding: Finding) -> tuple[str | None, ...]:
    place = finding.class_name, finding.method
    return finding.rule, *place, None if finding.class_name else finding.message
