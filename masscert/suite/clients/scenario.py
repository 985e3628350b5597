"""One scenario with a client: what it is asked to send, and how the venue answers."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from masscert import judge
from masscert.driver.errors import LinkLost
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.fix.values import encoded, wire_text
from masscert.judge import Mark, MassOrder, MassRequest, Request
from masscert.profile.model import FIRM
from masscert.profile.requests import scoped_request, why_unprovable
from masscert.profile.scopes import KINDS
from masscert.profile.terms import Listing
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.variations import VARIATIONS
from masscert.reference.venue import Venue
from masscert.strategies.answers import AnswerStyle
from masscert.strategies.requests import segments_of
from masscert.strategies.values import ENCODINGS
from masscert.suite.clients import answers, instructions
from masscert.suite.clients.instructions import Instruction
from masscert.suite.clients.under_test import ClientUnderTest
from masscert.suite.endings import Failed, NotClaimed, NotTested, Unmet

# In the scenarios that are played by hand, these scopes come first, and so get the hardest answers.
_FIRST_SCOPES = ("security", "all", "market_segment")
# A wrong request is asked for again, unless so many in a row have been wrong.
_SLIPS_TO_ACCUSE = 3
_NO_ATTRIBUTE = "the first instrument lacks the attribute that this scope selects by"


class ClientScenario:
    record: Request

    def __init__(self, client: ClientUnderTest) -> None:
        self.client, self.host, self.terms = client, client.host, client.profile.terms
        self.msg_type, self.action, self.scope = "q", "cancel", "all"
        # How the venue is to answer. The first way that is given after a request starts the list anew.
        self._ways: list[type[Venue]] = []
        self._answered = False
        self._carried = self.host.live
        self._spared: list[Order] = []
        self._withholding = False

    def intend(self, msg_type: str, action: str, scope: str) -> None:
        self.msg_type, self.action, self.scope = msg_type, action, self.client.claim_scope(msg_type, action, scope)
        if self._request(self.terms.listings[0]) is None:
            raise NotTested(why_unprovable(self.terms, msg_type, self.scope) or _NO_ATTRIBUTE)

    def intend_kind(self, msg_type: str, action: str) -> None:
        """The steps that send it choose its scope."""
        self.msg_type, self.action = msg_type, action
        if not getattr(self.client.profile.supports, KINDS[msg_type].key):
            raise NotClaimed(f"supports.{KINDS[msg_type].key} lists no scope")
        if msg_type == "CA":
            self.client.claim("actions", action)
        self.client.need(msg_type)
        self.client.require(self._scopes(), "no claimed scope is in this version, and selects the first instrument")

    def _scopes(self) -> list[str]:
        claimed, first = self.terms.claimed(self.msg_type), self.terms.listings[0]
        usable = [name for name in claimed if scoped_request(self.terms, self.msg_type, name, first)]
        return list(dict.fromkeys([*(name for name in _FIRST_SCOPES if name in usable), *usable]))

    def _request(self, listing: Listing) -> Message | None:
        return scoped_request(self.terms, self.msg_type, self.scope, listing, self.action)

    def answer(self, *ways: type[Venue]) -> None:
        self._ways, self._answered = [*ways, *([] if self._answered else self._ways)], False
        self.host.answer_as(*self._ways, answers.reporting_unasked_as(self.msg_type))

    def answer_in(self, *styles: str) -> None:
        self.answer(*VARIATIONS.pick(styles))

    def answer_as_drawn(self, style: AnswerStyle) -> None:
        self.answer_in(*style.variations)
        self.answer(answers.in_fragments(style.fragment_size), answers.with_text(style.text))
        self.answer(*([answers.rejecting(style.reason)] if style.reason else []))

    def answer_with_text_in(self, encoding: str) -> None:
        if self.client.options.engine != "builtin" and encoding != "UTF-8":
            raise Unsendable("text that is not UTF-8")
        text = encoded(t.EncodedText, wire_text("注文取消", ENCODINGS[encoding]))
        self.answer(answers.with_text({t.MessageEncoding: encoding, t.Text: "Done", **text}))

    def withhold_answers(self) -> None:
        if self.client.options.engine != "builtin":
            raise Unsendable("a sequence gap")
        self._withholding = True
        self.answer(answers.withholding(self.host.withhold))

    def spare_one(self, *, suspended: bool) -> None:
        """A suspended order goes in the not-affected list, and a working one gets an OrderCancelReject(9)."""
        first = self.host.venue.terms.listings[0]
        orders = [order for order in self.host.live if order.listing is first and order not in self._spared]
        if len(orders) < 2:
            raise Unmet("the first instrument has too few orders for one to be spared and another to be cancelled")
        if self.client.operator.patient:
            # Otherwise an operator who tries again would know from the last attempt which order is spared.
            random.shuffle(orders)
        spared = [min(orders, key=lambda order: order.suspended is not suspended)]
        self._spared += spared
        self.suspend(spared if suspended else [])
        self.answer(answers.sparing(spared, by_cancel_reject=not suspended))

    def suspend(self, orders: Sequence[Order]) -> None:
        venue = self.host.venue
        if working := [order for order in orders if not order.suspended]:
            for order in working:
                venue.act(order, "suspend")
            self._tell([Out(FIRM, venue.execution(order, "9")) for order in working])

    def place(self, count: int) -> None:
        """Of three orders or more, one is in the last instrument, which a narrow scope must leave alone."""
        listings, placed = self.terms.listings, self.host.venue.terms.listings
        due = Counter([0] * (count - (count > 2)) + [len(listings) - 1] * (count > 2))
        before, self._carried = set(self.host.live) - set(self._carried), []

        def missing() -> list[Listing]:
            resting = Counter(
                placed.index(one.listing) for one in self.host.live if one not in before and one.listing in placed
            )
            return [listings[place] for place in (due - resting).elements()]

        self.host.wanted, again = None, ""
        for _ in range(2):
            if missing():
                self._ask_for_orders(instructions.for_orders(missing())._replace(again=again))
                refusal = next((one.why for one in reversed(self.host.requests) if one.refusal), "")
                again = f"The venue refused an order: {refusal}." if refusal else "An order was for another instrument."
        if missing():
            self.client.stop_if_failed()
            raise Unmet(f"the client's orders do not rest as asked. {again} See [[instruments]]")

    def _ask_for_orders(self, instruction: Instruction) -> None:
        since = len(self.host.requests)

        def count_sent() -> int:
            sent = self.host.requests[since:]
            orders = [one for request in sent for one in (request, *getattr(request, "entries", ()))]
            return sum(isinstance(one, judge.Instruction) and one.action == "add" for one in orders)

        with self._exchange(lambda: count_sent() >= len(instruction.wanted)):
            self._instruct(instruction, count_sent)

    def _instruct(self, instruction: Instruction, count_sent: Callable[[], int]) -> None:
        self.client.note_earlier_orders()
        self.client.operator.instruct(instruction, count_sent)

    def request(self, *, segments: bool = False, listing: Listing | None = None) -> None:
        listing = listing or self.terms.listings[0]
        request = self._request(listing)
        assert request
        if segments:
            group = [{t.TargetMarketSegmentID: name} for name in segments_of(self.terms)[:2]]
            request.drop(t.MarketSegmentID).put({t.NoTargetMarketSegments: group})
        self._ask_for(instructions.for_mass_request(self.terms, request, listing, self.scope, self.action))

    def request_by_scope(self, number: int, *, sparing_the_first: bool = False) -> None:
        """Past the last claimed scope, the count starts again."""
        scopes, supports = self._scopes(), self.client.profile.supports
        self.intend(self.msg_type, self.action, scopes[(number - 1) % len(scopes)])
        as_group = self.scope == "market_segment" and "target_segments" in supports.filters
        as_group = as_group and self.terms.dictionary.has(self.msg_type, t.NoTargetMarketSegments)
        if as_group:
            self.client.claim("filters", "target_segments")
        first, *others = self.terms.listings
        apart = (one for one in others if sparing_the_first and self._request(one) not in (None, self._request(first)))
        self.request(segments=as_group, listing=next(apart, first))

    def request_the_rest(self) -> None:
        """Each selects other instruments than the first, where it can, so that the orders last for the next.
        One security is always asked for again, since every other scenario names the first instrument."""
        client, sent = self.client, False
        supports = client.profile.supports
        actions = [("q", "cancel"), *(("CA", action) for action in sorted(supports.actions)[:1])]
        kinds = [(msg_type, action) for msg_type, action in actions if self.terms.claimed(msg_type)]
        for self.msg_type, self.action in kinds:
            key, scopes = KINDS[self.msg_type].key, self._scopes()
            for name in self.terms.claimed(self.msg_type):
                if name not in scopes:
                    why = why_unprovable(self.terms, self.msg_type, name) or _NO_ATTRIBUTE
                    client.claims.note([f"{key}.{name}"], "not_tried", why)
                elif not client.is_tried(f"{key}.{name}") or (name == "security" and self.terms.listings[1:]):
                    self.request_by_scope(scopes.index(name) + 1, sparing_the_first=True)
                    sent = True
        if not sent:
            self.intend_kind(*kinds[0])
            self.request_by_scope(1, sparing_the_first=True)

    def mass_order(self, count: int) -> None:
        self._ask_for(instructions.for_mass_order(self.terms.listings[0], count))
        self.client.sent_claims.add("mass_order.add")

    def _ask_for(self, instruction: Instruction) -> None:
        """A request that is not the one asked for is refused, and asked for once more."""
        client = self.client
        why = self._try_for(instruction)
        client.slips = client.slips + 1 if why else 0
        if client.slips >= _SLIPS_TO_ACCUSE:
            why += f". That makes {client.slips} requests in a row that were wrong at the first try"
        elif why:
            client.evidence.notes.append(f"In {client.scenario.id} the client was asked again for a request: {why}.")
            why = self._try_for(instruction._replace(again=f"That was not the request that was asked for: {why}."))
        # A request with no selector has a finding of its own, which is the cause.
        blamed = any(one.rule.id == "request-has-selector" for one in client.step_log.findings)
        if why and blamed:
            raise Unmet(f"the client did not send the request that was asked for: {why}")
        client.recorder.mark(Mark("asked", FIRM, (why,) if why else ()))
        if why:
            raise Failed
        entries = getattr(self.record, "entries", ())
        refused = self.record.refusal or (entries and all(entry.result == "refused" for entry in entries))
        if refused and not isinstance(self.host.venue, answers.RefusesOnPurpose):
            raise Unmet(f"the venue refused the request, which it was to accept: {self.record.why}")
        client.sent_claims |= set(self.record.claims)
        self._answered = True

    def _try_for(self, instruction: Instruction) -> str:
        """Gives how the client's request differs from the one that was asked for."""
        client, since, (wanted,) = self.client, len(self.host.requests), instruction.wanted

        def sent() -> list[MassRequest | MassOrder]:
            return [one for one in self.host.requests[since:] if isinstance(one, MassRequest | MassOrder)]

        self.host.wanted = wanted
        with self._exchange(sent):
            self._instruct(instruction, lambda: len(sent()))
            client.wait(lambda: getattr(sent()[0], "ended", True), client.profile.session.timeout)
        client.collect()
        # Of several requests at once, a wrong one is not made good by a right one.
        self.record, why = max(((one, self._difference(wanted, one)) for one in sent()), key=lambda pair: bool(pair[1]))
        return why

    def _difference(self, wanted: instructions.Wanted, request: MassRequest | MassOrder) -> str:
        messages = [one.message for one in request.fragments] if isinstance(request, MassOrder) else [request.message]
        why = next(filter(None, (instructions.difference(self.terms, wanted, one) for one in messages)), "")
        due = len(wanted.message.group(t.NoOrderEntries))
        if isinstance(request, MassOrder) and not why and len(request.entries) != due:
            return f"its number of entries is {len(request.entries)}, and {due} were asked for"
        return why

    def halt(self) -> None:
        """Cancel the client's orders unasked, with a report that names no request."""
        self.answer()
        venue, orders = self.host.venue, self.host.live
        outs = venue.cancel_unasked()
        self._tell([*(Out(FIRM, report) for report in venue.unsolicited(Outcome(orders), "11")), *outs])

    def _tell(self, outs: list[Out]) -> None:
        with self._exchange(lambda: True):
            self.client.operator.on_answering()
            self.host.post(self.host.venue.finish(outs))

    def repeat_answers(self) -> None:
        """The acknowledgments of the orders are repeated last. A client that applies repeats then reopens them."""
        sent = [event for event in self.client.recorder.events if event.from_venue]
        again = [event for event in sent if event.number in self.record.refs]
        again += [event for event in sent if event.message.get(t.ExecType) == "0" and event.number < self.record.number]
        with self._exchange(lambda: True):
            for event in again:
                self.host.engine.resend(FIRM, int(event.message[t.MsgSeqNum]))

    @contextmanager
    def _exchange(self, is_answered: Callable[[], object]) -> Iterator[None]:
        """The venue answers meanwhile. Afterwards the client gets the time to read that, and to hang up on it."""
        client, session = self.client, self.client.profile.session
        by_hand = client.operator.by_hand
        client.in_step = False
        with client.hang_up_counts(is_answered) if by_hand else nullcontext():
            with self._recovery() if self._withholding else nullcontext():
                yield
            client.await_reading()
            client.wait(lambda: False, session.hold if by_hand else session.quiet)
        client.recorder.mark(Mark("settle"))

    @contextmanager
    def _recovery(self) -> Iterator[None]:
        """To close the connection at a gap is legal, as long as the client then recovers what it missed."""
        client, host = self.client, self.host

        def has_recovered() -> bool:
            return client.judge.client_has_recovered

        with client.hang_up_counts(lambda: False):
            try:
                yield
                if has_recovered():
                    # The client sent a wrong request, whose refusal was not withheld.
                    return
                host.engine.send(FIRM, Message.of("0"))
                client.wait(has_recovered, client.profile.session.timeout)
            except LinkLost:
                if has_recovered():
                    raise
                client.operator.await_recovery(lambda: host.up, has_recovered)
        recovered, self._withholding = has_recovered(), False
        client.recorder.mark(Mark("gap_over", FIRM))
        if recovered:
            client.await_link()
            return
        if host.up:
            # So that a client which is still waiting for the missing messages can play the next scenario.
            host.engine.send(FIRM, Message.of("4", {t.NewSeqNo: str(host.engine.sequences(FIRM)[0] + 1)}))
        raise Failed
