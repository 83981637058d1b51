"""The tools that rewrite the checker's source still fit it."""

import re

from assurance import native
from assurance.adequacy.sites import instrument
from assurance.proof import prover
from assurance.proof.annotate import annotate


def test_no_rejection_escapes_the_sites(tmp_path):
    """Only REQUIRE may call fail(), and each use of it can be waived."""
    checker = native.copy_checker(tmp_path)
    instrument(checker)
    source = "".join(path.read_text() for path in checker.glob("*.[ch]"))
    code = re.sub(r"(?m)^#define(?:.*\\\n)*.*", "", source)
    assert re.findall(r"\bfail\(c\b", code) == []
    assert all("waived(" in call for call in re.findall(r"\bREQUIRE\((?:';'|[^;])*", code))


def test_each_condition_of_a_conjunction_is_a_site(tmp_path):
    body = "REQUIRE(c, a(1, ',') && (b && d), RULE);\nREQUIRE(c, e && f || g, RULE);"
    (tmp_path / "stackproof.c").write_text(f"static void step(checker *c)\n{{\n{body}\n}}\n")
    found = [str(site) for site in instrument(tmp_path)]
    assert found == ["step: a(1, ',')", "step: (b && d)", "step: e && f || g"]


def test_each_contract_finds_its_function(tmp_path):
    checker = native.copy_checker(tmp_path)
    assert {"next", "pop", "next_constant"} <= set(annotate(checker)["prove"])
    assert "*/\nstatic INLINE const uint8_t *next_inline(" in (checker / "bytes.h").read_text()


def test_each_planted_fault_finds_its_place(tmp_path):
    checker = native.copy_checker(tmp_path)
    for fault in prover.PLANTED_FAULTS:
        prover.plant(checker, fault)
        assert any(fault.wrong in path.read_text() for path in checker.iterdir())
