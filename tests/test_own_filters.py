"""Filters of the venue's own and the risk desk: in the profile, in a run, and in what `init` drafts."""

import re
import tomllib

import pytest
from harness import ROOT, against, live_orders, masscert, reference_profile, save, venue
from masscert.strategies.coverage import CoveragePlan
from masscert.strategies.dimensions import OWN_FILTER

from masscert.audit import audit
from masscert.profile import ProfileError, load_profile, profile_from
from masscert.reference.venue import Venue

MANUAL = [tomllib.loads(one) for one in re.findall(r"```toml\n(.*?)```", (ROOT / "docs/filters.md").read_text(), re.S)]
FILTERS = MANUAL[0]["filters"]
TWO = ["A", "B"]
DESK = {"sender_comp_id": "RISK1"}


def stand_in(folder, *arguments, **changes):
    return masscert(folder, "run", save(folder, reference_profile(**changes)), "--reference", *arguments)


def with_keys(**keys):
    """The reference profile with whole tables replaced, as a user's file would have them."""
    return profile_from(reference_profile().data() | {"supports": {"mass_cancel": ["all"]}} | keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"filters": {}, "supports": {"filters": ["account"]}}, "filters.account.values: supports.filters lists"),
        ({"supports": {"filters": ["acount"]}}, "supports.filters: 'acount' is not one of"),
        ({"filters": {"account": {"values": ["A"]}}}, "filters.account.values: give two or more"),
        ({"filters": {"account": {"values": ["A", "B", "A"]}}}, "filters.account.values: give two or more"),
        ({"filters": {"account": {"value": TWO}}}, "filters.account: unknown key 'value'"),
        ({"filters": {"side": FILTERS["desk"]}}, "filters.side: that is the name of a standard filter"),
        ({"filters": {"desk": {"values": TWO}}}, "filters.desk.order: give the fields of the order"),
        (
            {"filters": {"desk": FILTERS["desk"] | {"request": {"20002": "D1"}}}},
            "filters.desk.request: give the fields",
        ),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"20001": "{valeu}"}}}}, "the only placeholder is {value}"),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"Acount": "{value}"}}}}, "filters.desk.order: no FIX field"),
        ({"filters": {"desk": FILTERS["desk"] | {"request": {"Symbol": "{value}"}}}}, "masscert itself sets Symbol"),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"PartyID": "{value}"}}}}, "belongs in a group"),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"MinQty": "{value}"}}}}, "filters.desk.values: 'D1' is not"),
        ({"filters": {"a": FILTERS["desk"], "b": FILTERS["desk"]}}, "filters.b.order: filters.a has the same fields"),
        ({"dialect": {"messages": {"q": {"add": {"Account": "AC1"}}}}}, "set filters.account.required"),
        ({"dialect": {"messages": {"q": {"omit": ["Account"]}}}}, "dialect.messages.q.omit: it leaves out"),
        ({"dialect": {"messages": {"q": {"not_filters": ["Account"]}}}}, "dialect.messages.q.not_filters"),
        ({"dialect": {"messages": {"D": {"not_filters": ["Account"]}}}}, "dialect.messages.D.not_filters"),
        ({"dialect": {"messages": {"q": {"not_filters": ["Symbol"]}}}}, "it takes only Account and NoPartyIDs"),
        (
            {"filters": {"account": {"values": TWO, "on": ["mass_status"]}}, "risk_desk": DESK | {"filter": "account"}},
            "risk_desk.on: filters.account.on has none",
        ),
        ({"risk_desk": DESK}, "risk_desk.request: give this key or filter"),
        ({"risk_desk": DESK | {"filter": "desk"}}, "risk_desk.filter: 'desk' is neither"),
        ({"risk_desk": DESK | {"request": {"Account": "{value}"}}}, "risk_desk.request: it has no {value}"),
        ({"risk_desk": {"filter": "account"}}, "risk_desk.sender_comp_id: it must differ"),
        ({"orders": {"outlive_disconnect": ["gtc"]}}, 'orders.outlive_disconnect: it needs "cancel_on_disconnect"'),
        ({"orders": {"outlive_disconnect": ["gct"]}}, "orders.outlive_disconnect: 'gct' is not one of"),
    ],
)
def test_a_wrong_or_contradictory_key_is_named(keys, words):
    with pytest.raises(ProfileError) as refusal:
        with_keys(**keys)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("fix", "supports", "more"),
    [
        ("4.4", {"single": ["cancel", "replace"], "mass_status": []}, {}),
        ("latest", {}, {"session": {"order_fields": {"Account": "AC2", **FILTERS["desk"]["order"] | {"20001": "D2"}}}}),
    ],
    ids=["only single cancels", "with a login's own values"],
)
def test_the_manuals_filters_are_proven(tmp_path, fix, supports, more):
    scopes = {"mass_cancel": ["security", "all"], "mass_action": ["all"], "mass_status": ["all", "party"]}
    claims = scopes | MANUAL[0]["supports"] | supports
    run = stand_in(tmp_path, "--tags", "own_filters", fix=fix, filters=FILTERS, supports=claims, **more)
    run.assert_clean()
    assert [run.claims[f"filters.{name}"] for name in FILTERS] == ["proven"] * 3
    requests = "".join(run.sent("client", "q"))
    assert [field for field in ("|1=AC2|", "|448=C2|447=D|452=81|", "|20002=ZZNOSUCH|") if field not in requests] == []
    assert any("|448=C2|" in line for line in run.sent("client", "G"))


def test_only_the_whole_proof_proves_a_filter(tmp_path):
    run = masscert(tmp_path, "run", "-k", "own_filters/ and not proof")
    run.assert_all_passed()
    assert "filters.account" not in run.claims


def test_a_broken_filter_breaks_its_own_claim_and_no_other(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "ignores-own-filter", "-k", "own_filters/proof or mass_cancel/scope")
    assert [name for name, status in run.claims.items() if status == "broken"] == ["filters.account"]
    assert "that its Account(1) leaves out" in run.output


def test_the_plan_meets_each_filter_with_each_value_of_the_other_dimensions():
    plan = CoveragePlan(reference_profile(filters=FILTERS, supports={"filters": ["side", *FILTERS]}).terms)
    own = [pair for pair in plan.pairs if OWN_FILTER in dict(pair) and dict(pair).get("size") != "past 1,000"]
    assert {name for pair in own for name, _ in pair} >= {"scope", "filter", "kind", "history", "origin", "request"}
    assert [pair for pair in own if not plan.holds(pair) and dict(pair).get("history", "").count(",") < 2] == []


@pytest.mark.parametrize(
    ("desk", "more", "defect", "status"),
    [
        ({"filter": "account"}, {"same_firm": None}, "", "proven"),
        ({"filter": "target_parties"}, {}, "", "proven"),
        (MANUAL[1]["risk_desk"], {"same_firm": None}, "", "partly_proven"),
        (MANUAL[1]["risk_desk"], {"dialect": {"answers": {"execution_reports": False}}}, "", "partly_proven"),
        ({"filter": "account"}, {}, "ignores-own-filter", "broken"),
        (MANUAL[1]["risk_desk"], {}, "no-execution-reports", "broken"),
    ],
)
def test_the_risk_desks_claim(tmp_path, desk, more, defect, status):
    profile = profile_from(reference_profile(**more).data() | {"risk_desk": DESK | desk})
    flags = ["--defect", defect] * bool(defect)
    run = masscert(tmp_path, "run", save(tmp_path, profile), "--reference", "--tags", "risk_desk", *flags)
    assert (run.claims["risk_desk.on_behalf"], run.status) == (status, int(bool(defect))), run.output
    assert {"|49=RISK1|" in line for line in run.sent("client", "q")} == {True}


def test_a_desk_that_selects_only_by_a_filter_needs_consent(tmp_path):
    run = masscert(tmp_path, "run", save(tmp_path, with_keys(risk_desk=DESK | {"filter": "account"})))
    assert (run.status, "--allow-wide-reach" in run.output) == (2, True)


def as_log(run, path):
    path.write_text("".join(f"{one['fix']}\n" for one in run.transcript() if "fix" in one), encoding="latin-1")
    return path


def test_init_drafts_the_filters_that_a_log_shows(tmp_path):
    supports = {"mass_action": [], "mass_status": [], "filters": list(FILTERS)}
    run = stand_in(tmp_path, "-k", "own_filters/one-value", fix="4.4", filters=FILTERS, supports=supports)
    log = as_log(run, tmp_path / "day.log")
    unexplained = audit([log])
    assert (unexplained.judged, unexplained.findings) == (0, [])
    assert sum("declare the filter in [filters." in one.reason for one in unexplained.not_judged) == 3
    assert masscert(tmp_path / "draft", "init", "--from", log, "--session", "FIRM1").status == 0
    drafted = load_profile(tmp_path / "draft" / "profile.toml")
    assert {name: (*one.values,) for name, one in drafted.filters.items()} == {
        "account": ("AC1", "AC2"),
        "client": ("C1", "C2"),
        "tag_20002": ("D1", "D2"),
    }
    assert drafted.supports.filters == list(drafted.filters)
    explained = masscert(tmp_path / "draft", "audit", log, "--profile", "profile.toml")
    assert (explained.status, explained.report["judged"]) == (0, 3), explained.output


def test_init_only_offers_a_filter_that_the_log_belies(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "ignores-own-filter", "-k", "one-value[mass-cancel-account]")
    log = as_log(run, tmp_path / "day.log")
    draft = masscert(tmp_path / "draft", "init", "--from", log, "--session", "FIRM1")
    assert "also cancelled orders of another" in draft.output
    assert "\n# account = { values = [" in (tmp_path / "draft" / "profile.toml").read_text()
    again = masscert(tmp_path / "draft", "audit", log, "--profile", "profile.toml")
    assert {finding["area"] for finding in again.report["findings"]} <= {"format"}
    assert any("[filters.account]" in one["reason"] for one in again.report["not_judged"])


def test_a_logon_in_the_middle_of_an_answer_takes_no_order_out_of_a_reach_of_this_logon(tmp_path):
    run = masscert(tmp_path, "run", "--variation", "this-logon-only", "-k", "drop-during-report")
    run.assert_all_passed()
    assert run.claims["recovery.resend"] == "proven"


@pytest.mark.parametrize(("role", "rules"), [("12", {"other-firm-untouched"}), ("4", set())])
def test_a_desk_that_names_a_trader_must_leave_another_firms_trader_of_that_name(tmp_path, role, rules):
    class EveryFirm(Venue):
        def within_reach(self, firm):
            theirs = self.market.firms["other_firm"].live.values() if firm == "risk_desk" else ()
            return [*super().within_reach(firm), *theirs]

    parties = [{"PartyID": name, "PartyIDSource": "D", "PartyRole": role} for name in TWO]
    keys = {"risk_desk": DESK | {"filter": "target_parties"}, "orders": {"parties": parties}}
    run = against(tmp_path, EveryFirm, "--allow-wide-reach", "-k", "on-behalf[mass-cancel-any-scope]", **keys)
    assert (run.rules, run.claims["risk_desk.on_behalf"]) == (rules, "broken" if rules else "proven"), run.output


def test_an_earlier_logons_order_that_no_cancel_can_reach_is_listed_as_left_behind(tmp_path):
    class Forgets(Venue):
        def on_amendment(self, firm, request):
            order = self.find(firm, request.get(41), request.get(37))
            blind = request.clone().put({41: "NONE"}).drop(37) if order and order.of_earlier_logon else request
            return super().on_amendment(firm, blind)

    profile = reference_profile(dialect={"reach": "logon"}, supports={"recovery": ["relogon"]})
    with venue(profile, kind=Forgets) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "lasting/earlier-logon")
        assert len(run.report["left_behind"]) == len(live_orders(server)) > 0, run.output
