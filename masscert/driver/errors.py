"""Ways in which a scenario can end that are nobody's finding."""

from masscert.fix import LinkError
from masscert.fix.errors import PEER_CLOSED

# How the reason starts for a link that we gave up, since nothing came back on it.
STOPPED_ANSWERING = "the counterparty stopped answering"


class LinkLost(LinkError):
    def __init__(self, reason: str, by_logout: bool = False) -> None:
        super().__init__(f"the connection was lost: {reason}")
        self.reason, self.by_logout = reason, by_logout
        self.silent = reason.startswith(STOPPED_ANSWERING)
        self.by_peer = by_logout or self.silent or reason.startswith(PEER_CLOSED)


class Obstacle(Exception):
    """The counterparty would not do what a scenario needs before it can test anything."""


class Interrupted(KeyboardInterrupt):
    """A signal asked the run to stop. It is raised where it is safe to stop."""


class KindRefused(Obstacle):
    """The venue would not take an order of a claimed kind. Scenarios on other orders can go on."""


class TraitLeftOut(Exception):
    """The message has a trait that is known to end the link, so it is not sent."""
