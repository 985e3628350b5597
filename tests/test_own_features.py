"""A vendor's own .feature files."""

import re

import pytest
from harness import ONE, ROOT, masscert, reference_profile, save, venue


def own(tmp_path, text, *more):
    (tmp_path / "ours.feature").write_text(text, encoding="utf-8")
    return masscert(tmp_path, "run", "--features", "ours.feature", "-k", f"ours/ or {ONE}", *more)


def feature(scenarios):
    return "Feature: Ours\n" + "".join(f" Scenario: {name}\n{steps}\n" for name, steps in scenarios.items())


def example():
    return re.search(r"```gherkin\n(.*?)```", (ROOT / "docs" / "writing.md").read_text(), re.S)[1]


def test_a_file_as_windows_or_a_wiki_saves_it_is_read(tmp_path):
    run = own(tmp_path, "\ufeff" + example().replace("\n", "\r\n").replace(" ", "\u00a0"))
    run.assert_clean()
    assert list(run.statuses.values()) == ["passed", "passed"], run.not_passed


def test_an_unmet_expectation_is_a_finding(tmp_path):
    run = own(tmp_path, example(), "--variation", "no-totals", "--timeout", 0.5)
    assert (run.status, run.rules) == (1, {"expected-message"})
    assert "TotalAffectedOrders(533) is absent, not 1" in run.output


def test_a_fault_that_a_rule_and_a_step_both_see_is_one_finding_and_its_waiver_matches(tmp_path):
    run = own(tmp_path, example(), "--defect", "total-off-by-one")
    assert (run.status, run.rules) == (1, {"total-affected-true"})
    assert run.report["scenarios"][-1]["failed_step"] == "Then we receive OrderMassCancelReport(r):"
    (tmp_path / "waivers.toml").write_text('[[waiver]]\nrule = "total-affected-true"\nreason = "Known"\n')
    run = own(tmp_path, example(), "--defect", "total-off-by-one", "--waivers", "waivers.toml")
    assert (run.status, run.rules, set(run.statuses.values())) == (0, {"total-affected-true"}, {"waived"})


SENT = "Given a mass cancel by all\n And 2 orders in its reach\n When we send it\n"
A_AND_B = 'Given we place order "a" to buy instrument 1\n And we place order "b" to sell instrument 1\n'
TABLE = "When we send q:\n | ClOrdID | {id:kill} |\n | MassCancelRequestType | 7 |\n | TransactTime | {now} |\n"
BUYS = f"{A_AND_B} {TABLE} | Side(54) | 1 |\n"
SUSPENDED = f"{A_AND_B} When we send OrderMassActionRequest(CA):\n | 1373 | 1 |\n | MassActionScope | 7 (all) |\n"
ADDED = "Given a MassOrder at response level each\n And it adds 2 orders\n When we send the MassOrder\n"
WRITTEN_ORDER = """Given we send NewOrderSingle:
 | ClOrdID | {id:a} |\n | Symbol | ALFA |\n | Side | 1 |\n | TransactTime | {now} |
 | OrderQty | 10 |\n | OrdType | 2 |\n | Price | 9.00 |
"""
STATUS_OF_A = "And we send H:\n | ClOrdID | {a.ClOrdID} |\n | Symbol | ALFA |\n | Side | 1 |\n"
CANCELLED = "we receive ExecutionReport:\n | ExecType | 4 |\n"
LISTED = "Then we receive r\n And its AffectedOrdGrp has the entries:\n | AffectedOrderID(535) |\n"
PING = "When we send TestRequest(1):\n | TestReqID | PING |\n"


def wire_order(*names, crossed=False):
    pairs = zip(names, reversed(names) if crossed else names, strict=True)
    return "".join(f" | 1824 | {{id:{one}}} |\n | 535 | {{{other}.OrderID}} |\n" for one, other in pairs)


TRUE = {
    "named orders after a table": f'{BUYS} Then order "a" is cancelled\n And order "b" is working',
    "reach after a table": f"{BUYS} Then every order in its reach is cancelled\n And every other order is untouched",
    "named orders before a prepared request": f"{A_AND_B} And a mass cancel by all\n When we send it\n"
    'Then every order in its reach is cancelled\n And order "b" is cancelled',
    "named orders after a prepared request": f"Given a mass cancel by all\n And it is limited to the buy side\n"
    f'{A_AND_B}When we send it\n Then every other order is untouched\n And order "a" is cancelled',
    "a table after a prepared request": f"{SENT} Then we receive OrderMassCancelReport:\n | 533 | 2.0 |",
    "a table request sent again": f"{BUYS} And 2 orders in its reach\n And we send it\n Then we receive r:\n"
    "| TotalAffectedOrders | 2 |",
    "a table request on a MassOrder's orders": f"{ADDED} {TABLE} Then every order in its reach is cancelled",
    "a written order by name": f'{WRITTEN_ORDER} Then order "a" is working\n {TABLE} Then order "a" is cancelled',
    "our own status request": f"{WRITTEN_ORDER} {TABLE} {STATUS_OF_A} Then we receive 8:\n | 150 | I |\n | 39 | 4 |",
    "an order with fields": 'Given we place order "a" to buy instrument 1 with:\n | TimeInForce(59) | 1 |\n'
    "| OrderQty | 7 |\n Then we receive ExecutionReport:\n | 59 | 1 |\n | OrderQty | 7 |",
    "a refused order": 'Given we place order "a" to buy instrument 1 with:\n | Price | {absent} |\n'
    'Then order "a" is rejected',
    "a replaced order": f'{A_AND_B} And we replace order "a"\n {TABLE} Then we receive 8:\n | 37 | {{a.OrderID}} |\n'
    "| Price | 8.99 |\n | ExecType | 4 |",
    "suspended": f'{SUSPENDED} Then order "a" is suspended\n And the orders are still suspended',
    "each message once": f"{SENT} Then {CANCELLED} And {CANCELLED} And we do not receive ExecutionReport",
    "nothing refused": f"{SENT} Then we do not receive OrderCancelReject\n And we do not receive r:\n | 531 | 0 |",
    "our questions do not count": f"{SENT} Then we do not receive ExecutionReport:\n | ExecType | I |",
    "values": f"{BUYS} Then we receive r:\n | 531 | {{one of:1,7}} |\n | 532 | {{optional:1}} |\n"
    "| 533 | {optional:1} |\n | 60 | {contains:-} |\n | ClOrdID | {id:kill} |\n | Text | {absent} |",
    "a group after an order's report": f'{BUYS} Then we receive r\n And order "a" gets one 8 with ExecType 4\n'
    "And its AffectedOrdGrp has the entries:\n | 535 |\n | {a.OrderID} |\n And we do not receive ExecutionReport",
    "no more than each order's own": f"{SENT} Then each of them gets its own ExecutionReport(8)\n"
    "And we do not receive ExecutionReport",
    "entries in wire order": f"{A_AND_B} {TABLE} Then we receive r:\n{wire_order('b', 'a')}",
    "an id inside a text": f"{SENT} Then we receive r:\n | ClOrdID | {{contains:{{request.ClOrdID}}}} |",
    "a sell order's price": f"{A_AND_B} Then we receive 8:\n | 37 | {{b.OrderID}} |\n | Price | {{instrument 1}} |",
    "a heartbeat": f"{PING} Then we receive Heartbeat(0):\n | TestReqID | PING |",
    "entries in any order": f"{A_AND_B} {TABLE} {LISTED} | {{b.OrderID}} |\n | {{a.OrderID}} |",
}
# Each is false at its last step.
FALSE_OF_ORDERS = {
    "none affected": f"{SENT} Then no order is affected",
    "none affected by a table": f"{BUYS} Then no order is affected",
    "refused": f"{SENT} Then the venue refuses it",
    "suspended": f"{SENT} Then every order in its reach is suspended",
    "still working": f"{SENT} Then the orders are still working",
    "still working after a table": f"{A_AND_B} {TABLE} Then the orders are still working",
    "cancelled before any request": f"{A_AND_B} Then every order in its reach is cancelled",
    "a cancelled order works": f'{BUYS} Then order "b" is working\n And order "a" is working',
    "a working order is cancelled": f'{BUYS} Then order "b" is cancelled',
    "a suspended order works": f'{SUSPENDED} Then order "a" is working',
    "a MassOrder is rejected": f"{ADDED} Then the MassOrder is rejected, and nothing is applied",
    "gone": "Given 2 orders are resting\n Then the orders are gone",
}
FALSE_OF_MESSAGES = {
    "an old report says New": f"{WRITTEN_ORDER} {TABLE} {STATUS_OF_A} Then we receive 8:\n | 150 | I |\n | 39 | 0 |",
    "the answer to our question": f"{SENT} Then we receive ExecutionReport:\n | ExecType | I |",
    "one message twice": f"{SENT} Then we receive r\n And we receive OrderMassCancelReport",
    "optional": f"{SENT} Then we receive r:\n | TotalAffectedOrders | {{optional:3}} |",
    "one of": f"{SENT} Then we receive r:\n | MassCancelResponse | {{one of:0,1}} |",
    "contains": f"{SENT} Then we receive r:\n | TransactTime | {{contains:noon}} |",
    "absent": f"{SENT} Then we receive r:\n | ClOrdID | {{absent}} |",
    "it comes": f"{SENT} Then we do not receive OrderMassCancelReport",
    "it comes with these fields": f"{SENT} Then we do not receive ExecutionReport:\n | ExecType | 4 |",
    "an entry too few": f"{A_AND_B} {TABLE} {LISTED} | {{a.OrderID}} |",
    "one entry twice": f"{A_AND_B} {TABLE} {LISTED} | {{a.OrderID}} |\n | {{a.OrderID}} |",
    "a group after an order's report": f"{BUYS} Then we receive r\n And {CANCELLED}"
    "And its AffectedOrdGrp, if present, has the entries:\n | 535 |\n | {b.OrderID} |",
    "entries that are crossed": f"{A_AND_B} {TABLE} Then we receive r:\n{wire_order('a', 'b', crossed=True)}",
    "no id inside a text": f"{SENT} Then we do not receive r:\n | ClOrdID | {{contains:{{request.ClOrdID}}}} |",
    "no heartbeat": f"{PING} Then we do not receive Heartbeat(0)",
    "a rejection": f"{SENT} Then we receive a reject, or a rejecting OrderMassCancelReport(r)",
}
NO_ORDER = {
    step: f"{TABLE} Then {step}"
    for step in (
        "every order in its reach is cancelled",
        "the action is done to every order in its reach",
        "every other order is untouched",
        "only the orders in its reach are affected",
        "no order is affected",
        "the orders are still working",
        "the orders are gone",
        "each of them gets its own ExecutionReport(8)",
        "the book agrees",
        "they trade",
        "they do not trade",
    )
} | {"none outside": f"{SENT} Then every other order is untouched"}


def ours(run):
    return {scenario["name"]: scenario for scenario in run.report["scenarios"] if scenario["id"].startswith("ours/")}


def test_any_step_works_after_any_other(tmp_path):
    run = own(tmp_path, feature(TRUE))
    run.assert_all_passed()
    assert ours(run).keys() == TRUE.keys()


@pytest.mark.parametrize(
    ("scenarios", "rule"), [(FALSE_OF_ORDERS, "expected-outcome"), (FALSE_OF_MESSAGES, "expected-message")]
)
def test_a_then_that_is_false_is_the_step_that_fails(tmp_path, scenarios, rule):
    run = own(tmp_path, feature(scenarios), "--timeout", 0.5)
    assert {name: (one["status"], one["failed_step"]) for name, one in ours(run).items()} == {
        name: ("failed", one["steps"][-1]) for name, one in ours(run).items()
    }
    assert (run.status, run.rules, ours(run).keys()) == (1, {rule}, scenarios.keys())
    assert {claim["status"] for claim in run.report["claims"]} == {"proven"}


def test_a_step_about_orders_never_passes_with_none_to_look_at(tmp_path):
    run = own(tmp_path, feature(NO_ORDER))
    assert {name: one["status"] for name, one in ours(run).items()} == dict.fromkeys(NO_ORDER, "not_tested")
    assert run.rules == set()


def test_an_orders_state_comes_from_the_book_and_not_from_its_last_report(tmp_path):
    run = own(tmp_path, feature({"x": f'{BUYS} Then order "a" is cancelled'}), "--defect", "reports-but-keeps")
    assert (run.rules, ours(run)["x"]["failed_step"]) == ({"cancelled-order-gone"}, 'Then order "a" is cancelled')


def test_a_then_that_an_innocent_cause_made_false_is_tried_again(tmp_path):
    (tmp_path / "ours.feature").write_text(
        "Feature: Ours\n Scenario: Ours\n Given a mass cancel by security\n And orders inside and outside its reach\n"
        " When we send it\n Then every other order is untouched\n"
    )
    run = masscert(
        tmp_path, "run", "--features", "ours.feature", "-k", "ours/", "--variation", "supervision-cancels-once"
    )
    run.assert_clean()
    assert len(run.sent("client", "q")) == 3


def test_a_step_that_comes_too_early_is_an_error_and_no_finding(tmp_path):
    run = own(tmp_path, feature({"x": "When we send it"}))
    assert (run.status, run.rules, "no earlier step prepared a request" in run.output) == (3, set(), True)


MISTAKES = {
    "Then order a is cancelled": 'The nearest is "order "a" is cancelled"',
    "When we sned it": 'there is no step "we sned it". The nearest is "we send it"',
    'When we cancel order "x"': 'no earlier step placed an order "x"',
    "Then we receive OrderMassCancelRaport": "Did you mean OrderMassCancelReport?",
    "Then we receive OrderMassCancelReport(BZ)": "names two messages",
    "Then we receive r:": "needs a table under it",
    "When we send q:\n | Symbl | A |": "Did you mean Symbol?",
    "When we send q:\n | Side(55) | 1 |": "names two fields: Side(54) and Symbol(55)",
    "When we send q:\n | Side | {any} |": "cannot be sent",
    "Then we receive r:\n | Side | {optinal:1} |": "The nearest is {optional:V}",
    "Then we receive r:\n | OrderID | {x.OrderID} |": 'no earlier step placed an order "x"',
    "Then we do not receive r:\n | 531 | {one of:1,2 |": "lacks its closing brace",
    "Then we do not receive r:\n | 531 |  |": "could not fail",
    "Then its Side has the entries:": "needs a table under it",
    'When we place order "a" to buy instrument 0': "instruments count from 1",
    'Given the venue claims the recovery behaviour "resent"': 'The nearest is "resend"',
}


def test_each_mistake_stops_the_run_with_its_line_before_anything_is_sent(tmp_path):
    text = feature({f"m{place}": steps for place, steps in enumerate(MISTAKES)})
    (tmp_path / "ours.feature").write_text(text)
    with venue(reference_profile()) as server:
        run = masscert(tmp_path, "run", save(tmp_path, reference_profile(), server.port), "--features", "ours.feature")
        assert (run.status, dict(server.venue.market.firms)) == (2, {})
    said = dict(re.findall(r"ours\.feature:(\d+): (.*)", run.output))
    lines = {steps: str(text[: text.index(f"\n{steps}\n") + len(steps)].count("\n") + 1) for steps in MISTAKES}
    assert {steps: words for steps, words in MISTAKES.items() if words not in said.get(lines[steps], "")} == {}, said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", 'no line that starts with "Feature:"'),
        ("Shopping list\n- eggs\n", 'line 1, "Shopping list", comes before any line that starts with "Feature:"'),
        ("Feature: Ours\n", 'has no line that starts with "Scenario:"'),
        (feature({"x": SENT + " nonsense"}), 'line 6, "nonsense", is not a step'),
        (feature({"x": TABLE + " | Side |"}), "does not have as many cells as the row above it"),
        (feature({"x": "Givn a mass cancel by all\n When we send it"}), 'The nearest is "Given"'),
        (feature({"x": SENT}) + f" Scenario: x\n{SENT}", "two scenarios are named 'x'"),
    ],
    ids=range(7),
)
def test_a_file_that_is_not_gherkin_is_refused_in_one_sentence(tmp_path, text, words):
    run = own(tmp_path, text)
    assert (run.status, len(run.output.splitlines())) == (2, 1), run.output
    assert "ours.feature" in run.output and words in run.output


def test_the_features_of_the_last_release_still_pass_as_a_users_own(tmp_path):
    """One example for each step phrase that 0.2.0 had."""
    path = ROOT / "tests" / "formats" / "0.2.0" / "phrases.feature"
    run = masscert(tmp_path, "run", "--features", path, "-k", "phrases/", "--examples", 1)
    run.assert_all_passed()
    assert len(run.statuses) == path.read_text().count("Scenario:")


def test_a_field_that_is_no_group_has_no_entries(tmp_path):
    run = own(
        tmp_path, feature({"x": f"{SENT} Then we receive r\n And its Side, if present, has the entries:\n | 54 |"})
    )
    assert (run.status, "ours.feature:7: Side(54) is not a repeating group" in run.output) == (2, True), run.output
