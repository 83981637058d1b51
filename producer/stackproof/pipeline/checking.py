"""`check`: will this input load?"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from stackproof import platform
from stackproof.archive.files import BadFile
from stackproof.lint import LintContext, lint_suite
from stackproof.lint.loading import decide
from stackproof.pipeline.result import Result
from stackproof.pipeline.suite import Suite, open_suite
from stackproof.pipeline.verdict import judge
from stackproof.report import ERROR, NOTE, WARNING, Finding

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
        for finding in add_warnings(suite, options, result, finished=True):
            finding.severity = ERROR
    conclude(result, options)
    return result


def try_options(options: Options) -> None:
    """Raise now what a wrong option would raise for each of many inputs."""
    platform.select(platforms=options.platform, classpath=options.classpath, jdk=options.jdk)
    conclude(Result(), options)


def add_warnings(
    suite: Suite, options: Options, result: Result, *, finished: bool
) -> list[Finding]:
    """Add what the platform, a phone or its installer would object to, and say whether it loads.

    Gives the findings that stop every phone, apart from those that the user has accepted.
    """
    units = suite.view().values() if suite.library.is_me else suite.units
    context = LintContext([unit.cf for unit in units], suite.library)
    lint_suite(
        suite.bundle,
        context,
        allow=options.allow,
        format=options.format,
        unproved=[item for item in result.findings if item.rule == "unproved-interface"],
        finished=finished,
    )
    # That a rejected class is not yet preverified goes without saying.
    rejected = {item.class_name for item in result.findings if item.severity == ERROR}
    found = [
        item
        for item in context.findings
        if item.rule != "phone-certificate" or item.class_name not in rejected
    ]
    result.findings += [*suite.library.findings, *suite.placed(found)]
    if not suite.library.is_me:
        return []
    result.optional_apis = [str(item.found) for item in found if item.rule == "optional-api"]
    if finished:
        from stackproof.lint.editions import needed_editions

        result.needs_cldc, result.needs_midp = needed_editions(context)
    waived = context.waived + [item for item in result.findings if _is_waived(item, options)]
    if options.memory_safety:
        waived += _typing_errors(suite, options)
    counted = [item for item in result.findings if not _is_waived(item, options)]
    loading = decide(context, suite.bundle, counted, waived)
    result.loads, result.blocking = loading.loads, loading.blocking
    return loading.fatal


def _is_waived(finding: Finding, options: Options) -> bool:
    return finding.rule in options.allow and finding.severity != ERROR


def _typing_errors(suite: Suite, options: Options) -> list[Finding]:
    """Phones demand type safety, even where the user has asked only for memory safety."""
    typed = Result()
    judge(suite, replace(options, safety="type"), typed)
    return [finding for finding in typed.findings if finding.severity == ERROR]


def conclude(result: Result, options: Options) -> None:
    """See that each error has a remedy, and apply `--allow`, `--strict` and `--mapping`."""
    result.findings = [
        item for item in result.findings if item.severity == NOTE or not _is_waived(item, options)
    ]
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
