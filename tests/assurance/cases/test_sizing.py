"""stackproof_work_size() asks for enough, whatever the certificate."""

from assurance.generated.campaign import specimens
from stackproof_checker import work_size
from tests.assurance.cases.raw import method, raw_class
from tests.assurance.cases.suite import PLATFORM, check, verdict
from tests.assurance.cases.vm import Vm


def test_generated_methods_in_every_format(jdk):
    suites = [suite for each in specimens(60, 2, jdk) for suite in each.suites.values()]
    accepted = [(suite, outcome) for suite in suites if not (outcome := suite.check()).faults]
    assert len(accepted) > 100
    for suite, outcome in accepted:
        assert outcome.work_bytes <= work_size(suite.classes, suite.library.table()), suite


def test_a_class_beyond_64_kb_with_attributes_that_are_not_read():
    unread = ["'Unread < >", f"'Long < {'00' * 0x10000} >"]
    data = raw_class(method("b1", attributes=unread), "0109 'n '()V 0001 'Unread < >", more=unread)
    assert verdict([data]) == "proved"
    assert check([data]).work_bytes <= work_size([data], PLATFORM)


def test_what_the_check_would_refuse_has_no_size():
    data = raw_class()
    assert work_size([data[:40]], PLATFORM) == 0
    vm = Vm([data])
    assert vm.lib.stackproof_work_size(vm.setup, 0x10000) == 0
