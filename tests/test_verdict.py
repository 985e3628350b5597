"""From evidence to claims, areas and a verdict, and how each output tells them."""

import json
from xml.etree import ElementTree

import pytest
from harness import ROOT, reference_profile

from masscert.judge import RULES
from masscert.report import Report, load_report
from masscert.report.compare import compare
from masscert.report.junit import render_junit
from masscert.report.markdown import render_markdown
from masscert.report.model import STOPPED, Finding, Scenario
from masscert.report.terminal import terminal_lines, untested_lines
from masscert.report.verdict import Attempt, Evidence, conclude, subject_of
from masscert.report.words import headline
from masscert.suite.setup import changed

ALL, SECURITY, SIDE = "mass_cancel.all", "mass_cancel.security", "filters.side"
PROFILE = changed(
    reference_profile(
        same_firm=None,
    ),
    supports={"mass_cancel": ["all", "security"], "filters": ["side"]},
)
CHECKED = {f"venue:{rule}": 1 for rule in ("in-scope-affected", "request-answered", "checksum")}


def attempt(claim, status="proven", scenario="one", reason=""):
    return Attempt(claim=claim, scenario=scenario, status=status, reason=reason)


def finding(rule, **more):
    given = {"key": rule, "message": "It went wrong.", "scenarios": ["one"], **more}
    return Finding(rule=rule, level=RULES[rule].level, **given)


def evidence(*attempts, **more):
    """A run in which everything is proven, but for the claims that `attempts` name."""
    proven = [attempt(claim) for claim in (ALL, SECURITY, SIDE) if claim not in {one.claim for one in attempts}]
    good = {"scenarios": [Scenario(id="one", status="passed")], "worked": 1, "exercised": CHECKED}
    return Evidence(**{"attempts": [*proven, *attempts], **good, **more})


def concluded(*parts, profile=PROFILE, **settings):
    report = Report(verdict="incomplete", findings=[], scenarios=[], subject=subject_of(profile), **settings)
    return conclude(parts, profile, [], report)


def areas(report):
    return [area.status for area in report.areas]


def terminal(report, verbose=False):
    return [text for text, _ in terminal_lines(report, None, verbose)]


@pytest.mark.parametrize("place", range(5))
def test_a_claim_takes_the_first_status_that_any_worker_saw(place):
    statuses = ["broken", "proven", "partly_proven", "unproven", "not_tried"][place:]
    parts = [
        evidence(*(attempt(SIDE, status, f"{status}-{n}", f"why {status} {n}") for status in reversed(statuses)))
        for n in (1, 2)
    ]
    first = statuses[0]
    assert concluded(*parts).claims[-1].model_dump() == {
        "id": SIDE,
        "status": first,
        "reason": f"why {first} 1",
        "scenarios": [f"{first}-1", f"{first}-2"],
    }


@pytest.mark.parametrize(
    ("status", "counts", "plain", "demanding"),
    [
        ("proven", "3 of 3 claims proven", "conformant", "conformant"),
        ("partly_proven", "2 of 3 claims proven, 1 partly proven", "conformant", "incomplete"),
        ("not_tried", "2 of 3 claims proven, 1 not tried", "conformant", "incomplete"),
        ("unproven", "2 of 3 claims proven, 1 unproven", "incomplete", "incomplete"),
        ("broken", "2 of 3 claims proven, 1 broken", "incomplete", "incomplete"),
    ],
)
def test_the_verdict_when_no_rule_is_broken(status, counts, plain, demanding):
    for require_all, verdict in ((False, plain), (True, demanding)):
        report = concluded(evidence(attempt(SIDE, status, reason="the cause")), require_all=require_all)
        assert headline(report) == f"{verdict.upper()}: {counts}"
        incomplete = verdict == "incomplete"
        assert [SIDE in problem and "the cause" in problem for problem in report.problems] == [True] * incomplete
        assert ElementTree.fromstring(render_junit(report)).get("errors") == str(int(incomplete))


def test_a_broken_claim_may_be_waived():
    def verdict(waived, **settings):
        found = [finding("filter-respected", waived=waived)]
        return concluded(evidence(attempt(SIDE, "broken"), findings=found), **settings).verdict

    assert (verdict(False), verdict(True)) == ("nonconformant", "conformant")
    assert verdict(True, require_all=True) == "incomplete"


def test_a_run_in_which_nothing_worked():
    report = concluded(evidence(worked=0, findings=[finding("duplicate-id-rejected")]))
    assert (report.verdict, report.problems) == ("incomplete", ["No mass request was seen to work."])
    assert areas(report) == ["not_tested", "passed", "passed", "not_tested"]
    assert areas(concluded(evidence(findings=[finding("duplicate-id-rejected")])))[0] == "warned"
    waived = concluded(evidence(worked=0, findings=[finding("in-scope-affected", waived=True)]))
    assert (waived.verdict, areas(waived)[0]) == ("incomplete", "waived")


def test_lack_of_proof_is_not_said_over_a_graver_result():
    found = [finding("in-scope-affected")]
    failed = concluded(evidence(attempt(SIDE, "unproven"), worked=0, findings=found), require_all=True)
    assert (failed.verdict, failed.problems, areas(failed)[0]) == ("nonconformant", [], "failed")
    refused = Evidence(problems=["The logon was refused."], scenarios=[Scenario(id="one", reason=STOPPED)])
    report = concluded(refused, require_all=True)
    assert report.problems == refused.problems
    assert {claim.reason for claim in report.claims} == {"the run stopped before any scenario tried it"}


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ([], "no scenario was selected"),
        ([Scenario(id="one", status="not_claimed")], "the profile claims nothing"),
        ([Scenario(id="one", reason="FIX 4.4 lacks it")], "1 scenario came to no result. The first, one: FIX 4.4"),
        ([Scenario(id="one", status="error", reason="the link was lost")], "could not be finished"),
    ],
)
def test_each_way_to_test_nothing_has_its_own_sentence(scenarios, words):
    (problem,) = concluded(Evidence(scenarios=scenarios)).problems
    assert words in problem
    assert ("no scenario was selected" in problem) == (not scenarios)


def test_a_full_run_lists_every_claim_and_a_narrowed_one_those_that_it_came_to():
    part = evidence(attempts=[attempt(ALL, scenario=""), attempt("single.replace", "unproven")])
    assert [(claim.id, claim.status, claim.reason, claim.scenarios) for claim in concluded(part).claims] == [
        (ALL, "proven", "", []),
        (SECURITY, "not_tried", "no scenario could try it", []),
        (SIDE, "not_tried", "no scenario could try it", []),
    ]
    assert concluded(part, partial="-k").claims == [], "the checks before the first scenario select nothing"
    narrowed = concluded(part, evidence(attempts=[attempt(SIDE)]), partial="-k", require_all=True)
    assert headline(narrowed) == "CONFORMANT (partial run): 1 of 1 claims proven"


def test_a_client_is_described_in_its_own_words():
    report = concluded(evidence(attempts=[]), profile=changed(PROFILE, role="client"))
    assert all('role is "client"' in claim.reason for claim in report.claims)
    assert "whether the client knows" in terminal(report)[3]
    stopped = concluded(
        Evidence(scenarios=[Scenario(id="one", reason=STOPPED)]), profile=changed(PROFILE, role="client")
    )
    assert {claim.reason for claim in stopped.claims} == {"the run stopped before any scenario tried it"}


@pytest.mark.parametrize(
    ("requests", "judged", "verdict", "effect"),
    [(0, 0, "INCOMPLETE", "not_tested"), (2, 0, "INCOMPLETE", "not_tested"), (2, 1, "CONFORMANT", "passed")],
)
def test_an_audit_must_judge_an_effect(requests, judged, verdict, effect):
    parts = [Evidence(requests=requests, judged=judged, exercised=CHECKED) for _ in range(2)]
    report = concluded(*parts, mode="audit")
    assert headline(report) == f"{verdict}: {2 * judged} of {2 * requests} mass requests judged"
    assert (areas(report)[0], report.claims) == (effect, [])


def test_effect_comes_first_and_failures_before_warnings():
    rules = ["checksum", "leaves-qty-zero", "duplicate-id-rejected", "total-affected-true", "filter-respected"]
    report = concluded(evidence(findings=[finding(rule, count=9 - n) for n, rule in enumerate(rules)]))
    assert [found.rule for found in report.findings] == [rules[n] for n in (4, 2, 3, 1, 0)]
    assert list(dict.fromkeys(rule.area for rule in report.rules)) == ["effect", "answer", "format", "session"]


def test_every_output_leads_with_a_sentence_and_the_areas():
    report = concluded(evidence(findings=[finding("required-field")]))
    assert terminal(report)[1].endswith("The venue sent a message that lacks a required field.")
    assert [" ".join(line.split()) for line in terminal(report)[3:7]] == [
        "Effect passed what happened to the orders: 1 mass request seen to work",
        "Answer passed whether the venue told the truth about it",
        "Format failed whether its messages are well formed: required-field",
        "Session not tested whether it kept the FIX session in order",
    ]
    assert render_markdown(report).splitlines()[4].startswith("- **Effect: ✓ passed**")
    properties = [tuple(one.attrib.values()) for one in ElementTree.fromstring(render_junit(report)).iter("property")]
    assert properties[:3] == [("area.effect", "passed"), ("area.answer", "passed"), ("area.format", "failed")]


def test_the_terminal_groups_by_reason():
    scenarios = [Scenario(id=name, reason="no trades") for name in "ab"]
    attempts = [attempt(claim, "not_tried", reason="set a key") for claim in (SECURITY, SIDE)]
    report = concluded(evidence(*attempts), Evidence(scenarios=scenarios))
    assert [line for line in terminal(report) if "mass_cancel" in line] == [
        f"Not tried: {SECURITY}, {SIDE} (set a key)"
    ]
    assert [text for text, _ in untested_lines(report)] == ["not tested  a and 1 more  (no trades)"]


def test_many_findings_of_one_kind_do_not_hide_another():
    many = [finding(rule, key=f"{rule}{n}") for rule in ("filter-respected", "duplicate-id-rejected") for n in range(9)]
    report = concluded(evidence(findings=[*many, finding("checksum")]))
    shown = [line.split()[1] for line in terminal(report) if line.startswith(("FAILED", "WARNED"))]
    assert shown == ["filter-respected"] * 5 + ["checksum"]
    assert "13 more in the report, under filter-respected, duplicate-id-rejected." in terminal(report)
    assert sum(line.startswith(("FAILED", "WARNED")) for line in terminal(report, verbose=True)) == 19


def test_a_claim_that_is_no_longer_proven_is_a_regression():
    old, weaker = concluded(evidence()), concluded(evidence(attempt(SIDE, "partly_proven")))
    assert compare(old, weaker).lost_claims == [f"{SIDE}: proven before, partly proven now"]
    assert (compare(old, weaker).regressed, compare(weaker, old).regressed) == (True, False)
    dropped = concluded(evidence(), profile=changed(PROFILE, supports={"mass_cancel": ["all", "security"]}))
    assert compare(old, dropped).lost_claims == [f"{SIDE}: proven before, missing now"]
    other = evidence(attempts=[], scenarios=[Scenario(id="other", status="passed")])
    assert not compare(old, concluded(other, partial="-k")).regressed


def test_a_report_of_the_first_release_is_given_no_proof(tmp_path):
    path = ROOT / "tests" / "formats" / "1" / "report.json"
    report = load_report(path)
    assert (areas(report), report.findings[0].area) == (["failed", "passed", "passed", "not_tested"], "effect")
    data = json.loads(path.read_text()) | {"verdict": "conformant", "findings": []}
    data["rules"] = [rule for rule in data["rules"] if rule["status"] != "failed"]
    (tmp_path / "report.json").write_text(json.dumps(data))
    report = load_report(tmp_path / "report.json")
    assert (headline(report), areas(report)[0]) == ("CONFORMANT (partial run)", "not_tested")
    assert "does not say whether a mass request worked" in terminal(report)[3]
