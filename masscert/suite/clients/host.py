"""The socket side of the venue that we play for a client."""

from collections.abc import Callable
from functools import partial

from masscert.driver import sequences
from masscert.driver.after_logon import AfterLogon
from masscert.driver.errors import LinkLost
from masscert.driver.recorder import Recorder
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import Mark, Request
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials, why_not_a_test
from masscert.profile.model import FIRM
from masscert.reference.market import Order
from masscert.reference.quirks import mix
from masscert.reference.server import Server
from masscert.reference.venue import Venue
from masscert.suite.clients.answers import HostVenue, host_profile
from masscert.suite.clients.instructions import Wanted, difference
from masscert.suite.clients.operators import Operator
from masscert.suite.options import Options

_MOST_REFUSALS = 3


class Host(Server):
    """The reference venue, with the judge and the operator looking on."""

    venue: HostVenue
    operator: Operator

    def __init__(self, profile: Profile, options: Options, credentials: Credentials, recorder: Recorder) -> None:
        self._profile, self._venue_profile, self._recorder = profile, host_profile(profile), recorder
        self._keeper = sequences.Keeper(profile.session)
        self.steps = AfterLogon(profile, credentials, FIRM, options.engine)
        self.up = self.is_production = False
        # Why the link went down, until the run has taken that in.
        self.loss: LinkLost | None = None
        # Whether the client has sent more than session messages on this connection, and so has taken our Logon.
        self._settled = False
        # The request that was last asked for. Any other is refused, so that the scenario keeps its orders.
        self.wanted: Wanted | None = None
        # The client's requests, oldest first, since a scenario last emptied this.
        self.requests: list[Request] = []
        # Called when the link goes down.
        self.on_loss: Callable[[LinkLost], object] = lambda loss: None
        # Why connections were refused before they had a session. They are in no transcript.
        self.refusals: list[str] = []
        self._tests = self._echoed = 0
        endpoint = credentials.host(profile.session)
        endpoint.settings.authenticate = partial(self._authenticate, endpoint.settings.authenticate)
        endpoint.port = 0 if options.on_reference else endpoint.port
        super().__init__(HostVenue(self._venue_profile), {FIRM: endpoint}, options.engine)
        self.engine.set_sequences(FIRM, *self._keeper.numbers)

    @property
    def live(self) -> list[Order]:
        return list(self.venue.market.firms[FIRM].live.values())

    def answer_as(self, *ways: type[Venue]) -> None:
        """With none, the venue answers plainly."""
        self.venue = mix(HostVenue, ways)(self._venue_profile, self.venue.market)

    def withhold(self, raw: bytes) -> None:
        """The judge sees what the client was not sent, so that it knows the true book."""
        seq = raw.split(b"\x0134=")[1].split(b"\x01")[0].decode()
        self._recorder.mark(Mark("withheld", FIRM, (seq,)))
        self._record(True, raw, None, withheld=True)

    def send_test_request(self) -> Callable[[], bool]:
        """Gives whether it has been answered, and so all that went before it has been read."""
        self._tests += 1
        self.engine.send(FIRM, Message.of("1", {t.TestReqID: str(self._tests)}))
        return lambda: self._echoed == self._tests

    def _authenticate(self, check_credentials: Callable[[Message], str | None] | None, logon: Message) -> str | None:
        if why := why_not_a_test(logon):
            self.is_production = True
        return why or (check_credentials(logon) if check_credentials else None)

    def _record(self, outgoing: bool, raw: bytes, decoded: Message | None, *, withheld: bool = False) -> None:
        request = self._recorder.record(FIRM, outgoing, raw, decoded)
        self.operator.on_message(self._recorder.events[-1], withheld=withheld)
        if request and request not in self.requests:
            self.requests.append(request)

    def on_wire(self, login: str, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        if raw:
            self._record(outgoing, raw, decoded)
            self.steps.observe(outgoing, raw, decoded)
        if not outgoing and b"\x0135=0\x01" in raw and b"\x01112=%d\x01" % self._tests in raw:
            self._echoed = self._tests

    def on_message(self, login: str, message: Message) -> None:
        self._settled = True
        if self.steps.awaits(message):
            return
        if message.type in ("q", "CA", "DJ") and self.wanted:
            if why := difference(self._profile.terms, self.wanted, message):
                self.post(self.venue.turn_down(message, f"Not the request that was asked for: {why}"))
                return
            self.operator.on_answering()
        elif message.type in ("q", "CA") and self.live:
            # A client may try a refused request again, long after its scenario.
            self.post(self.venue.turn_down(message, "No mass request was asked for just now"))
            return
        super().on_message(login, message)

    def on_sequences(self, login: str) -> None:
        self._keeper.keep(self.engine.sequences(login))

    def on_logon(self, login: str) -> None:
        self.up = True
        self.operator.on_logon(f"{self._profile.session.target_comp_id} is logged on.", up=True)

    def on_stranger(self, why: str) -> None:
        why = self._recorder.redactor.text(why)
        if why not in self.refusals and len(self.refusals) < _MOST_REFUSALS:
            self.refusals.append(why)
        self.operator.on_logon(f"A connection was refused: {why}.", up=self.up)

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        reason = self._recorder.redactor.text(reason)
        self.operator.on_logon(f"{'The connection ended' if self.up else 'The logon was refused'}: {reason}.", up=False)
        if sequences.is_about_numbers(reason) and not self._settled:
            reason += f". {sequences.advice(self._profile.session)}"
        self.up, self._settled, self.loss = False, False, LinkLost(reason, by_logout)
        self.on_loss(self.loss)
