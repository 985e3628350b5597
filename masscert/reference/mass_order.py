"""The reference venue's handling of MassOrder(DJ)."""

import time
from dataclasses import dataclass, field

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.fix.values import encoded, to_int, wire_text
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES
from masscert.reference.desk import EXEC_TYPES, Out
from masscert.reference.market import Order
from masscert.reference.mass import MassDesk, Refusal

_ACTIONS = {"1": "add", "2": "replace", "3": "cancel", "4": "suspend", "5": "release"}
_NOT_REPEATED = (t.TransactTime, t.CheckSum, t.NoOrderEntries, t.TotNoOrderEntries, t.LastFragment)
_ACKED = (t.OrdStatus, t.ExecType, t.OrderID, t.OrdRejReason, t.CumQty, t.LeavesQty)
_PATIENCE_SECONDS = 10.0


@dataclass
class Result:
    """What became of one entry: its ack entry, and the message that would say the same."""

    ack: Fields
    notice: Message
    refused: bool = False
    trades: list[Out] = field(default_factory=list)


class MassOrderDesk(MassDesk):
    ack_size = 25

    def level_of(self, request: Message) -> str:
        return request.get(t.OrderResponseLevel, LEVEL_CODES[self.profile.orders.default_response_level or "each"])

    def on_mass_order(self, firm: str, fragment: Message) -> list[Out]:
        partial, request_id = self.market.firms[firm].partial, fragment[t.MassOrderRequestID]
        fragments = [*partial.pop(request_id, (0.0, []))[1], fragment]
        if fragment.get(t.LastFragment) == "N" and len(partial) < 100 and len(fragments) < 10_000:
            partial[request_id] = (time.monotonic(), fragments)
            return []
        entries = self.entries_of(fragments)
        if refusal := self.mass_order_refusal(firm, fragments, entries):
            return [Out(firm, self.ack_rejection(fragments[0], refusal))]
        return self.answer(firm, fragments[0], [self.enter(firm, fragments[0], entry) for entry in entries])

    def expire_fragments(self) -> list[Out]:
        outs = []
        for name, firm in self.market.firms.items():
            for request_id, (last, fragments) in list(firm.partial.items()):
                if time.monotonic() - last > _PATIENCE_SECONDS:
                    del firm.partial[request_id]
                    outs.append(
                        Out(name, self.ack_rejection(fragments[0], Refusal("99", "The last fragment did not come")))
                    )
        return outs

    def entries_of(self, fragments: list[Message]) -> list[Fields]:
        return [entry for fragment in fragments for entry in fragment.group(t.NoOrderEntries)]

    def mass_order_refusal(self, firm: str, fragments: list[Message], entries: list[Fields]) -> Refusal | None:
        request, facts = fragments[0], [listing.facts for listing in self.terms.listings]
        sizes = [len(fragment.group(t.NoOrderEntries)) for fragment in fragments]
        levels = [LEVEL_CODES[name] for name in self.profile.supports.response_levels]
        if self.is_reused(firm, f"DJ {request[t.MassOrderRequestID]}"):
            return Refusal("99", "MassOrderRequestID was used before")
        if t.OrderResponseLevel in request and self.level_of(request) not in levels:
            return Refusal("1", "The response level is not supported")
        for tag, reason in ((t.MarketID, "2"), (t.MarketSegmentID, "3")):
            if tag in request and not any(known.get(tag) == request[tag] for known in facts):
                return Refusal(reason, f"Unknown {self.dictionary.name(tag)}")
        if fragments[-1].get(t.LastFragment) == "N" or not self.total_is_right(fragments, sum(sizes)):
            return Refusal("99", "The fragments do not add up to TotNoOrderEntries")
        if not entries or max(sizes) > (self.profile.limits.entries or max(sizes)):
            return Refusal("99", "Too many entries, or none")
        return None

    def total_is_right(self, fragments: list[Message], count: int) -> bool:
        return all(to_int(fragment.get(t.TotNoOrderEntries)) in (None, count) for fragment in fragments)

    def target_of(self, firm: str, entry: Fields) -> Order | None:
        if entry.keys().isdisjoint((t.OrigClOrdID, t.ClOrdID, t.OrderID)):
            return self.market.firms[firm].by_entry_id.get(entry.get(t.OrderEntryID, ""))
        return self.find(firm, entry.get(t.OrigClOrdID) or entry.get(t.ClOrdID), entry.get(t.OrderID))

    def entry_objection(self, firm: str, entry: Fields, order: Order | None) -> str | None:
        code = entry[t.OrderEntryAction]
        if code not in [ENTRY_CODES[name] for name in self.profile.supports.mass_order]:
            return "The action is not supported"
        if entry.keys().isdisjoint((t.OrderEntryID, t.ClOrdID, t.OrderID)) or self.listing_of(entry) is None:
            return "An entry needs an id and a known instrument"
        new_id = t.ClOrdID in entry and not (order and order.cl_ord_id == entry[t.ClOrdID])
        if new_id and self.is_reused(firm, entry[t.ClOrdID]):
            return "ClOrdID was used before"
        if code == "1":
            return self.objection(entry)
        if order is None or not order.live:
            return "Too late" if order else "Unknown order"
        if code == "2":
            return self.objection_to_amend(order, entry)
        return "The order is already in that state" if MassDesk.spares(self, order, _ACTIONS[code]) else None

    def enter(self, firm: str, request: Message, entry: Fields) -> Result:
        action = _ACTIONS[entry[t.OrderEntryAction]]
        order = None if action == "add" else self.target_of(firm, entry)
        if why := self.entry_objection(firm, entry, order):
            rejection = self.no_such_order(entry, "8", why, "99")
            ack = Fields.build({**entry, **rejection.pick(t.OrdStatus, t.ExecType, t.OrdRejReason)})
            return Result(
                ack, rejection if action == "add" else self.cancel_reject(entry, order, why, action != "cancel"), True
            )
        if order is None:
            order = self.add(firm, entry, request.group(t.NoPartyIDs))
            order.values = self.terms.values_of(request) | order.values
            order.history.append("mass add")
            self.market.firms[firm].by_entry_id[entry.get(t.OrderEntryID, "")] = order
        elif action == "replace":
            self.amend(order, entry)
        else:
            self.act(order, action)
        notice = self.execution(order, EXEC_TYPES[action], entry.get(t.ClOrdID)).put(request.pick(t.MassOrderRequestID))
        self.market.rename(order, entry.get(t.ClOrdID, order.cl_ord_id))
        return Result(Fields.build({**entry, **notice.pick(*_ACKED)}), notice, trades=self.match(order))

    def answer(self, firm: str, request: Message, results: list[Result]) -> list[Out]:
        level = self.level_of(request) if self.profile.dialect.answers.mass_order_ack else "0"
        acked = [result for result in results if level == "2" or (level == "1" and result.refused)]
        trades = [out for result in results for out in result.trades]
        acks = [] if level == "0" else self.acks(request, "2" if trades else "1", [result.ack for result in acked])
        return [Out(firm, message) for message in acks + self.entry_notices(level, results)] + trades

    def entry_notices(self, level: str, results: list[Result]) -> list[Message]:
        return [result.notice for result in results if level in ("0", "3") or (level == "1" and not result.refused)]

    def ack(self, request: Message, status: str, result: str) -> Message:
        header = self.dictionary.header.members
        repeated = request.pick(
            *(tag for tag in request if tag not in header and tag not in _NOT_REPEATED), t.MessageEncoding
        )
        own: Body = {
            t.ApplID: "ORDERS",
            t.MassOrderReportID: self.market.new_id(),
            t.MassOrderRequestStatus: status,
            t.MassOrderRequestResult: result,
            t.TransactTime: self.now(),
            t.CopyMsgIndicator: "N",
        }
        return Message.of("DK", {t.TradingCapacity: "1", **repeated, **own})

    def acks(self, request: Message, status: str, entries: list[Fields]) -> list[Message]:
        ack, size = self.ack(request, status, "0"), self.ack_size
        if len(entries) <= size:
            return [ack.put({t.NoOrderEntries: entries})]
        return [
            ack.clone().put(
                {
                    t.TotNoOrderEntries: str(len(entries)),
                    t.LastFragment: "Y" if start + size >= len(entries) else "N",
                    t.NoOrderEntries: entries[start : start + size],
                }
            )
            for start in range(0, len(entries), size)
        ]

    def ack_rejection(self, request: Message, refusal: Refusal) -> Message:
        if not self.profile.dialect.answers.mass_order_ack or (self.level_of(request) == "0" and refusal.reason != "1"):
            return self.business_reject(request, "0", refusal.why)
        ack = self.ack(request, "3", refusal.reason).put({t.RejectText: refusal.why})
        return ack.put(
            {
                t.MessageEncoding: ack.get(t.MessageEncoding, "UTF-8"),
                **encoded(t.EncodedRejectText, wire_text(refusal.why)),
            }
        )
