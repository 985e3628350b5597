"""Defects that show when the link breaks, a request is malformed, or the venue is under pressure."""

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.session import Close, Deliver, Session, State
from masscert.reference.defects.catalogue import defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.partitions import Overtakes
from masscert.reference.venue import Venue

_MALFORMED = "mass_cancel_rejects/malformed[no-ClOrdID]"
_DROP = "recovery/drop-during-report"


@defect("no-cancel-on-disconnect", "cancel-on-disconnect", "recovery/cancel-on-disconnect")
class NoCancelOnDisconnect(Venue):
    """Orders outlive a lost connection."""

    def cancels_on_close(self, by_logout: bool) -> bool:
        return by_logout and super().cancels_on_close(by_logout)


@defect("disconnect-leaves-stops", "cancel-on-disconnect", "recovery/disconnect-kinds")
class DisconnectLeavesStops(Venue):
    """Cancel on disconnect takes the main book, and leaves the stop book."""

    def outlives_the_link(self, order: Order, by_logout: bool) -> bool:
        return order.trigger is not None or super().outlives_the_link(order, by_logout)


@defect("no-cancel-on-logout", "cancel-on-logout", "recovery/cancel-on-logout")
class NoCancelOnLogout(Venue):
    """Orders outlive a Logout."""

    def cancels_on_close(self, by_logout: bool) -> bool:
        return not by_logout and super().cancels_on_close(by_logout)


@defect("ignores-resend-request", "resend-request-answered", _DROP, raw=True)
class IgnoresResendRequest(Venue):
    """A ResendRequest is not answered."""

    class _Session(Session):
        def on_resend_request(self, request: Message) -> None:
            pass

    session_class = _Session


@defect("gap-fills-reports", "fragments-end-with-last", _DROP, raw=True)
class GapFillsReports(Venue):
    """Lost reports are gap filled, not sent again."""

    class _Session(Session):
        def on_resend_request(self, request: Message) -> None:
            self._sent = {seq: message for seq, message in self._sent.items() if message.type != "BZ"}
            super().on_resend_request(request)

    session_class = _Session


@defect("acts-on-resends", "resent-request-acts-once", "recovery/resent-request", raw=True)
class ActsOnResends(Venue):
    """A resent request is carried out again."""

    class _Session(Session):
        def on_duplicate(self, message: Message) -> None:
            self.actions.append(Deliver(message))

    session_class = _Session

    def is_reused(self, firm: str, request_id: str) -> bool:
        return False


@defect("ignores-sequence-gaps", "sequence-gap-noticed", "recovery/sequence-gap", raw=True)
class IgnoresSequenceGaps(Venue):
    """A gap in sequence numbers is skipped over."""

    class _Session(Session):
        def on_gap(self, message: Message, seq: int) -> None:
            self.next_in = seq
            self._accept(message)

    session_class = _Session


@defect("acts-on-malformed", "malformed-request-affects-nothing", _MALFORMED, raw=True)
class ActsOnMalformed(Venue):
    """A request that lacks a required field is carried out."""

    class _Session(Session):
        def reject(self, message: Message, tag: int, flaw: Flaw, text: str) -> None:
            if flaw is Flaw.REQUIRED and message.type in ("q", "CA"):
                message.problems = ()
                self.actions.append(Deliver(message))
            super().reject(message, tag, flaw, text)

    session_class = _Session

    def is_reused(self, firm: str, request_id: str) -> bool:
        """A second request with no id is carried out like the first."""
        return bool(request_id) and super().is_reused(firm, request_id)


@defect(
    "undefined-side-means-both",
    "malformed-request-not-misread",
    "mass_cancel_rejects/malformed[an-undefined-Side]",
    raw=True,
)
class UndefinedSideMeansBoth(Venue):
    """A request with a Side that the standard does not define takes the orders of both sides."""

    class _Session(Session):
        def reject(self, message: Message, tag: int, flaw: Flaw, text: str) -> None:
            if tag == t.Side and message.type in ("q", "CA"):
                message.problems = ()
                self.actions.append(Deliver(message.drop(t.Side)))
            super().reject(message, tag, flaw, text)

    session_class = _Session


@defect("drops-link-on-malformed", "link-survives-bad-request", _MALFORMED, raw=True)
class DropsLinkOnMalformed(Venue):
    """A malformed request drops the connection, with no Logout."""

    class _Session(Session):
        def reject(self, message: Message, tag: int, flaw: Flaw, text: str) -> None:
            self.state = State.DOWN
            self.actions.append(Close(text))

    session_class = _Session


@defect("loses-racing-orders", "untouched-order-live", "recovery/race")
class LosesRacingOrders(Venue):
    """The order that follows straight on a mass cancel of new orders is acknowledged, and lost."""

    _sweeping: int | None = None

    def carry_out(self, firm: str, request: Message) -> Outcome:
        self._sweeping = int(request[t.MsgSeqNum])
        return super().carry_out(firm, request)

    def on_new_order(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_new_order(firm, request)
        order: Order | None = self.find(firm, request.get(t.ClOrdID), None)
        if order and self._sweeping == int(request[t.MsgSeqNum]) - 1:
            self.act(order, "cancel")
        return outs


@defect("throttle-fakes-the-cancel", "in-scope-affected", "recovery/throttled")
class ThrottleFakesTheCancel(Venue):
    """A mass cancel over the throttle is reported as done, and not carried out."""

    def on_throttled(self, firm: str, request: Message) -> list[Out]:
        if request.type not in ("q", "CA"):
            return super().on_throttled(firm, request)
        return [Out(firm, report) for report in self.reports(request, Outcome())]


@defect("mass-requests-overtake", "requests-in-order", "recovery/in-order")
class MassRequestsOvertake(Overtakes):
    """A mass request passes the orders that were sent before it, though the profile claims "in_order"."""
