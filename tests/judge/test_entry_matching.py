"""How a MassOrder is followed: its fragments, its entries, and the acknowledgments and reports that answer them."""

import pytest
from rule_cases import HELD, SILENT, Fault, cases, log, pin, recorded, run, trials
from talk import BOTH, Talk, adding

from masscert.judge.orders.life import State

TERMS = "40=2|44=9|54=1|38=10|55=ALFA"
CANCEL, SUSPEND, RELEASE = (f"2429={action}|11=X|41=A|55=ALFA" for action in "345")
REPLACE = "2429=2|11=X|41=A|40=2|44=8|54=1|38=10|55=ALFA"
ADDS_IN_SUMMARY = {"mass_order": ["add"], "response_levels": ["summary"]}
REJECTED, RESENT = "2425=3|2426=99", "97=Y"


def live(names="", **changes):
    return recorded(run(names, **changes))


def logged(names="", **more):
    return recorded(log(names, **more))


def either(is_live, names=""):
    return live(names) if is_live else logged(names)


def order(talk, name="A"):
    return talk.judge.book("firm").find(name)


def outcome(talk):
    return talk.judge.outcome(talk.asked[-1])


def results(talk, place=0):
    return [entry.result for entry in talk.asked[place].entries]


def again(talk, entry, header=RESENT, name="B", **more):
    return talk.send("DJ", f"2423={name}|2427=2|2428=1|{entry}", header=header, **more)


def needs(term, field):
    return f"has {term}, which needs {field}, a field that no entry can carry"


@pytest.mark.parametrize(
    ("entry", "flaw"),
    [
        (f"2429=1|11=N|{TERMS}", ""),
        (f"2429=9|11=N|{TERMS}", "has no valid OrderEntryAction(2429)"),
        (f"2429=1|{TERMS}", "has none of OrderEntryID(2430), ClOrdID(11) and OrderID(37)"),
        ("2429=3|41=A|55=ALFA", "has none of OrderEntryID(2430), ClOrdID(11) and OrderID(37)"),
        ("2429=3|2430=1|55=ALFA", ""),
        ("2429=3|37=OA|55=ALFA", ""),
        ("2429=3|11=A|55=ALFA", ""),
        ("2429=3|11=A|40=3|55=ALFA", ""),
        ("2429=2|2430=1|11=X|41=A|37=OA|40=2|44=9|54=1|59=0|38=10", "has no instrument"),
        ("2429=3|11=A", "has no instrument"),
        ("2429=1|11=N|44=9|54=1|38=10|55=ALFA", "has no OrdType(40)"),
        ("2429=2|11=X|41=A|44=9|54=1|38=10|55=ALFA", "has no OrdType(40)"),
        ("2429=1|11=N|40=2|44=9|38=10|55=ALFA", "has no Side(54)"),
        ("2429=1|11=N|40=2|44=9|54=1|55=ALFA", "has no OrderQty(38)"),
        ("2429=1|11=N|40=2|44=9|54=1|152=90|55=ALFA", ""),
        ("2429=1|11=N|40=2|44=9|54=1|516=0.5|55=ALFA", ""),
        ("2429=1|11=N|40=1|54=1|38=10|55=ALFA", ""),
        *(
            (f"2429=1|11=N|40={kind}|54=1|38=10|55=ALFA", f"has no Price(44), which OrdType(40)={kind} needs")
            for kind in "278BFI"
        ),
        *(
            (f"2429=1|11=N|40={kind}|44=9|54=1|38=10|55=ALFA", needs(f"OrdType(40)={kind}", field))
            for kinds, field in (
                ("34RS", "StopPx(99)"),
                ("DH", "QuoteID(117)"),
                ("E", "IOIID(23)"),
                ("P", "PegPriceType(1094)"),
                ("Q", "RefOrderID(1080)"),
            )
            for kind in kinds
        ),
        (f"2429=1|11=N|59=6|{TERMS}", needs("TimeInForce(59)=6", "ExpireDate(432)")),
        (f"2429=1|11=N|59=A|{TERMS}", needs("TimeInForce(59)=A", "ExposureDuration(1629)")),
        (f"2429=1|11=N|59=1|{TERMS}", ""),
    ],
)
def test_an_entry_is_flawed_if_it_lacks_what_its_action_and_terms_need(entry, flaw):
    (found,) = live("A").dj(2, entry).asked[0].entries
    assert found.flaw == flaw


@pytest.mark.parametrize(
    ("kind", "terms", "flawed"),
    [
        ({"OrdType": "3"}, "40=3", False),
        ({"OrdType": "4"}, "40=3", True),
        ({"OrdType": "3", "StopPx": "9"}, "40=3", True),
        ({"OrdType": "3", "TriggerPrice": "9"}, "40=3", True),
        ({"OrdType": "P"}, "40=P", False),
        ({"OrdType": "P", "ExecInst": "R"}, "40=P", True),
        ({"TimeInForce": "6"}, "40=1|59=6", False),
        ({"TimeInForce": "6", "ExpireTime": "20300101-00:00:00"}, "40=1|59=6", True),
    ],
)
def test_the_profile_may_say_that_a_kind_of_order_needs_no_further_field(kind, terms, flawed):
    talk = live(orders={"kinds": {"own": {"fields": kind}}}).dj(2, f"2429=1|11=N|{terms}|54=1|38=10|55=ALFA")
    (entry,) = talk.asked[0].entries
    assert ("no entry can carry" in entry.flaw) if flawed else entry.flaw == ""


@cases(
    ("entry", "name"),
    all_ids=("2429=3|2430=1|11=X|37=OA|55=ALFA", "X"),
    entry_id=("2429=3|2430=1|37=OA|55=ALFA", "1"),
    order_id=("2429=3|37=OA|55=ALFA", "OA"),
    no_id=("2429=3|55=ALFA", "with no id"),
)
def test_an_entry_is_called_by_its_best_id(entry, name):
    assert [one.name for one in outcome(live("A").dj(2, entry)).entries] == [name]


@cases(
    ("start", "entry", "why"),
    live_order=(lambda: live("A"), CANCEL, ""),
    unknown_orig_cl_ord_id=(live, CANCEL, "names no live order"),
    unknown_cl_ord_id=(live, "2429=3|11=A|55=ALFA", "names no live order"),
    unknown_order_id=(live, "2429=3|37=OA|55=ALFA", "names no live order"),
    unknown_entry_id=(live, "2429=3|2430=1|55=ALFA", ""),
    ended=(lambda: live("A").cancelled("A", by=None), CANCEL, "names no live order"),
    flawed=(lambda: live("A"), "2429=3|11=X|41=A", "has no instrument"),
    in_a_log=(lambda: logged("A").cancelled("A", by=None), CANCEL, ""),
)
def test_a_run_knows_which_entries_the_venue_must_refuse(start, entry, why):
    assert [one.unacceptable for one in start().dj(2, entry).asked[-1].entries] == [why]


def held():
    return live("A").ca(action="1", name="S").report("A", "9", "S").bz(action="1", name="S").settle()


@cases(
    ("talk", "claimed"),
    add=(lambda: live("A").dj(2, "N"), True),
    instrument_never_traded=(lambda: live().dj(2, "N"), False),
    cancel=(lambda: live("A").dj(2, CANCEL), True),
    replace=(lambda: live("A").dj(2, REPLACE), True),
    suspend=(lambda: live("A").dj(2, SUSPEND), True),
    release=(lambda: held().dj(2, RELEASE), True),
    release_of_a_working_order=(lambda: live("A").dj(2, RELEASE), False),
    cancel_of_a_suspended_order=(lambda: held().dj(2, CANCEL), False),
    by_order_id=(lambda: live("A").dj(2, "2429=3|11=X|37=OA|55=ALFA"), False),
    by_entry_id=(lambda: live("A").dj(2, f"2429=1|2430=1|{TERMS}"), False),
    used_id=(lambda: live("AX").dj(2, CANCEL), False),
    busy_order=(lambda: live("A").single("A").dj(2, CANCEL), False),
    three_entries=(lambda: live("A").dj(2, *"NOP"), True),
    four_entries=(lambda: live("A").dj(2, *"NOPQ"), False),
    four_within_the_limit=(lambda: live("A", limits={"entries": 9}).dj(2, *"NOPQ"), False),
    at_the_limit=(lambda: live("A", limits={"entries": 2}).dj(2, *"NO"), True),
    over_the_limit=(lambda: live("A", limits={"entries": 2}).dj(2, *"NOP"), False),
    account=(lambda: live("A").dj(2, "N", more="1=ACCOUNT1"), False),
    parties=(lambda: live("A").dj(2, "N", more="453=1|448=TRADER1|447=D|452=12"), False),
    market=(lambda: live("A").dj(2, "N", more="1301=MAR0"), False),
    segment=(lambda: live("A").dj(2, "N", more="1300=MAR0"), False),
    malformed=(lambda: live("A").dj(2, "N", more="528=?"), False),
    used_request_id=(lambda: live("A").dj(2, "O").dk("O").dj(2, "N"), False),
    claimed_level_and_action=(lambda: live("A", supports=ADDS_IN_SUMMARY).dj(3, "N"), True),
    unclaimed_level=(lambda: live("A", supports=ADDS_IN_SUMMARY).dj(2, "N"), False),
    unclaimed_action=(lambda: live("A", supports=ADDS_IN_SUMMARY).dj(3, CANCEL), False),
    in_a_log=(lambda: logged("A").dj(2, "N"), False),
)
def test_only_a_plain_request_of_a_claimed_kind_must_be_accepted(talk, claimed):
    summed = outcome(talk())
    assert (summed.exchange.claimed, summed.entries[0].claimed) == (claimed, claimed)


def refusing(talk, name="X", **more):
    return talk.dk(f"39=8|150=8|11={name}", **more).here()


test_a_valid_entry_may_be_refused_only_with_cause = pin(
    "claimed-request-accepted",
    no_cause=(lambda: refusing(live("A").dj(2, CANCEL)), Fault(says="Entry X")),
    new_order=(lambda: refusing(live("A").dj(2, "X")), Fault(says="Entry X")),
    filled_meanwhile=(lambda: refusing(live("A").dj(2, CANCEL).report("A", "F", more="14=10|151=0|39=2")), HELD),
    throttled=(lambda: refusing(live("A").dj(2, CANCEL), more="58=throttle"), HELD),
    whole=(lambda: live("A").dj(2, "N").dk(more=f"{REJECTED}|58=never").here(), Fault(says="never")),
    reject_text=(lambda: live("A").dj(2, "N").dk(more=f"{REJECTED}|1328=not so").here(), Fault(says="not so")),
    no_text=(lambda: live("A").dj(2, "N").dk(more=REJECTED).here(), Fault(says="no Text(58)")),
    with_a_total=(lambda: live("A").dj(2, "N", more="2432=1").dk(more=REJECTED), SILENT),
    one_entry_is_not_plain=(lambda: live("A").dj(2, "N", RELEASE).dk(more=REJECTED), SILENT),
)


@pytest.mark.parametrize(("more", "options"), [("", False), ("58=hello", True), ("528=A", True), ("1685=1", True)])
def test_optional_fields_set_a_request_apart(more, options):
    assert outcome(live("A").dj(2, "N", more=more)).exchange.has_options is options


@cases(
    ("level", "entry", "more", "unclaimed"),
    another_level=(2, "N", "", True),
    the_claimed_level=(3, "N", "", False),
    no_level=(None, "N", "", False),
    bad_entry=(2, RELEASE, "", False),
    unfinished=(2, "N", "893=N", False),
    wrong_total=(2, "N", "2432=2|893=Y", False),
)
def test_the_level_is_the_cause_of_a_rejection_only_if_nothing_else_is_wrong(level, entry, more, unclaimed):
    talk = live("A", supports=ADDS_IN_SUMMARY).dj(level, entry, more=more)
    assert outcome(talk).unclaimed_level is unclaimed


@cases(
    ("entries", "more", "same_id", "says"),
    bad_entry=([CANCEL], "", False, "an entry names no live order"),
    used_id=([], "", True, "its id was used before"),
    unfinished=([], "893=N", False, "its fragments do not add up"),
    wrong_total=([], "2432=2|893=Y", False, "its fragments do not add up"),
    malformed=([], "528=?", False, "528"),
)
def test_a_link_that_is_lost_at_each_bad_request_is_told_with_the_fault(entries, more, same_id, says):
    def lose(talk, name):
        return (
            talk.dj(2, name, *entries, more=more, name="B" if same_id else name).mark("lost", "reset").mark("abandon")
        )

    talk = trials(3, lose, live().dj(2, "N").dk("N").settle())
    assert [(one.rule.id, says in one.message) for one in talk.findings()] == [("link-survives-bad-request", True)]


def test_a_field_that_the_dialect_adds_to_every_request_is_no_cause_to_refuse_one():
    talk = live("A", dialect={"messages": {"DJ": {"add": {"Account": "ACCOUNT1"}}}}).dj(2, "N", more="1=ACCOUNT1")
    assert (outcome(talk).exchange.claimed, outcome(talk).exchange.has_options) == (True, False)


@cases(
    ("fragments", "sizes", "ended", "wrong", "overrun_at"),
    whole=([""], [1], True, False, 0),
    total_reached=(["2432=1"], [1], True, False, 0),
    total_not_reached=(["2432=2"], [1], False, False, 0),
    by_total=(["2432=2", "2432=2"], [2], True, False, 0),
    by_flag=(["893=N", "893=Y"], [2], True, False, 0),
    last_too_soon=(["2432=2|893=Y"], [1], True, True, 0),
    more_after_the_last=(["2432=2|893=Y", "2432=2|893=Y"], [2], True, False, 4),
    unmarked_after_the_last=(["2432=2|893=Y", ""], [1, 1], True, False, 0),
    id_used_again=(["893=Y", "893=Y"], [1, 1], True, False, 0),
)
def test_fragments_are_joined_until_the_flag_or_the_total_ends_them(fragments, sizes, ended, wrong, overrun_at):
    talk = logged()
    for name, more in zip("NO", fragments, strict=False):
        talk.dj(2, name, more=more)
    assert [len(request.entries) for request in dict.fromkeys(talk.asked)] == sizes
    summed = outcome(talk)
    assert (summed.ended, summed.wrong_total, summed.overrun_at) == (ended, wrong, overrun_at)


def test_a_request_knows_each_entrys_fragment_and_every_action_that_it_relies_on():
    summed = outcome(live("A").dj(2, "N", more="893=N").dj(2, CANCEL, more="893=Y"))
    assert [(entry.at, entry.in_last_fragment) for entry in summed.entries] == [(5, False), (6, True)]
    assert summed.about.claims == ("response_levels.each", "mass_order.add", "mass_order.delete")
    assert summed.about.refs == (5, 6)


@pytest.mark.parametrize(
    ("more", "whole"),
    [
        ("", True),
        ("893=Y", False),
        ("2432=1", True),
        ("2432=2", False),
        ("2432=2|893=Y", False),
        ("2432=1|893=N", False),
    ],
)
def test_a_log_that_starts_late_may_lack_a_first_fragment(more, whole):
    late = recorded(Talk(logon=False)).send("0", seq=50).send("DJ", f"2423=B|{more}|2428=1|{adding('N')}", seq=51)
    assert (outcome(late).seen_whole, outcome(logged().dj(2, "N", more=more)).seen_whole) == (whole, True)


@cases(
    ("talk", "waiting", "listening"),
    level_none=(lambda: live().dj(0, "N"), False, False),
    level_minimum=(lambda: live().dj(1, "N"), False, True),
    level_unknown=(lambda: live().dj(None, "N"), False, True),
    level_by_default=(lambda: live(orders={"default_response_level": "each"}).dj(None, "N"), True, False),
    level_each=(lambda: live().dj(2, "N"), True, False),
    level_summary=(lambda: live().dj(3, "N"), True, False),
    venue_sends_no_ack=(lambda: live(dialect={"answers": {"mass_order_ack": False}}).dj(2, "N"), False, False),
    half_acknowledged=(lambda: live().dj(2, "N", "O").dk("N"), True, False),
    acknowledged=(lambda: live().dj(2, "N", "O").dk("N", "O"), False, False),
    summary_came=(lambda: live().dj(3, "N").dk(), False, False),
    ack_unfinished=(lambda: live().dj(3, "N").dk(more="893=N"), True, False),
    ack_finished=(lambda: live().dj(3, "N").dk(more="893=N").dk(more="893=Y"), False, False),
    unfinished=(lambda: live().dj(2, "N", more="893=N"), False, True),
    rejected=(lambda: live().dj(2, "N").dk(more=REJECTED), False, False),
    rejected_at_minimum=(lambda: live().dj(1, "N").dk(more=REJECTED), False, False),
    half_reported=(lambda: live().dj(1, "N", "O").report("N", "0"), False, True),
    reported=(lambda: live().dj(1, "N").report("N", "0"), False, False),
    overdue=(lambda: live().dj(2, "N").mark("expire"), False, False),
)
def test_what_a_request_still_waits_for(talk, waiting, listening):
    request = talk().asked[0]
    assert (request.waiting, request.listening) == (waiting, listening)


@pytest.mark.parametrize(("level", "legal"), [(0, False), (1, True), (2, False), (3, False), (None, True)])
def test_an_entry_may_draw_nothing_only_at_the_minimum_or_an_unknown_level(level, legal):
    assert [entry.silence_legal for entry in outcome(live().dj(level, "N")).entries] == [legal]


BY_ENTRY_ID = (f"2429=1|2430=1|{TERMS}", f"2429=1|2430=2|{TERMS}")
CANCELS = ("2429=3|11=X|41=A|55=ALFA", "2429=3|11=Y|41=B|55=ALFA")


@BOTH
@cases(
    ("entries", "acks", "answers", "strays"),
    cl_ord_id=("NO", ["11=O"], [None, 0], []),
    entry_id=(BY_ENTRY_ID, ["2430=2"], [None, 0], []),
    order_id=(("2429=3|37=OA|55=ALFA", "2429=3|37=OB|55=ALFA"), ["37=OB"], [None, 0], []),
    orig_cl_ord_id=(CANCELS, ["11=Z|41=B"], [None, 0], []),
    the_orders_own_cl_ord_id=(CANCELS, ["11=B"], [None, 0], []),
    the_orders_own_order_id=(CANCELS, ["37=OB"], [None, 0], []),
    new_order_ids_in_turn=("NO", ["37=ON", "37=OO"], [0, 1], []),
    unknown_cl_ord_id=("NO", ["11=Z|37=OZ"], [None, None], [False]),
    unknown_entry_id=(BY_ENTRY_ID, ["2430=3|37=OZ"], [None, None], [False]),
    twice=("NO", ["11=N", "11=N"], [0, None], [True]),
    one_id_for_two=((BY_ENTRY_ID[0], BY_ENTRY_ID[0]), ["2430=1", "2430=1"], [0, 1], []),
    no_id=(("N", f"2429=1|{TERMS}", f"2429=1|{TERMS}"), ["54=1", "54=1"], [None, 0, 1], []),
    no_id_for_an_entry_with_one=("N", ["54=1"], [None], [False]),
)
def test_which_entry_an_acknowledgment_answers(live, entries, acks, answers, strays):
    talk = either(live, "AB").dj(2, *entries)
    first = len(talk.lines) + 1
    for ack in acks:
        talk.dk(f"39=0|150=0|{ack}")
    summed = outcome(talk)
    assert [entry.acked_at - first if entry.ack else None for entry in summed.entries] == answers
    assert ([twice for *_, twice in summed.stray_acks], summed.acked) == (strays, len(acks))


def two(talk, first=2, second=2):
    return talk.dj(first, "N", name="B1").dj(second, "O", name="B2")


def unnamed(talk, entry="", more=""):
    return talk.get("DK", f"2425=1|{more}|1815=1|{f'2428=1|39=0|150=0|11={entry}' * bool(entry)}")


@cases(
    ("talk", "acks", "cut"),
    by_id=(lambda: two(logged()).dk(name="B2"), [0, 1], False),
    by_its_entry=(lambda: unnamed(two(logged()), "O"), [0, 1], False),
    the_only_one=(lambda: unnamed(logged().dj(3, "N")), [1], False),
    one_of_two_in_a_log=(lambda: unnamed(two(logged())), [0, 0], True),
    after_a_gap=(lambda: unnamed(logged().dj(3, "N").lose()), [0], True),
    the_other_is_answered=(lambda: unnamed(two(logged(), 3, 3).dk(name="B1")), [1, 1], False),
    the_other_is_refused=(lambda: unnamed(two(logged()).get("j", "372=DJ|379=B1|380=0")), [0, 1], False),
    a_further_fragment=(lambda: unnamed(unnamed(logged().dj(3, "N"), more="893=N")), [2], False),
    the_oldest_in_a_run=(lambda: unnamed(two(live())), [1, 0], False),
    the_one_that_is_owed_an_ack=(lambda: unnamed(two(live(), 0, 3)), [0, 1], False),
    none_is_owed_an_ack=(lambda: unnamed(two(live(), 0, 0)), [1, 0], False),
    all_are_answered=(lambda: unnamed(two(live(), 3, 3).dk(name="B1").dk(name="B2")), [1, 2], False),
    wrong_id_in_a_run=(lambda: live().dj(2, "N").dk("N", name="Z"), [1], False),
    wrong_id_in_a_log=(lambda: logged().dj(2, "N").dk("N", name="Z"), [0], False),
    one_id_for_two=(lambda: live().dj(3, "N").dj(3, "O").dk(), [1, 0], False),
    one_id_for_two_that_are_answered=(lambda: live().dj(3, "N").dj(3, "O").dk().dk().dk(), [1, 2], False),
    one_entry_id_in_both=(
        lambda: unnamed(live().dj(2, "N", name="B1").dk("N", name="B1").dj(2, "N", name="B2"), "N"),
        [1, 1],
        False,
    ),
)
def test_which_request_an_acknowledgment_answers(talk, acks, cut):
    assert [(len(request.acks), bool(request.cut)) for request in talk().asked] == [(count, cut) for count in acks]


@pytest.mark.parametrize("ids", ["11=A", "11=X|41=A", "37=OA"])
def test_an_acknowledgment_of_an_unseen_request_puts_its_orders_in_doubt(ids):
    talk = logged("AB").dk(f"39=4|150=4|{ids}")
    assert [order(talk, name).uncertain for name in "AB"] == [True, False]
    assert list(talk.judge.results.not_judged) == ["the request is not in the log"]


@cases(
    ("header", "body", "acks"),
    the_same=(RESENT, "2425=1|2428=1|39=0|150=0|11=N", 1),
    not_marked=("", "2425=1|2428=1|39=0|150=0|11=N", 2),
    another_status=(RESENT, "2425=2|2428=1|39=0|150=0|11=N", 2),
    another_fragment=(RESENT, "2425=1|893=Y|2428=1|39=0|150=0|11=N", 2),
    a_further_entry=(RESENT, "2425=1|2428=2|39=0|150=0|11=N|39=0|150=0|11=O", 2),
    an_unknown_entry=(RESENT, "2425=1|2428=1|39=0|150=0|11=Z", 2),
)
def test_a_resent_acknowledgment_counts_only_if_it_says_something_new(header, body, acks):
    talk = logged().dj(2, "N", "O").dk("N").get("DK", f"2423=B|2424=R|1815=1|{body}", header=header)
    assert len(outcome(talk).acks) == acks


def test_acknowledgments_are_read_in_the_order_in_which_they_were_first_sent():
    talk = logged().dj(2, "N", "O").lose().dk("O", more="893=Y")
    talk.get("DK", "2423=B|2425=1|893=N|1815=1|2428=1|39=0|150=0|11=N", seq=2, header="43=Y|122=20231114-22:13:20")
    assert [event.number for event in outcome(talk).acks] == [5, 4]


def test_a_request_that_is_sent_again_may_be_refused_without_prejudice_to_the_first():
    talk = again(live().dj(2, "N").dk("N"), adding("N")).dk(more=REJECTED)
    first, second = talk.asked
    assert (first.rejected, second.resent, second.entries, talk.judge.waiting) == (False, True, [], False)
    assert (outcome(talk).exchange.duplicate, order(talk, "N").state) == (False, State.WORKING)


@pytest.mark.parametrize(("header", "requests"), [(RESENT, 2), ("43=Y|122=20231114-22:13:20", 1)])
def test_a_repeat_is_a_request_of_its_own_unless_the_session_layer_drops_it(header, requests):
    talk = again(logged().dj(2, "N").dk("N"), adding("N"), header, seq=2 if "43=Y" in header else None)
    assert len(talk.asked) == requests


def test_a_resent_request_whose_first_sending_was_missed_puts_its_order_in_doubt():
    talk = again(logged("AB").lose(from_venue=False), CANCEL)
    assert ([order(talk, name).uncertain for name in "AB"], talk.asked[0].entries) == ([True, False], [])


def test_an_entry_id_names_an_earlier_order_in_a_run_but_not_in_a_log():
    def cancel(talk):
        talk.order("C", symbol="BRAVO").dj(2, f"2429=1|2430=1|11=N|{TERMS}", name="B1").dk("N", name="B1")
        talk.dj(2, "2429=3|2430=1|55=ALFA").dk("39=4|150=4|2430=1")
        return order(talk, "N").state, order(talk, "N").uncertain, order(talk, "C").uncertain

    assert cancel(live()) == (State.CANCELED, False, False)
    assert cancel(logged()) == (State.WORKING, True, False)


@pytest.mark.parametrize(("ids", "name"), [("11=X|41=OLD", "OLD"), ("11=OLD", "OLD")])
def test_a_log_adopts_the_unseen_order_that_an_entry_names(ids, name):
    (entry,) = logged().dj(2, f"2429=3|{ids}|55=ALFA").asked[0].entries
    assert (entry.order.cl_ord_id, entry.order.foreign) == (name, True)


@BOTH
@pytest.mark.parametrize("ended", [True, False])
def test_an_entry_makes_no_order_under_the_id_of_a_live_one(live, ended):
    talk = either(live, "A").cancelled(*"A" * ended, by=None).dj(2, "A")
    assert [entry.has_order for entry in outcome(talk).entries] == [ended]


def test_a_new_order_takes_the_account_and_the_parties_of_its_request():
    placed = order(logged().dj(2, "N", more="1=ACC|453=1|448=TRADER1|447=D|452=12"), "N")
    assert (placed.account, [party.id for party in placed.parties], placed.bulk) == ("ACC", ["TRADER1"], True)


@BOTH
@cases(
    ("entry", "ack", "result", "state"),
    added=("X", "39=0|150=0", "applied", State.WORKING),
    added_with_no_status=("X", "39=A|150=0", "applied", State.WORKING),
    filled_at_once=("X", "39=2|150=F", "applied", State.FILLED),
    pending=("X", "39=A|150=A", None, State.PENDING_NEW),
    refused_by_exec_type=("X", "39=0|150=8", "refused", State.REJECTED),
    refused_by_status=("X", "39=8|150=0", "refused", State.REJECTED),
    pending_and_refused=("X", "39=8|150=A", "refused", State.REJECTED),
    cancelled=(CANCEL, "39=4|150=4", "applied", State.CANCELED),
    cancelled_with_no_status=(CANCEL, "39=6|150=4", "applied", State.CANCELED),
    cancel_refused=(CANCEL, "39=0|150=8", "refused", State.WORKING),
    suspended=(SUSPEND, "39=9|150=9", "applied", State.SUSPENDED),
    replaced=(REPLACE, "39=0|150=5", "applied", State.WORKING),
)
def test_what_an_acknowledgment_does_to_the_order(live, entry, ack, result, state):
    (found,) = either(live, "A").dj(2, entry).dk(f"{ack}|11=X").asked[0].entries
    assert (found.result, found.order.state) == (result, state)


@pytest.mark.parametrize(("entry", "price", "order_id", "amended"), [(REPLACE, 8, "NEW", 6), (SUSPEND, 9, "OA", 0)])
def test_only_the_acknowledgment_of_a_replace_gives_new_terms_and_ids(entry, price, order_id, amended):
    found = order(logged("A").dj(2, entry).dk("39=0|150=5|11=X|37=NEW"))
    assert (found.price, found.order_id, found.amended) == (price, order_id, amended)


def test_a_fill_that_overtakes_an_acknowledgment_stands():
    talk = logged("A").dj(2, REPLACE).report("A", "F", more="14=10|151=0|32=10|39=2").dk("39=0|150=5|11=X")
    assert (results(talk), order(talk).state) == (["applied"], State.FILLED)


def taking(talk, order_id):
    return talk.dj(2, "N").dk(f"39=0|150=0|11=N|37={order_id}").here()


test_a_new_order_needs_an_order_id_of_its_own = pin(
    "ack-entry-true",
    new=(lambda: taking(logged("A"), "ON"), HELD),
    taken=(lambda: taking(logged("A"), "OA"), Fault(37, says="order A")),
    of_a_rejected_order=(lambda: taking(logged().new("A").report("A", "8"), "OA"), HELD),
    of_an_unseen_order=(lambda: taking(logged().report("A", "0"), "OA"), HELD),
    its_own_from_a_report=(lambda: logged().dj(2, "N").report("N", "0").dk("N"), HELD),
    in_a_refusal=(lambda: logged("A").dj(2, "N").dk("39=8|150=8|11=N|37=OA"), HELD),
)


@cases(
    ("start", "names", "result"),
    nameless_in_a_log=(logged, "", "refused"),
    named_by_cl_ord_id=(logged, "11=X|41=A", "applied"),
    named_by_request_id=(logged, "2423=B", "applied"),
    nameless_in_a_run=(live, "", "applied"),
)
@pytest.mark.parametrize("whole", [True, False], ids=["request", "entry"])
def test_a_refusal_takes_back_what_a_log_only_inferred(start, names, result, whole):
    talk = start("A").dj(2, CANCEL).report("A", "4", more=names)
    (entry,) = outcome(talk.dk(more=REJECTED) if whole else refusing(talk)).entries
    assert (entry.result, entry.reported_at) == (result, 6 if result == "applied" else 0)


@cases(
    ("start", "names", "result"),
    nameless_in_a_log=(logged, "", None),
    named_by_cl_ord_id=(logged, "11=X|41=A", "applied"),
    named_by_request_id=(logged, "2423=B", "applied"),
    nameless_in_a_run=(live, "", "applied"),
)
def test_in_a_log_only_a_report_that_names_a_rejected_entry_shows_it_applied(start, names, result):
    assert results(start("A").dj(2, CANCEL).dk(more=REJECTED).report("A", "4", more=names)) == [result]


def test_an_acknowledged_replace_has_its_terms_though_an_unnamed_report_gave_the_old_ones():
    talk = logged("A").dj(2, REPLACE).report("A", "5", more="44=9")
    assert order(talk).price == 9
    assert order(talk.dk("39=0|150=5|11=X")).price == 8


@cases(
    ("talk", "state", "uncertain"),
    rejected_in_a_log=(lambda: logged().dj(2, "N").dk(more=REJECTED).later(), State.REJECTED, False),
    rejected_in_a_run=(lambda: live().dj(2, "N").dk(more=REJECTED).settle(), State.PENDING_NEW, True),
    one_fragment=(lambda: live().dj(2, "N").dk(more=REJECTED), State.PENDING_NEW, False),
    two_fragments=(
        lambda: live().dj(2, "N", more="893=N").dj(2, "O", more="893=Y").dk(more=REJECTED),
        State.PENDING_NEW,
        True,
    ),
    sent_after_the_rejection=(
        lambda: live().dj(2, "O", more="893=N").dk(more=REJECTED).dj(2, "N", more="893=Y"),
        State.PENDING_NEW,
        True,
    ),
    denied_by_the_book=(lambda: live().dj(1, "N").ask("N", "8").settle(), State.REJECTED, False),
)
def test_what_is_known_of_an_order_whose_entry_got_no_answer_of_its_own(talk, state, uncertain):
    (found,) = (entry.order for entry in talk().asked[0].entries if entry.id == "N")
    assert (found.state, found.uncertain) == (state, uncertain)


@BOTH
@cases(
    ("entry", "ack", "exec_type", "more", "taken"),
    new=("N", "39=0|150=0|11=N|37=ON", "0", "11=N|37=ON", True),
    cancel=(CANCEL, "39=4|150=4|11=X", "4", "11=X|41=A", True),
    replace=(REPLACE, "39=0|150=5|11=X", "5", "11=X|41=A|44=8", True),
    suspension=(SUSPEND, "39=9|150=9|11=X", "9", "11=X|41=A", True),
    restated=(SUSPEND, "39=9|150=9|11=X", "D", "39=9", True),
    restated_for_another_reason=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=4", True),
    corporate_action=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=0", False),
    renewal=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=1", False),
    repricing=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=3", False),
    partial_decline=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=5", False),
    peg_refresh=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=11", False),
    reason_and_the_entrys_ids=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=3|11=X|41=A", True),
    reason_and_the_requests_id=(SUSPEND, "39=9|150=9|11=X", "D", "39=9|378=3|2423=B", True),
    reason_in_a_suspension=(SUSPEND, "39=9|150=9|11=X", "9", "378=3", True),
    trade=(SUSPEND, "39=9|150=9|11=X", "F", "39=9|14=1|151=9", False),
    correction=(SUSPEND, "39=9|150=9|11=X", "G", "39=9", False),
    pending=(SUSPEND, "39=9|150=9|11=X", "E", "39=9", False),
    notice=(SUSPEND, "39=9|150=9|11=X", "B", "39=9", False),
    expiry=(CANCEL, "39=4|150=4|11=X", "C", "39=4", False),
    done_for_day=(CANCEL, "39=4|150=4|11=X", "3", "39=4", False),
)
def test_which_report_belongs_to_an_acknowledged_entry(live, entry, ack, exec_type, more, taken):
    talk = either(live, "A").dj(2, entry).dk(ack).report("A", exec_type, more=more)
    assert [one.reported_at for one in outcome(talk).entries] == [7 if taken else 0]


def test_the_report_of_an_acknowledged_new_order_acknowledges_it_and_gives_its_order_id():
    talk = logged().dj(2, "N").dk("39=0|150=0|11=N")
    before = talk.judge.progress
    found = order(talk.report("N", "0"), "N")
    assert (found.acknowledged, found.order_id, talk.judge.progress - before) == (True, "ON", 1)


@cases(
    ("more", "reported_at", "state"),
    nameless=("", 0, State.SUSPENDED),
    names_the_request=("2423=B", 8, State.WORKING),
    names_the_entry=("11=X|41=A", 8, State.WORKING),
)
def test_a_suspension_after_a_release_is_news_unless_it_names_the_old_entry(more, reported_at, state):
    talk = logged("A").dj(2, SUSPEND).dk("39=9|150=9|11=X").report("A", "D", more="11=X").report("A", "9", more=more)
    assert (talk.asked[0].entries[0].reported_at, order(talk).state) == (reported_at, state)


def test_a_late_report_does_not_undo_a_later_entry_that_is_acknowledged():
    talk = logged("A").dj(2, SUSPEND, "2429=5|11=Y|41=X|55=ALFA").dk("39=9|150=9|11=X", "39=0|150=D|11=Y")
    talk.report("A", "9")
    assert ([entry.reported_at for entry in talk.asked[0].entries], order(talk).state) == ([7, 0], State.WORKING)


@pytest.mark.parametrize(("by", "reported_at", "result"), [("X", 8, None), ("Y", 0, "applied")])
def test_an_unreported_entry_does_not_swallow_the_report_of_a_later_replace(by, reported_at, result):
    talk = logged("A").dj(2, REPLACE).dk("39=0|150=5|11=X").send("G", "11=Y|41=X|55=ALFA|54=1|38=10|40=2|44=7")
    request, replace = talk.report("A", "5", by).asked
    assert (request.entries[0].reported_at, replace.result) == (reported_at, result)


@cases(
    ("quantity", "exec_type", "by", "more", "result"),
    replaced=(10, "5", "X", "", "applied"),
    as_a_new_order=(10, "0", "X", "37=NEW", "applied"),
    new_with_the_old_order_id=(10, "0", "X", "", None),
    new_under_the_old_cl_ord_id=(10, "0", None, "37=NEW", None),
    cut_to_what_is_filled=(4, "4", "X", "", "applied"),
    cut_to_less=(3, "4", "X", "", "applied"),
    cut_to_more=(5, "4", "X", "", None),
    cancelled_under_the_old_id=(4, "4", None, "", None),
)
def test_which_report_answers_a_replace(quantity, exec_type, by, more, result):
    talk = logged("A").report("A", "F", more="14=4|151=6|32=4")
    talk.send("G", f"11=X|41=A|55=ALFA|54=1|38={quantity}|40=2|44=8").report("A", exec_type, by, f"14=4|{more}")
    assert talk.asked[0].result == result


@pytest.mark.parametrize(
    ("asked", "shown", "result"),
    [
        ("38=10|44=8", "38=10|44=8", "applied"),
        ("38=12|44=9|99=7", "38=12|44=9|99=7", "applied"),
        ("38=10|44=9|99=6", "38=10|44=9|99=6", "applied"),
        ("38=10|44=8", "38=10|44=9", None),
        ("38=10|44=9|99=7", "38=10|44=9|99=7", None),
    ],
)
def test_an_unnamed_report_is_the_replaces_and_not_a_suspensions_if_it_shows_a_new_term(asked, shown, result):
    kind = "40=4|99=7" if "99=" in asked else "40=2"
    talk = logged().send("D", f"11=A|55=ALFA|54=1|38=10|44=9|{kind}").report("A", "0")
    talk.ca(action="1").send("G", f"11=X|41=A|55=ALFA|54=1|{kind[:4]}|{asked}").report("A", "5", more=f"39=9|{shown}")
    assert talk.asked[-1].result == result


test_a_second_new_is_a_twin_only_under_another_order_id = pin(
    "entry-applied-once",
    another=(
        lambda: live().dj(0, "N").report("N", "0").report("N", "0", more="37=TWIN").here(),
        Fault(37, says="TWIN"),
    ),
    the_same=(lambda: live().dj(0, "N").report("N", "0").report("N", "0"), HELD),
)


@cases(
    ("talk", "found"),
    refused_entry=(lambda: logged().dj(2, "N").dk("39=8|150=8|11=N"), True),
    rejected_request=(lambda: logged().dj(2, "N").dk(more=REJECTED), True),
    refused_as_a_duplicate=(lambda: logged().dj(2, "N").dk("39=8|150=8|103=6|11=N"), False),
    refused_for_another_reason=(lambda: logged().dj(2, "N").dk("39=8|150=8|103=99|11=N"), True),
    request_id_used_before=(lambda: logged().dj(2, "O").dk("O").later().dj(2, "N").dk("39=8|150=8|11=N"), False),
    client_messages_missing=(lambda: logged().lose(from_venue=False).dj(2, "N").dk("39=8|150=8|11=N"), False),
)
def test_a_refused_order_may_not_trade_unless_its_id_can_be_an_older_orders(talk, found):
    talk = talk().later().later().report("N", "F", more="14=4|151=6|32=4").here().later()
    assert [finding.at for finding in talk.findings() if finding.rule.id != "required-field"] == [talk.at] * found
    assert talk.judge.results.exercised["venue:ack-repeats-request"]


@pytest.mark.parametrize(("raced", "faults"), [(False, 1), (True, 0)])
def test_a_cancel_that_succeeds_belies_a_mass_cancels_report_only_if_it_was_sent_after_it(raced, faults):
    talk = live("A").q()
    talk = (talk.single("A") if raced else talk).r("533=1").cancelled("A")
    (talk if raced else talk.settle().single("A")).report("A", "4", "XA").here()
    found = [finding.at for finding in talk.findings() if finding.rule.id == "cancelled-order-gone"]
    assert (found, talk.judge.results.judged) == ([talk.at] * faults, 1)


@pytest.mark.parametrize(("scope", "untouched"), [("530=7|54=2", 1), ("530=7", 0)])
def test_a_cancel_that_succeeds_shows_that_an_order_out_of_scope_was_untouched(scope, untouched):
    talk = live("A").q(scope).single("A").report("A", "4", "XA").r("533=0")
    assert (talk.rules(), talk.judge.results.exercised["venue:untouched-order-live"]) == (set(), untouched)


@pytest.mark.parametrize(("by", "shared"), [(None, True), ("X", False)])
def test_an_entry_is_owed_no_more_once_a_report_may_be_its_own_or_a_mass_cancels(by, shared):
    request = live("A").q().dj(0, CANCEL).report("A", "4", by).asked[-1]
    (entry,) = request.entries
    assert (entry.optional, entry.result, entry.waiting) == (shared, None if shared else "applied", False)


def test_an_acknowledgment_of_a_resent_request_is_ignored():
    talk = again(live().dj(2, "N").dk("N").settle(), adding("N")).dk("N")
    assert [len(request.acks) for request in talk.asked] == [1, 0]


def test_a_long_answer_is_cited_by_its_start_and_its_latest_message():
    talk = logged().dj(3, "N")
    for _ in range(45):
        talk.dk(more="893=N")
    assert outcome(talk).about.refs == (*range(3, 42), 48)


def test_a_long_text_is_cut_short():
    why = outcome(logged().dj(2, "N").dk(more=f"{REJECTED}|58={'x' * 300}")).exchange.why
    assert 190 < why.count("x") <= 200


def test_the_driver_sees_progress_for_a_first_acknowledgment_and_for_new_entries_only():
    talk = live().dj(2, "N")
    steps = []
    for entries in ((), (), ("N",), ("N",)):
        before = talk.judge.progress
        steps.append(talk.dk(*entries).judge.progress > before)
    assert steps == [True, False, True, False]
