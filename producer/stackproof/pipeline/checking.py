"""`check`: will this input load?"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof import platform
from stackproof.archive.files import BadFile
from stackproof.lint import lint_suite
from stackproof.pipeline.result import Result
from stackproof.pipeline.suite import Suite, open_suite
from stackproof.pipeline.verdict import judge
from stackproof.report import ERROR, WARNING

if TYPE_CHECKING:
    from stackproof.archive.bundle import Bundle
    from stackproof.options import Options

_REBUILD = "recompile all classes together; if the fault stays, a tool that rewrote them made it"


def check(source: str | bytes | Bundle, options: Options) -> Result:
    """Judge an input as it is. Only a fault of the request raises, as `UsageError`."""
    result = Result()
    try:
        suite = open_suite(source, options)
    except BadFile as error:
        result.findings.append(error.finding())
    else:
        result.findings += suite.findings
        judge(suite, options, result)
        add_warnings(suite, options, result, finished=True)
    conclude(result, options)
    return result


def try_options(options: Options) -> None:
    """Raise now what a wrong option would raise for each of many inputs."""
    platform.select(platforms=options.platform, classpath=options.classpath, jdk=options.jdk)
    conclude(Result(), options)


def add_warnings(suite: Suite, options: Options, result: Result, *, finished: bool) -> None:
    """Add what the platform, a phone or its installer would object to."""
    found = lint_suite(
        suite.bundle,
        [unit.cf for unit in suite.units],
        suite.library,
        allow=options.allow,
        format=options.format,
        unproved=[item for item in result.findings if item.rule == "unproved-interface"],
        finished=finished,
    )
    # That a rejected class is not yet preverified goes without saying.
    rejected = {item.class_name for item in result.findings if item.severity == ERROR}
    found = [f for f in found if f.rule != "phone-certificate" or f.class_name not in rejected]
    result.findings += [*suite.library.findings, *suite.placed(found)]


def conclude(result: Result, options: Options) -> None:
    """See that each error has a remedy, and apply `--strict` and `--mapping`."""
    for finding in result.findings:
        if finding.severity == ERROR and finding.class_name is not None:
            finding.remedy = finding.remedy or _REBUILD
        elif finding.severity == WARNING and options.strict:
            finding.severity = ERROR
    if options.mapping is not None:
        from stackproof.pipeline.mapping import Mapping

        mapping = Mapping.read(options.mapping)
        for finding in result.findings:
            mapping.restore(finding)
        result.assumptions = [mapping.assumption(item) for item in result.assumptions]
