"""A run against a venue."""

import contextlib
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from masscert.driver import preflight
from masscert.driver.cleanup import ask_about_earlier_orders, await_drop_copy, clean_up, hear_out, left_behind
from masscert.driver.driver import Driver
from masscert.driver.errors import Interrupted, LinkLost, Obstacle
from masscert.driver.order_record import OrderRecord
from masscert.driver.wire import Wire
from masscert.fix import LinkError
from masscert.judge import AnyMassRequest, Mark, Request, Witness
from masscert.profile import Profile
from masscert.reference.server import Server, build_venue, venue_endpoints
from masscert.report.model import Scenario
from masscert.suite.claims import NO_BOOK, ScenarioClaims
from masscert.suite.earlier_runs import EarlierRuns, log_on_by
from masscert.suite.endings import Unchecked
from masscert.suite.link_losses import LinkLosses
from masscert.suite.options import Options
from masscert.suite.setup import changed, prepare
from masscert.suite.under_test import UnderTest

_T = TypeVar("_T")


class _Played(NamedTuple):
    """A scenario that is over. A finding about it may still come, so it proves nothing before the run ends."""

    scenario: Scenario
    claims: ScenarioClaims
    requests: list[AnyMassRequest]
    traded: bool


class VenueUnderTest(UnderTest):
    driver: Driver
    losses: LinkLosses
    _server: Server | None = None
    _wire: Wire | None = None
    _record: OrderRecord | None = None
    _earlier: EarlierRuns | None = None
    # Seconds of shrinking that the rest of the run may still spend.
    shrink_seconds = 40.0
    # A trade in this scenario showed that an order was working.
    traded = False
    # A step has sent something without waiting for its answers.
    hurried = False
    # How often the other firm's order has failed to trade with an order of a plan.
    missed_fills = 0
    _earlier_requests = 0

    def __init__(self, profile: Profile, options: Options, transcript: str, first_number: int) -> None:
        super().__init__(profile, options, transcript, first_number)
        self._played: dict[str, _Played] = {}

    def open(self) -> None:
        options, profile = self.options, self.profile
        deadline = time.monotonic() + options.wait
        if options.on_reference:
            venue = build_venue(profile, options.defect, options.variation, options.reference_engine)
            self._server = Server(venue, venue_endpoints(profile, 0), options.reference_engine)
            self._server.start()
            profile = changed(profile, {"port": self._server.port})
        else:
            self._remove_earlier_orders(deadline)
        wire = Wire(profile, self.credentials, options.engine, self.recorder)
        self.driver = driver = Driver(wire, self._record)
        self._wire, wire.say, self.losses = wire, self.say, LinkLosses(driver, self._start_afresh)
        if self.evidence.interrupted:
            raise Interrupted
        again = bool(self._earlier and self._earlier.logged_out)
        log_on_by(deadline, self._wire, partial(driver.log_on, again=again))
        if options.allow_foreign_orders:
            driver.list_orders(profile.trading_logins)
            driver.mark(Mark("settle"))
        else:
            preflight.require_empty_book(driver)
        problems = preflight.try_instruments(driver, look_for_foreign=not options.allow_foreign_orders)
        clean_up(driver)
        if problems:
            raise Obstacle("\n".join(problems))
        self._note_witnesses()

    def _remove_earlier_orders(self, deadline: float) -> None:
        profile = self.profile
        # A worker's own profile has had the other workers taken out.
        cut = "workers" in profile.model_fields_set and not profile.workers
        self._earlier = EarlierRuns(prepare(self.options, connecting=False) if cut else profile, deadline, self.say)
        self._record = OrderRecord(profile, self.say)
        self._earlier.clear_and_open(self._record)

    def ready(self) -> None:
        try:
            self.driver.wire.wait(lambda: False, 0)
            if not self.judge.experiment.under_way:
                self.driver.patience.catch_up()
                self.collect()
        except LinkError as error:
            self.evidence.problems.append(f"Between two scenarios, {error}.")
            self.tidy(abandon=True)
        self.driver.log_on(again=True)
        # A false Then of the user's own is a finding, so it must not rest on an answer that we did not wait for.
        self.driver.patience.may_defer = not self.users_own
        if self.users_own:
            self.driver.await_last_cancels()

    def begin_trial(self, questions: Sequence[Request] = ()) -> None:
        self.driver.begin_trial()
        self.hurried, self._earlier_requests = False, len(self.driver.requests)
        super().begin_trial(self.driver.questions)

    @property
    def requests(self) -> Sequence[AnyMassRequest]:
        return self.driver.requests[self._earlier_requests :]

    def catch_up(self) -> None:
        if self.hurried:
            self.hurried = False
            self.driver.follow()

    def await_message(self, has_come: Callable[[], object]) -> None:
        """Our own scenarios expect only what the standard makes due, and the driver has already waited for that."""
        if self.users_own and not self.driver.wire.wait(has_come):
            self.driver.wire.require_pulse()

    def listen(self, has_come: Callable[[], object]) -> None:
        self.catch_up()
        if not self.driver.wire.wait(has_come, self.driver.wire.quiet if self.users_own else 0):
            self.driver.wire.require_pulse()

    def tidy(self, *, abandon: bool) -> None:
        driver = self.driver
        driver.wire.watcher = None
        if abandon:
            driver.abandon()
            driver.wire.forget_losses()
        if driver.orders:
            driver.log_on(again=True)
            with driver.asking():
                clean_up(driver, more_to_come=not (abandon or self.users_own))
        if not driver.last_cancels.orders:
            driver.mark(Mark("settle"))
        driver.wire.save_sequences()

    def need_proof(self) -> None:
        self.stop_if_failed()
        if not self.driver.can_check:
            raise Unchecked(NO_BOOK)

    def expect_throttle(self, acted: bool) -> None:
        """A busy machine may fail to outrun a throttle once."""
        if not acted:
            self.driver.try_again()
        self.expect(acted, "nothing showed that the throttle acted")

    def experiment(self, trial: Callable[[], _T]) -> _T:
        """Only the last trial's requests are kept as proof."""
        requests, before = self.driver.requests, len(self.driver.requests)

        def fresh_trial() -> _T:
            del requests[before:]
            self.losses.before_trial()
            return trial()

        outer, self.losses = self.losses, LinkLosses(self.driver, self._start_afresh)
        result = super().experiment(fresh_trial)
        if (trait := self.losses.proven_trait) and trait not in self.driver.fatal_traits:
            self.driver.fatal_traits.append(trait)
            self.evidence.notes.append(
                f"After {self.scenario.id}, no request carried {trait.name}: it ends the connection."
            )
        self.losses = outer
        return result

    def _start_afresh(self) -> None:
        self.tidy(abandon=True)
        self.driver.log_on(again=True)

    def suspects(self, lost: LinkLost) -> bool:
        return self.losses.suspect(lost)

    def take_claims(self) -> None:
        if self._wire:
            played = _Played(self.scenario, self.claims, [*self.driver.requests], self.traded)
            self.driver.requests.clear()
            unfinished = self.driver.last_cancels.orders or self.scenario.id in {
                *self.judge.deferred,
                *self.judge.undecided,
            }
            if self.claims.scenario and unfinished:
                self._played[self.claims.scenario], self.claims = played, ScenarioClaims("")
            else:
                self.claims.take_requests(played.requests, self.driver, traded=played.traded)
        self.traded = False
        super().take_claims()

    def claims_of(self, scenario: str) -> ScenarioClaims:
        return self._played[scenario].claims if scenario in self._played else self.claims

    def take_last_claims(self) -> None:
        self.take_claims()
        for scenario, claims, requests, traded in self._played.values():
            self.claims = claims
            self.claims.take_requests(requests, self.driver, traded=traded)
            if reason := self.judge.undecided.get(scenario.id):
                self.claims.withdraw_proof(reason)
                if scenario.status in ("passed", "not_tested"):
                    scenario.status, scenario.reason = "not_tested", reason
            super().take_claims()

    def _note_witnesses(self) -> None:
        """What the first orders showed of the single requests."""
        driver, single = self.driver, self.profile.supports.single
        self.collect()
        for name, witness in (
            ("OrderStatusRequest(H)", Witness.STATUS),
            ("OrderMassStatusRequest(AF)", Witness.MASS_STATUS),
        ):
            if witness in self.judge.distrusted:
                self.evidence.notes.append(f"{name} gave false answers, so it was not used to read the book.")
        if driver.silent_witnesses:
            why = "OrderStatusRequest(H) draws no answer about a finished order, so it was not used to read the book"
            self.evidence.notes.append(f"{why}.")
            self.claims.note(["single.status"], "partly_proven", why)
        elif "status" in single:
            short = "" if "cancel" in single else 'it was tried only on live orders: claim "cancel" in supports.single'
            self.claims.note(["single.status"], "partly_proven" if short else "proven", short)
        if "cancel" in single:
            short = "" if driver.can_ask else 'nothing else reads the book: claim "status" in supports.single'
            self.claims.note(["single.cancel"], "partly_proven" if short else "proven", short)

    def interrupt(self) -> None:
        if self._wire:
            self._wire.interrupt = True
        elif self._earlier:
            self._earlier.interrupt()

    def close(self) -> None:
        try:
            if self._wire:
                self._leave(self._wire)
        finally:
            left = [*left_behind(self.driver), *self.driver.unheard.in_doubt] if self._wire else []
            if self._record:
                self._record.close(left)
            if self._wire:
                self.evidence.left_behind = [
                    f"{order} (OrderID {order.order_id or 'not known'}, "
                    f"{self.profile.logins[order.login].sender_comp_id})"
                    for order in left
                ]
                self._wire.engine.close()
            if self._server:
                self._server.stop()

    def _ask_last_questions(self) -> None:
        with contextlib.suppress(LinkError, Obstacle):
            self.driver.await_last_cancels()
            ask_about_earlier_orders(self.driver)
            await_drop_copy(self.driver)
        with contextlib.suppress(LinkError, Obstacle):
            hear_out(self.driver)

    def _leave(self, wire: Wire) -> None:
        if not wire.up and self.losses.advice:
            self.evidence.problems.append(self.losses.advice)
        if not self.evidence.interrupted and wire.up >= self.profile.logins.keys():
            self.take_claims()
            with contextlib.suppress(Interrupted):
                self._ask_last_questions()
        wire.interruptible = False
        with contextlib.suppress(LinkError):
            self.driver.await_last_cancels()
        with contextlib.suppress(LinkError, Obstacle):
            if self.evidence.interrupted:
                # Also the orders that the venue has called cancelled, since the book was not asked about them.
                self.tidy(abandon=True)
        for _ in range(2):
            with contextlib.suppress(LinkError, Obstacle):
                if left_behind(self.driver):
                    self.tidy(abandon=True)
        with contextlib.suppress(LinkError):
            wire.forget_losses()
            # The one quiet period of a conforming run: a late message still counts.
            wire.pause(wire.quiet if wire.up else 0)
            self.driver.mark(Mark("settle"))
            for login in sorted(wire.up):
                wire.leave(login, logout=True)
        wire.save_sequences()
