"""What a client can get wrong."""

import pytest
from rule_cases import (
    HELD,
    SILENT,
    Fault,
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
