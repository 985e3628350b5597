"""Defects that cancel too much, in a format where nothing ties the extra cancels to the request."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile.requests import bare_request
from masscert.reference.defects.cancels import CancelsOtherFirms, IgnoresSide, NoSelectorMeansAll
from masscert.reference.defects.catalogue import ANOTHER_FIRM, BY_SECURITY, BY_SIDE, NO_SELECTOR, defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Refusal
from masscert.reference.variations import ReportFirst, UnattributedCancels, drop_figures
from masscert.reference.venue import Venue


@defect("ignores-side-unattributed", "filter-respected", BY_SIDE)
class IgnoresSideUnattributed(IgnoresSide, UnattributedCancels):
    """Side is ignored, and the cancels read as the venue's own."""


@defect("ignores-symbol-unattributed", "out-of-scope-untouched", BY_SECURITY)
class IgnoresSymbolUnattributed(UnattributedCancels):
    """A request for one security reaches them all, and the cancels read as the venue's own."""

    def select(self, firm: str, request: Message) -> list[Order]:
        scope = self.scope_of(request)
        if scope is None or scope.name != "security":
            return super().select(firm, request)
        return [order for order in self.market.firms[firm].live.values() if self.passes_filters(request, order)]


@defect("cancels-other-firms-unattributed", "other-firm-untouched", ANOTHER_FIRM)
class CancelsOtherFirmsUnattributed(CancelsOtherFirms, UnattributedCancels):
    """The request reaches every firm's orders, and the cancels read as the venue's own."""


@defect("no-selector-means-all-unattributed", "bad-scope-affects-nothing", NO_SELECTOR)
class NoSelectorMeansAllUnattributed(NoSelectorMeansAll, UnattributedCancels):
    """A scope with no selector falls back to all orders, and the cancels read as the venue's own."""


@defect("any-cancel-means-all", "out-of-scope-untouched", BY_SECURITY)
class AnyCancelMeansAll(Venue):
    """Any mass cancel takes all orders, and its report says scope 7 with no ClOrdID, totals or lists."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        if request.type == "q":
            request = bare_request(self.terms, "q", "7").put(request.pick(t.MsgSeqNum))
        return super().on_mass_request(firm, request)

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return None if request.type == "q" else super().refusal(firm, request)

    def in_scope(self, request: Message, order: Order) -> bool:
        return request.type == "q" or super().in_scope(request, order)

    def edit(self, message: Message) -> None:
        super().edit(message)
        if message.type == "r":
            drop_figures(message)


@defect("any-cancel-means-all-and-says-so", "out-of-scope-untouched", BY_SECURITY)
class AnyCancelMeansAllAndSaysSo(AnyCancelMeansAll, ReportFirst):
    """Any mass cancel takes all orders. Its report comes first, has no ClOrdID, and lists them, as if unsolicited."""

    def edit(self, message: Message) -> None:
        Venue.edit(self, message)
