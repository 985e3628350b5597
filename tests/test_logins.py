"""The firm's other login, the drop copy, and each login's own order fields."""

import pytest
from harness import ONE, masscert, reference_profile, save, venue

from masscert.audit import audit
from masscert.reference.defects import DEFECTS
from masscert.reference.venue import Venue

SAME_FIRM = "witnesses/same-firm"
DROP_COPY = {"sender_comp_id": "COPY1"}


def stand_in(tmp_path, *arguments, **changes):
    return masscert(tmp_path, "run", save(tmp_path, reference_profile(**changes)), "--reference", *arguments)


def login(name, account, **fields):
    return reference_profile().data()["session"] | {
        "sender_comp_id": name,
        "order_fields": {"Account": account, **fields},
    }


def reach_of(run):
    return next(claim["status"] for claim in run.report["claims"] if claim["id"] == "dialect.reach")


@pytest.mark.parametrize(
    ("reach", "account", "total"),
    [("connection", "A", 2), ("comp_id", "A", 2), ("firm", "B", 4), ("account", "A", 4), ("account", "B", 2)],
)
def test_the_other_login_proves_the_reach_both_ways(tmp_path, reach, account, total):
    logins = {"session": {"order_fields": {"Account": "A"}}}
    profile = reference_profile(dialect={"reach": reach}, **logins)
    profile = type(profile).model_validate(profile.data() | {"same_firm": login("FIRM1B", account)})
    run = masscert(tmp_path, "run", save(tmp_path, profile), "--reference", "-k", SAME_FIRM)
    run.assert_all_passed()
    assert reach_of(run) == "proven"
    assert f"|533={total}|" in run.sent("venue", "r")[0]


@pytest.mark.parametrize("name", ["reaches-other-login", "misses-other-login"])
@pytest.mark.parametrize("answers", [{}, {"execution_reports": False}])
def test_a_wrong_reach_breaks_that_claim(tmp_path, name, answers):
    dialect = {"reach": "firm" if name.startswith("misses") else "connection", "answers": answers}
    run = stand_in(tmp_path, "--defect", name, "--timeout", 0.5, "-k", f"{SAME_FIRM}[mass-cancel]", dialect=dialect)
    assert (run.status, reach_of(run)) == (1, "broken")


def test_each_login_trades_as_its_own_account_and_party(tmp_path):
    party = [{"PartyID": "THEM", "PartyIDSource": "D", "PartyRole": "1"}]
    profile = reference_profile(session={"order_fields": {"Account": "OURS"}})
    profile = type(profile).model_validate(profile.data() | {"other_firm": login("FIRM2", "THEIRS", NoPartyIDs=party)})
    run = masscert(
        tmp_path, "run", save(tmp_path, profile), "--reference", "--tags", "trades or order_kinds", "--examples", 1
    )
    run.assert_clean()
    orders = [line for msg_type in ("D", "AB", "E", "F") for line in run.sent("client", msg_type)]
    assert {
        ("|49=FIRM1|" in line, "|1=OURS|" in line, "|1=THEIRS|" in line and "|448=THEM|" in line) for line in orders
    } == {
        (True, True, False),
        (False, False, True),
    }


def logs_of(run, folder):
    """The run's traffic as a firm would have it: an order log, and the drop copy's own."""
    for name, wanted in (("orders.log", "firm"), ("copy.log", "drop_copy")):
        lines = [entry["fix"] for entry in run.transcript() if entry.get("login") == wanted and "fix" in entry]
        (folder / name).write_text("\n".join(lines) + "\n", encoding="latin-1")
    return folder / "orders.log", folder / "copy.log"


def test_an_audit_takes_the_drop_copy_log_beside_the_order_log(tmp_path):
    run = masscert(tmp_path, "run", "--variation", "drop-copy-only", "-k", "mass_cancel/scope[all] or scope[security]")
    run.assert_clean()
    orders, copy = logs_of(run, tmp_path)
    assert not [line for line in orders.read_text().splitlines() if "\x01150=4\x01" in line and "\x01797=" in line]
    for files in ([orders, copy], [copy, orders]):
        report = audit(files)
        assert (report.verdict, report.findings) == ("conformant", [])
    assert audit([orders]).judged < report.judged


def test_an_audit_finds_that_the_two_logs_differ(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "drop-copy-differs", "-k", ONE)
    assert {finding.rule for finding in audit(logs_of(run, tmp_path)).findings} == {"drop-copy-agrees"}


@pytest.mark.parametrize(
    ("base", "rules"), [(Venue, set()), (DEFECTS.quirks["drop-copy-lacks-cancels"].mixin, {"drop-copy-agrees"})]
)
def test_a_drop_copy_may_lag_behind_the_whole_run(tmp_path, base, rules):
    class Lags(base):
        def with_copy(self, out):
            return [one._replace(delay=0.5) if one.firm == "drop_copy" else one for one in super().with_copy(out)]

    profile = reference_profile(session={"timeout": 1.5}, drop_copy=DROP_COPY)
    with venue(profile, kind=Lags) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel/scope")
    assert (run.rules, run.status) == (rules, int(bool(rules)))


def test_cancels_that_go_to_neither_login_are_missed(tmp_path):
    run = stand_in(tmp_path, "--defect", "no-execution-reports", "--timeout", 0.5, "-k", ONE, drop_copy=DROP_COPY)
    assert run.rules == {"execution-report-per-order"}
    assert {
        entry["fix"].split("\x01")[2]
        for entry in run.transcript()
        if (entry.get("login"), entry.get("from")) == ("drop_copy", "client")
    } <= {"35=A", "35=0", "35=1", "35=5"}
