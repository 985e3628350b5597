"""The coverage plan: what it holds, what the venue really meets, and the faults that only it finds."""

import itertools
import re

import pytest
from harness import ONE, ROOT, against, live_orders, masscert, reference_profile, save, venue
from masscert.strategies import dimensions as d
from masscert.strategies.coverage import CoveragePlan, is_costly, pairs_of
from masscert.strategies.moves import LogOnAgain, defines
from masscert.strategies.staging import moves_of

from masscert.profile import load_profile
from masscert.reference.defects import DEFECTS
from masscert.reference.venue import Venue
from masscert.suite.setup import bundled_profiles, changed

REFERENCE = load_profile(bundled_profiles()["reference"])
PLANNED = [quirk for quirk in DEFECTS.quirks.values() if quirk.shown_by.startswith("combinations/")]


def plan_with(**limits):
    return CoveragePlan(changed(REFERENCE, limits=limits).terms)


def held_by(plan):
    cases = (case for one in plan.combinations for case in (*one.cases, *(order.case for order in one.orders)))
    return {pair for case in cases for pair in pairs_of(case)}


def orders_in(plan):
    return sum(len(one.orders) + one.padding for one in plan.combinations)


def test_the_default_plan_holds_every_pair_but_the_costly_ones():
    plan = CoveragePlan(REFERENCE.terms)
    held = held_by(plan)
    assert [pair for pair in plan.pairs if pair not in held and not is_costly(*pair)] == []
    assert {pair for pair in plan.pairs if plan.holds(pair)} == held & {*plan.pairs}
    assert (len(plan.space.values["history"]), plan.space.left_out) == (243, {})


def test_an_order_of_an_earlier_logon_is_placed_before_a_new_logon():
    for one in CoveragePlan(REFERENCE.terms).combinations:
        before = itertools.takewhile(lambda move: move != LogOnAgain(), moves_of(one))
        earlier = {name for move in before for name in defines(move)} if LogOnAgain() in moves_of(one) else set()
        assert all((order.case["origin"] == d.EARLIER_LOGON) == (order.name in earlier) for order in one.orders)


def test_with_orders_enough_it_holds_every_pair():
    plan = plan_with(planned_orders=10**6)
    assert {*plan.pairs} - held_by(plan) == set()


def test_tight_limits_give_a_smaller_plan():
    slow, few = plan_with(messages=10), plan_with(open_orders=30)
    assert 100 < orders_in(slow) <= slow.most_orders == 300
    assert max(len(one.orders) + one.padding for one in few.combinations) <= 30 - d.EXTRA_ORDERS
    assert {value for _, value in few.space.left_out} == {d.PAGES, d.THOUSAND}


def test_the_feature_lists_the_values_that_the_plan_combines():
    text = " ".join((ROOT / "features" / "venue" / "combinations.feature").read_text().split())
    for name, values in (d.OF_AN_ORDER | d.OF_A_REQUEST).items():
        listed = "up to three, with repeats, of: " + "; ".join(d.EVENTS) if name == "history" else "; ".join(values)
        assert f"{name}: {listed}" in text


class Recording(Venue):
    """Keeps its own account of what each mass cancel met, to hold the report against."""

    def __init__(self, profile):
        super().__init__(profile)
        self.lives, self.met, self.most = {}, set(), 0

    def note(self, order, event):
        self.lives.setdefault(order, []).append(event)

    def amend(self, order, fields):
        before = order.quantity
        super().amend(order, fields)
        self.note(order, d.NEW_PRICE if order.quantity == before else d.NEW_QUANTITY)

    def cancel_reject(self, fields, order, why, replacing):
        self.note(order, d.REFUSED)
        return super().cancel_reject(fields, order, why, replacing)

    def trade(self, parties, quantity, price):
        self.note(parties[0], d.FILL)
        return super().trade(parties, quantity, price)

    def carry_out(self, firm, request):
        orders, action = self.select(firm, request), self.action_of(request)
        self.most = max(self.most, len(orders))
        for order in orders:
            life = self.lives.get(order, [])
            # A replace that was in flight is not part of the history.
            self.met |= {(request.type, action, tuple(events)) for events in (life, life[:-1])}
            self.note(order, action)
        return super().carry_out(firm, request)


def test_the_venue_meets_every_history_with_each_kill_switch_and_the_report_counts_the_pairs(tmp_path):
    with venue(REFERENCE, kind=Recording) as server:
        run = masscert(tmp_path, "run", save(tmp_path, REFERENCE, server.port), "-k", "combinations/")
        run.assert_all_passed()
        assert live_orders(server) == []
    histories = [events for n in range(4) for events in itertools.product(d.EVENTS, repeat=n) if d.can_happen(events)]
    assert {(kind, "cancel", events) for kind in ("q", "CA") for events in histories} - server.venue.met == set()
    assert server.venue.most > 1024
    plan, coverage = CoveragePlan(REFERENCE.terms), run.report["coverage"]
    assert (coverage["pairs"], coverage["covered"]) == (len(plan.pairs), sum(map(plan.holds, plan.pairs)))
    assert [one["reason"] for one in coverage["missed"]] == [plan.why_unplanned]
    for text in (run.output, *((run.out / name).read_text() for name in ("report.html", "summary.md"))):
        assert f"{coverage['covered']:,} of {coverage['pairs']:,} pairs" in text


def test_the_seed_has_no_part_in_it(tmp_path):
    def sent(seed):
        run = masscert(tmp_path, "run", "-k", "combinations/", "--planned-orders", 400, "--seed", seed)
        lines = (line for kind in ("D", "DJ", "E", "G", "q", "CA") for line in run.sent("client", kind))
        return [re.sub(r"\|(9|10|11|34|37|41|52|60|66|2423)=[^|]*", "", line) for line in lines]

    assert sent(1) == sent(2) != []


def test_the_report_names_what_the_profile_left_out(tmp_path):
    supports = {"mass_action": [], "mass_order": [], "single": ["cancel", "status"], "order_kinds": ["gtc"]}
    run = against(tmp_path, Venue, "-k", "combinations/", "-v", supports=supports, limits={"open_orders": 60})
    run.assert_clean()
    left_out = {value for one in run.report["coverage"]["left_out"] for value in one["values"]}
    assert {d.MASS_ORDER, d.EARLIER_LOGON, d.SUSPEND, d.NEW_PRICE, "stop", "price", d.THOUSAND} <= left_out
    assert left_out.isdisjoint({d.FILL, "gtc", "side", d.TWIN})
    assert run.report["coverage"]["covered"] == run.report["coverage"]["pairs"] > 500
    assert run.statuses["combinations/largest-book"] == "not_tested"
    assert "limits.open_orders" in run.output


@pytest.mark.parametrize("most", [40, 160])
def test_a_run_keeps_to_the_limit_on_open_orders(tmp_path, most):
    class Counting(Venue):
        peak = 0

        def add(self, firm, *more):
            self.peak = max(self.peak, len(self.market.firms[firm].live) + 1)
            return super().add(firm, *more)

    profile = reference_profile(limits={"open_orders": most, "cancel_within": 2000, "planned_orders": 3000})
    with venue(profile, kind=Counting) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "large or deadline/ or planned")
    assert (run.rules, most - 30 < server.venue.peak <= most) == (set(), True), server.venue.peak


def test_a_pair_that_the_venue_did_not_meet_is_not_counted(tmp_path):
    class FewOrders(Venue):
        def objection(self, fields, listing=None):
            return (
                "Too many orders" if len(self.market.firms["firm"].live) >= 300 else super().objection(fields, listing)
            )

    run = against(tmp_path, FewOrders, "-k", "largest-book")
    assert (run.rules, run.statuses) == (set(), {"combinations/largest-book": "not_tested"})
    assert any("refused an order" in one["reason"] for one in run.report["coverage"]["missed"])


@pytest.mark.parametrize("quirk", PLANNED, ids=lambda quirk: quirk.name)
def test_the_defect_is_caught_and_shrunk_to_gherkin_that_runs(tmp_path, quirk):
    run = masscert(tmp_path, "run", "--defect", quirk.name, "-k", quirk.shown_by, "--timeout", 0.2)
    assert (run.status, run.report["left_behind"]) == (1, []), run.output
    examples = [one["counterexample"] for one in run.report["findings"] if one["rule"] == quirk.rule]
    example = next(filter(None, examples))
    assert example["reproduced"]
    assert len(re.findall("(?m)^ +(When|And) ", example["gherkin"])) <= 8, example["gherkin"]
    (tmp_path / "saved.feature").write_text(example["gherkin"])
    again = ["run", "--features", "saved.feature", "-k", f"saved/ or {ONE}"]
    assert quirk.rule in masscert(tmp_path, *again, "--defect", quirk.name, "--timeout", 0.2).rules
    masscert(tmp_path, *again).assert_all_passed()


def test_a_search_saves_each_distinct_failure_and_goes_on(tmp_path):
    defects = ["--defect=refused-replace-sticks", "--defect=party-by-prefix", "--timeout=0.1"]
    (tmp_path / "masscert-report" / "failures").mkdir(parents=True)
    earlier = tmp_path / "masscert-report" / "failures" / "in-scope-affected-1.feature"
    earlier.write_text("kept")
    run = masscert(tmp_path, "run", "-k", ONE, "--explore", 0.2, *defects)
    assert (run.status, run.statuses["explore/search"], earlier.read_text()) == (1, "failed", "kept")
    saved = sorted(path.name for path in earlier.parent.iterdir() if path != earlier)
    assert len(saved) == len(run.report["findings"]) and "in-scope-affected-2.feature" in saved, run.output
    again = ["run", "--features", "masscert-report/failures/in-scope-affected-2.feature", "-k", "in-scope", *defects]
    assert "in-scope-affected" in masscert(tmp_path, *again).rules


def test_a_search_of_a_sound_venue_shows_progress_keeps_to_the_limits_and_ends_in_time(tmp_path):
    class Counting(Venue):
        most = 0

        def add(self, firm, *more):
            self.most = max(self.most, len(self.market.firms[firm].live) + 1)
            return super().add(firm, *more)

    profile = reference_profile(limits={"open_orders": 40, "messages": 200, "window": 0.1})
    with venue(profile, kind=Counting) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", ONE, "--explore", 0.2)
    run.assert_all_passed()
    assert 12 <= run.report["scenarios"][-1]["seconds"] < 20
    assert re.search(r"Searching, 1\d of 12 s: conversations played: \d+, failures saved: 0", run.output), run.output
    assert (10 < server.venue.most <= 40, run.sent("venue", "j")) == (True, [])


@pytest.mark.parametrize(
    "arguments", [["--explore", "0"], ["--explore", "nan"], ["--explore", "1", "--role", "client"]]
)
def test_a_search_that_cannot_be_made_is_refused(tmp_path, arguments):
    run = masscert(tmp_path, "run", *arguments)
    assert (run.status, "--explore" in run.output) == (2, True)
