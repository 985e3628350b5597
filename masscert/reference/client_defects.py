"""Ways for the reference client to be wrong."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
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
    """A report with no ClOrdID makes the client cut the link."""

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


@defect("assumes-success", "client-book-agrees", "answers/rejection[99]")
class AssumesSuccess(ReferenceClient):
    """Orders are forgotten at any mass cancel report, even a rejection."""

    def on_message(self, login: str, message: Message) -> None:
        if message.get(t.MassCancelResponse) == "0" or message.get(t.MassActionResponse) == "0":
            self.open_orders.clear()
        super().on_message(login, message)
