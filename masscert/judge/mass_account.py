"""Holds what the reports of a q or CA claim (totals, lists, segments, fragments) against what happened."""

from collections.abc import Iterable

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import rules
from masscert.judge.book import PAST, Order
from masscert.judge.case import Case
from masscert.judge.events import Event
from masscert.judge.fragments import check_fragments, in_sequence
from masscert.judge.tickets import Effect, MassRequest

_AGREED = (t.MassActionType, t.MassActionScope, t.MassActionResponse, t.TotalAffectedOrders, t.TotalNotAffectedOrders)


class Account:
    def __init__(
        self, case: Case, request: MassRequest, effects: dict[Order, Effect], silent: dict[Order, int]
    ) -> None:
        self._case, self._request = case, request
        self._book = case.logins[request.login].book
        self.effects, self.silent = effects, silent
        self._phases = self._split_phases()
        # After Accepted and then Completed, only the last word has to be whole.
        self._reports = self._phases[-1] if self._phases else []
        self.at = self._reports[-1].number if self._reports else 0
        self._entries = self._group(t.NoAffectedOrders)
        self._named = [
            self._find(entry, entry.get(t.AffectedOrigClOrdID) or entry.get(t.OrigClOrdID), t.AffectedOrderID)
            for _, entry in self._entries
        ]
        self.listed = {order for order in self._named if order}
        self._sure = sum(effect.sure for effect in effects.values())

    def blames(self, order: Order) -> bool:
        """Whether this request did it: the ExecutionReport says so, or the report owns up to it."""
        effect = self.effects[order]
        return (
            effect.sure
            or order in self.listed
            or (not order.foreign and (self._request.total or 0) >= len(self.effects))
        )

    def may_be_unsolicited(self, orders: Iterable[Order]) -> bool:
        """Whether an unsolicited report that is yet to come could explain what happened to these."""
        return not any(
            order in self.listed or (order in self.effects and self.effects[order].named) for order in orders
        )

    def check(self, whole: bool) -> None:
        """`whole` is whether the rest of the answer has had time to come."""
        if not self._reports:
            return
        request = self._request
        for phase in self._phases:
            self._check_fragments(phase, whole and request.waited)
        self._check_parties()
        last = self._reports[-1].message
        # An Accepted may be followed by a Completed with the true figures.
        provisional = last.get(t.MassActionResponse) == "1" and "2" in self._case.dictionary.codes(t.MassActionResponse)
        if request.final and (request.waited or not provisional or whole):
            self._check_total(whole, provisional)
            self._check_affected(whole, provisional)
            self._check_not_affected(whole)
            self._check_segments()

    def _split_phases(self) -> list[list[Event]]:
        later = ("2", *self._case.answers.accepted) if self._case.answers.in_progress else ("2",)
        tag = t.MassActionResponse if self._request.message.type == "CA" else t.MassCancelResponse
        if tag == t.MassCancelResponse and not self._case.answers.in_progress:
            later = ()
        reports = in_sequence(self._request.reports)
        early = [event for event in reports if event.message.get(tag) not in later]
        late = [event for event in reports if event.message.get(tag) in later]
        # Fragments that run on from Accepted into Completed are one report.
        joined = bool(early and late) and early[-1].message.get(t.LastFragment) == "N"
        return [reports] if joined else [phase for phase in (early, late) if phase]

    def _group(self, tag: int) -> list[tuple[int, Fields]]:
        return [(event.number, entry) for event in self._reports for entry in event.message.group(tag)]

    def _find(self, entry: Fields, cl_ord_id: str | None, order_id_tag: int) -> Order | None:
        return self._book.find(cl_ord_id, order_id=entry.get(order_id_tag))

    def _check_fragments(self, phase: list[Event], waited: bool) -> None:
        request, sheet = self._request, self._case.sheet
        if phase[0].message.type != "BZ" or not self._case.dictionary.has("BZ", t.LastFragment):
            return
        # Several whole reports, one for each partition say, each account for their own orders. With no profile,
        # the version may be one that has no LastFragment(893).
        split = (
            len(phase) > 1
            and bool(self._case.profile.instruments)
            and any(
                len(event.message.group(t.NoAffectedOrders))
                not in (0, to_int(event.message.get(t.TotalAffectedOrders)))
                for event in phase
                if t.TotalAffectedOrders in event.message
            )
        )
        if not split and not any(t.LastFragment in event.message for event in phase):
            return
        check_fragments(sheet, request, phase, waited)
        for tag in _AGREED if len(phase) > 1 else ():
            stated = [(event.number, event.message[tag]) for event in phase if tag in event.message]
            odd = next((item for item in stated if item[1].lstrip("0") != stated[0][1].lstrip("0")), None)
            if stated and not (odd and tag == t.MassActionResponse and (stated[0][1], odd[1]) == ("1", "2")):
                at, value = odd or stated[0]
                text = "<> is {} in one fragment and {} in another"
                sheet.check(rules.FRAGMENTS_AGREE, not odd, request, text, stated[0][1], value, at=at, tag=tag)

    def _check_parties(self) -> None:
        request = self._request
        if request.selection.targets and not self._case.terms.omits(self._reports[0].message.type, t.NoTargetPartyIDs):
            entries = [entry for event in request.reports for entry in event.message.group(t.NoTargetPartyIDs)]
            repeated = {entry.get(t.TargetPartyID) for entry in entries} == {
                party for party, _ in request.selection.targets
            }
            self._case.sheet.check(
                rules.REPEATS_PARTIES, repeated, request, "<1461> does not repeat the request's", at=self.at
            )

    def _stated(self, tag: int) -> list[int]:
        """The readings of a total: the last one given, or the sum if the reports are not fragments of one."""
        values = [value for event in self._reports if (value := to_int(event.message.get(tag))) is not None]
        separate = not any(t.LastFragment in event.message for event in self._reports)
        return [*values[-1:], sum(values)] if separate and len(values) > 1 else values[-1:]

    def _out_of_sight(self) -> bool:
        """Whether orders could be affected that this login hears nothing of."""
        case = self._case
        return case.profile.dialect.reach != "connection" or (
            not case.answers.execution_reports and not case.controlled
        )

    def _check_total(self, whole: bool, provisional: bool) -> None:
        request, stated = self._request, self._stated(t.TotalAffectedOrders)
        if not stated:
            return
        least = self._sure + len(self.silent)
        # An order that was already in the asked state may be counted or not.
        idle = (
            sum(order not in self.effects and order.live for order in request.maybe)
            if request.action != "cancel"
            else 0
        )
        # One fault is enough: orders already blamed on a missing ExecutionReport are not blamed on the total too.
        most = len(self.effects) + len(self.silent) + idle + (0 if self._case.controlled else len(request.outstanding))
        if stated[0] > most and (self._out_of_sight() or not whole):
            self._case.sheet.skip("a total may count orders that the log does not show", self.at)
            return
        text = "<533> is {}, but {} orders were " + PAST[request.action]
        holds = any(least <= total <= most for total in stated)
        curable = provisional or stated[0] > most
        self._case.sheet.check(rules.TOTAL, holds, request, text, stated[0], least, at=self.at, curable=curable)

    def _check_affected(self, whole: bool, provisional: bool) -> None:
        request, sheet = self._request, self._case.sheet
        if not self._entries:
            return
        seen: set[Order] = set()
        for (at, entry), order in zip(self._entries, self._named, strict=True):
            tag = t.OrigClOrdID if t.OrigClOrdID in entry else t.AffectedOrigClOrdID
            cl_ord_id, order_id = entry.get(tag), entry.get(t.AffectedOrderID)
            if order is None:
                holds = not (whole and self._case.controlled) or self._out_of_sight()
                text = "The affected list names {}, which is no order that we know"
                sheet.check(rules.LIST, holds, request, text, cl_ord_id or order_id, at=at, tag=tag, curable=True)
                continue
            sheet.check(
                rules.LIST, order not in seen, request, "The affected list names order {} twice", order, at=at, tag=tag
            )
            seen.add(order)
            accounted = (
                order in self.effects or order in self.silent or order in request.outstanding or order in request.maybe
            )
            text = "The affected list names order {}, which was not " + PAST[request.action]
            sheet.check(
                rules.LIST, accounted or not whole, request, text, order, at=at, tag=tag, also=order.refs, curable=True
            )
            if order in request.ids_then:
                current_id, current_order_id = request.ids_then[order]
                holds = cl_ord_id in (None, "MANUAL", current_id) or not current_id
                sheet.check(
                    rules.LIST,
                    holds,
                    request,
                    "<> is {}, but the order's current id is {}",
                    cl_ord_id,
                    current_id,
                    at=at,
                    tag=tag,
                )
                holds = order_id in (None, current_order_id) or not current_order_id
                sheet.check(
                    rules.LIST,
                    holds,
                    request,
                    "<535> is {}, but order {} has {}",
                    order_id,
                    order,
                    current_order_id,
                    at=at,
                )
        missing = [
            order
            for order, effect in self.effects.items()
            if effect.sure and order not in seen and order.login == request.login
        ]
        text = "The affected list leaves out {} affected orders, such as {}"
        first = missing[0] if missing else None
        sheet.check(
            rules.LIST,
            not missing,
            request,
            text,
            len(missing),
            first,
            at=self.at,
            tag=t.NoAffectedOrders,
            curable=provisional,
        )

    def _check_not_affected(self, whole: bool) -> None:
        request, sheet = self._request, self._case.sheet
        entries = self._group(t.NoNotAffectedOrders)
        for at, entry in entries:
            order = self._find(entry, entry.get(t.NotAffOrigClOrdID), t.NotAffectedOrderID)
            affected = order is not None and (
                order in self.listed or (order in self.effects and self.effects[order].sure)
            )
            text = "Order {} is listed as not affected, and was also listed or reported as affected"
            sheet.check(rules.LISTS_DISJOINT, not affected, request, text, order, at=at, tag=t.NotAffOrigClOrdID)
        if stated := self._stated(t.TotalNotAffectedOrders):
            spare = sum(order not in self.effects for order in request.maybe) + len(request.outstanding)
            least = len(entries) or len(request.excused)
            most = len(entries) or len(request.excused) + spare
            unknown = not entries and (not self._case.controlled or self._out_of_sight() or not whole)
            holds = any(least <= total and (total <= most or unknown) for total in stated)
            text = "<2678> is {}, but {} orders in scope were not affected"
            sheet.check(rules.TOTAL_NOT, holds, request, text, stated[0], least, at=self.at, curable=not entries)

    def _check_segments(self) -> None:
        request, sheet = self._request, self._case.sheet
        affected = {entry.get(t.AffectedMarketSegmentID) for _, entry in self._group(t.NoAffectedMarketSegments)}
        spared = {entry.get(t.NotAffectedMarketSegmentID) for _, entry in self._group(t.NoNotAffectedMarketSegments)}
        if not affected and not spared:
            return
        target = set(request.selection.segments)
        text = "The report lists segments, but the request had no <1789>"
        sheet.check(rules.SEGMENTS_ASKED, target, request, text, at=self.at, tag=t.NoAffectedMarketSegments)
        hit = {
            order.instrument.facts.get(t.MarketSegmentID) for order, effect in self.effects.items() if effect.sure
        } - {None}
        # A segment with no orders may stand in either list: the action reached it, and found nothing.
        for wrong, text in (
            (affected & spared, "Segment {} stands in both <1791> and <1793>"),
            ((affected | spared) - target if target else set(), "Segment {} is listed, and was not in <1789>"),
            (hit & spared, "Segment {} stands in <1793>, but its orders were affected"),
            (
                hit - affected if affected else set(),
                "Segment {} is missing from <1791>, though its orders were affected",
            ),
        ):
            sheet.check(rules.SEGMENTS_TRUE, not wrong, request, text, ", ".join(sorted(map(str, wrong))), at=self.at)
