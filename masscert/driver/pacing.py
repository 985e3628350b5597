"""Keeps to the profile's rate limits."""

from collections import deque

from masscert.profile import Profile

# The venue's clock and ours see the same messages a little apart.
_MARGIN = 1.15


class Pacer:
    """One login's sliding windows."""

    def __init__(self, profile: Profile) -> None:
        self._window = profile.limits.window * _MARGIN
        limits = {"*": profile.limits.messages, **profile.terms.rates}
        self._sent = {key: deque[float](maxlen=most) for key, most in limits.items() if most}

    def ready_at(self, msg_type: str) -> float:
        full = [sent[0] for key in ("*", msg_type) if (sent := self._sent.get(key)) and len(sent) == sent.maxlen]
        return max(full) + self._window if full else 0.0

    def note(self, msg_type: str, now: float) -> None:
        for key in ("*", msg_type):
            if key in self._sent:
                self._sent[key].append(now)
