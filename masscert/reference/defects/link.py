"""Defects in which a valid request costs the link."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.reference.defects.catalogue import ALL_ORDERS, defect
from masscert.reference.desk import Out
from masscert.reference.venue import Venue

_RULE = "link-survives-valid-request"


@defect("drops-link-on-mass-cancel", _RULE, ALL_ORDERS, raw=True)
class DropsLinkOnMassCancel(Venue):
    """Every valid mass cancel drops the connection, with no Logout."""

    def cuts_link(self, request: Message) -> bool:
        return self.action_of(request) == "cancel"

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        if not self.cuts_link(request):
            return super().on_valid_request(firm, request)
        self.to_disconnect.add(firm)
        return []


@defect("drops-link-on-encoded-soh", _RULE, "mass_cancel/encoded-text[UTF-8]", raw=True)
class DropsLinkOnEncodedSoh(DropsLinkOnMassCancel):
    """A valid mass cancel or mass action whose EncodedText holds SOH drops the connection."""

    def cuts_link(self, request: Message) -> bool:
        return "\x01" in request.get(t.EncodedText, "")
