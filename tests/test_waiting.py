"""A run does not pay twice for a silence, and that changes no verdict. Time-outs are counted, not timed."""

import re
import time
from itertools import groupby

from harness import live_orders, masscert, reference_profile, save, start, venue

from masscert.audit import audit
from masscert.fix import Message
from masscert.reference.defects import DEFECTS
from masscert.reference.desk import Out
from masscert.reference.venue import Venue

SECURITY, PRODUCT, ALL, MARKET = (f"mass_cancel/scope[{name}]" for name in ("security", "product", "all", "market"))
FOUR = f"{SECURITY} or {PRODUCT} or {ALL} or {MARKET}"
BY_SECURITY, BY_PRODUCT, BY_MARKET = "1", "3", "8"
SLOW = 0.3


def play(folder, kind, chosen=FOUR, *arguments, **changes):
    profile = reference_profile(session={"timeout": 1.5}, **changes)
    with venue(profile, kind=kind) as server:
        run = masscert(folder, "run", save(folder, profile, server.port), "-k", chosen, *arguments)
        assert live_orders(server) == []
    again = audit([run.out / "transcript.jsonl"]).model_dump()
    assert scenarios_by_rule(again) == scenarios_by_rule(run.report), "the transcript gives the same findings"
    return run


def scenarios_by_rule(report):
    return {finding["rule"]: set(finding["scenarios"]) for finding in report["findings"]}


def time_outs(run):
    return sum(entry.get("mark") == "waited" for entry in run.transcript())


class Queuing(Venue):
    """It can put off one request, which its `work_on` then answers."""

    queued = None

    def put_off(self, seconds, firm, request):
        self.queued = (time.monotonic() + seconds, firm, request)

    def tick(self):
        if not self.queued or self.queued[0] > time.monotonic():
            return []
        (_, firm, request), self.queued = self.queued, None
        return self.work_on(firm, request)


def test_a_silence_costs_one_time_out_and_hides_no_other_fault(tmp_path):
    class Both(DEFECTS.quirks["no-report"].mixin, DEFECTS.quirks["ignores-side"].mixin):
        pass

    side = "mass_cancel/side-filter[all-buy]"
    run = play(tmp_path, Both, f"{FOUR} or {side}")
    assert scenarios_by_rule(run.report) == {"request-answered": set(run.statuses), "filter-respected": {side}}
    assert (time_outs(run), set(run.statuses.values()), run.claims["filters.side"]) == (1, {"failed"}, "broken")


def test_a_trade_that_we_bring_about_is_not_the_missing_answer(tmp_path):
    chosen = "mass_action/scope[cancel-all] or suspension/trading or order_kinds/cancel[gt"
    run = play(tmp_path, DEFECTS.quirks["no-execution-reports"].mixin, chosen)
    assert scenarios_by_rule(run.report) == {"execution-report-per-order": set(run.statuses)}
    assert (len(run.statuses), time_outs(run)) == (4, 1)


def test_a_report_that_comes_after_we_went_on_is_judged_like_any_other(tmp_path):
    class SilentThenSlow(Venue):
        """It never reports a cancel by security. Other reports are late, and the one by product counts too many."""

        held = ()

        def on_valid_request(self, firm, request):
            outs = super().on_valid_request(firm, request)
            for out in outs:
                if out.message.type == "r" and request[530] != BY_SECURITY:
                    out.message[533] = str(int(out.message[533]) + (request[530] == BY_PRODUCT))
                    self.held = (*self.held, (time.monotonic() + SLOW, out))
            return [out for out in outs if out.message.type != "r"]

        def tick(self):
            due = [out for at, out in self.held if at <= time.monotonic()]
            self.held = self.held[len(due) :]
            return due

    run = play(tmp_path, SilentThenSlow)
    assert scenarios_by_rule(run.report) == {"request-answered": {SECURITY}, "total-affected-true": {PRODUCT}}
    assert (run.statuses[ALL], run.statuses[MARKET]) == ("passed", "passed")


def test_an_order_that_is_still_to_be_cancelled_gets_its_whole_time(tmp_path):
    class MuteThenSlow(Queuing):
        """A cancel by security has no ExecutionReports. Any other is accepted at once, and carried out later."""

        def on_valid_request(self, firm, request):
            if request[530] == BY_SECURITY:
                return [out for out in super().on_valid_request(firm, request) if out.message.type != "8"]
            self.put_off(SLOW, firm, request)
            return [Out(firm, self.report(request, request[530]))]

        def work_on(self, firm, request):
            return [out for out in super().on_valid_request(firm, request) if out.message.type == "8"]

    run = play(tmp_path, MuteThenSlow, f"{SECURITY} or {ALL}")
    assert (scenarios_by_rule(run.report), run.statuses[ALL]) == ({"execution-report-per-order": {SECURITY}}, "passed")


def test_a_report_of_no_orders_is_not_the_last_word_of_a_venue_that_acts_after_one(tmp_path):
    class TwoPhases(Queuing):
        """A mass action is accepted with no orders counted, and completed later, unless it is by product."""

        def on_valid_request(self, firm, request):
            if request[1374] != BY_PRODUCT:
                self.put_off(SLOW, firm, request)
            return [Out(firm, self.report(request, "1").put({533: "0"}))]

        def work_on(self, firm, request):
            outs = super().on_valid_request(firm, request)
            return [Out(firm, out.message.put({1375: "2"} if out.message.type == "BZ" else {})) for out in outs]

    names = [f"mass_action/scope[cancel-{name}]" for name in ("security", "product", "all")]
    run = play(tmp_path, TwoPhases, " or ".join(names))
    assert [run.statuses[name] for name in names] == ["passed", "failed", "passed"]


class IgnoresLateCancels(Venue):
    def cancel_reject(self, request, order, why, replacing):
        return Message.of("0")


ONLY_CANCELS = {"single": ["cancel"], "mass_status": []}


def test_a_venue_that_ignores_cancels_of_finished_orders_passes_for_one_time_out(tmp_path):
    run = play(tmp_path, IgnoresLateCancels, supports=ONLY_CANCELS)
    run.assert_all_passed()
    assert time_outs(run) == 1


def test_orders_that_were_never_placed_are_not_chased_for_the_rest_of_the_run(tmp_path):
    chosen = "mass_order/unknown-market or mass_order_fragments/fragments"
    run = play(tmp_path, IgnoresLateCancels, chosen, supports=ONLY_CANCELS)
    entries = run.transcript()
    last = [entry.get("values") for entry in entries].index(["mass_order_fragments/fragments"])
    is_mass_cancel = ["\x0135=q\x01" in entry.get("fix", "") for entry in entries]
    assert (any(is_mass_cancel[:last]), any(is_mass_cancel[last:]), run.report["left_behind"]) == (True, False, [])


def test_an_order_that_was_neither_refused_nor_heard_of_is_named_as_left_behind(tmp_path):
    class Deaf(IgnoresLateCancels):
        def on_mass_order(self, firm, fragment):
            return []

    run = play(tmp_path, Deaf, "mass_order/action[add]", supports=ONLY_CANCELS)
    assert (len(run.report["left_behind"]), set(scenarios_by_rule(run.report))) == (1, {"request-answered"})


def test_a_slow_answer_to_such_a_cancel_still_shows_that_the_order_was_kept(tmp_path):
    class Keeps(IgnoresLateCancels):
        kept = ()

        def carry_out(self, firm, request):
            outcome = super().carry_out(firm, request)
            self.kept = outcome.affected if request[530] == "7" else self.kept
            return outcome

        def on_amendment(self, firm, request):
            order = self.find(firm, request[41], None)
            if order not in self.kept or "cancel" in order.history[1:]:
                return super().on_amendment(firm, request)
            order.cancelled = False
            self.market.enter(order)
            return [out._replace(delay=SLOW) for out in super().on_amendment(firm, request)]

    run = play(tmp_path, Keeps, f"{SECURITY} or {ALL}", supports=ONLY_CANCELS)
    assert scenarios_by_rule(run.report) == {"cancelled-order-gone": {ALL}}
    assert (run.claims["mass_cancel.all"], run.claims["mass_cancel.security"]) == ("broken", "proven")


def client_types(run):
    """The type of each message of ours, with a bar wherever the venue spoke."""
    entries = [entry for entry in run.transcript() if "fix" in entry]
    words = (
        entry["fix"].split("\x0135=")[1].split("\x01")[0] if entry["from"] == "client" else "|" for entry in entries
    )
    return " ".join(word for word, _ in groupby(words))


def test_questions_follow_a_request_at_once_and_still_check_the_book(tmp_path):
    class Far(Venue):
        def finish(self, outs):
            return [out._replace(delay=0.1) for out in super().finish(outs)]

        def carry_out(self, firm, request):
            outcome = super().carry_out(firm, request)
            self.returning = outcome.affected if request[530] == BY_MARKET else []
            return outcome

        def on_valid_request(self, firm, request):
            outs = super().on_valid_request(firm, request)
            for order in self.returning:
                order.cancelled = False
                self.market.enter(order)
            return outs

    run = play(tmp_path, Far)
    assert scenarios_by_rule(run.report) == {"cancelled-order-gone": {MARKET}}
    assert "q H |" in client_types(run)
    assert all("cancelled-order-gone" in scenario["rules"] for scenario in run.report["scenarios"])


def test_an_answer_that_is_older_than_the_request_proves_nothing(tmp_path):
    class ReadsAhead(Queuing):
        """It answers H before it has dealt with a mass cancel, which then also takes the other orders, in silence."""

        def on_valid_request(self, firm, request):
            self.put_off(0.1, firm, request)
            return []

        def work_on(self, firm, request):
            outs = super().on_valid_request(firm, request)
            for order in list(self.market.firms[firm].live.values()) if request[530] == BY_PRODUCT else ():
                self.act(order, "cancel")
            return outs

    run = play(tmp_path, ReadsAhead)
    assert set().union(*scenarios_by_rule(run.report).values()) == {PRODUCT}


LEVELS = [f"mass_order/response-level[{level}]" for level in ("none", "each", "summary")]


def test_questions_follow_a_mass_order_at_once_and_still_check_the_book(tmp_path):
    class Forgets(Venue):
        def finish(self, outs):
            return [out._replace(delay=0.1) for out in super().finish(outs)]

        def answer(self, firm, request, results):
            outs = super().answer(firm, request, results)
            for order in list(self.market.firms[firm].live.values()) if request[2427] == "3" else ():
                self.act(order, "cancel")
            return outs

    run = play(tmp_path, Forgets, " or ".join([SECURITY, PRODUCT, *LEVELS]))
    assert scenarios_by_rule(run.report) == {"order-stands-alone": {LEVELS[2]}}
    assert client_types(run).count("DJ H |") == 2


def test_a_venue_may_answer_a_question_before_the_mass_order_ahead_of_it(tmp_path):
    class SlowMassOrders(Queuing):
        def on_mass_order(self, firm, fragment):
            self.put_off(0.1, firm, fragment)
            return []

        def work_on(self, firm, fragment):
            return super().on_mass_order(firm, fragment)

    run = play(tmp_path, SlowMassOrders, " or ".join([SECURITY, PRODUCT, *LEVELS]))
    run.assert_all_passed()
    assert client_types(run).count("DJ H |") == 1


def test_a_last_cancel_that_fails_leaves_no_order_and_accuses_no_later_request(tmp_path):
    class RefusesOnce(Venue):
        refusing = False

        def on_valid_request(self, firm, request):
            self.refusing = request[530] == BY_PRODUCT
            return super().on_valid_request(firm, request)

        def on_amendment(self, firm, request):
            if not self.refusing:
                return super().on_amendment(firm, request)
            self.refusing = False
            return [Out(firm, self.business_reject(request, "8", "Throttle limit exceeded"))]

    play(tmp_path, RefusesOnce).assert_all_passed()


def test_the_order_of_questions_does_not_depend_on_how_fast_the_venue_is(tmp_path):
    """The built-in venue may answer while we still write. Runs side by side make that a matter of chance."""
    runs = [start(tmp_path / str(place), "run", "-k", "generated/segments") for place in range(4)]
    asked = [re.findall(r"\|5[45]=[^|]*", "".join(run.wait().sent("client", "H"))) for run in runs]
    assert asked[0] and asked == asked[:1] * 4
