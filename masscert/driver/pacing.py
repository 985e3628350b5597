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

    def ready_at(self, *msg_types: str) -> float:
        """When these messages can go out back to back, or as many of them as a window takes."""
        ready = 0.0
        for key, sent in self._sent.items():
            most = sent.maxlen or 0
            too_many = len(sent) + min(len(msg_types) if key == "*" else msg_types.count(key), most) - most
            ready = max(ready, sent[too_many - 1] + self._window) if too_many > 0 else ready
        return ready

    def note(self, msg_type: str, now: float) -> None:
        for key in ("*", msg_type):
            if key in self._sent:
                self._sent[key].append(now)
