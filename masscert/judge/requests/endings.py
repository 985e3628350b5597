"""Why a log shows no more of an answer."""

from collections.abc import Callable
from typing import TypeAlias

from masscert.judge.requests.context import QUIET_SECONDS, Context, Login

# Gives the reason, from the number of a message and the time at which the venue last spoke of its subject.
Ending: TypeAlias = Callable[[int, float], str]

LOG_ENDS = "the log ends before the answer does"
CONNECTION_ENDS = "the connection ends before the answer does"
_LOGIN_ENDS = "the log goes on, with no more from the venue on this session"
_CLOCK_GOES_BACK = "the venue's SendingTime(52) goes back, so the log does not show how long the answer had"
_CLOCK_STANDS = (
    "the venue's SendingTime(52) is missing or stands still, so the log does not show how long the answer had"
)
# With more messages than this after a request, nobody would say that the log ends there.
_NEAR_THE_END = 100


def of_log(context: Context, login: Login, last: int) -> Ending:
    """For the end of the log, whose last message has the number `last`."""
    session = login.session
    latest = int(max(one.session.clock for one in context.logins.values()))

    def reason(number: int, heard: float) -> str:
        if session.logout_at > max(number, session.break_at):
            return CONNECTION_ENDS
        if session.clock < heard - QUIET_SECONDS:
            return _CLOCK_GOES_BACK
        far = last - number > _NEAR_THE_END
        if latest - session.clock > context.grace or (far and session.received.heard_at < number):
            return _LOGIN_ENDS
        if not far:
            return LOG_ENDS
        if session.clock == heard and session.received.heard_at - number > _NEAR_THE_END:
            return _CLOCK_STANDS
        return f"the answer may take {context.grace:g} seconds, and by SendingTime(52) the rest of the log is shorter"

    return reason
