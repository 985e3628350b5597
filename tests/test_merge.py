"""`masscert report --merge`."""

import gzip
import json
from datetime import date
from xml.etree import ElementTree

import jsonschema
import pytest
from harness import ONE, ROOT, masscert, reference_profile, wire

from masscert.audit import audit
from masscert.fix import UsageError
from masscert.judge import RULES
from masscert.profile.secrets import public_data
from masscert.report import Report, load_report, write_report
from masscert.report.merge import merge
from masscert.report.model import Finding, Scenario
from masscert.report.verdict import Attempt, Evidence, conclude, subject_of
from masscert.report.waivers import Waiver
from masscert.report.words import alerts, headline
from masscert.suite.contents import scenario_ids
from masscert.suite.setup import changed

FORMATS = ROOT / "tests" / "formats"

PROFILE = changed(reference_profile(), same_firm=None, risk_desk=None, supports={"mass_cancel": ["all", "security"]})
# A suite of two scenarios, each of which tries one claim.
CLAIMS = {"one": "mass_cancel.all", "two": "mass_cancel.security"}


def merged(*reports, **settings):
    return merge(zip("abcdefg", reports, strict=False), lambda role: list(CLAIMS), **settings)


def run(*ids, profile=PROFILE, attempts=None, rule=None, waivers=(), seed=1, evidence=None, **settings):
    attempts = attempts or [(name, CLAIMS[name], "proven") for name in ids]
    found = Evidence(
        scenarios=[Scenario(id=name, status="passed") for name in ids],
        attempts=[Attempt(scenario=name, claim=claim, status=status) for name, claim, status in attempts],
        worked=sum(status == "proven" for _, _, status in attempts),
        exercised={"venue:in-scope-affected": 1, "venue:checksum": 1},
        findings=[Finding(rule=rule, level=RULES[rule].level, message="Wrong.", scenarios=[ids[0]])] if rule else [],
        **evidence or {},
    )
    settings.setdefault("partial", None if set(ids) >= set(CLAIMS) else f"-k 'x' selected {len(ids)} of 2 scenarios")
    report = Report(verdict="incomplete", findings=[], scenarios=[], subject=subject_of(profile), seed=seed, **settings)
    report.profile = public_data(profile)
    return conclude([found], profile, waivers, report)


def claims(report):
    return {claim.id: claim.status for claim in report.claims}


def day(number, total=1, venue="VENUE", asks=True, answers=True):
    """A day's log, with one order and a mass cancel of it. The true total is 1."""
    when, order = f"202603{number:02}-09:00:00", f"11=O{number}|55=A|54=1|38=1"
    report = f"37=V{number}|{order}|14=0|6=0"
    messages = [(False, "A", "98=0|108=30|141=Y"), (True, "A", "98=0|108=30|141=Y")]
    messages += [(False, "D", f"{order}|60={when}|40=2|44=9"), (True, "8", f"{report}|17=N{number}|150=0|39=0|151=1")]
    messages += [(False, "q", f"11=K{number}|530=7|60={when}")] * asks
    if asks and answers:
        messages += [(True, "r", f"11=K{number}|37=R{number}|530=7|531=7|533={total}")]
        messages += [(True, "8", f"{report}|17=C{number}|150=4|39=4|151=0")]
    if answers:
        messages += [(False, "5", ""), (True, "5", "")]
    lines, numbers = [], {False: 0, True: 0}
    for from_venue, kind, body in messages:
        numbers[from_venue] += 1
        names = f"49={venue}|56=FIRM" if from_venue else f"49=FIRM|56={venue}"
        lines.append(wire(f"35={kind}|{names}|34={numbers[from_venue]}|52={when}|{body}"))
    return b"\n".join(lines) + b"\n"


@pytest.fixture
def audited(tmp_path):
    def of(*logs, **settings):
        paths = [tmp_path / f"{len(list(tmp_path.iterdir()))}-{place}.log" for place in range(len(logs))]
        for path, log in zip(paths, logs, strict=True):
            path.write_bytes(log)
        return audit(paths, **settings)

    return of


def concluded(report):
    return {
        "headline": headline(report),
        "areas": report.areas,
        "rules": {rule.id: rule.status for rule in report.rules},
        "findings": [(finding.rule, finding.count, sorted(finding.scenarios)) for finding in report.findings],
        "claims": [(claim.id, claim.status, sorted(claim.scenarios)) for claim in report.claims],
        "scenarios": [(scenario.id, scenario.status) for scenario in report.scenarios],
        "not judged": {item.reason: item.count for item in report.not_judged},
        "rest": (report.problems, report.matrix, report.kinds, report.untried_kinds, report.waivers),
    }


def test_a_real_narrowed_run_is_held_against_the_real_suite(tmp_path):
    masscert(tmp_path, "run", "-k", ONE, "--out", "a")
    alone = masscert(tmp_path, "report", "--merge", "a", "--require-whole")
    ids = scenario_ids("venue")
    assert load_report(tmp_path / "a" / "report.json").partial.endswith(f"selected 1 of {len(ids)} scenarios")
    assert (alone.status, f"selected 1 of {len(ids)} scenarios, and left out {ids[0]}" in alone.output) == (3, True)
    measured = json.loads((ROOT / "fixtures" / "rule_scenarios.json").read_text())
    assert {name for names in measured.values() for name in names} <= {*ids, *scenario_ids("client")}
    jsonschema.validate(alone.report, json.loads((ROOT / "docs" / "report.schema.json").read_text()))
    assert alone.report["parts"][0]["sources"][0]["sha256"] in (alone.out / "report.html").read_text()


def test_what_only_the_first_checks_proved_counts_in_a_whole_run():
    parts = [
        run(name, attempts=[(name, CLAIMS["one"], "proven"), ("", CLAIMS["two"], "proven")]) for name in ("one", "two")
    ]
    assert claims(merged(parts[0])) == claims(parts[0]) == {"mass_cancel.all": "proven"}
    assert headline(merged(*parts)) == "CONFORMANT: 2 of 2 claims proven"


def test_runs_that_leave_a_scenario_out_are_partial():
    report = merged(run("one"), run("one", seed=2))
    assert headline(report) == "CONFORMANT (partial run): 1 of 1 claims proven"
    assert report.partial == "together the parts selected 1 of 2 scenarios, and left out two"
    assert merged(run("one"), require_whole=True).exit_status == 3
    assert headline(merged(run("one"), run("two"), require_whole=True)) == "CONFORMANT: 2 of 2 claims proven"


def test_the_users_own_scenarios_belong_to_the_whole():
    assert "2 of 3" in merged(run("one"), run("two", partial="-k 'two' selected 1 of 3 scenarios")).partial


def test_only_a_scenario_that_a_run_lacked_makes_up_for_its_unproven_claim():
    doubtful = run("one", attempts=[("one", "mass_cancel.all", "unproven")])
    proof = run("two", attempts=[("two", claim, "proven") for claim in CLAIMS.values()])
    assert (doubtful.verdict, merged(doubtful, proof).verdict) == ("incomplete", "conformant")
    again = merged(doubtful, run("one", "two"))
    assert (again.verdict, claims(again)["mass_cancel.all"]) == ("incomplete", "unproven")


@pytest.mark.parametrize(
    ("change", "aspect"),
    [
        ({"fix": "4.4"}, "FIX version"),
        ({"name": "Another"}, "counterparty"),
        ({"build": "2"}, "build"),
        ({"supports": {"mass_cancel": ["all", "security"], "filters": ["side"]}}, "profile"),
    ],
)
def test_runs_of_another_setup_make_up_for_nothing(change, aspect):
    other = changed(PROFILE, **change)
    halves = merged(run("one"), run("two", profile=other))
    assert "in a: " in halves.partial and "in b: " in halves.partial
    assert [line for line in alerts(halves) if line.startswith(f"The parts differ in {aspect}: ")]
    doubtful = run("one", profile=other, attempts=[("one", "mass_cancel.security", "unproven")])
    report = merged(run("one", "two"), doubtful)
    assert (report.verdict, claims(report)["mass_cancel.security"]) == ("incomplete", "unproven")
    assert all(problem.startswith("b: ") for problem in report.problems)


def test_another_address_is_the_same_setup():
    report = merged(run("one"), run("two", profile=changed(PROFILE, {"port": 1, "host": "localhost"})))
    assert (report.partial, report.differences) == (None, [])


def test_a_run_that_went_wrong_is_never_hidden():
    lost = run("one", evidence={"problems": ["The link was lost."]})
    report = merged(run("one", "two"), lost)
    assert (report.verdict, report.problems) == ("incomplete", ["b: The link was lost."])
    report = merged(run("two", rule="checksum"), lost)
    assert (report.verdict, report.problems) == ("nonconformant", ["b: The link was lost."])
    stopped = run("one", rule="checksum", evidence={"problems": ["It was interrupted."], "interrupted": True})
    report = merged(run("one", "two"), stopped)
    assert (report.verdict, report.scenarios[0].status, len(report.findings)) == ("incomplete", "failed", 1)


def test_the_strictest_settings_apply_to_all():
    warned = run("one", rule="optional-fields-accepted")
    assert [merged(warned, run("two", strict=strict)).exit_status for strict in (False, True)] == [0, 1]
    partly = run("one", attempts=[("one", "mass_cancel.all", "partly_proven")])
    assert [merged(partly, run("two", require_all=every)).exit_status for every in (False, True)] == [0, 3]


def test_days_conclude_as_one_audit_of_them_all(audited):
    days = [day(2), day(3, total=0), day(4, asks=False), day(5, total=0), day(6, answers=False)]
    report = merged(*map(audited, days))
    assert concluded(report) == concluded(audited(b"".join(days)))
    twice = merged(audited(days[-1]), audited(day(7, answers=False)))
    assert sum(item.count for item in twice.not_judged) == 2 * sum(item.count for item in report.not_judged) > 0
    assert (headline(report), report.findings[0].parts) == ("NONCONFORMANT: 3 of 4 mass requests judged", ["b", "d"])


def test_a_quiet_day_is_a_lack_only_without_a_busy_one(audited):
    busy, quiet = audited(day(2)), audited(day(3, asks=False))
    report = merged(busy, quiet)
    assert (quiet.verdict, report.verdict) == ("incomplete", "conformant")
    assert "Incomplete when taken alone, only because no mass request was judged: b." in report.notes
    assert merged(quiet, audited(day(4, asks=False))).verdict == "incomplete"
    elsewhere = merged(busy, audited(day(3, asks=False, venue="OTHER")))
    assert (elsewhere.verdict, elsewhere.problems) == ("incomplete", ["No mass request of OTHER was judged, in b."])


@pytest.mark.parametrize("log", [b"", gzip.compress(day(3))[:-30]], ids=["empty", "cut"])
def test_a_day_that_could_not_be_read_makes_the_month_incomplete(audited, log):
    report = merged(audited(day(2)), audited(log))
    assert report.verdict == "incomplete" and report.problems[0].startswith("b: ")


def test_waivers_are_concluded_again(audited):
    waivers = [Waiver(rule="total-affected-true", reason="known"), Waiver(rule="checksum", reason="gone")]
    waivers.append(Waiver(rule="body-length", reason="old", expires=date(2020, 1, 1)))
    clean, faulty = audited(day(2), waivers=waivers), audited(day(3, total=0), waivers=waivers)
    report = merged(clean, faulty)
    assert clean.waivers[0].state == "stale"
    assert (report.verdict, [waiver.state for waiver in report.waivers]) == ("conformant", ["used", "stale", "expired"])
    unwaived = merged(clean, audited(day(4, total=0)))
    assert (unwaived.verdict, unwaived.waivers[0].state) == ("nonconformant", "not_tested")


def test_nothing_counts_twice_and_the_steps_make_no_difference(audited):
    a, b, c = (audited(day(number, total=0)) for number in (2, 3, 4))
    at_once = concluded(merged(a, b, c))
    assert concluded(merged(a, b, a, c, audited(day(3, total=0)))) == at_once
    steps = merged(merged(a, b), merged(b, c), a)
    assert (concluded(steps), [part.name for part in steps.parts]) == (at_once, ["a", "b", "b (2)"])
    shared = merged(a, audited(day(2, total=0), day(3)))
    assert [note for note in shared.notes if "judged in more than one part" in note]


def test_runs_and_audits_and_roles_are_kept_apart(audited):
    with pytest.raises(UsageError, match="b is of a run, and a of an audit"):
        merged(audited(day(2)), run("one"))
    with pytest.raises(UsageError, match="a is on a venue, and b on a client"):
        merged(audited(day(2)), audited(day(3), side="client"))


def test_older_reports_prove_only_what_they_recorded():
    first, second = (load_report(FORMATS / release / "report.json") for release in ("1", "0.2.0"))
    report = merged(first, second)
    assert {finding.rule for finding in report.findings} == {"filter-respected", "in-scope-affected"}
    assert (report.exit_status, claims(report), bool(report.partial)) == (1, claims(second), True)
    clean = first.model_copy(update={"verdict": "conformant", "findings": [], "rules": [], "partial": None})
    report = merged(clean)
    assert (report.verdict, report.areas[0].status, report.claims) == ("incomplete", "not_tested", [])
    assert "masscert 0.1.0 did not record" in merged(clean, run("one", "two")).problems[0]


def test_a_name_stays_text_in_every_format(tmp_path, audited):
    name = "<b>|\x1b[2J"
    write_report(merge([(name, audited(day(2, total=0)))], lambda role: []), tmp_path)
    for file in ("report.html", "summary.md", "junit.xml"):
        text = (tmp_path / file).read_text()
        assert "2J" in text and "<b>|" not in text and "\x1b" not in text
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "1"


def test_the_command_loses_no_report(tmp_path, audited):
    for number in (2, 3):
        write_report(audited(day(number)), tmp_path / f"day{number}")
    assert masscert(tmp_path, "report", "--merge", "day2", "--out", "month").status == 0
    grown = masscert(tmp_path, "report", "--merge", "month", "day3", "--out", "month")
    assert (grown.status, "2 conformant: day2, day3" in grown.output) == (0, True)
    assert masscert(tmp_path, "report", "--merge", "day2", "--compare", "month", "--out", "again").status == 0
    damaged = json.loads((tmp_path / "month" / "report.json").read_text())
    del damaged["parts"][1]["report"]["verdict"]
    (tmp_path / "damaged.json").write_text(json.dumps(damaged))
    for words, error in (
        (["--merge", "day2", "day3", "--out", "day2"], "would overwrite its part"),
        (["--merge", "day2", "day4"], "cannot read day4"),
        (["--merge", "damaged.json"], "day3 in damaged.json is not a masscert report: verdict"),
        (["day2", "day3"], "needs --merge"),
    ):
        refused = masscert(tmp_path, "report", *words)
        assert (refused.status, error in refused.output, refused.out.exists()) == (2, True, False), refused.output
    assert not load_report(tmp_path / "day2" / "report.json").parts
