"""Market data, several processes, and the true reason for what is not judged."""

import json
import re

import pytest
from divided import in_one_and_in_two, trading_days_give_one_report
from harness import masscert, wire
from talk import Talk

from masscert.audit import audit, processes, traffic
from masscert.judge.requests import follower

QUOTE = "262=M|268=1|279=0|269=0|55=ALFA|270=9"


def saved(folder, talk):
    (folder / "a.log").write_bytes(b"\n".join(talk.lines))
    return folder / "a.log"


def quotes(talk, count=30, **more):
    for _ in range(count):
        talk.get("X", QUOTE, **more)
    return talk


def reasons(report):
    return [entry.reason for entry in report.not_judged]


def test_market_data_is_counted_and_changes_no_finding(tmp_path):
    talk = quotes(quotes(quotes(Talk("4.4")).order("A", "B")).q().cancelled("A")).r("533=1").later()
    report = audit([saved(tmp_path, talk)])
    (finding,) = report.findings
    assert (finding.rule, finding.at, finding.where) == ("in-scope-affected", 99, f"{tmp_path}/a.log:99")
    assert "Only sequence numbers were followed in 90 messages with no part in order handling." in report.notes
    assert next(rule.checks for rule in report.rules if rule.id == "checksum") == 6


@pytest.mark.parametrize("header", ["", "369=7|", "50=FEED|"])
def test_a_gap_among_market_data_is_seen(tmp_path, header):
    talk = quotes(Talk("4.4").order("A", "B"), header=header).q().cancelled("A").r("533=2")
    report = audit([saved(tmp_path, quotes(quotes(talk, header=header).lose(), header=header).later())])
    assert (report.findings, reasons(report)) == ([], ["messages are missing from the log around the request"])


def test_resent_market_data_fills_its_gap(tmp_path):
    talk = quotes(Talk("4.4").order("A", "B")).q().cancelled("A").r("533=1").lose()
    lost = talk.seq()
    quotes(quotes(talk).get("X", QUOTE, seq=lost, header="43=Y|122=20231114-22:13:20|")).later()
    assert [finding.rule for finding in audit([saved(tmp_path, talk)]).findings] == ["in-scope-affected"]


def test_market_data_alone_shows_that_an_answer_has_had_its_time(tmp_path):
    talk = quotes(Talk("4.4").order("A")).q()
    assert audit([saved(tmp_path, quotes(talk, 4000))]).findings == []
    assert audit([saved(tmp_path, quotes(talk, 3000))]).exit_status == 1


def test_a_password_among_market_data_is_masked_where_it_is_repeated(tmp_path):
    talk = Talk("4.4").order("A")
    for password in ("", "", "|554=hunter2-hunter2"):
        talk.send("V", f"262=M|263=1|264=0|267=1|269=0|146=1|55=ALFA{password}")
    report = audit([saved(tmp_path, talk.q().r("533=0|58=hunter2-hunter2").later())])
    assert report.findings
    assert "hunter2" not in report.model_dump_json()


def _frozen(talk):
    stamp = re.search(rb"\x0152=([^\x01]+)", talk.lines[-1])[1].decode()
    talk.lines += [wire(f"35=0|49=VENUE|56=FIRM|34={talk.seq() + n}|52={stamp}") for n in range(1, 200)]
    return talk


def _heartbeats(talk):
    for _ in range(200):
        talk.get("0")
    return talk


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        (lambda talk: talk, "the log ends before the answer does"),
        (lambda talk: talk.send("5").get("5"), "the connection ends before the answer does"),
        (lambda talk: talk.logon().later(), "the connection ends before the answer does"),
        (lambda talk: talk.switch("other").logon().later(60), "the log goes on, with no more from the venue"),
        (lambda talk: talk.later(-3600).later(), "SendingTime(52) goes back"),
        (_frozen, "SendingTime(52) is missing or stands still"),
        (_heartbeats, "the answer may take 5 seconds, and by SendingTime(52) the rest of the log is shorter"),
    ],
)
def test_an_answer_that_is_cut_short_gets_its_true_reason(rest, reason, tmp_path):
    report = audit([saved(tmp_path, rest(Talk("4.4").order("A", "B").q().cancelled("A")))])
    assert report.findings == []
    assert [reason in one for one in reasons(report)] == [True], reasons(report)


def rounds(talk, count, logins=("one", "two", "three"), named=True, total=lambda login, turn: 2):
    """The logins' cancel-alls overlap."""
    for turn in range(count):
        for login in logins:
            talk.switch(login).order(f"A{login}{turn}", f"B{login}{turn}").q(name=f"M{turn}")
        for login in logins:
            talk.switch(login).cancelled(f"A{login}{turn}", f"B{login}{turn}", by=named and f"M{turn}")
            quotes(talk.r(f"533={total(login, turn)}", name=f"M{turn}"), 2)
    return talk


def logged_on(*logins):
    talk = Talk("4.4", logon=False)
    for login in logins or ("one", "two", "three"):
        talk.switch(login).logon()
    return talk


def ended(talk, *logins):
    for login in logins or ("one", "two", "three"):
        talk.switch(login).later()
    return talk


@pytest.mark.parametrize("named", [True, False])
def test_two_processes_give_the_report_of_one(tmp_path, named):
    talk = rounds(logged_on(), 40, named=named, total=lambda login, turn: 2 - (named and turn % 3 == 0))
    talk = rounds(talk.switch("late").logon(), 2, ["late"]).order("C").q(name="cut")
    one, two, divided = in_one_and_in_two(saved(tmp_path, ended(talk)))
    assert (one == two, divided, one["requests"], one["judged"]) == (True, True, 123, 122)
    assert [finding["count"] for finding in one["findings"]] == [42] * named


def test_a_firm_wide_request_is_judged_apart_from_the_login_that_it_reaches(tmp_path):
    talk = rounds(logged_on("one", "two"), 5, ["one", "two"]).switch("two").order("X", "Y").switch("one").order("Z")
    talk.q().cancelled("Z").r("533=3|534=3|41=Z|535=OZ|41=X|535=OX|41=Y|535=OY")
    talk.switch("two").report("X", "4").report("Y", "4", "M")
    one, two, divided = in_one_and_in_two(saved(tmp_path, ended(talk, "one", "two")))
    assert (one == two, divided, one["verdict"], one["not_judged"]) == (True, True, "conformant", [])


@pytest.mark.parametrize(("symbol", "by", "rules"), [("ALFA", None, set()), ("BETA", None, None), ("ALFA", "F1", None)])
def test_only_a_change_in_scope_that_names_no_other_request_excuses_a_total(symbol, by, rules):
    talk = logged_on("one", "two").order("X", symbol=symbol).switch("one").order("Z")
    talk.q("530=1|55=ALFA").cancelled("Z").r("533=2", scope="1").switch("two").report("X", "4", by)
    assert ended(talk, "one", "two").rules() == ({"total-affected-true"} if rules is None else rules)


@pytest.mark.parametrize(
    ("theirs", "rules"), [("533=2", set()), ("533=1", {"total-affected-true"}), ("531=0|532=0", None)]
)
def test_a_change_may_be_another_logins_doing_until_that_request_is_accounted_for(theirs, rules):
    talk = logged_on("one", "two").order("X").switch("one").order("Y", "Z")
    talk.switch("two").q().r(theirs)
    if rules is not None:
        talk.report("X", "4")
    talk.switch("one").q().report("Y", "4").report("Z", "4").r("533=1")
    assert ended(talk, "one", "two").rules() == ({"total-affected-true"} if rules is None else rules)


@pytest.mark.parametrize("first", [4, 60, 1000])
def test_a_drop_copy_is_judged_with_its_orders_wherever_it_starts(tmp_path, first):
    talk = rounds(logged_on("one", "two", "copy"), 3, ["one", "two"])
    for login in ("one", "two"):
        talk.switch(login).order(f"X{login}").switch("copy").report(f"X{login}", "0")
        talk.switch(login).q().r("533=1").switch("copy").report(f"X{login}", "4")
    one, two, _ = in_one_and_in_two(saved(tmp_path, ended(talk, "one", "two", "copy")), first=first)
    assert (one == two, one["verdict"], one["judged"]) == (True, "conformant", 8)


def test_generated_trading_days_give_one_report(tmp_path):
    counts = trading_days_give_one_report(tmp_path, "4.4", examples=8, steps=25, salt="divided")
    assert counts["divided"] >= counts["logs"] / 2
    assert counts["findings"]


def test_the_command_judges_a_long_log_in_two_processes(tmp_path):
    talk = rounds(logged_on(), 3, total=lambda login, turn: 2 - (turn == 1))
    for _ in range(60):
        quotes(talk, 100).get("B", f"148={'x' * (processes.WORTHWHILE // 60)}|33=1|58=x")
    saved(tmp_path, ended(rounds(talk, 1, total=lambda login, turn: 1)))
    reports = []
    for workers in (1, 2):
        assert masscert(tmp_path, "audit", "a.log", "--workers", workers).status == 1
        report = json.loads((tmp_path / "masscert-report" / "report.json").read_text())
        reports.append([[finding | {"command": ""} for finding in report["findings"]], report["rules"]])
    assert reports[0] == reports[1]


@pytest.mark.parametrize(("logins", "noticed"), [(["one"], True), (["one", "two", "three", "four"], False)])
def test_the_logins_share_the_room_for_ids(tmp_path, monkeypatch, logins, noticed):
    monkeypatch.setattr(traffic, "AGE_STEP", 10)
    monkeypatch.setattr(follower, "_IDS", 40)
    monkeypatch.setattr(follower, "_FEWEST_IDS", 1)
    talk = rounds(logged_on(*logins), 12, logins).switch("one").order("last")
    talk.q(name="Aone0").cancelled("last", by="Aone0").r("533=1", name="Aone0")
    report = audit([saved(tmp_path, ended(talk, *logins))])
    assert [finding.rule for finding in report.findings] == ["duplicate-id-rejected"] * noticed
