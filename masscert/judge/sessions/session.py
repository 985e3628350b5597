"""One FIX session, as an onlooker sees it."""

from masscert.fix import tags as t
from masscert.fix.message import ADMIN_TYPES
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.sessions.ids import UsedIds
from masscert.judge.sessions.resends import Resends
from masscert.judge.sessions.routes import route_of_answer
from masscert.judge.sessions.sequence import Stream

_DAY = 86_400
# A break of this many seconds may hide the end of a trading day.
SHORTEST_NIGHT = 900


class Session:
    """`whole` says that we saw every message, as in a run: it lasts one trading day, and a gap fill hides nothing."""

    def __init__(self, name: str, resends: Resends, *, whole: bool) -> None:
        self.name, self._resends, self._whole = name, resends, whole
        self.sent, self.received = Stream(), Stream()
        # The time of the venue's last message, by its own clock.
        self.clock = 0.0
        # We saw it from its first message.
        self.seen_from_start = whole
        # The latest messages before which others are missing, the link was down, or a day may have ended.
        self.gap_at = self.break_at = self.day_at = 0
        # The latest Logon that started the sequence numbers again, and the latest Logout.
        self.reset_at = self.logout_at = 0
        # The same as `gap_at`, though the gap has been filled since, or the numbers reset.
        self.any_gap_at = 0
        # The latest gap that a reset has left unfilled for good.
        self.lost_at = 0
        self.request_ids, self.exec_ids = UsedIds(), UsedIds()
        # A report's id, and the number of the request that it first answered.
        self.report_ids: dict[int, int] = {}
        self._midnight = float("inf") if whole else 0.0

    def admit(self, event: Event) -> bool:
        """False for a message that was seen before."""
        message = event.message
        if message.type == "A":
            self._log_on(event)
        stream = self.received if event.from_venue else self.sent
        new = stream.admit(message, event.number)
        if event.from_venue:
            if not new and event.time - self.clock > SHORTEST_NIGHT and not self._whole:
                # Nothing is resent after so long without a Logon, so the Logon is missing too.
                stream.go_back(message, event.number)
                new = True
            self.clock = event.time
        if not (new or self._whole or message.type in ADMIN_TYPES):
            stream.note_resend(message, event.number)
        if message.type == "4":
            self._reset(event, stream)
        if stream.gaps or self.gap_at:
            self.gap_at = max(self.sent.latest_gap, self.received.latest_doubt)
            self.any_gap_at = max(self.any_gap_at, self.gap_at)
            if event.from_venue and t.PossDupFlag in message and self._resends.came_as_resend(event):
                new = False
        if event.time >= self._midnight:
            self._midnight = (event.time // _DAY + 1) * _DAY
            self.begin_day(event.number)
        if message.get(t.PossResend) == "Y":
            return new and not self._is_repeat(event)
        self._resends.remember(event)
        return new

    @property
    def client_unseen(self) -> bool:
        """Whether today's gaps may hold messages of the client. Only its next message can show that they do not."""
        return self.sent.latest_gap > self.day_at or self.sent.heard_at < self.received.latest_gap

    def gap_before(self, number: int) -> int:
        """The same as `gap_at`, for the gaps that had shown by that message."""
        shown = (gap.seen_at for gap in (*self.sent.gaps, *self.received.gaps) if gap.seen_at <= number)
        return self.gap_at if self.gap_at <= number else max(shown, default=0)

    def begin_day(self, number: int) -> None:
        """Ids need only be unique within a trading day, and a log shows only where one may have ended."""
        if not self._whole:
            self.day_at = number
            self.request_ids, self.exec_ids, self.report_ids = UsedIds(), UsedIds(), {}

    def forget_own_gap(self) -> None:
        """We know that the numbers we skipped hold nothing."""
        self.sent.gaps.clear()
        self.gap_at = self.received.latest_gap

    def _is_repeat(self, event: Event) -> bool:
        """Ids come round again, so the answer to a request of today may be the same as one of an earlier day."""
        original = self._resends.original_of(event)
        if not original or original >= self.day_at or not event.from_venue:
            return bool(original)
        route, get = route_of_answer(event.message), event.message.get
        ids = (get(t.ClOrdID), t.MassOrderRequestID in event.message and f"DJ {get(t.MassOrderRequestID)}")
        return not any(key in self.request_ids for one in ids if one for key in (one, (route, one)))

    def _log_on(self, event: Event) -> None:
        restarts = is_restart(event)
        self.received.logon_due = not event.from_venue
        if event.from_venue and 0 < self.clock < event.time - SHORTEST_NIGHT:
            # Some venues keep their sequence numbers all week.
            self.begin_day(event.number)
        if restarts:
            self.reset_at, self.lost_at = event.number, max(self.lost_at, self.gap_at)
            (self.received if event.from_venue else self.sent).restart()
        if not event.from_venue:
            self.break_at = event.number
            self.seen_from_start |= restarts
            if restarts:
                self.begin_day(event.number)

    def _reset(self, event: Event, stream: Stream) -> None:
        first, after = to_int(event.message.get(t.MsgSeqNum)), to_int(event.message.get(t.NewSeqNo))
        if first is None or after is None:
            return
        stream.skip_to(after)
        # A venue's gap fill may stand for application messages that it chose not to send again.
        if self._whole or not event.from_venue:
            stream.fill(first if event.message.get(t.GapFillFlag) == "Y" else 0, after - 1)


def is_restart(logon: Event) -> bool:
    return logon.message.get(t.ResetSeqNumFlag) == "Y" or logon.message.get(t.MsgSeqNum) == "1"
