"""Whole conversations to hold with a venue. Each is drawn in full before anything is sent."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from hypothesis import strategies as st
from masscert.strategies.answers import requests_of
from masscert.strategies.faults import FRAMING, malformed, segment_requests
from masscert.strategies.fragments import broken_fragments, fragments
from masscert.strategies.moves import ID_STYLES, Amend, Move, Place, Plan, Send
from masscert.strategies.requests import SIDES, filtered_requests, mass_orders, order_terms, possible_requests
from masscert.strategies.setting import TIME
from masscert.strategies.values import ENCODINGS, encoded_texts, group_sizes, price_spellings

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile.scopes import ENTRY_CODES, KINDS, LEVEL_CODES
from masscert.profile.terms import Terms

USUAL_ENTRY_LIMIT = 20


def kinds(terms: Terms, action: str = "cancel") -> list[str]:
    """Which of q and CA can do this."""
    return [
        msg_type
        for msg_type in ("q", "CA")
        if (msg_type, action) in (("q", "cancel"), ("CA", action)) and possible_requests(terms, msg_type, action)
    ]


def level_of(terms: Terms) -> str | None:
    """The claimed response level that says the most."""
    return next(
        (
            LEVEL_CODES[name]
            for name in ("each", "summary", "none", "minimum")
            if name in terms.profile.supports.response_levels
        ),
        None,
    )


def unstamped(message: Message) -> Message:
    """With placeholders where ids and the time go."""
    message = message.clone()
    if message.type in KINDS:
        new_id = {KINDS[message.type].id_tag: "{id}"}
        message = Message.of(message.type, new_id).put(message).put(new_id)
    if message.get(t.TransactTime, TIME) == TIME and message.type != "AF":
        message[t.TransactTime] = "{now}"
    return message


def _send(*messages: Message) -> Send:
    return Send(tuple(map(unstamped, messages)))


def _sweep(draw: st.DrawFn, terms: Terms, action: str = "cancel") -> Message:
    """A request that reaches at least the first instrument."""
    msg_type = draw(st.sampled_from(kinds(terms, action)))
    choices = [
        (scope, request)
        for scope, listing, request in possible_requests(terms, msg_type, action)
        if listing is terms.listings[0]
    ]
    wide = [request for scope, request in choices if scope in ("all", "security")]
    return draw(
        st.sampled_from(wide or [request for _, _, request in possible_requests(terms, msg_type, action)])
    ).clone()


def unrelated_request(terms: Terms, plan: Plan) -> Plan:
    """A plain mass cancel of a kind that the plan does not send, if the profile claims one."""
    sent = [message for move in plan if isinstance(move, Send) for message in move.messages]
    requests = (request for msg_type in kinds(terms) for _, _, request in possible_requests(terms, msg_type))
    unlike = (one for one in requests if not any(one.items() <= message.items() for message in sent))
    return [_send(request) for request in islice(unlike, 1)]


def _book(terms: Terms, request: Message) -> Plan:
    """Orders on both sides of whatever the request selects or filters by."""
    sessions = terms.profile.orders.trading_sessions if t.TradingSessionID in request else []
    plan: Plan = []
    for place, (instrument, side) in enumerate(
        (n, side) for n in range(1, min(3, len(terms.listings)) + 1) for side in "12"
    ):
        party = 1 + (place + instrument) % 2 if t.NoTargetPartyIDs in request else None
        plan.append(
            Place(
                f"o{place + 1}",
                instrument,
                side,
                session=sessions[place % len(sessions)] if sessions else None,
                party=party,
            )
        )
    return plan


def _on_a_book(draw: st.DrawFn, terms: Terms, request: Message) -> Plan:
    suspend = (
        [_send(_sweep(draw, terms, "suspend"))]
        if request.get(t.MassActionType) == "2" and kinds(terms, "suspend")
        else []
    )
    return [*_book(terms, request), *suspend, _send(request)]


@st.composite
def valid_requests(draw: st.DrawFn, terms: Terms, msg_type: str) -> Plan:
    return _on_a_book(draw, terms, draw(requests_of(terms.profile, msg_type)))


@st.composite
def invalid_requests(draw: st.DrawFn, terms: Terms, msg_type: str) -> Plan:
    valid = _adds(draw, terms, 2) if msg_type == "DJ" else draw(filtered_requests(terms, msg_type))
    (request,) = draw(malformed(unstamped(valid), terms.profile, without=FRAMING)).messages
    return [*_book(terms, valid)[:4], Send((request,))]


@st.composite
def prices(draw: st.DrawFn, terms: Terms) -> Plan:
    listing, ticks = terms.listings[0], draw(st.permutations([0, 1, 10]))
    action = "cancel" if "cancel" in terms.profile.supports.actions else "suspend"
    request = next(request for scope, _, request in possible_requests(terms, "CA", action) if scope == "security")
    plan: Plan = [Place(f"o{place}", 1, "2", away) for place, away in enumerate(ticks, 1)]
    return plan + [
        _send(request.clone().put({t.Price: draw(price_spellings(listing.price("2", away)))})) for away in ticks[:2]
    ]


@st.composite
def confusable_ids(draw: st.DrawFn, terms: Terms) -> Plan:
    plan: Plan = []
    for style in draw(st.permutations(list(ID_STYLES))):
        side = draw(SIDES)
        plan += [Place(f"o{len(plan) + 1}", 1, side), Place(f"o{len(plan) + 2}", 1, side, id_style=style)]
    return [*plan, _send(_sweep(draw, terms))]


@st.composite
def book_sizes(draw: st.DrawFn, terms: Terms) -> Plan:
    most = terms.profile.large_book
    count = draw(st.sampled_from([17, 33, 7, 16, 32, 50, 51, 64, 65]) | st.integers(1, 70))
    return [Place("o1", 1, draw(SIDES), count=min(count, most)), _send(_sweep(draw, terms))]


@st.composite
def segments(draw: st.DrawFn, terms: Terms) -> Plan:
    first, second = (draw(segment_requests(terms.profile)).messages[0] for _ in range(2))
    return [
        *_on_a_book(draw, terms, first),
        *(
            replace(move, name=f"p{place}")
            for place, move in enumerate(_book(terms, second))
            if isinstance(move, Place)
        ),
        _send(second),
    ]


@st.composite
def encoded_requests(draw: st.DrawFn, terms: Terms) -> Plan:
    plan: Plan = []
    for place, encoding in enumerate(draw(st.permutations(list(ENCODINGS)))[:2], 1):
        plan += [
            Place(f"o{place}", 1, "1"),
            _send(_sweep(draw, terms).put({t.Text: "test", **draw(encoded_texts(encoding=encoding))})),
        ]
    return plan


def mass_order(terms: Terms, name: str, entries: Sequence[Body]) -> Message:
    request = Message.of(
        "DJ", {t.MassOrderRequestID: f"{{id:{name}}}", t.OrderResponseLevel: level_of(terms), t.NoOrderEntries: entries}
    )
    request.setdefault(t.NoOrderEntries, "0")
    return request


def _adds(draw: st.DrawFn, terms: Terms, count: int) -> Message:
    side, listings = draw(SIDES), terms.listings
    entries: list[Body] = [
        {t.OrderEntryAction: "1", t.ClOrdID: "{id}", **order_terms(listings[place % len(listings)], side, 0)}
        for place in range(count)
    ]
    return mass_order(terms, "m", entries)


@st.composite
def valid_mass_orders(draw: st.DrawFn, terms: Terms) -> Plan:
    """New orders, with any mix of message-level fields. A market would have to hold them all, so none is named."""
    request = draw(mass_orders(terms.profile, actions=["add"])).drop(t.MarketID, t.MarketSegmentID)
    for entry in request.group(t.NoOrderEntries):
        entry[t.ClOrdID] = "{id}"
    return [
        _send(
            request.put(
                {t.MassOrderRequestID: "{id}", t.OrderResponseLevel: request.get(t.OrderResponseLevel, level_of(terms))}
            )
        )
    ]


@st.composite
def mass_order_sizes(draw: st.DrawFn, terms: Terms) -> Plan:
    limit = terms.profile.limits.entries or USUAL_ENTRY_LIMIT
    count = draw(st.integers(0, limit - 1).map(lambda less: limit - less) | group_sizes(limit))
    return [_send(_adds(draw, terms, min(count, terms.profile.large_book)))]


@st.composite
def mass_order_splits(draw: st.DrawFn, terms: Terms) -> Plan:
    whole = _adds(draw, terms, draw(st.integers(2, max(2, min(6, terms.profile.limits.entries or 6)))))
    parts = (
        draw(broken_fragments(whole)).messages if draw(st.integers(0, 4)) == 4 else draw(fragments(whole, at_least=2))
    )
    return [_send(*parts)]


def _entry(terms: Terms, action: str, order: Place, ticks: int) -> Body:
    listing = terms.listings[order.instrument - 1]
    if action == "add":
        return {
            t.OrderEntryAction: "1",
            t.ClOrdID: f"{{id:{order.name}}}",
            **order_terms(listing, order.side, order.ticks),
        }
    naming = {t.ClOrdID: "{id}", t.OrigClOrdID: f"{{{order.name}.ClOrdID}}", t.OrderID: f"{{{order.name}.OrderID}}"}
    details = order_terms(listing, order.side, ticks) if action == "modify" else {t.Side: order.side, **listing.id}
    return {t.OrderEntryAction: ENTRY_CODES[action], **naming, **details}


def _entry_actions(terms: Terms) -> list[str]:
    return (
        list(terms.profile.supports.mass_order)
        if terms.dictionary.has("DJ") and level_of(terms) not in (None, "1")
        else []
    )


@st.composite
def order_histories(draw: st.DrawFn, terms: Terms) -> Plan:
    """One order, changed again and again, and then the kill switch."""
    order = Place("o1", 1, draw(SIDES))
    plan: Plan = [order]
    suspended = False
    for turn in draw(st.permutations(["toggle", "replace", "toggle", "replace", "toggle"]))[
        : draw(st.sampled_from([5, 5, 4, 3]))
    ]:
        action = "release" if suspended else "suspend"
        if turn == "replace" and "replace" in terms.profile.supports.single:
            plan.append(Amend("replace", "o1"))
        elif turn == "toggle" and kinds(terms, action):
            plan.append(_send(_sweep(draw, terms, action)))
            suspended = not suspended
    return [*plan, _send(_sweep(draw, terms))]


def order_kinds(terms: Terms) -> list[str]:
    return [kind.name for kind in terms.reachable_kinds]


def _replaceable(terms: Terms, order: Place) -> bool:
    return order.kind is None or terms.kinds[order.kind].msg_type != "AB"


@st.composite
def kind_mixes(draw: st.DrawFn, terms: Terms) -> Plan:
    names = draw(st.permutations(order_kinds(terms)))[: draw(st.sampled_from([5, 3, 1]))]
    orders = [Place(f"o{place}", 1, draw(SIDES), kind=name) for place, name in enumerate(names, 1)]
    plan: Plan = [*orders]
    if "replace" in terms.profile.supports.single:
        plan += [Amend("replace", one.name) for one in orders if _replaceable(terms, one) and draw(st.booleans())]
    for action in ("suspend", "release")[: draw(st.integers(0, 2))]:
        plan += [_send(_sweep(draw, terms, action))] if kinds(terms, action) else []
    return [*plan, _send(_sweep(draw, terms))]


@st.composite
def sequences(draw: st.DrawFn, terms: Terms, most: int = 8, amendments: Sequence[str] = ("replace", "cancel")) -> Plan:
    """New, replace, cancel, MassOrder, suspend, release and mass cancel in any order, some sent back to back."""
    supports, entry_actions = terms.profile.supports, _entry_actions(terms)
    mass_types = [
        msg_type
        for msg_type in ("q", "CA")
        if any(msg_type in kinds(terms, action) for action in ("cancel", "suspend"))
    ]
    options = [
        "place",
        "mass",
        *(name for name in amendments if (name if name == "cancel" else "replace") in supports.single),
        *(["entry"] * 2 if entry_actions else []),
    ]
    orders: list[Place] = []
    plan: Plan = []

    def new_order() -> Place:
        orders.append(
            Place(
                f"o{len(orders) + 1}",
                draw(st.integers(1, min(2, len(terms.listings)))),
                draw(SIDES),
                draw(st.integers(0, 1)),
            )
        )
        return orders[-1]

    def plain() -> st.SearchStrategy[Place]:
        """An entry gives the terms of a limit order."""
        return st.sampled_from([order for order in orders if order.kind is None])

    for option in [
        "place",
        "place",
        *draw(st.lists(st.sampled_from([*options, "mass"]), min_size=most // 2, max_size=most)),
    ]:
        move: Move
        if option == "place":
            move = new_order()
            if len(orders) > 2 and (names := order_kinds(terms)):
                move = orders[-1] = replace(move, kind=draw(st.sampled_from([None, *names])))
        elif option == "mass":
            move = _send(draw(filtered_requests(terms, draw(st.sampled_from(mass_types)))))
        elif option == "entry":
            action = draw(st.sampled_from(entry_actions))
            entry = _entry(terms, action, new_order() if action == "add" else draw(plain()), len(plan))
            move = _send(mass_order(terms, f"m{len(plan)}", [entry]))
        else:
            amendable = [order for order in orders if option == "cancel" or _replaceable(terms, order)]
            move = Amend(option, draw(st.sampled_from(amendable)).name)
        plan.append(replace(move, wait=len(plan) < 2 or draw(st.integers(0, 2)) < 2))
    return [*plan, _send(_sweep(draw, terms))]
