"""Which orders a mass request selects, and what it owes each of them."""

from functools import cache

import pytest
from rule_cases import FILLED, profile
from talk import BOTH, Talk

from masscert.fix import Decoder
from masscert.judge.outcomes import Due, Invalid
from masscert.judge.requests.selection import Selection

MUST, MAY, UNKNOWN, IF_LIVE, IF_OWN = Due.MUST, Due.MAY, Due.UNKNOWN, Due.IF_LIVE, Due.IF_OWN
OUT, FILTERED, OTHER_FIRM, OTHER_LOGIN = Due.OUT_OF_SCOPE, Due.FILTERED, Due.OTHER_FIRM, Due.OTHER_LOGIN

CLIENT = {"NoPartyIDs": [{"PartyID": "{value}", "PartyIDSource": "D", "PartyRole": "3"}]}
ACCOUNTS = {"filters": {"account": {"values": ["X", "Y"]}}}
SAME, OTHER = {"same_firm": {"sender_comp_id": "SAME"}}, {"other_firm": {"sender_comp_id": "OTHER"}}
DESK = {"sender_comp_id": "RISK_DESK"}
PROFILES = {
    "plain": {},
    "account": ACCOUNTS,
    "required": {"filters": {"account": {"values": ["X", "Y"], "required": True}}},
    "client": {"filters": {"client": {"values": ["C", "K"], "order": CLIENT, "request": CLIENT}}},
    "adds": {"dialect": {"messages": {"q": {"add": {"Account": "X", "6000": "1"}}}}},
    "adds to all": {"dialect": {"messages": {"*": {"add": {"Account": "X", "6000": "1"}}}}},
    "inert": {"dialect": {"messages": {"q": {"not_filters": ["Account", "NoPartyIDs"]}}}},
    "logon": {"dialect": {"reach": "logon"}},
    "in order": {"supports": {"recovery": ["in_order"]}},
    "spares": {"orders": {"kinds": {"gtc": {"spared": True}}}},
    "takes": {"orders": {"kinds": {"gtc": {"spared": False}}}},
    "rivals": OTHER,
    "connection": SAME | {"dialect": {"reach": "connection"}},
    "firm": SAME | {"dialect": {"reach": "firm"}, "supports": {"recovery": ["in_order"]}},
    "by account": {
        "session": {"order_fields": {"Account": "X"}},
        "same_firm": {"sender_comp_id": "SAME", "order_fields": {"Account": "Y"}},
        "dialect": {"reach": "account"},
    },
    "desk": SAME | OTHER | {"risk_desk": DESK | {"request": {"20100": "ACME"}}},
    "party desk": SAME | OTHER | {"risk_desk": DESK | {"filter": "target_parties"}},
    "account desk": SAME | ACCOUNTS | {"risk_desk": DESK | {"filter": "account"}},
}


@cache
def named(name, version="latest"):
    return profile(version, **PROFILES[name])


def run(name="plain"):
    return Talk(live=True, profile=named(name))


def log(name=None):
    return Talk(profile=name and named(name))


def parties(*entries):
    """Each is an id, a source and a role, as in "C D 3". A source of "-" is left out."""
    return group(453, (448, 447, 452), entries)


def targets(*entries):
    return group(1461, (1462, 1463, 1464), entries)


def segments(*names):
    return group(1789, (1790,), names)


def group(count, tags, entries):
    pairs = (pair for entry in entries for pair in zip(tags, entry.split(), strict=True))
    return "|".join([f"{count}={len(entries)}", *(f"{tag}={value}" for tag, value in pairs if value != "-")])


def place(talk, terms="", header="", name="A"):
    """An order that has these fields, and a plain one's for the rest. An empty value leaves a field out."""
    given = {field.split("=")[0] for field in terms.split("|")}
    usual = [field for field in ("55=ALFA", "54=1", "38=10", "40=2", "44=9") if field[:2] not in given]
    fields = [*usual, *(field for field in terms.split("|") if not field.endswith("="))]
    return talk.send("D", f"11={name}|{'|'.join(fields)}", header=header)


def select(talk, request, header=""):
    """`request` is a MsgType and a body."""
    msg_type, body = request.split(" ", 1)
    if msg_type in ("r", "BZ"):
        talk.get(msg_type, body, header=header)
    else:
        talk.send(msg_type, {"q": "11=M", "CA": "11=M|1373=3", "AF": "584=M"}[msg_type] + f"|{body}", header=header)
    terms = talk.profile.terms
    return Selection(Decoder(terms.dictionary).decode(talk.lines[-1]), terms, exact=talk.live)


def only_order(talk, login="firm"):
    (order,) = talk.judge.book(login).orders()
    return order


def due(talk, terms, request, login="firm"):
    place(talk, terms)
    return select(talk.switch(login), request).order(only_order(talk))


@pytest.mark.parametrize(
    "field",
    [
        "526=S",
        "58=why",
        "354=1|355=x",
        "2675=1",
        "376=C",
        "2404=words",
        "2351=1|2352=x",
        "1028=Y",
        "660=1",
        "22=4",
        "305=4",
        "584=S",
        "55=[N/A]",
    ],
)
def test_a_field_that_selects_nothing_leaves_the_scope_certain(field):
    talk = place(log())
    selection = select(talk, f"CA 1374=7|{field}")
    assert (selection.order(only_order(talk)), selection.unusual) == (MUST, False)


@pytest.mark.parametrize(
    ("terms", "request_", "expected"),
    [
        ("", "q 530=1|55=ALFA", MUST),
        ("", "q 530=1|55=BRAVO", OUT),
        ("", "q 530=1|48=ID", UNKNOWN),
        ("55=[N/A]|48=ID", "q 530=1|55=ALFA", UNKNOWN),
        ("48=ID|22=4", "q 530=1|55=[N/A]|48=ID|22=4", MUST),
        ("48=ID|22=4", "q 530=1|48=ID", MUST),
        ("48=ID|22=4", "q 530=1|48=ELSE|22=4", OUT),
        ("48=ID|22=4", "q 530=1|48=ELSE|22=8", UNKNOWN),
        ("48=ID|22=4", "q 530=1|55=ALFA|48=ELSE|22=4", UNKNOWN),
        ("200=202603", "q 530=1|55=ALFA|200=202603", MUST),
        ("200=202603", "q 530=1|55=ALFA|200=202606", OUT),
        ("200=202603", "q 530=1|55=ALFA", UNKNOWN),
        ("200=202603|48=ID", "q 530=1|48=ID", MUST),
        ("", "q 530=1|55=ALFA|200=202603", UNKNOWN),
        ("202=5", "q 530=1|55=ALFA|202=6", OUT),
        ("207=XNAS", "q 530=1|55=ALFA|207=XNYS", OUT),
        ("207=XNAS", "q 530=7|207=XNYS", UNKNOWN),
        ("207=XNAS", "q 530=7", MUST),
        ("167=CS", "q 530=1|55=ALFA|167=FUT", UNKNOWN),
        ("167=CS", "q 530=1|55=ALFA|167=CS", MUST),
        ("", "q 530=7|55=BRAVO", UNKNOWN),
        ("", "q 530=7|55=ALFA", MUST),
        ("", "q 530=7|6000=1", UNKNOWN),
        ("", "q 530=Z", UNKNOWN),
        ("1300=S1", f"CA 1374=9|{segments('S1', 'S2')}", MUST),
        ("1300=S3", f"CA 1374=9|{segments('S1', 'S2')}", OUT),
        ("", f"CA 1374=9|{segments('S1')}", UNKNOWN),
        ("1300=S3", f"CA 1374=7|{segments('S1')}", UNKNOWN),
    ],
)
def test_the_instrument_decides_only_as_far_as_the_log_describes_it(terms, request_, expected):
    assert due(log(), terms, request_) is expected


@pytest.mark.parametrize(
    ("leg", "asked", "expected"), [("LEG", "LEG", UNKNOWN), ("LEG", "BRAVO", OUT), ("ALFA", "ALFA", MUST)]
)
def test_a_request_for_a_leg_may_take_a_multileg_order(leg, asked, expected):
    talk = log().send("AB", f"11=A|54=1|55=ALFA|555=1|600={leg}|38=10|40=2|44=9")
    assert select(talk, f"q 530=1|55={asked}").order(only_order(talk)) is expected


@pytest.mark.parametrize(
    ("source", "expected"), [("309=U|305=4", MUST), ("309=V|305=4", OUT), ("309=V|305=8", UNKNOWN), ("309=V", OUT)]
)
def test_the_ids_of_underlyings_compare_only_within_one_source(source, expected):
    attributes = {"UnderlyingSecurityID": "U", "UnderlyingSecurityIDSource": "4"}
    listing = {"id": {"Symbol": "ALFA"}, "buy_price": 9, "sell_price": 11, "quantity": 10, "attributes": attributes}
    assert due(Talk(live=True, profile=profile(instruments=[listing])), "", f"q 530=2|{source}") is expected


@pytest.mark.parametrize(
    ("terms", "asked", "expected"),
    [
        ("386=1|336=1", "336=1", MUST),
        ("386=1|336=1", "336=2", OUT),
        ("386=1|336=1", "", UNKNOWN),
        ("", "336=1", UNKNOWN),
        ("386=1|336=1|625=3", "336=1", MUST),
        ("386=1|336=1|625=3", "336=1|625=3", MUST),
        ("386=1|336=1|625=3", "336=1|625=2", OUT),
        ("386=1|336=1", "336=1|625=2", UNKNOWN),
    ],
)
def test_a_trading_session_selects_by_its_id_and_its_phase(terms, asked, expected):
    assert due(log(), terms, f"q 530=6|{asked}") is expected


@pytest.mark.parametrize(
    ("side", "buys", "sells"),
    [
        ("1", MUST, FILTERED),
        ("2", FILTERED, MUST),
        ("3", UNKNOWN, FILTERED),
        ("4", FILTERED, UNKNOWN),
        ("5", FILTERED, UNKNOWN),
        ("6", FILTERED, UNKNOWN),
        ("8", UNKNOWN, UNKNOWN),
    ],
)
def test_a_side_filter_surely_leaves_out_only_the_opposite_direction(side, buys, sells):
    assert [due(log(), f"54={side}", f"q 530=7|54={asked}") for asked in "12"] == [buys, sells]


@pytest.mark.parametrize(
    ("terms", "request_", "expected"),
    [
        ("", "CA 1374=1|55=ALFA|44=9.00", MUST),
        ("", "CA 1374=1|55=ALFA|44=8", FILTERED),
        ("", "CA 1374=1|55=ALFA|44=nine", UNKNOWN),
        ("40=1|44=", "CA 1374=1|55=ALFA|44=9", UNKNOWN),
        ("", "CA 1374=1|55=ALFA|54=2", FILTERED),
        ("", "CA 1374=1|55=BRAVO|54=2", OUT),
        ("", "CA 1374=7|54=2", UNKNOWN),
        ("", "CA 1374=7|44=8", UNKNOWN),
        ("", "CA 1374=7|54=1|44=9", MUST),
        ("", "AF 585=7|54=2", FILTERED),
        ("1=X", "AF 585=7|1=X", MUST),
        ("1=Y", "AF 585=7|1=X", OUT),
        ("", "AF 585=7|1=X", UNKNOWN),
        ("1=Y", "q 530=7|1=X", UNKNOWN),
        ("1=X", "q 530=7|1=X", MUST),
        (parties("C D 3"), f"q 530=7|{targets('C D 3')}", MUST),
        (parties("K D 3"), f"q 530=7|{targets('C D 3')}", FILTERED),
        (parties("C - 3"), f"q 530=7|{targets('C D 3')}", MUST),
        (parties("C B 3"), f"q 530=7|{targets('C D 3')}", UNKNOWN),
        (parties("K B 3"), f"q 530=7|{targets('C D 3')}", UNKNOWN),
        (parties("K D 3", "L B 3"), f"q 530=7|{targets('C D 3')}", UNKNOWN),
        (parties("K D 3", "C D 3"), f"q 530=7|{targets('C D 3')}", MUST),
        (parties("C D 12"), f"q 530=7|{targets('C D 3')}", UNKNOWN),
        (parties("C D 3"), f"q 530=7|{targets('C D 3', 'K D 3')}", UNKNOWN),
        (parties("L D 3"), f"q 530=7|{targets('C D 3', 'K D 3')}", FILTERED),
        (parties("C D 3", "T D 12"), f"q 530=7|{targets('C D 3', 'T D 12')}", MUST),
        (parties("C D 3"), f"q 530=7|{parties('C D 3')}", MUST),
        (parties("K D 3"), f"q 530=7|{parties('C D 3')}", UNKNOWN),
        (parties("C D 3"), f"AF 585=8|{parties('C D 3')}", MUST),
        (parties("K D 3"), f"AF 585=8|{parties('C D 3')}", OUT),
        ("", f"AF 585=8|{parties('C D 3')}", UNKNOWN),
    ],
)
def test_a_filter_binds_only_where_the_standard_says_what_it_means(terms, request_, expected):
    assert due(log(), terms, request_) is expected


@pytest.mark.parametrize(
    ("start", "name", "terms", "fields", "expected"),
    [
        (run, "account", "1=X", "1=X", MUST),
        (run, "account", "1=Y", "1=X", FILTERED),
        (run, "account", "", "1=X", UNKNOWN),
        (run, "required", "1=X", "", UNKNOWN),
        (run, "client", parties("C D 3", "K D 3"), parties("C D 3"), MUST),
        (run, "client", parties("C D 3"), parties("C D 3", "K D 3"), UNKNOWN),
        (run, "client", parties("L D 3"), parties("C D 3", "K D 3"), FILTERED),
        (run, "adds", "1=Y", "1=X|6000=1", MUST),
        (run, "adds to all", "1=Y", "1=X|6000=1", MUST),
        (log, "adds", "1=Y", "1=X|6000=1", UNKNOWN),
        (log, "adds", "1=X", "1=X|6000=1", MUST),
        (log, "inert", "1=Y", f"1=X|{parties('C D 3')}", MUST),
    ],
)
def test_the_profile_says_whether_an_account_or_a_party_selects(start, name, terms, fields, expected):
    assert due(start(name), terms, f"q 530=7|{fields}") is expected


@pytest.mark.parametrize(
    ("ours", "theirs", "fields", "in_a_run", "in_a_log"),
    [
        ("115=F", "115=F", "", MUST, MUST),
        ("115=F", "115=G", "", OTHER_FIRM, OTHER_FIRM),
        ("115=F", "115=G", targets("C D 3"), UNKNOWN, UNKNOWN),
        ("115=F", "", "", UNKNOWN, UNKNOWN),
        ("", "115=F", "", UNKNOWN, UNKNOWN),
        ("128=V", "128=W", "", OUT, OUT),
        ("128=V", "", "", UNKNOWN, UNKNOWN),
        ("50=T", "50=T", "", MUST, MUST),
        ("50=T", "50=U", "", UNKNOWN, UNKNOWN),
        ("50=T", "", "", MUST, UNKNOWN),
        ("", "50=T", "", MUST, UNKNOWN),
    ],
)
def test_the_header_says_whose_orders_a_request_is_for(ours, theirs, fields, in_a_run, in_a_log):
    talks = [place(talk, header=theirs) for talk in (run(), log())]
    assert [select(one, f"q 530=7|{fields}", ours).order(only_order(one)) for one in talks] == [in_a_run, in_a_log]


@pytest.mark.parametrize("report", ["r 530=7", "BZ 1373=3|1374=7"])
def test_an_unsolicited_report_names_the_firm_in_the_opposite_field(report):
    talk = place(log(), header="115=F")
    order = only_order(talk)
    assert select(talk, report, "128=G").order(order) is OTHER_FIRM
    assert select(talk, report, "128=F").order(order) is MUST


@pytest.mark.parametrize(
    ("request_", "in_a_run", "in_a_log"),
    [
        ("q 530=7", None, None),
        ("q 58=none", Invalid.UNSUPPORTED, Invalid.UNSUPPORTED),
        ("q 530=Z", Invalid.UNSUPPORTED, None),
        ("AF 585=9999", Invalid.UNSUPPORTED, None),
        ("AF 585=100", None, None),
        ("q 530=1", Invalid.NO_SELECTOR, Invalid.NO_SELECTOR),
        ("q 530=1|55=[N/A]", Invalid.NO_SELECTOR, Invalid.NO_SELECTOR),
        ("q 530=1|6000=1", Invalid.NO_SELECTOR, None),
        ("q 530=6", None, None),
        ("q 530=1|55=ZZNOSUCH", Invalid.UNKNOWN, Invalid.UNKNOWN),
        ("q 530=1|55=ALFA|48=ZZNOSUCH", Invalid.UNKNOWN, Invalid.UNKNOWN),
        ("CA 1374=9", Invalid.NO_SELECTOR, Invalid.NO_SELECTOR),
        (f"CA 1374=9|{segments('MAR0')}", None, None),
        (f"CA 1374=9|{segments('ZZNOSUCH')}", Invalid.UNKNOWN, Invalid.UNKNOWN),
        (f"CA 1374=9|{segments('MAR0', 'ZZNOSUCH')}", None, None),
        (f"CA 1374=9|1300=MAR0|{segments('MAR1')}", Invalid.BOTH_SEGMENTS, Invalid.BOTH_SEGMENTS),
    ],
)
def test_a_request_is_invalid_in_a_log_only_if_no_dialect_could_explain_it(request_, in_a_run, in_a_log):
    assert [select(talk, request_).invalid for talk in (run(), log())] == [in_a_run, in_a_log]


def test_a_segment_that_the_profile_declares_unknown_is_invalid_alone_and_unusual_among_others():
    talk = Talk(live=True, profile=profile(orders={"unknown": {"MarketSegmentID": "NONE"}}))
    assert select(talk, f"CA 1374=9|{segments('NONE')}").invalid is Invalid.UNKNOWN
    assert select(talk, f"CA 1374=9|{segments('NONE', 'MAR0')}").unusual


@pytest.mark.parametrize(
    ("live", "code", "name"),
    [(False, "9", "market_segment"), (False, "A", "security_group"), (False, "Z", None), (True, "9", None)],
)
def test_a_log_of_an_old_version_may_use_a_later_versions_scope(live, code, name):
    scope = select(Talk("4.4", live=live), f"q 530={code}").scope
    assert (scope and scope.name) == name


@pytest.mark.parametrize(
    ("name", "request_", "unusual"),
    [
        ("plain", "q 530=7|54=1", False),
        ("plain", f"CA 1374=9|{segments('MAR0', 'MAR1')}", False),
        ("plain", f"CA 1374=9|{segments('MAR0', 'MAR0')}", True),
        ("plain", f"CA 1374=9|{segments('MAR0', 'ZZNOSUCH')}", True),
        ("plain", "q 530=6", True),
        ("plain", "q 530=6|336=1", False),
        ("plain", "q 530=7|6000=1", True),
        ("plain", "q 530=7|55=ALFA", False),
        ("plain", "CA 1374=7|54=1", True),
        ("plain", "CA 1374=7|44=9", True),
        ("plain", f"CA 1374=7|{targets('C D 3')}", False),
        ("plain", "CA 1374=1|55=ALFA|54=1|44=9", False),
        ("plain", "q 530=7|1=X", True),
        ("plain", f"q 530=7|{parties('C D 3')}", True),
        ("plain", f"AF 585=8|{parties('C D 3')}", False),
        ("account", "q 530=7|1=X", False),
        ("account", "q 530=7|1=Z", True),
        ("required", "q 530=7", True),
        ("required", "q 530=7|1=X", False),
        ("client", f"q 530=7|{parties('C D 3')}", False),
        ("client", f"q 530=7|{parties('C D 3', 'K D 3')}", True),
    ],
)
def test_a_venue_may_refuse_a_request_that_is_valid_and_unusual(name, request_, unusual):
    selection = select(run(name), request_)
    assert (selection.invalid, selection.unusual) == (None, unusual)


@pytest.mark.parametrize(
    ("name", "request_", "claims"),
    [
        ("plain", "q 530=Z", ""),
        ("plain", "AF 585=7|54=1", "mass_status.all filters.side"),
        ("plain", "CA 1374=1|55=ALFA|54=1|44=9", "mass_action.security filters.price filters.side"),
        ("plain", f"CA 1374=9|{segments('MAR0')}", "mass_action.market_segment filters.target_segments"),
        ("plain", f"q 530=7|{targets('C D 3')}", "mass_cancel.all filters.target_parties"),
        ("account", "q 530=7|1=X", "mass_cancel.all filters.account"),
        ("required", "q 530=7|1=X", "mass_cancel.all"),
    ],
)
def test_a_request_relies_on_its_scope_and_its_optional_filters(name, request_, claims):
    assert select(run(name), request_).claims == tuple(claims.split())


@pytest.mark.parametrize(
    ("fields", "tag"),
    [("1=Y|54=2", 1), ("1=X|54=2|44=8", 54), (f"44=8|{targets('K D 3')}", 1461), (f"44=8|{targets('C D 3')}", 44)],
)
def test_the_filter_that_leaves_an_order_out_is_named(fields, tag):
    talk = place(run("account"), f"1=X|{parties('C D 3')}")
    assert select(talk, f"CA 1374=1|55=ALFA|{fields}").excluded_by(only_order(talk)) == tag


@pytest.mark.parametrize(
    ("terms", "fields", "undeclared", "advice"),
    [
        ("", "1=X", True, '[filters.account]. If not, put "Account" in dialect.messages.q.not_filters'),
        ("1=Y", "1=X", False, "carries Account(1)"),
        ("54=8", "1=X|54=1", False, "carries Account(1)"),
        ("", parties("C D 3"), True, '[filters.NAME]. If not, put "NoPartyIDs"'),
        (parties("C D 3"), parties("C D 3", "T D 12"), True, "PartyRole(452) 12"),
        ("", "5000=1", False, "carries tag 5000"),
        ("", "4999=1", False, ""),
        ("1=X|54=8", "1=X|54=1", False, ""),
    ],
)
def test_a_doubt_names_the_key_of_the_profile_that_would_settle_it(terms, fields, undeclared, advice):
    talk = place(log(), terms)
    selection, order = select(talk, f"q 530=7|{fields}"), only_order(talk)
    why = selection.why_in_doubt(order)
    assert (selection.order(order), selection.is_undeclared(order)) == (UNKNOWN, undeclared)
    assert advice in why if advice else why == ""


def between(name, asker, owner, fields="", terms=""):
    talk = place(run(name).switch(owner), terms)
    return talk.judge.due(select(talk.switch(asker), f"q 530=7|{fields}"), asker, only_order(talk, owner))


@pytest.mark.parametrize(
    ("name", "asker", "owner", "fields", "terms", "expected"),
    [
        ("rivals", "firm", "other_firm", "", "", OTHER_FIRM),
        ("rivals", "other_firm", "other_firm", "", "", MUST),
        ("rivals", "firm", "other_firm", targets("C D 3"), "", UNKNOWN),
        ("rivals", "firm", "other_firm", targets("C D 3"), parties("C D 3"), UNKNOWN),
        ("rivals", "firm", "other_firm", targets("C D 3"), parties("K D 3"), OTHER_FIRM),
        ("connection", "firm", "same_firm", "", "", OTHER_LOGIN),
        ("connection", "same_firm", "firm", "", "", OTHER_LOGIN),
        ("connection", "firm", "same_firm", "54=2", "", FILTERED),
        ("connection", "firm", "same_firm", targets("C D 3"), parties("C D 3"), UNKNOWN),
        ("firm", "firm", "same_firm", "", "", MUST),
        ("by account", "firm", "same_firm", "", "1=X", MUST),
        ("by account", "firm", "same_firm", "", "1=Y", OTHER_LOGIN),
        ("by account", "firm", "same_firm", "", "", UNKNOWN),
        ("desk", "risk_desk", "firm", "20100=ACME", "", MUST),
        ("desk", "risk_desk", "same_firm", "20100=ACME", "", OTHER_LOGIN),
        ("desk", "risk_desk", "risk_desk", "20100=ACME", "", UNKNOWN),
        ("desk", "risk_desk", "other_firm", "20100=ACME", "", OTHER_FIRM),
        ("desk", "risk_desk", "firm", "", "", UNKNOWN),
        ("desk", "firm", "firm", "20100=ACME", "", UNKNOWN),
        ("party desk", "risk_desk", "firm", targets("C D 3"), parties("C D 3"), MUST),
        ("party desk", "risk_desk", "same_firm", targets("C D 3"), parties("C D 3"), UNKNOWN),
        ("party desk", "risk_desk", "firm", "", parties("C D 3"), UNKNOWN),
        ("account desk", "risk_desk", "firm", "1=X", "1=X", MUST),
        ("account desk", "risk_desk", "firm", "1=X", "1=Y", FILTERED),
        ("account desk", "risk_desk", "firm", "", "1=X", UNKNOWN),
    ],
)
def test_a_request_reaches_as_far_as_the_profile_declares(name, asker, owner, fields, terms, expected):
    assert between(name, asker, owner, fields, terms) is expected


@pytest.mark.parametrize(
    ("roles", "expected"),
    [*(([role], OTHER_FIRM) for role in (3, 11, 12, 24, 36, 53, 76)), ([1], UNKNOWN), ([3, 1], UNKNOWN)],
)
def test_a_risk_desk_that_names_only_its_own_people_leaves_other_firms_alone(roles, expected):
    assert between("party desk", "risk_desk", "other_firm", targets(*(f"P D {role}" for role in roles))) is expected


def replace(talk, terms="44=9", answer=True, echo=""):
    talk.send("G", f"11=A2|41=A|55=ALFA|54=1|38=10|40=2|{terms}")
    return talk.report("A", "5", "A2", echo) if answer else talk


@pytest.mark.parametrize(
    ("conversation", "request_", "expected"),
    [
        (lambda talk: talk.order("A"), "q 530=7", MUST),
        (lambda talk: talk.order("A").logon(reset=False), "q 530=7", Due.EARLIER_LOGON),
        (lambda talk: talk.order("A").logon(reset=False), "AF 585=7", UNKNOWN),
        (lambda talk: replace(talk.order("A").logon(reset=False)), "q 530=7", UNKNOWN),
        (lambda talk: replace(talk.order("A")).logon(reset=False), "q 530=7", Due.EARLIER_LOGON),
        (lambda talk: talk.new("A").logon(reset=False).report("A", "0"), "q 530=7", UNKNOWN),
        (lambda talk: talk.new("A").logon(reset=False), "q 530=7", UNKNOWN),
    ],
)
def test_a_reach_of_one_logon_leaves_an_order_untouched_since_an_earlier_one(conversation, request_, expected):
    talk = conversation(run("logon"))
    selection, order = select(talk, request_), only_order(talk)
    assert (selection.order(order), selection.excludes_at_any_price(order)) == (expected, None)


@pytest.mark.parametrize(
    ("request_", "reason"),
    [("q 530=7", None), ("q 530=1|55=BRAVO", OUT), ("q 530=7|54=2", FILTERED), ("CA 1374=1|55=ALFA|44=8", None)],
)
def test_only_what_is_not_the_price_leaves_out_a_whole_group(request_, reason):
    talk = place(log())
    assert select(talk, request_).excludes_at_any_price(only_order(talk)) is reason


def record(talk):
    """Of the request that was just sent."""
    return talk.judge.unanswered[-1]


def dues(request):
    return {order.order_id.removeprefix("O") or order.cl_ord_id: owed for order, owed in request.due.items()}


def owed(talk, meanwhile=lambda talk: talk, body="", action="3", scope="7", **more):
    """What an accepted mass action owes each order."""
    request = record(talk.ca(body, action, scope, **more))
    meanwhile(talk).bz("533=1", action, scope)
    return dues(request)


AT_NINE = {"body": "55=ALFA|44=9", "scope": "1"}
SUSPEND, RELEASE = {"action": "1"}, {"action": "2"}


def suspended(talk):
    return talk.order("A").ca(action="1", name="S").report("A", "9", "S").bz("533=1", "1", name="S")


@BOTH
@pytest.mark.parametrize(
    ("conversation", "request_", "expected"),
    [
        pytest.param(lambda talk: talk.order("A"), {}, MUST, id="resting"),
        pytest.param(lambda talk: talk.new("A"), {}, MAY, id="not acknowledged"),
        pytest.param(lambda talk: talk.order("A", more="59=3"), {}, IF_LIVE, id="immediate or cancel"),
        pytest.param(lambda talk: talk.order("A").single("A"), {}, MUST, id="a cancel is ahead"),
        pytest.param(lambda talk: talk.order("A").dj(1, "2429=3|11=X|41=A|55=ALFA"), {}, IF_LIVE, id="silent delete"),
        pytest.param(lambda talk: talk.order("A").ask("A", "4"), {}, MAY, id="the book disputes it"),
        pytest.param(lambda talk: talk.order("A"), AT_NINE, MUST, id="at the price"),
        pytest.param(lambda talk: replace(talk.order("A"), answer=False), AT_NINE, MUST, id="keeps its price"),
        pytest.param(lambda talk: replace(talk.order("A"), "44=8", False), AT_NINE, MAY, id="leaves the price"),
        pytest.param(lambda talk: replace(talk.order("A"), "44=8", False), {}, MUST, id="any price"),
        pytest.param(lambda talk: replace(talk.order("A")), AT_NINE, MUST, id="replaced before"),
        pytest.param(
            lambda talk: replace(place(talk, "44=8").report("A", "0"), answer=False), AT_NINE, MAY, id="takes the price"
        ),
        pytest.param(lambda talk: talk.order("A"), SUSPEND, MUST, id="to suspend"),
        pytest.param(lambda talk: talk.order("A"), RELEASE, MAY, id="already working"),
        pytest.param(suspended, RELEASE, MUST, id="to release"),
        pytest.param(suspended, SUSPEND, MAY, id="already suspended"),
        pytest.param(lambda talk: talk.order("A").report("A", "6"), SUSPEND, MAY, id="pending cancel"),
        pytest.param(lambda talk: talk.order("A").report("A", "E"), SUSPEND, MAY, id="pending replace"),
        pytest.param(lambda talk: talk.order("A").single("A"), SUSPEND, MAY, id="a cancel may come first"),
        pytest.param(lambda talk: replace(talk.order("A"), answer=False), SUSPEND, MUST, id="a replace is no rival"),
        pytest.param(lambda talk: talk.order("A", more="59=3"), SUSPEND, MAY, id="it may have ended"),
        pytest.param(lambda talk: talk.order("A").q(name="N"), SUSPEND, MAY, id="a mass cancel races it"),
        pytest.param(lambda talk: talk.order("A").q("530=7|54=2", "N"), SUSPEND, MUST, id="that is for sells"),
        pytest.param(lambda talk: talk.order("A").q("530=1", "N"), SUSPEND, MUST, id="that is invalid"),
        pytest.param(lambda talk: talk.order("A").q(name="N").r("531=0", "N"), SUSPEND, MUST, id="that was rejected"),
        pytest.param(lambda talk: talk.q(name="N").r("533=0", "N").order("A"), SUSPEND, MUST, id="that was done"),
        pytest.param(lambda talk: talk.order("A").q(name="N"), {}, MUST, id="two mass cancels"),
    ],
)
def test_what_was_under_way_before_a_request_decides_what_it_owes(live, conversation, request_, expected):
    assert owed(conversation(Talk(live=live)), **request_) == {"A": expected}


@pytest.mark.parametrize(
    ("meanwhile", "request_", "expected"),
    [
        pytest.param(lambda talk: talk.order("B"), {}, MUST, id="a later order is owed nothing"),
        pytest.param(lambda talk: talk.report("A", "F", more=FILLED), {}, MAY, id="filled"),
        pytest.param(lambda talk: talk, {"action": "9"}, MAY, id="an action of the venue's own"),
        pytest.param(lambda talk: replace(talk, "44=8", False), AT_NINE, MUST, id="a replace is behind"),
        pytest.param(lambda talk: talk.single("A"), SUSPEND, MUST, id="a cancel is behind"),
        pytest.param(lambda talk: talk.q(name="N"), SUSPEND, MUST, id="a mass cancel is behind"),
    ],
)
def test_what_a_log_shows_between_a_request_and_its_answer(meanwhile, request_, expected):
    assert owed(log().order("A"), meanwhile, **request_) == {"A": expected}


def test_an_order_that_is_replaced_into_a_filter_before_the_answer_may_be_taken_or_left():
    assert owed(place(log(), "44=8").report("A", "0"), replace, **AT_NINE) == {"A": MAY}
    assert owed(log("account").order("A", more="1=Y"), lambda talk: replace(talk, "1=X"), "1=X") == {"A": MAY}


def test_a_request_that_is_answered_only_after_ours_was_sent_raced_it():
    talk = log().q(name="N").order("A")
    assert owed(talk, lambda talk: talk.r("533=0", "N"), **SUSPEND) == {"A": MAY}


@pytest.mark.parametrize(
    ("start", "before", "meanwhile", "expected"),
    [
        (log, lambda talk: talk, lambda talk: talk, MUST),
        (log, lambda talk: replace(talk, "44=8|1=X", False), lambda talk: talk, MUST),
        (log, lambda talk: replace(talk, "44=9|1=Y", False), lambda talk: talk, MAY),
        (run, lambda talk: replace(talk, "44=9", False), lambda talk: talk, MUST),
        (log, lambda talk: talk.single("A"), lambda talk: talk, MUST),
        (log, lambda talk: talk.dj(2, "2429=2|11=A2|41=A|44=8|55=ALFA"), lambda talk: talk, MUST),
        (log, lambda talk: talk.lose().get("0"), lambda talk: talk, MAY),
    ],
)
def test_an_order_that_may_change_its_account_may_be_taken_or_left(start, before, meanwhile, expected):
    assert owed(before(start("account").order("A", more="1=X")), meanwhile, "1=X") == {"A": expected}


@pytest.mark.parametrize(
    ("start", "asked", "echo", "account", "values"),
    [
        (log, "1=Y", "1=Z", "Y", {"account": {"Y"}}),
        (log, "", "1=X", "X", {"account": {"X"}}),
        (log, "", "1=Y", "Y", {}),
        (log, "", "", "X", {}),
        (run, "", "", "X", {"account": {"X"}}),
    ],
)
def test_a_replace_keeps_an_account_in_a_log_only_if_its_report_does(start, asked, echo, account, values):
    order = only_order(replace(start("account").order("A", more="1=X"), f"44=9|{asked}", echo=echo))
    assert (order.account, order.values) == (account, values)


@pytest.mark.parametrize(("asked", "party"), [("", "C"), (parties("K D 3"), "K")])
def test_a_replace_changes_the_parties_only_if_it_gives_any(asked, party):
    order = only_order(replace(log().order("A", more=parties("C D 3")), f"44=9|{asked}"))
    assert order.parties == ((party, "D", "3"),)


@pytest.mark.parametrize(("name", "expected"), [("spares", MAY), ("takes", MUST)])
def test_only_a_kind_that_is_declared_spared_may_be_left(name, expected):
    assert owed(run(name).order("A", more="59=1").order("B")) == {"A": expected, "B": MUST}


@pytest.mark.parametrize(
    ("start", "fields", "request_", "expected"),
    [
        (log, "", {}, IF_OWN),
        (log, "", SUSPEND, UNKNOWN),
        (log, "37=", {}, UNKNOWN),
        (log, "59=3", {}, UNKNOWN),
        (run, "", {}, MAY),
    ],
)
def test_an_order_that_we_did_not_see_placed_may_be_another_logins(start, fields, request_, expected):
    assert owed(start().report("A", "0", more=fields), **request_) == {"A": expected}


@pytest.mark.parametrize(
    ("conversation", "request_", "expected"),
    [
        pytest.param(lambda: log().dj(1, "A").dk(), {}, IF_LIVE, id="the batch was acknowledged"),
        pytest.param(lambda: log().dj(1, "A"), {}, MAY, id="not yet"),
        pytest.param(lambda: log().dj(1, "A").dk(), SUSPEND, MAY, id="a suspension"),
        pytest.param(lambda: run().dj(1, "A").dk(), {}, MAY, id="a run"),
        pytest.param(lambda: log().dj(2, "A"), {}, MAY, id="an answer is due"),
        pytest.param(lambda: log().dj(1, "A").later(0).later(), {}, IF_LIVE, id="it had its time"),
        pytest.param(lambda: log().dj(1, "A").later(0).later(2), {}, MAY, id="it had too little"),
    ],
)
def test_an_entry_that_drew_no_report_is_owed_a_cancel_once_it_was_dealt_with(conversation, request_, expected):
    assert owed(conversation(), **request_) == {"A": expected}


@pytest.mark.parametrize(
    ("name", "login", "ahead"), [("in order", "firm", 1), ("plain", "firm", 0), ("firm", "same_firm", 0)]
)
def test_only_the_same_sessions_order_is_surely_ahead_of_a_request(name, login, ahead):
    request = record(run(name).switch(login).new("A").switch("firm").q())
    assert (dues(request), len(request.ahead)) == ({"A": MAY}, ahead)


@pytest.mark.parametrize(
    ("conversation", "raced", "ids"),
    [
        (lambda talk: talk.order("A"), 0, [("A", "OA")]),
        (lambda talk: replace(talk.order("A")), 0, [("A2", "OA")]),
        (lambda talk: replace(talk.order("A"), answer=False), 1, []),
        (lambda talk: talk.new("A"), 0, []),
    ],
)
def test_an_orders_ids_are_certain_unless_a_replace_is_under_way(conversation, raced, ids):
    request = record(conversation(run()).q())
    assert (len(request.raced), list(request.ids_then.values())) == (raced, ids)


@pytest.mark.parametrize(
    ("before", "meanwhile", "ids"),
    [
        (lambda talk: talk, lambda talk: talk, [("A", "OA")]),
        (lambda talk: talk, replace, [("A", "OA")]),
        (lambda talk: talk.logon(), lambda talk: talk, []),
        (lambda talk: talk.lose().get("0"), lambda talk: talk, []),
    ],
)
def test_an_orders_ids_are_uncertain_if_a_log_may_lack_a_replace(before, meanwhile, ids):
    talk = before(log().order("A")).q()
    request = record(talk)
    meanwhile(talk).r("533=1")
    assert (len(request.outstanding), list(request.ids_then.values())) == (1, ids)


@pytest.mark.parametrize(
    ("first", "second", "fields", "scope"),
    [
        ("54=2", "54=1", "55=ALFA|54=1", "1"),
        ("44=8", "44=9", "55=ALFA|44=9", "1"),
        ("1=Y", "1=X", "1=X", "7"),
        (parties("K D 3"), parties("C D 3"), targets("C D 3"), "7"),
        ("386=1|336=2", "386=1|336=1", "336=1", "6"),
    ],
)
def test_an_order_that_is_left_out_hides_no_other_of_its_instrument(first, second, fields, scope):
    talk = place(place(run("account"), first), second, name="B").report("A", "0").report("B", "0")
    request = record(talk.ca(fields, scope=scope))
    assert (dues(request), request.bystanders) == ({"B": MUST}, {OUT if scope == "6" else FILTERED})


def test_a_price_filter_leaves_an_order_with_no_price_in_doubt():
    request = record(place(run().order("A"), "40=1|44=", name="B").ca("55=ALFA|44=9", scope="1"))
    assert (dues(request), request.bystanders) == ({"A": MUST, "B": UNKNOWN}, set())


@pytest.mark.parametrize(("names", "bystanders"), [("X", {OTHER_FIRM}), ("", set())])
def test_another_firm_is_a_bystander_only_if_it_has_orders(names, bystanders):
    talk = run("rivals").switch("other_firm").logon().order(*names).switch("firm").order("A").q()
    assert (dues(record(talk)), record(talk).bystanders) == ({"A": MUST}, bystanders)


@pytest.mark.parametrize(
    ("fields", "meant"), [("530=1|55=ALFA|354=many|355=x", {"A"}), ("530=1|55=ALFA", set()), ("530=1", set())]
)
def test_a_malformed_request_is_remembered_with_the_orders_that_it_was_meant_for(fields, meant):
    talk = run().order("A", "C").order("B", symbol="BRAVO").single("C").report("C", "4", "XC")
    request = record(talk.q(fields))
    assert {order.cl_ord_id for order in request.meant} == meant


@pytest.mark.parametrize(("action", "expected"), [("3", IF_LIVE), ("1", MAY)])
def test_an_ack_of_a_batch_that_the_log_lacks_puts_its_orders_in_doubt(action, expected):
    talk = log().order("A", "B").new("C").ca(action=action)
    request = record(talk)
    talk.bz("533=3", action).dk("39=4|11=A|37=OA", "39=4|11=C")
    assert dues(request) == {"A": expected, "B": MUST, "C": MAY}
    assert [order.uncertain for order in talk.judge.book("firm").orders()] == [True, False, True]


def test_a_doubt_names_the_required_filter_that_the_request_lacks():
    talk = place(log("required"), "1=X")
    assert "lacks the filter account" in select(talk, "q 530=7").why_in_doubt(only_order(talk))


@pytest.mark.parametrize(
    ("change", "expected", "bystanders"),
    [
        pytest.param(lambda talk: replace(talk, "44=8|1=X"), {"B": MUST}, {FILTERED}, id="another price"),
        pytest.param(lambda talk: replace(talk, "44=9|1=Y"), {"B": MUST}, {FILTERED}, id="another account"),
        pytest.param(lambda talk: talk.report("A", "4"), {"B": MUST}, set(), id="one ends"),
        pytest.param(lambda talk: talk.report("A", "4").report("B", "4"), {}, set(), id="both end"),
    ],
)
def test_a_second_request_finds_the_orders_as_they_are_by_then(change, expected, bystanders):
    talk = run("account").order("A", "B", more="1=X").q("530=7|54=2", "N").r("533=0", "N").settle()
    request = record(change(talk).ca("55=ALFA|44=9|1=X", scope="1"))
    assert (dues(request), request.bystanders) == (expected, bystanders)


@pytest.mark.parametrize(("rejected", "uncertain"), [(False, [True, False, False]), (True, [False, False, False])])
def test_a_request_whose_answer_a_reset_cuts_off_leaves_its_scope_in_doubt(rejected, uncertain):
    talk = log().order("A").order("B", side="2").order("C", symbol="BRAVO").q("530=1|55=ALFA|54=1")
    (talk.r("531=0", scope="1") if rejected else talk).logon()
    assert [order.uncertain for order in talk.judge.book("firm").orders()] == uncertain


def test_a_strike_price_that_is_written_otherwise_does_not_put_an_order_out_of_scope():
    assert due(log(), "202=5", "q 530=1|55=ALFA|202=5.0") in (MUST, UNKNOWN)
