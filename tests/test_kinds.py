"""Kinds of order: how a profile gives them, what the reference venue does with them, and what the report says."""

import time

import pytest
from harness import ROOT, Raw, against, live_orders, masscert, reference_profile, save, until, venue

from masscert.fix import UsageError
from masscert.fix.values import timestamp
from masscert.profile import load_profile
from masscert.profile.kinds import STANDARD_KINDS
from masscert.reference.defects import DEFECTS
from masscert.reference.desk import Out
from masscert.reference.venue import Venue


def kinds_run(tmp_path, *arguments, claimed=STANDARD_KINDS, changes=None, **more):
    orders = reference_profile().data()["orders"] | {"kinds": changes or {}}
    profile = reference_profile(
        supports={"order_kinds": list(claimed), **more.pop("supports", {})}, orders=orders, **more
    )
    return masscert(tmp_path, "run", save(tmp_path, profile), "--reference", *arguments)


def test_the_report_has_a_table_of_kinds_against_actions(tmp_path):
    run = kinds_run(
        tmp_path,
        "--tags",
        "order_kinds",
        "--defect",
        "suspend-misses-stops",
        "--defect",
        "missing-order-id",
        claimed=["stop", "gtc"],
    )
    cells = {(cell["kind"], cell["message"], cell["action"]): cell["status"] for cell in run.report["kinds"]}
    assert len(cells) == len(STANDARD_KINDS) * 5
    assert {key for key, status in cells.items() if status == "failed"} == {
        ("stop", "CA", "suspend"),
        ("stop", "CA", "release"),
    }
    assert {status for key, status in cells.items() if key[0] == "gtc"} == {"passed"}
    assert {status for key, status in cells.items() if key[0] == "iceberg"} == {"not_claimed"}
    assert run.claims["order_kinds.stop"] == "broken"
    assert "| stop | ✓ passed | ✓ passed | ✗ failed |" in (run.out / "summary.md").read_text()
    assert "<h2>Kinds of order</h2>" in (run.out / "report.html").read_text()


def test_a_missed_kind_breaks_its_own_claim_and_no_other_kinds(tmp_path):
    run = kinds_run(
        tmp_path,
        "--defect",
        "misses-stops",
        "--timeout",
        0.3,
        "-k",
        "order_kinds/mass-cancel or mixed-book[mass-cancel]",
    )
    unproven = {name for name, status in run.claims.items() if status != "proven"}
    assert unproven == {"order_kinds.stop", "order_kinds.stop_limit", "mass_cancel.all"}
    assert "(stop)" in run.report["findings"][0]["message"]


def test_a_kind_that_does_not_rest_is_unproven(tmp_path):
    class IgnoresStopPx(Venue):
        def add(self, *arguments):
            order = super().add(*arguments)
            self.market.lift(order)
            order.trigger = None
            self.market.rest(order)
            return order

    run = against(tmp_path, IgnoresStopPx, "-k", "mass-cancel[stop_limit]")
    assert (run.status, run.rules, run.claims["order_kinds.stop_limit"]) == (3, set(), "unproven")


def test_a_kind_that_is_spared_by_design_is_said_at_the_top(tmp_path):
    supports = {"mass_action": [], "actions": [], "mass_order": [], "response_levels": []}
    spared = {"stop": {"spared": True}}
    run = kinds_run(
        tmp_path, "--examples", 2, "--tags", "not large", claimed=["stop", "gtc"], changes=spared, supports=supports
    )
    run.assert_clean()
    assert (run.claims["order_kinds.stop"], run.report["spared_kinds"]) == ("not_tried", ["stop"])
    assert run.report["untried_kinds"] == [name for name in STANDARD_KINDS if name not in ("stop", "gtc")]
    said = "By design, a mass cancel leaves these kinds of order in the book: stop."
    page = (run.out / "report.html").read_text()
    assert said in run.output
    assert page.index(said) < page.index("<h2>")


def test_a_venues_own_kind_is_put_through_everything(tmp_path):
    own = {
        "hidden": {"fields": {"DisplayQty": "0", "9001": "Y"}},
        "gtd": {"ExpireTime": "20991231-00:00:00", "omit": ["ExpireDate"]},
    }
    run = kinds_run(tmp_path, "-k", "order_kinds", "--examples", 2, claimed=["hidden", "gtd"], changes=own)
    run.assert_clean()
    assert [cell["status"] for cell in run.report["kinds"] if cell["kind"] == "hidden"] == ["passed"] * 5
    sent = run.sent("client", "D")
    assert any("|1138=0|" in line and "|9001=Y|" in line for line in sent)
    assert {("|126=2099" in line, "|432=" in line) for line in sent if "|59=6|" in line} == {(True, False)}


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('[supports]\norder_kinds = ["trailing"]', r"'trailing' is not one of .* \[orders.kinds.trailing\]"),
        ("[orders.kinds.odd]", "orders.kinds.odd: give `fields`"),
        ('[orders.kinds.stop]\nfields = { StopPx = "{stop}" }', "orders.kinds.stop: {stop} is not one of {price}"),
        ('[orders.kinds.stop]\nomit = ["Prise"]', "orders.kinds.stop: .*Prise"),
        ('[same_firm]\nsender_comp_id = "A"', "same_firm.sender_comp_id: it must differ from session"),
        ("[orders.kinds.stpo]\nspared = true", "did you mean 'stop'"),
        ('[orders.kinds.gtd]\nExpireTime = "tomorrow"', "'tomorrow' is not of the type of ExpireTime"),
        ('order_fields = { ClOrdID = "x" }', "session.order_fields: masscert itself sets ClOrdID"),
        ('order_fields = { NoPartyIDs = "1" }', "is a group"),
        ("[limits]\ncancel_within = 0", "limits.cancel_within"),
    ],
)
def test_a_bad_key_is_named(tmp_path, text, error):
    head = 'name = "x"\nenvironment = "test"\nfix = "4.4"\n'
    head += '[session]\nport = 1\nsender_comp_id = "A"\ntarget_comp_id = "B"\n'
    (tmp_path / "p.toml").write_text(head + text)
    with pytest.raises(UsageError, match=error):
        load_profile(tmp_path / "p.toml")


def test_a_profile_of_the_first_release_places_plain_orders_and_says_so(tmp_path):
    run = masscert(tmp_path, "run", ROOT / "tests/formats/1/profile.toml", "--reference", "--examples", 1)
    run.assert_clean()
    assert {status for name, status in run.statuses.items() if "order_kinds/" in name} == {"not_claimed"}
    assert all("|40=2|" in line and "|59=" not in line for line in run.sent("client", "D"))
    assert "tried on these kinds of order: GTC, GTD, stop, stop limit, iceberg, post only, short sale," in run.output


@pytest.mark.parametrize(("flags", "verb"), [([], "leaves"), (["--variation=sell-side-takes-short-sales"], "takes")])
def test_what_the_sell_side_does_to_short_sales_is_reported(tmp_path, flags, verb):
    run = masscert(tmp_path, "run", "-k", "short-sale-side", *flags)
    run.assert_clean()
    assert f"A mass cancel with Side(54)=2 {verb} short sales" in run.report["notes"][0]


def test_generated_scenarios_draw_the_kinds(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "misses-icebergs", "-k", "generated/order-kinds", "--seed", 1)
    (finding,) = [one for one in run.report["findings"] if one["rule"] == DEFECTS.quirks["misses-icebergs"].rule]
    assert 'of the kind "iceberg"' in finding["counterexample"]["gherkin"]
    (tmp_path / "own.feature").write_text(finding["counterexample"]["gherkin"])
    assert (
        masscert(tmp_path, "run", "--features", "own.feature", "-k", "own/", "--defect", "misses-icebergs").status == 1
    )


def order(name, side, terms, quantity=10):
    return f"11={name}|55=ALFA|54={side}|38={quantity}|60=NOW|{terms}"


@pytest.fixture
def market():
    with venue(reference_profile()) as server, Raw(server.port) as ours, Raw(server.port, "FIRM2") as theirs:
        yield server, ours, theirs


@pytest.mark.parametrize(("terms", "rests"), [("40=3|99=11", False), ("40=4|99=11|44=11.5", True)])
def test_a_stop_waits_outside_the_book_until_a_trade_reaches_it(market, terms, rests):
    server, ours, theirs = market
    assert ours.ask("D", order("STOP", 1, terms))[39] == "0"
    assert theirs.ask("D", order("OFFER", 2, "40=2|44=11", 5))[39] == "0"
    assert ours.ask("H", "11=STOP|55=ALFA|54=1")[14] == "0"
    ours.send("D", order("LIFT", 1, "40=2|44=11", 1))
    said = [(message[11], message[150], message[14]) for message in (ours.read() for _ in range(4 if rests else 5))]
    assert said[2:] == [("STOP", "L", "0"), ("STOP", "F", "4"), *[("STOP", "4", "4")] * (not rests)]
    assert [one.cl_ord_id for one in live_orders(server)] == ["STOP"] * rests


def test_what_an_iceberg_hides_trades_after_what_is_shown(market):
    _, ours, theirs = market
    ours.ask("D", order("ICE", 2, "40=2|44=11|1138=2"))
    ours.ask("D", order("PLAIN", 2, "40=2|44=11", 3))
    theirs.ask("D", order("BUY", 1, "40=2|44=11", 9))
    assert [(fill[11], fill[32]) for fill in (ours.read() for _ in range(3))] == [
        ("ICE", "2"),
        ("PLAIN", "3"),
        ("ICE", "4"),
    ]


def test_a_post_only_order_that_would_trade_is_refused(market):
    _, ours, theirs = market
    theirs.ask("D", order("OFFER", 2, "40=2|44=11"))
    assert [ours.ask("D", order(price, 1, f"40=2|44={price}|18=6"))[39] for price in (10, 11)] == ["0", "8"]


def test_a_gtd_order_expires(market):
    server, ours, _ = market
    assert ours.ask("D", order("PAST", 1, "40=2|44=9|59=6|432=20200101"))[39] == "8"
    assert ours.ask("D", order("SOON", 1, f"40=2|44=9|59=6|126={timestamp(time.time() + 3)}"))[39] == "0"
    assert ours.read().pick(11, 39) == {11: "SOON", 39: "C"}
    until(lambda: not live_orders(server))


@pytest.mark.parametrize(
    ("base", "rules"), [(Venue, set()), (DEFECTS.quirks["misses-stops"].mixin, {"in-scope-affected"})]
)
def test_a_stop_may_stay_at_pending_new(tmp_path, base, rules):
    class Pending(base):
        def execution(self, order, exec_type, answering=None):
            report = super().execution(order, exec_type, answering)
            return report.put({39: "A", 150: exec_type.replace("0", "A")} if order.trigger and order.live else {})

    run = against(tmp_path, Pending, "-k", "mass-cancel[stop]")
    assert (run.rules, run.status) == (rules, int(bool(rules)))


def test_a_kind_that_is_refused_is_unproven_and_the_run_goes_on(tmp_path):
    class NoStops(Venue):
        def objection(self, fields, listing=None):
            return "No stops here" if 99 in fields else super().objection(fields, listing)

    run = against(tmp_path, NoStops, "-k", "order_kinds and not generated")
    assert (run.status, run.claims["order_kinds.stop"], run.claims["order_kinds.list"]) == (3, "unproven", "proven")
    assert "refused an order of the kind stop in ALFA: No stops here" in run.output


def test_relogon_is_tried_on_each_kind(tmp_path):
    class MissesOldStops(DEFECTS.quirks["misses-orders-of-earlier-logon"].mixin):
        def on_close(self, firm, by_logout):
            for one in self.market.firms[firm].live.values():
                one.history += ["logout"] * bool(one.trigger)
            return []

    run = against(tmp_path, MissesOldStops, "-k", "earlier-logon", supports={"recovery": ["relogon"]})
    assert run.rules == {"in-scope-affected"}


def test_a_crossing_order_that_the_venue_removes_proves_nothing(tmp_path):
    class PreventsSelfTrades(DEFECTS.quirks["cancelled-still-trade"].mixin):
        def trade(self, parties, quantity, price):
            self.act(parties[1], "cancel")
            return [Out(parties[1].firm, self.execution(parties[1], "4"))]

    run = against(tmp_path, PreventsSelfTrades, "-k", "no-trade[mass-cancel]")
    assert list(run.statuses.values()) == ["not_tested"]
    assert "order_fields" in run.output
