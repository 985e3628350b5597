"""What a client can get wrong."""

import pytest
from rule_cases import (
    HELD,
    SILENT,
    Fault,
    log,
    pin,
    run,
)


def client(names=""):
    return run(names, side="client")


def withheld():
    return client().q().here().mark("withheld", "2").r()


def numbered(*ids):
    return [f"2429=1|2430={one}|11=N{place}|40=2|44=9|54=1|38=10|55=ALFA" for place, one in enumerate(ids)]


test_selector = pin(
    "request-has-selector",
    "client",
    given=(lambda: client().q("530=1|55=ALFA"), HELD),
    missing=(lambda: client().q("530=1").here(), Fault(55)),
    none_needed=(lambda: client().q(), SILENT),
    no_such_scope=(lambda: client().q("530=Z"), SILENT),
)
test_id = pin(
    "request-id-unique",
    "client",
    new=(lambda: client().q().r().q(name="N"), HELD),
    reused=(lambda: client().q().r().q().here(), Fault(11)),
    resent=(lambda: client().q().r().q(header="97=Y"), HELD),
    mass_order=(lambda: client().dj(2, "A").dk("A").dj(2, "C").here(), Fault(2423)),
)
test_entry_fields = pin(
    "request-entry-fields",
    "client",
    whole=(lambda: client().dj(2, "A"), HELD),
    no_price=(
        lambda: client().dj(2, "A", more="893=N").dj(2, "2429=1|11=C|40=2|54=1|38=10|55=ALFA", more="893=Y").here(),
        Fault(2428, says="Price(44)"),
    ),
    no_entries=(lambda: client().dj(2), SILENT),
)
ENTRY = "2429=1|11=A|{}|54=1|38=10|55=ALFA"
WITH_STOP_PX = ["2429", "11", "40", "44", "99", "54", "59", "38", "55"]


def entry(terms, **changes):
    return run("", side="client", **changes).dj(2, ENTRY.format(terms)).here()


def with_stop_px(terms):
    return entry(terms, dialect={"messages": {"DJ": {"groups": {"NoOrderEntries": WITH_STOP_PX}}}})


def names(field, value):
    return Fault(2428, says=f"{field}={value}")


test_entry_terms = pin(
    "request-entry-fields",
    "client",
    **{f"type_{one}": (lambda one=one: entry(f"40={one}|44=9"), names("OrdType(40)", one)) for one in "34RSDHEPQ"},
    **{f"unpriced_{one}": (lambda one=one: entry(f"40={one}"), names("OrdType(40)", one)) for one in "278BFI"},
    **{f"for_{one}": (lambda one=one: entry(f"40=1|59={one}"), names("TimeInForce(59)", one)) for one in "6A"},
    **{f"needs_no_price_{one}": (lambda one=one: entry(f"40={one}"), HELD) for one in "1K"},
    **{f"needs_no_date_{one}": (lambda one=one: entry(f"40=7|44=9|59={one}"), HELD) for one in "01347C"},
    stop_px_out_of_place=(lambda: entry("40=3|99=9"), names("OrdType(40)", "3")),
    modify=(lambda: client("A").dj(2, "2429=2|11=X|41=A|40=3|54=1|38=10|55=ALFA").here(), names("OrdType(40)", "3")),
    delete=(lambda: client("A").dj(2, "2429=3|11=X|41=A|40=3|54=1|59=6|55=ALFA"), HELD),
    dialect_has_stop_px=(lambda: with_stop_px("40=3|99=9"), HELD),
    dialect_has_stop_px_unused=(lambda: with_stop_px("40=3"), Fault(2428, says="has no StopPx(99)")),
    dialect_has_no_date=(lambda: with_stop_px("40=1|59=6"), names("TimeInForce(59)", "6")),
    date_for_the_message=(lambda: entry("40=1|59=6", dialect={"messages": {"DJ": {"allow": ["ExpireDate"]}}}), HELD),
    venues_own_kind=(lambda: entry("40=P", orders={"kinds": {"pegged": {"OrdType": "P"}}}), HELD),
)


@pytest.mark.parametrize("terms", ["40=3", "40=2|44=9|59=6"])
def test_a_venue_that_takes_such_an_entry_in_a_log_is_not_accused(terms):
    talk = log("").dj(2, ENTRY.format(terms)).dk("A")
    talk.dj(2, f"2429=2|11=X|41=A|{terms}|54=1|38=10|55=ALFA", name="C").dk("39=0|150=5|11=X|41=A|37=OA", name="C")
    talk.later().q().report("A", "4", more="11=X").r("533=1|534=1|1824=X|535=OA").later()
    assert {(one.side, one.rule.id) for one in talk.judge.finish()} == {("client", "request-entry-fields")}
    assert talk.judge.results.exercised["venue:affected-list-true"] == 1


test_entry_id = pin(
    "request-entry-id-unique",
    "client",
    distinct=(lambda: client().dj(2, *numbered(1, 2)), HELD),
    repeated=(lambda: client().dj(2, "A", more="893=N").dj(2, *numbered(1, 1), more="893=Y").here(), Fault(2430)),
    none=(lambda: client().dj(2, "A", "C"), SILENT),
)
test_accepts = pin(
    "client-accepts-legal-answers",
    "client",
    taken=(lambda: client().q().r(), HELD),
    rejected=(lambda: client().q().r().send("3", "45=2|58=what").here(), Fault(cites=4, says="what")),
    news_rejected=(lambda: client().get("B", "148=x|33=1|58=y").send("j", "45=2|372=B|380=3"), SILENT),
)
test_link = pin(
    "client-keeps-link",
    "client",
    kept=(lambda: client().q().r(), HELD),
    dropped=(lambda: client().q().here().r().mark("dropped", "reset"), Fault(says="reset")),
    venue_lost_it=(lambda: run("").q().mark("lost", "reset"), SILENT),
)
test_book = pin(
    "client-book-agrees",
    "client",
    same=(lambda: client("AB").mark("open_orders", "A", "B"), HELD),
    holds_a_cancelled_order=(
        lambda: client("A").q().here().cancelled("A").r().mark("open_orders", "A"),
        Fault(says="holds A"),
    ),
    lost_an_order=(lambda: client("AB").here().mark("open_orders", "A"), Fault(says="not list B")),
    unknown_order=(lambda: client("A").here().mark("earlier_orders").mark("open_orders", "A", "X"), Fault(says="X")),
    earlier_order=(lambda: client("A").mark("earlier_orders", "X").mark("open_orders", "A", "X"), HELD),
    stated=(lambda: client("A").here().mark("stated_orders"), Fault(says="operator's statement")),
)


@pytest.mark.parametrize(("listed", "waits"), [("B", False), ("AB", True), ("", True)])
def test_a_client_may_yet_catch_up(listed, waits):
    assert client("AB").cancelled("A", by=None).judge.would_differ("firm", tuple(listed)) == waits


def test_a_clients_request_is_judged_by_its_form():
    talk = client().q()
    assert (talk.rules("client"), talk.judge.results.judged) == (set(), 1)


test_gap = pin(
    "client-recovers-gap",
    "client",
    resent=(lambda: withheld().get("r", "37=R|530=7|531=7", seq=2, header="43=Y").mark("gap_over"), HELD),
    status_asked=(lambda: withheld().send("AF", "584=S|585=7").mark("gap_over"), HELD),
    only_asked_for=(lambda: withheld().send("2", "7=9|16=0").mark("gap_over"), Fault(says="withheld 1")),
    no_gap=(lambda: client().q().r(), SILENT),
)
test_asked = pin(
    "client-sends-what-is-asked",
    "client",
    the_same=(lambda: client().q().mark("asked"), HELD),
    another=(lambda: client().q().here().mark("asked", "Symbol(55) is B"), Fault(says="Symbol(55) is B")),
)
