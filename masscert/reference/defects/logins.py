"""Defects that only another login of the same firm can see."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile.model import DROP_COPY, FIRM, SAME_FIRM
from masscert.reference.defects.catalogue import ALL_ORDERS, defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.variations import DROP_COPY_LOGIN
from masscert.reference.venue import Venue

_SAME_FIRM = "witnesses/same-firm[mass-cancel]"


@defect("reaches-other-login", "reach-respected", _SAME_FIRM)
class ReachesOtherLogin(Venue):
    """A request that should reach one connection takes the whole firm's orders."""

    def select(self, firm: str, request: Message) -> list[Order]:
        select = super().select
        return list(dict.fromkeys(select(firm, request) + (select(SAME_FIRM, request) if firm == FIRM else [])))


@defect("misses-other-login", "in-scope-affected", _SAME_FIRM, dialect={"reach": "firm"})
class MissesOtherLogin(Venue):
    """A request that should reach the whole firm takes only its own connection's orders."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if order.firm == firm]


@defect("drop-copy-lacks-cancels", "drop-copy-agrees", ALL_ORDERS, drop_copy=DROP_COPY_LOGIN)
class DropCopyLacksCancels(Venue):
    """The drop copy shows new orders, and not that they were cancelled."""

    def with_copy(self, out: Out) -> list[Out]:
        return [one for one in super().with_copy(out) if one.firm != DROP_COPY or one.message.get(t.ExecType) != "4"]


@defect("drop-copy-differs", "drop-copy-agrees", ALL_ORDERS, drop_copy=DROP_COPY_LOGIN)
class DropCopyDiffers(Venue):
    """On the drop copy, a cancelled order is filled."""

    def with_copy(self, out: Out) -> list[Out]:
        outs = super().with_copy(out)
        for copy in (one.message for one in outs if one.firm == DROP_COPY and one.message.get(t.OrdStatus) == "4"):
            copy.put({t.OrdStatus: "2", t.CumQty: copy.get(t.OrderQty)})
        return outs
