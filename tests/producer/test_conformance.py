"""Every case of tests/cases/infer, from the public API to a real JVM."""

import pytest

import stackproof
from support import jvm
from support.cases import expected_output, listed, pinned_faults, read_classes, write_classes

SAFE = listed("infer", "accept", "needs-cast", "unproved-interface")


@pytest.fixture(scope="module")
def tables(cases, jdk, tmp_path_factory):
    """Each safe case as `table`: its result, its folder, and what it prints at version 51."""
    folder = tmp_path_factory.mktemp("tables")
    results = {}
    for case in SAFE:
        output = folder / case.name
        source = cases / "infer" / case.name
        results[case] = stackproof.preverify(source, output, format="table", jdk=jdk)
        raised = {name: jvm.with_version(data, 51) for name, data in read_classes(output).items()}
        write_classes(folder / f"{case}-51", raised)
    printed = jvm.run_each("Case", [folder / f"{case}-51" for case in SAFE])
    return {
        case: (results[case], folder / case.name, text)
        for case, text in zip(SAFE, printed, strict=True)
    }


@pytest.mark.parametrize("case", SAFE, ids=str)
def test_a_safe_case_gets_its_verdict_and_behaves_the_same(case, cases, tables):
    result, _, printed = tables[case]
    assert result.verdict == "accepted", result.findings
    assert result.interfaces == ("unproved" if case.verdict == "unproved-interface" else "proved")
    assert result.casts_inserted == (1 if case.verdict == "needs-cast" else 0)
    assert printed == expected_output(cases, case)


@pytest.mark.parametrize("case", SAFE, ids=str)
def test_a_second_run_changes_nothing(case, jdk, tables, tmp_path):
    _, first, _ = tables[case]
    again = stackproof.preverify(first, tmp_path / "again", format="table", jdk=jdk)
    assert again.casts_inserted == 0
    assert read_classes(tmp_path / "again") == read_classes(first)


@pytest.mark.parametrize("case", listed("infer", "reject"), ids=str)
def test_an_unsafe_case_is_refused_for_its_fault_and_nothing_is_written(case, cases, tmp_path):
    result = stackproof.preverify(cases / "infer" / case.name, tmp_path / "out")
    assert result.verdict == "rejected"
    errors = [finding for finding in result.findings if finding.severity == "error"]
    assert [(finding.rule, finding.pc) for finding in errors] == [pinned_faults()[case.name]]
    assert all(finding.class_name and finding.file for finding in errors)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("case", listed("infer", "either"), ids=str)
def test_safe_but_irregular_subroutines_are_flattened(case, cases, tmp_path):
    result = stackproof.preverify(cases / "infer" / case.name, tmp_path / "a", format="table")
    assert result.verdict == "accepted"
    raised = {
        name: jvm.with_version(data, 51) for name, data in read_classes(tmp_path / "a").items()
    }
    assert set(jvm.judge(cases, write_classes(tmp_path / "b", raised)).values()) == {"ok"}


def test_without_casts_the_code_stays_and_the_use_is_unproved(cases, tmp_path):
    needing = listed("infer", "needs-cast")
    for case in needing:
        source = cases / "infer" / case.name
        result = stackproof.preverify(source, tmp_path / case.name, format="table", casts=False)
        assert (result.verdict, result.interfaces) == ("accepted", "unproved"), case
        assert result.casts_inserted == 0
        assert result.code_bytes == stackproof.check(tmp_path / case.name).code_bytes
    printed = jvm.run_each("Case", [tmp_path / case.name for case in needing])
    assert printed == [expected_output(cases, case) for case in needing]


@pytest.mark.parametrize("case", listed("infer", "unproved-interface"), ids=str)
def test_an_unproved_use_is_a_located_warning_and_an_error_when_strict(case, cases, tmp_path):
    source = cases / "infer" / case.name
    result = stackproof.preverify(source, tmp_path / "lenient")
    warnings = [each for each in result.findings if each.rule == "unproved-interface"]
    assert warnings
    assert all(
        each.severity == "warning" and each.method and each.pc is not None for each in warnings
    )
    strict = stackproof.preverify(source, tmp_path / "strict", strict=True)
    assert strict.verdict == "rejected"
    assert not (tmp_path / "strict").exists()
