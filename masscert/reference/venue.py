"""The reference venue as a whole: it routes requests, throttles them, and speaks the profile's dialect."""

import time
from collections.abc import Callable
from functools import cached_property

from masscert.fix import Fields, Flaw, Message
from masscert.fix import tags as t
from masscert.fix.dictionary import Layout
from masscert.fix.session import Session
from masscert.profile import Profile
from masscert.profile.model import DROP_COPY, FIRM, SAME_FIRM
from masscert.profile.requests import bare_request
from masscert.reference.desk import Out
from masscert.reference.market import Market, Order
from masscert.reference.mass import Outcome
from masscert.reference.mass_order import MassOrderDesk


class Venue(MassOrderDesk):
    session_class = Session
    write_bytes = 2**20

    def __init__(self, profile: Profile, market: Market | None = None) -> None:
        super().__init__(profile, market)
        # Firms whose connection the server is to cut, with no Logout.
        self.to_disconnect: set[str] = set()

    @property
    def venue_option(self) -> str:
        """The ExecRestatementReason(378) of a cancel that the venue chose to make."""
        return "8" if self.dictionary.permits(t.ExecRestatementReason, "8") else "4"

    def receive(self, firm: str, request: Message) -> list[Out]:
        """The answers to one message, ready for the wire."""
        return self.finish(self.handle(firm, request))

    def finish(self, outs: list[Out]) -> list[Out]:
        for out in outs:
            _keep_to(out.message, self.dictionary.layout(out.message.type), self.dictionary.header)
            self.edit(self.terms.shape(out.message))
        return outs if self.profile.drop_copy is None else [one for out in outs for one in self.with_copy(out)]

    def with_copy(self, out: Out) -> list[Out]:
        """The drop copy login hears of whatever happens to its firm's orders."""
        if out.message.type != "8" or out.message.get(t.ExecType) == "I" or out.firm not in (FIRM, SAME_FIRM):
            return [out]
        flag = "Y" if self.dictionary.has("8", t.CopyMsgIndicator) else None
        return [out, out._replace(firm=DROP_COPY, message=out.message.clone().put({t.CopyMsgIndicator: flag}))]

    def tick(self) -> list[Out]:
        """What happens because time has passed."""
        return self.expire_fragments() + self.expire_orders()

    def edit(self, message: Message) -> None:
        """The last look at a message before it is sent."""

    def handle(self, firm: str, request: Message) -> list[Out]:
        if request.type in ("3", "j"):
            return []
        if problem := next((problem for problem in request.problems if problem.flaw is not Flaw.USER_DEFINED), None):
            return self.on_malformed(firm, request, problem.text)
        handler = self.handlers.get(request.type)
        if handler is None or firm == DROP_COPY:
            return [Out(firm, self.business_reject(request, "3", "Unsupported message type"))]
        return self.dispatch(self.on_throttled if self.over_the_limit(firm, request) else handler, firm, request)

    def dispatch(self, handler: Callable[[str, Message], list[Out]], firm: str, request: Message) -> list[Out]:
        """From the gateway to the matching engine."""
        return handler(firm, request)

    @property
    def next_due(self) -> float:
        """When `tick` has work that must not wait, by the monotonic clock."""
        return float("inf")

    @cached_property
    def handlers(self) -> dict[str, Callable[[str, Message], list[Out]]]:
        supports = self.profile.supports
        offered = {
            "D": (self.on_new_order, True),
            "AB": (self.on_new_order, True),
            "E": (self.on_order_list, True),
            "F": (self.on_amendment, "cancel" in supports.single),
            "G": (self.on_amendment, "replace" in supports.single),
            "H": (self.on_status_request, "status" in supports.single),
            "AF": (self.on_mass_status_request, bool(supports.mass_status)),
            "q": (self.on_mass_request, True),
            "CA": (self.on_mass_request, True),
            "DJ": (self.on_mass_order, bool(supports.mass_order)),
        }
        return {msg_type: handler for msg_type, (handler, supported) in offered.items() if supported}

    def on_malformed(self, firm: str, request: Message, why: str) -> list[Out]:
        """For what the session layer let through."""
        return [Out(firm, self.business_reject(request, "0", why))]

    def over_the_limit(self, firm: str, request: Message) -> bool:
        book, now = self.market.firms[firm], time.monotonic()
        if request.get(t.MassOrderRequestID) in book.partial:
            return False
        limits = {
            key: most
            for key, most in (("*", self.profile.limits.messages), (request.type, self.terms.rates.get(request.type)))
            if most
        }
        for key, most in limits.items():
            arrivals = book.arrivals[key]
            while arrivals and now - arrivals[0] > self.profile.limits.window:
                arrivals.popleft()
            if len(arrivals) >= most:
                return True
        for key in limits:
            book.arrivals[key].append(now)
        return False

    def on_throttled(self, firm: str, request: Message) -> list[Out]:
        if request.get(t.ThrottleInst) != "1" and request.get(t.LastFragment) != "N":
            words = [*self.profile.dialect.answers.throttle_text, "Throttle limit exceeded"]
            return [Out(firm, self.business_reject(request, "8", words[0]))]
        outs = self.on_mass_order(firm, request)
        for out in outs:
            out.message.put({t.ThrottleStatus: "1"} if out.message.type == "DK" else {})
        return [out._replace(delay=self.profile.limits.window) if out is outs[0] else out for out in outs]

    def cancels_on_close(self, by_logout: bool) -> bool:
        return ("cancel_on_logout" if by_logout else "cancel_on_disconnect") in self.profile.supports.recovery

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        """What is said here is kept for a resend."""
        self.market.firms[firm].partial.clear()
        for order in self.market.firms[firm].live.values():
            order.of_earlier_logon = True
        orders = list(self.market.firms[firm].live.values()) if self.cancels_on_close(by_logout) else []
        lasting = [order for order in orders if self.outlives_the_link(order, by_logout)]
        orders = [order for order in orders if not self.outlives_the_link(order, by_logout)]
        for order in orders:
            self.act(order, "cancel")
        reason = ("13" if by_logout else "12") if self.profile.fix == "latest" else "4"
        outs = [Out(firm, self.execution(order, "4").put({t.ExecRestatementReason: reason})) for order in orders]
        reports = self.unsolicited(Outcome(orders), "6") if orders and not lasting else []
        return self.finish(outs + [Out(firm, report) for report in reports])

    def outlives_the_link(self, order: Order, by_logout: bool) -> bool:
        lasts_days = order.terms.get(t.TimeInForce) in ("1", "6")
        return self.terms.may_outlive("logout" if by_logout else "disconnect", order.kinds, lasts_days=lasts_days)

    @property
    def unsolicited_type(self) -> str:
        """The request whose report tells of a cancel that nobody asked for."""
        return "CA" if self.terms.claimed("CA") else "q"

    def unsolicited(self, outcome: Outcome, reason: str) -> list[Message]:
        """The report of a cancel of all orders that nobody asked for."""
        msg_type = self.unsolicited_type
        scope = self.terms.scopes[msg_type].get("all")
        if scope is None or not self.profile.dialect.answers.mass_report:
            return []
        return self.reports(bare_request(self.terms, msg_type, scope.code).put({t.MassActionReason: reason}), outcome)


def _keep_to(fields: Fields, layout: Layout | None, header: Layout) -> None:
    """Leave out what this version of the message does not have."""
    members = layout.members if layout else {}
    if not fields.keys() <= members.keys():
        fields.drop(*(tag for tag in list(fields) if tag not in members and tag not in header.members))
    for tag, entries in fields.groups.items():
        for entry in entries:
            _keep_to(entry, members.get(tag), Layout())
