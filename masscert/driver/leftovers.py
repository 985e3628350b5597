"""Removes the orders that an earlier run left in its record, and no others."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from masscert.driver.cleanup import mass_cancels
from masscert.driver.driver import Driver
from masscert.driver.order_file import Recorded
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import Instruction, Mark, MassRequest, MassStatusRequest, Order

# Filled, Canceled, Rejected and Expired.
_ENDED = ("2", "4", "8", "C")
_TOO_LATE, _UNKNOWN_ORDER, _UNKNOWN_ID = "0", "1", "1"
_NOT_OF_THE_INSTRUMENT = (t.Side, t.OrderQty, t.Price)


@dataclass(eq=False)
class Leftover:
    login: str
    recorded: Recorded
    # "live" is one that the venue showed, or refused to cancel.
    fate: Literal["unknown", "live", "removed", "gone"] = "unknown"
    # The venue's word that it has no such order, which an OrderID(37) might yet change.
    denied: bool = False
    # As the venue listed it.
    listed: Order | None = None

    @property
    def settled(self) -> bool:
        return self.fate in ("removed", "gone")

    @property
    def name(self) -> str:
        return next(reversed(self.recorded.cl_ord_ids), self.recorded.order_id or "an entry of a MassOrder")

    def has_terms_of(self, order: Order) -> bool:
        terms = self.recorded.terms
        figures = ((order.quantity, terms.get(t.OrderQty)), (order.price, terms.get(t.Price)))
        named = order.instrument.named
        return (
            order.side == terms.get(t.Side)
            and all(named.get(tag, value) == value for tag, value in terms.items())
            and all(shown is None or shown == to_decimal(ours) for shown, ours in figures)
        )


class Removal:
    """The driver has a connection and a judge of its own, so nothing here bears on a verdict.

    A venue that was restarted gives out its OrderIDs again. So a cancel goes by ClOrdID(11), which no other run has
    used, and carries an OrderID(37) only if the venue has just listed it, or cannot do without.
    """

    def __init__(self, driver: Driver, leftovers: list[Leftover]) -> None:
        self._driver, self._leftovers = driver, leftovers
        self._singly = "cancel" in driver.profile.supports.single
        # The logins whose whole book was listed, each with whether it holds orders that are not in the record.
        self._has_others: dict[str, bool] = {}
        self._by_name = {(one.login, name): one for one in leftovers for name in one.recorded.cl_ord_ids}
        self._by_order_id = {(one.login, one.recorded.order_id): one for one in leftovers if one.recorded.order_id}
        driver.wire.watcher = self._watch

    def run(self) -> None:
        self._list()
        if self._singly:
            self._cancel_singly()
        if self._cancel_in_mass():
            self._list()
            # It may have released what could not be cancelled while suspended.
            self._cancel([(one, one.listed.cl_ord_id, one.listed.order_id) for one in self._open() if one.listed])
        for one in self._open():
            if one.fate == "unknown" and (one.denied or one.login in self._has_others):
                one.fate = "gone"

    def _open(self) -> list[Leftover]:
        return [one for one in self._leftovers if not one.settled]

    def _cancel_singly(self) -> None:
        listed = [(one, one.listed.cl_ord_id or _name(one), one.listed.order_id) for one in self._open() if one.listed]
        self._cancel(listed)
        # A listing may leave out some kinds of order, so the others are tried too.
        for age in range(1, max(len(one.recorded.cl_ord_ids) for one in self._leftovers) + 1):
            named = (one for one in self._open() if len(one.recorded.cl_ord_ids) >= age)
            self._cancel([(one, one.recorded.cl_ord_ids[-age], "") for one in named])
        unlisted = [one for one in self._open() if one.recorded.order_id and not one.listed]
        if self._driver.has_status:
            shown = self._shown_live([one for one in unlisted if not (one.denied and one.login in self._has_others)])
            unlisted = [one for one in unlisted if one in shown]
        else:
            by_name = not self._driver.terms.omits("F", t.OrigClOrdID)
            unlisted = [one for one in unlisted if not ((one.denied and by_name) or one.login in self._has_others)]
        self._cancel([(one, _name(one), one.recorded.order_id) for one in unlisted])

    def _cancel(self, targets: list[tuple[Leftover, str, str]]) -> None:
        drafts = [
            (one.login, partial(self._request, "F", one, {t.OrigClOrdID: cl_ord_id, t.OrderID: order_id}))
            for one, cl_ord_id, order_id in targets
        ]
        for (one, _, order_id), answer in zip(targets, self._driver.exchange(drafts), strict=True):
            if one.settled or not isinstance(answer, Instruction):
                continue
            if answer.result == "applied":
                one.fate = "removed"
            elif answer.refusal and _says_no_such_order(answer.refusal):
                one.denied = True
                one.fate = "gone" if order_id else one.fate
            elif answer.refusal and (order_id or answer.refusal.get(t.OrderID, "NONE") != "NONE"):
                one.fate = "live"
        self._driver.abandon()

    def _request(self, msg_type: str, one: Leftover, ids: dict[int, str]) -> Message:
        driver, terms = self._driver, one.recorded.terms
        body = {tag: value for tag, value in terms.items() if tag not in _NOT_OF_THE_INSTRUMENT}
        body[t.Side] = terms.get(t.Side, "1")
        message = Message.of(msg_type, {t.ClOrdID: driver.compose.ids.mint()} if msg_type == "F" else {})
        message.put({tag: value or None for tag, value in ids.items()}).put(body)
        if msg_type == "F":
            self._by_name[one.login, message[t.ClOrdID]] = one
            message.put({t.OrderQty: terms.get(t.OrderQty), t.TransactTime: driver.compose.now()})
        return driver.terms.shape(message)

    def _watch(self, login: str, report: Message) -> None:
        """A cancel that names the order by an id of ours, whichever request drew it."""
        if report.type == "8" and report.get(t.ExecType) == "4":
            names = (report.get(tag, "") for tag in (t.OrigClOrdID, t.ClOrdID, t.OrderID))
            one = next(filter(None, (self._by_name.get((login, name)) for name in names)), None)
            if one and not one.settled:
                # One that is sent again is from before this logon.
                one.fate = "gone" if report.get(t.PossDupFlag) == "Y" else "removed"

    def _shown_live(self, leftovers: list[Leftover]) -> set[Leftover]:
        """Those whose OrderID(37) a status report shows to be still theirs."""
        reports: dict[tuple[str, str], Message] = {}
        wire, count, before = self._driver.wire, 0, -1

        def has_more() -> bool:
            return count > before

        def watch(login: str, report: Message) -> None:
            nonlocal count
            count += 1
            reports[login, report.get(t.OrderID, "")] = report

        wire.watcher = watch
        for one in leftovers:
            ids = {t.ClOrdID: _name(one), t.OrderID: one.recorded.order_id}
            self._driver.send(one.login, self._request("H", one, ids))
        while before < count < len(leftovers):
            before = count
            wire.wait(has_more)
        wire.watcher = self._watch
        live = set()
        for one in leftovers:
            report = reports.get((one.login, one.recorded.order_id))
            if report and report.get(t.OrdStatus) not in _ENDED and _is_about(report, one):
                one.fate = "live"
                live.add(one)
            elif report and one.fate == "unknown":
                one.fate = "gone"
        return live

    def _list(self) -> None:
        driver = self._driver
        self._has_others.clear()
        for login in dict.fromkeys(one.login for one in self._open()):
            answers = driver.list_orders([login])
            driver.mark(Mark("settle"))
            listings = [answer for answer in answers if isinstance(answer, MassStatusRequest)]
            live = {order: None for listing in listings for order in listing.listed if order.live}
            ours = self._match(login, live)
            # Silence may be an empty book, or a slow answer.
            whole = listings and all(_is_whole(listing) for listing in listings)
            for one in (one for one in self._open() if one.login == login):
                if one in ours:
                    one.listed, one.fate = ours[one], "live"
                elif one.listed and (whole or one.denied):
                    one.fate = "removed"
            if whole:
                self._has_others[login] = len(live) > len(ours)

    def _match(self, login: str, live: Iterable[Order]) -> dict[Leftover, Order]:
        ours: dict[Leftover, Order] = {}
        nameless = []
        for order in live:
            one = self._by_name.get((login, order.cl_ord_id or order.order_id))
            if one is None and (holder := self._by_order_id.get((login, order.order_id))):
                # A venue may make up a ClOrdID(11) for an entry that had none.
                unnamed = not (order.cl_ord_id and holder.recorded.cl_ord_ids)
                one = holder if unnamed and holder.has_terms_of(order) else None
            if one:
                ours[one] = order
            elif not order.cl_ord_id:
                nameless.append(order)
        # Its acknowledgment did not come in time, and it has no ClOrdID(11) that could be used.
        useless = self._driver.terms.omits("8", t.ClOrdID) and not self._singly
        idless: dict[object, list[Leftover]] = defaultdict(list)
        for one in self._open():
            if one.login == login and not one.recorded.order_id and (useless or not one.recorded.cl_ord_ids):
                idless[to_decimal(one.recorded.terms.get(t.Price))].append(one)
        for order in nameless:
            if one := next((one for one in idless[order.price] if one not in ours and one.has_terms_of(order)), None):
                ours[one] = order
        return ours

    def _cancel_in_mass(self) -> bool:
        """Only where the book holds nothing else, or where the run too would have no other way, and could not look."""
        driver, sent = self._driver, False
        blind = not (self._singly or driver.terms.claimed("AF"))
        for login in dict.fromkeys(one.login for one in self._open() if blind or one.fate == "live"):
            if self._has_others.get(login, not blind):
                continue
            suspended = any(one.listed and one.listed.status == "9" for one in self._open())
            for action, requests in mass_cancels(driver, release=suspended):
                answers = driver.exchange([(login, partial(driver.compose.stamped, request)) for request in requests])
                driver.wire.pause(driver.wire.quiet)
                driver.abandon()
                sent = True
                accepted = all(isinstance(one, MassRequest) and one.answered and not one.rejected for one in answers)
                if accepted and action == "cancel":
                    for one in self._open():
                        one.denied |= one.login == login
                    break
        return sent


def _name(one: Leftover) -> str:
    return next(reversed(one.recorded.cl_ord_ids), "")


def _is_whole(listing: MassStatusRequest) -> bool:
    refused = listing.refusal is not None and listing.refusal.type != "8"
    return listing.answered and not (refused or listing.throttled or listing.nameless)


def _is_about(report: Message, one: Leftover) -> bool:
    recorded = one.recorded
    if t.ClOrdID in report and recorded.cl_ord_ids:
        return report[t.ClOrdID] in recorded.cl_ord_ids
    same_figures = all(
        to_decimal(report.get(tag)) in (None, to_decimal(recorded.terms.get(tag))) for tag in (t.Price, t.OrderQty)
    )
    names = (t.Side, t.Symbol, t.SecurityID)
    return same_figures and all(report.get(tag, ours) == ours for tag in names if (ours := recorded.terms.get(tag)))


def _says_no_such_order(refusal: Message) -> bool:
    if refusal.type == "j":
        return refusal.get(t.BusinessRejectReason) == _UNKNOWN_ID
    reason, status = refusal.get(t.CxlRejReason), refusal.get(t.OrdStatus)
    # Many venues put Rejected(8) in OrdStatus(39) for any refusal.
    ended = status in _ENDED and (status != "8" or reason in (None, _TOO_LATE))
    return reason == _UNKNOWN_ORDER or ended
