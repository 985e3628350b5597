"""Filters of the venue's own and the risk desk: in the profile, in a run, and in what `init` drafts."""

import re
import tomllib

import pytest
from harness import ROOT, masscert, reference_profile, save
from masscert.strategies.coverage import CoveragePlan
from masscert.strategies.dimensions import OWN_FILTER

from masscert.audit import audit
from masscert.profile import ProfileError, load_profile, profile_from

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
        ({"filters": {"desk": FILTERS["desk"] | {"request": {"Symbol": "{value}"}}}}, "the suite itself sets Symbol"),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"PartyID": "{value}"}}}}, "belongs in a group"),
        ({"filters": {"desk": FILTERS["desk"] | {"order": {"MinQty": "{value}"}}}}, "filters.desk.values: 'D1' is not"),
        ({"filters": {"a": FILTERS["desk"], "b": FILTERS["desk"]}}, "filters.b.order: filters.a has the same fields"),
        ({"dialect": {"messages": {"q": {"add": {"Account": "AC1"}}}}}, "set filters.account.required"),
        ({"dialect": {"messages": {"q": {"omit": ["Account"]}}}}, "dialect.messages.q.omit: it leaves out"),
        ({"dialect": {"messages": {"q": {"not_filters": ["Account"]}}}}, "dialect.messages.q.not_filters"),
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
    ],
)
def test_the_risk_desks_claim(tmp_path, desk, more, defect, status):
    profile = profile_from(reference_profile(**more).data() | {"risk_desk": DESK | desk})
    flags = ["--defect", defect] * bool(defect)
    run = masscert(tmp_path, "run", save(tmp_path, profile), "--reference", "--tags", "risk_desk", *flags)
    assert (run.claims["risk_desk.on_behalf"], run.status) == (status, {"proven": 0, "broken": 1}.get(status, 3)), (
        run.output
    )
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
