"""What a report says to a stranger."""

import ast
import re

import pytest
from harness import ROOT, against, masscert

from masscert.judge import RULES
from masscert.reference.venue import Venue
from masscert.report import Report
from masscert.report.faults import AFTER_A_REQUEST, ON_THEIR_OWN
from masscert.report.gaps import explained


def test_every_rule_but_those_of_form_has_a_plain_sentence():
    worded = AFTER_A_REQUEST.keys() | ON_THEIR_OWN.keys()
    assert (worded - RULES.keys(), AFTER_A_REQUEST.keys() & ON_THEIR_OWN.keys()) == (set(), set())
    assert {rule.id for rule in RULES.values() if rule.area != "format"} - worded == set()


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (
            ["--defect=ignores-side", "-k", "mass_cancel/side-filter[all-buy]"],
            "Do not rely on this mass cancel. Asked to cancel only buy orders, the venue also cancelled a sell order.",
        ),
        (
            ["--defect=total-off-by-one", "-k", "mass_cancel/scope[all]"],
            "This mass cancel took the right orders in the few tests that were run, but something else is wrong. Asked "
            "to cancel all orders, the venue reported a wrong count of affected orders.",
        ),
        (
            [
                "--defect=ignores-side",
                "-k",
                "mass_cancel/side-filter[all-buy] or mass_cancel/scope[all]",
                "--waivers=w.toml",
            ],
            "Do not rely on this mass cancel, though its faults were waived. Asked to cancel only buy orders, the "
            "venue also cancelled a sell order.",
        ),
        (["-k", "mass_order/action[add]"], "This venue's mass cancel was not shown to work."),
        (
            ["-k", "mass_cancel_rejects/missing-selector[security]"],
            "This venue's mass cancel was not shown to work. No mass request was seen to work. Select a scenario in "
            "which one is carried out.",
        ),
        (
            ["--defect=suspend-cancels", "-k", "mass_cancel/scope[all] or mass_action/scope[suspend-all]"],
            "Do not rely on this venue's mass suspend. Its mass cancel worked in these tests. Asked to suspend "
            "all orders, the venue did not leave an order suspended.",
        ),
    ],
)
def test_the_first_sentence(tmp_path, arguments, sentence):
    (tmp_path / "w.toml").write_text('[[waiver]]\nrule = "filter-respected"\nreason = "Known"')
    run = masscert(tmp_path, "run", *arguments)
    before, said, _ = run.output.partition(f"\n{sentence}\n")
    assert (bool(said), [rule for rule in run.rules if rule in before]) == (True, []), run.output
    assert sentence in (run.out / "summary.md").read_text()


class IgnoresCancelAll(Venue):
    def on_mass_request(self, firm, request):
        return [] if request.get(530) == "7" else super().on_mass_request(firm, request)


@pytest.mark.parametrize(
    ("waivers", "status"), [("", 1), ('[[waiver]]\nrule = "request-answered"\nreason = "Slow"', 3)]
)
def test_a_cancel_all_that_does_nothing_is_never_called_right(tmp_path, waivers, status):
    (tmp_path / "w.toml").write_text(waivers)
    supports = {"mass_cancel": ["security", "all"], "mass_action": [], "mass_order": [], "mass_status": []}
    selection = "mass_cancel/scope[all] or mass_cancel/scope[security] or generated/sequences"
    run = against(tmp_path, IgnoresCancelAll, "-k", selection, "--waivers", "w.toml", supports=supports)
    assert (run.status, run.claims["mass_cancel.security"], run.claims["mass_cancel.all"]) == (
        status,
        "proven",
        "unproven",
    )
    assert (
        "Do not rely on this mass cancel. This was tried, and never seen to work: a mass cancel (q) with the scope all."
        in run.output
    )


def reasons_in(folder, calls):
    """The texts that the source gives as reasons, with 5.0 for each value in them."""
    for path in (ROOT / folder).rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            if re.fullmatch(calls, ast.unparse(call.func)):
                for argument in call.args:
                    parts = argument.values if isinstance(argument, ast.JoinedStr) else [argument]
                    text = "".join(str(one.value) if isinstance(one, ast.Constant) else "5.0" for one in parts)
                    yield from [text] * (text.count(" ") > 3)


@pytest.mark.parametrize(
    ("mode", "folders", "calls"),
    [
        ("run", ["masscert/suite", "steps", "fixtures"], "NotClaimed|NotTested"),
        ("audit", ["masscert/judge"], "not_judged|Unjudged|doubtful"),
    ],
)
def test_the_reasons_have_remedies_of_their_own(mode, folders, calls):
    report = Report(verdict="incomplete", findings=[], scenarios=[], mode=mode)
    reasons = [reason for folder in folders for reason in reasons_in(folder, calls)]
    general = explained("something new", report)[1]
    assert (len(reasons) > 10, [one for one in reasons if explained(one, report)[1] == general]) == (True, [])
    assert [text for one in reasons for text in explained(one, report) if re.search("[{}]", text)] == []
    assert explained("{0.x} {who}", report)[0] == "{0.x} {who}."
