"""The steps' checks on how the last mass request was acknowledged, in any of the ways that the standard allows."""

from masscert.fix import UsageError
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.values import singular
from masscert.judge import Event, MassOrder, MassRequest
from masscert.profile.scopes import KINDS
from masscert.suite.receiving import Receiver, acknowledgments
from masscert.suite.tables import Cells
from masscert.suite.under_test import UnderTest

# Each way in which a step may name an acknowledgment, and the MsgTypes that it stands for.
REPORTS = {
    "OrderMassCancelReport(r)": ("r",),
    "OrderMassActionReport(BZ)": ("BZ",),
    "OrderMassCancelReport(r) or OrderMassActionReport(BZ)": ("r", "BZ"),
    "MassOrderAck(DK)": ("DK",),
}


class Acknowledgment:
    def __init__(self, under_test: UnderTest) -> None:
        self._under_test, self._receiver = under_test, under_test.part(Receiver)
        self._answers = under_test.profile.dialect.answers

    def _request(self, report: str) -> MassRequest | MassOrder:
        self._under_test.catch_up()
        for request in reversed(self._under_test.requests):
            if isinstance(request, MassRequest | MassOrder) and _report_type(request) in REPORTS[report]:
                return request
        raise UsageError(f"no earlier step sent a request that {report} answers")

    def _events(self, request: MassRequest | MassOrder) -> list[Event]:
        """A report that does not name its request is still the one that the step is about."""
        return acknowledgments(request) or (request.nameless[-1:] if isinstance(request, MassRequest) else [])

    def _is_due(self, request: MassRequest | MassOrder) -> bool:
        """A dialect may do without the message, and then the ExecutionReports are its acknowledgment."""
        return self._answers.mass_order_ack if isinstance(request, MassOrder) else self._answers.mass_report

    def expect_acceptance(self, report: str, cells: Cells | None, *, or_reject: bool = False) -> None:
        request = self._request(report)
        events, refused = self._events(request), is_refused(request)
        self._receiver.take_answer(_report_type(request), events, None if refused else cells)
        if refused and not or_reject:
            self._under_test.expect_message(f"the request was refused: {request.why}")
        else:
            missing = not (events or refused) and self._is_due(request)
            self._under_test.expect_message(f"no {report} came" if missing else "")

    def expect_rejection(self, report: str, cells: Cells | None) -> None:
        """The table is about a rejecting report. Any other kind of reject has no such fields."""
        request = self._request(report)
        events = self._events(request)
        rejecting = [event for event in events if event.message is request.refusal]
        self._receiver.take_answer(_report_type(request), rejecting or events, cells if rejecting else None)
        if isinstance(request, MassRequest) and request.selection.for_current_session and not is_refused(request):
            # That is legal, and only the venue knows which session is the current one.
            return
        why_not = "the request was accepted" if events else "nothing refused the request"
        self._under_test.expect_message("" if is_refused(request) else why_not)

    def expect_level_kept(self) -> None:
        request = self._request("MassOrderAck(DK)")
        assert isinstance(request, MassOrder)
        self._receiver.take_answer("DK", request.acks, None)
        acked, sent = sum(len(ack.message.group(t.NoOrderEntries)) for ack in request.acks), len(request.entries)
        kept = {"0": not request.acks, "2": acked == sent, "3": bool(request.acks) and not acked}
        seen = singular(f"{len(request.acks)} messages") + " with " + singular(f"{acked} entries")
        holds = kept.get(request.level or "", True) or request.rejected or not self._is_due(request)
        self._under_test.expect_message("" if holds else f"OrderResponseLevel(2427) {request.level} drew {seen}")

    def expect_unsolicited(self, report: str, cells: Cells | None) -> None:
        inbox = self._under_test.inbox

        def unsolicited() -> list[Event]:
            events = (
                one for kind in REPORTS[report] for one in inbox.waiting(kind, from_venue=True, since=inbox.since)
            )
            return [event for event in events if t.ClOrdID not in event.message]

        self._under_test.listen(unsolicited)
        if not unsolicited():
            self._under_test.unchecked = "no unsolicited report came, and the standard does not demand one"
        self._receiver.take_answer(REPORTS[report][-1], unsolicited(), cells)


def _report_type(request: MassRequest | MassOrder) -> str:
    return "DK" if isinstance(request, MassOrder) else KINDS[request.message.type].report


def is_refused(request: MassRequest | MassOrder) -> bool:
    """By a reject of any kind or a Logout. A request that cannot be read may also be ignored."""
    if isinstance(request, MassOrder):
        one_by_one = bool(request.entries) and all(entry.result == "refused" for entry in request.entries)
        return request.rejected or one_by_one or (request.logged_out and not request.acks)
    ignored = request.logged_out or (request.optional and request.message.flawed(UNREADABLE))
    return request.rejected or (ignored and not request.reports)
