"""Ways for the reference client to be wrong."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.session import Deliver, Session
from masscert.reference.client import LOGIN, ReferenceClient
from masscert.reference.quirks import Catalogue

CLIENT_DEFECTS = Catalogue[ReferenceClient]("client defect")
defect = CLIENT_DEFECTS.add

_BY_SECURITY = "requests/mass-cancel[security]"
_MASS_ORDER = "requests/mass-order"


@defect("omits-selector", "request-has-selector", _BY_SECURITY)
class OmitsSelector(ReferenceClient):
    """A mass request has a scope and no selector."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        return super().mass_request(order | {"selector": ""})


@defect("reuses-request-id", "request-id-unique", "requests/two-requests")
class ReusesRequestId(ReferenceClient):
    """Every mass request has the same ClOrdID."""

    def new_id(self, kind: str) -> str:
        return "KILL" if kind == "M" else super().new_id(kind)


@defect("sends-both-segment-fields", "segment-fields-exclusive", "requests/target-segments")
class SendsBothSegmentFields(ReferenceClient):
    """MarketSegmentID stands beside the target group."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        (request,) = super().mass_request(order)
        for entry in request.group(t.NoTargetMarketSegments)[:1]:
            request[t.MarketSegmentID] = entry[t.TargetMarketSegmentID]
        return [request]


class _EditsFragments(ReferenceClient):
    def change(self, fragment: Message) -> None:
        raise NotImplementedError

    def mass_order(self, order: dict[str, str]) -> list[Message]:
        fragments = super().mass_order(order)
        for fragment in fragments:
            self.change(fragment)
        return fragments


@defect("entry-without-price", "request-entry-fields", _MASS_ORDER)
class EntryWithoutPrice(_EditsFragments):
    """A limit order in a MassOrder has no Price."""

    def change(self, fragment: Message) -> None:
        fragment.group(t.NoOrderEntries)[0].drop(t.Price)


@defect("one-entry-id", "request-entry-id-unique", _MASS_ORDER)
class OneEntryId(_EditsFragments):
    """Every entry has OrderEntryID 1."""

    def change(self, fragment: Message) -> None:
        for entry in fragment.group(t.NoOrderEntries):
            entry[t.OrderEntryID] = "1"


@defect("total-per-fragment", "entry-total-true", _MASS_ORDER)
class TotalPerFragment(_EditsFragments):
    """TotNoOrderEntries counts only the fragment's own entries."""

    def change(self, fragment: Message) -> None:
        fragment[t.TotNoOrderEntries] = fragment[t.NoOrderEntries]


@defect("never-ends-fragments", "request-fragments-end", _MASS_ORDER)
class NeverEndsFragments(_EditsFragments):
    """The last fragment says LastFragment=N."""

    def change(self, fragment: Message) -> None:
        fragment[t.LastFragment] = "N"


@defect("rejects-fragments", "client-accepts-legal-answers", "answers/fragments[1]")
class RejectsFragments(ReferenceClient):
    """A report that is not the last fragment is rejected."""

    def on_message(self, login: str, message: Message) -> None:
        if message.get(t.LastFragment) == "N":
            reject = {
                t.RefSeqNum: message[t.MsgSeqNum],
                t.RefMsgType: message.type,
                t.BusinessRejectReason: "0",
                t.Text: "Incomplete report",
            }
            self.engine.send(LOGIN, Message.of("j", reject))
        super().on_message(login, message)


@defect("hangs-up-on-unsolicited", "client-keeps-link", "answers/unsolicited")
class HangsUpOnUnsolicited(ReferenceClient):
    """A report with no ClOrdID makes the client drop the connection."""

    def on_message(self, login: str, message: Message) -> None:
        if message.type in ("r", "BZ") and t.ClOrdID not in message:
            self.engine.drop(LOGIN, "a report that we did not ask for")
        super().on_message(login, message)


@defect("needs-orig-clordid", "client-book-agrees", "answers/style[own-clordid]")
class NeedsOrigClOrdId(ReferenceClient):
    """A cancel report with no OrigClOrdID is overlooked."""

    def note(self, news: Fields) -> None:
        if news.get(t.ExecType) != "4" or t.OrigClOrdID in news or t.ExecRestatementReason in news:
            super().note(news)


class _ForgetsAllAt(ReferenceClient):
    """Forgets every order at a message that has any of these values."""

    values: dict[int, str]

    def on_message(self, login: str, message: Message) -> None:
        if any(message.get(tag) == value for tag, value in self.values.items()):
            self.open_orders.clear()
        super().on_message(login, message)


class _TakesAsGone(ReferenceClient):
    """Forgets an order at a report that has this value."""

    value: tuple[int, str]

    def note(self, news: Fields) -> None:
        super().note(Fields.build({**news, t.OrdStatus: "4"}) if self.value in news.items() else news)


@defect("assumes-success", "client-book-agrees", "answers/rejection[99]")
class AssumesSuccess(_ForgetsAllAt):
    """Orders are forgotten at any mass cancel report, even a rejection."""

    values = {t.MassCancelResponse: "0", t.MassActionResponse: "0"}


@defect("assumes-mass-cancel-succeeds", "client-book-agrees", "mass_cancel_answers/rejection[99]")
class AssumesMassCancelSucceeds(_ForgetsAllAt):
    """Orders are forgotten at a rejecting OrderMassCancelReport. A rejected mass action is understood."""

    values = {t.MassCancelResponse: "0"}


@defect("forgets-spared-order", "client-book-agrees", "answers/cancel-reject[mass-cancel]")
class ForgetsSparedOrder(ReferenceClient):
    """An OrderCancelReject is taken for a cancel."""

    def on_message(self, login: str, message: Message) -> None:
        if message.type == "9":
            self.open_orders.pop(message[t.OrigClOrdID], None)
        super().on_message(login, message)


@defect("overlooks-session-reject", "client-book-agrees", "answers/refusal[mass-cancel-reject-3]")
class OverlooksSessionReject(_ForgetsAllAt):
    """Orders are forgotten though a Reject refused the request."""

    values = {t.MsgType: "3"}


@defect("overlooks-business-reject", "client-book-agrees", "answers/refusal[mass-cancel-businessmessagereject-j]")
class OverlooksBusinessReject(_ForgetsAllAt):
    """Orders are forgotten though a BusinessMessageReject refused the request."""

    values = {t.MsgType: "j"}


@defect("forgets-suspended-orders", "client-book-agrees", "requests/suspension[suspend]")
class ForgetsSuspendedOrders(_TakesAsGone):
    """A suspended order is taken as gone."""

    value = (t.OrdStatus, "9")


@defect("forgets-orders-out-of-scope", "client-book-agrees", _BY_SECURITY)
class ForgetsOrdersOutOfScope(_ForgetsAllAt):
    """A mass cancel of one security is taken to have cancelled all orders."""

    values = {t.MassCancelResponse: "1"}


@defect("expects-one-report", "client-accepts-legal-answers", "answers/partitions[mass-cancel]")
class ExpectsOneReport(ReferenceClient):
    """The second partition's OrderMassCancelReport is rejected, as the answer to no open request."""

    answered = ""

    def on_message(self, login: str, message: Message) -> None:
        if message.type == "r" and t.ClOrdID in message:
            if message[t.ClOrdID] == self.answered:
                named = {t.RefSeqNum: message[t.MsgSeqNum], t.RefMsgType: "r", t.BusinessRejectReason: "1"}
                self.engine.send(LOGIN, Message.of("j", {**named, t.Text: "Unknown request"}))
            self.answered = message[t.ClOrdID]
        super().on_message(login, message)


@defect("counts-refused-entries", "client-book-agrees", "answers/refused-entries")
class CountsRefusedEntries(ReferenceClient):
    """Each entry of an accepting MassOrderAck is taken as an order, even one that it refuses."""

    def on_message(self, login: str, message: Message) -> None:
        super().on_message(login, message)
        self.open_orders |= dict.fromkeys(entry[t.ClOrdID] for entry in message.group(t.NoOrderEntries))


@defect("ignores-gaps", "client-recovers-gap", "answers/lost-answers", raw=True)
class IgnoresGaps(ReferenceClient):
    """A gap in MsgSeqNum is skipped, with no ResendRequest."""

    class _Session(Session):
        def on_gap(self, message: Message, seq: int) -> None:
            self.next_in = seq
            self.receive(message)

    session_class = _Session


@defect("starts-again-at-gap", "client-recovers-gap", "answers/lost-answers", raw=True)
class StartsAgainAtGap(ReferenceClient):
    """At a gap the client logs on again with a reset, and asks for nothing that it missed."""

    class _Session(Session):
        def on_gap(self, message: Message, seq: int) -> None:
            self.refuse("a sequence gap")

    session_class = _Session


@defect("hangs-up-for-good", "client-keeps-link", "answers/style[encoded-text]")
class HangsUpForGood(ReferenceClient):
    """EncodedText makes the client drop the connection, and it never logs on again."""

    reconnects = False

    def on_message(self, login: str, message: Message) -> None:
        if t.EncodedText in message:
            self.engine.drop(LOGIN, "text that we cannot read")
        super().on_message(login, message)


@defect("cancels-wrong-symbol", "client-sends-what-is-asked", _BY_SECURITY)
class CancelsWrongSymbol(ReferenceClient):
    """A mass request for one security names the last instrument."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        (request,) = super().mass_request(order)
        return [request.put(self.terms.listings[-1].id) if order["scope"] == "security" else request]


@defect("always-cancels-all", "client-sends-what-is-asked", _BY_SECURITY)
class AlwaysCancelsAll(ReferenceClient):
    """Every mass request has the scope of all orders."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        return super().mass_request(order | {"scope": "all", "selector": ""})


@defect("cancels-for-suspend", "client-sends-what-is-asked", "requests/suspension[suspend]")
class CancelsForSuspend(ReferenceClient):
    """Every mass action is one to cancel."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        return super().mass_request(order | {"mass_action": "cancel"})


@defect("mass-cancel-for-mass-action", "client-sends-what-is-asked", "requests/mass-action[all]")
class MassCancelForMassAction(ReferenceClient):
    """Asked for a mass action, the client sends a mass cancel."""

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        return super().mass_request(order | {"action": "mass_cancel"})


@defect("reads-only-utf-8", "client-keeps-link", "answers/shift-jis[mass-cancel]")
class ReadsOnlyUtf8(ReferenceClient):
    """A message whose bytes are not UTF-8 makes the client drop the connection."""

    def on_message(self, login: str, message: Message) -> None:
        if "\ufffd" in message.raw.decode(errors="replace"):
            self.engine.drop(LOGIN, "bytes that we cannot read")
        super().on_message(login, message)


@defect("forgets-at-pending-cancel", "client-book-agrees", "answers/cancel-reject[mass-cancel]")
class ForgetsAtPendingCancel(_TakesAsGone):
    """An order is taken as gone once it is Pending Cancel."""

    value = (t.OrdStatus, "6")


@defect("forgets-part-filled-orders", "client-book-agrees", "by_hand/refused[mass-cancel]")
class ForgetsPartFilledOrders(_TakesAsGone):
    """An order is taken as gone at its first fill."""

    value = (t.ExecType, "F")


@defect("takes-repeats-as-news", "client-book-agrees", "answers/repeated-answers", raw=True)
class TakesRepeatsAsNews(ReferenceClient):
    """A message that comes again with PossDupFlag is applied again."""

    class _Session(Session):
        def on_duplicate(self, message: Message) -> None:
            self.actions.append(Deliver(message))

    session_class = _Session
