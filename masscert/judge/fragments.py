"""What holds for any answer that comes in fragments."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import rules
from masscert.judge.events import Event
from masscert.judge.sheet import Sheet
from masscert.judge.tickets import Ticket


def in_sequence(events: list[Event]) -> list[Event]:
    """The order in which they were first sent, which a resend upsets."""
    if not any(event.message.get(t.PossDupFlag) == "Y" for event in events):
        return events
    return sorted(events, key=lambda event: to_int(event.message.get(t.MsgSeqNum)) or 0)


def check_fragments(sheet: Sheet, request: Ticket, fragments: list[Event], waited: bool) -> None:
    flags = [event.message.get(t.LastFragment) for event in fragments]
    if "Y" in flags:
        after = fragments[flags.index("Y") + 1 :]
        text = "A fragment follows the one with <893>=Y"
        sheet.check(rules.AFTER_LAST, not after, request, text, at=after[0].number if after else 0)
    if "Y" in flags or waited:
        text = "<893> is {} on the last of {} fragments"
        sheet.check(
            rules.LAST_FRAGMENT,
            "Y" in flags,
            request,
            text,
            flags[-1],
            len(flags),
            at=fragments[-1].number,
            curable=True,
        )
