"""A run that is killed leaves its orders at the venue, and the next start removes them."""

import contextlib
import re
import signal

import pytest
from harness import ONE, ROOT, Raw, live_orders, masscert, reference_profile, save, start, until, venue

from masscert.driver import order_file
from masscert.profile import load_profile
from masscert.reference.desk import Out
from masscert.reference.venue import Venue

FOREIGN = "11=THEIRS|55=ALFA|54=1|60=NOW|38=5|40=2|44=1"
NO_BOOK = {"single": ["cancel"], "mass_status": []}


class Stalling(Venue):
    """Once `when` is true, it keeps back its answers and does nothing more, so a run can be killed just there."""

    when = None

    def __init__(self, profile):
        super().__init__(profile)
        self.stalled, self.seen = {}, []

    def handle(self, firm, request):
        self.seen.append(request)
        if self.when and firm in self.stalled:
            return []
        outs = super().handle(firm, request)
        if self.when and self.when(request, self.market.firms[firm].live):
            self.stalled[firm] = True
            return []
        return outs


@contextlib.contextmanager
def stalling(folder, kind=Stalling, **changes):
    changes["session"] = {"timeout": 20} | changes.get("session", {})
    profile = reference_profile(**changes)
    with venue(profile, kind=kind) as server:
        server.lines = []
        server.log = server.lines.append
        yield server, save(folder, profile, server.port)


def kill(folder, server, path, when, *arguments):
    server.venue.when = when
    run = start(folder / "killed", "run", path, "--examples", 0, *arguments)
    try:
        until(lambda: server.venue.stalled or run.status is not None)
        assert server.venue.stalled, run.output
    finally:
        run.signal(signal.SIGKILL)
    run.wait()
    # The venue has read all that was sent once it takes the login again.
    until(lambda: is_free(server))
    server.venue.when, server.venue.seen = None, []
    return len(live_orders(server))


def is_free(server):
    return 2 * sum(line.endswith("logged on") for line in server.lines) == len(server.lines)


def holding(count):
    return lambda request, live: len(live) >= count


def write_record(path, *lines, **changes):
    file = order_file.create(load_profile(path).session.model_copy(update=changes))
    order_file.append(file, list(lines))
    file.release()
    return file.path


def theirs(server):
    with Raw(server.port) as trader:
        order_id = trader.ask("D", FOREIGN)[37]
        trader.ask("5")
    return order_id


def test_the_next_run_removes_a_large_book_and_passes(tmp_path, state_folder):
    with stalling(tmp_path) as (server, path):
        assert kill(tmp_path, server, path, holding(150), "--tags", "large") >= 150
        left = len(live_orders(server))
        run = masscert(tmp_path, "run", path, "-k", ONE)
        run.assert_clean()
        assert f"of FIRM1 at 127.0.0.1:{server.port}: {left} removed" in run.output
        assert (live_orders(server), list(state_folder.iterdir())) == ([], [])


@pytest.mark.parametrize("recovery", [[], ["cancel_on_disconnect"]], ids=["orders stay", "orders go"])
def test_a_killed_run_with_a_sequence_file_logs_on_again_and_passes(tmp_path, state_folder, recovery):
    session = {"sequence_file": str(tmp_path / "numbers.json")}
    with stalling(tmp_path, session=session, supports={"recovery": recovery}) as (server, path):
        left = kill(tmp_path, server, path, holding(60), "--tags", "large")
        run = masscert(tmp_path, "run", path, "-k", ONE)
        run.assert_clean()
        assert (f": {left} removed" if left else "already gone.") in run.output
        assert (bool(left), live_orders(server), list(state_folder.iterdir())) == (not recovery, [], [])
        assert not any("|141=Y|" in logon for logon in run.sent("client", "A"))


@pytest.mark.parametrize("supports", [{}, NO_BOOK, {"single": ["status"]}], ids=["listed", "not listed", "mass"])
def test_they_are_removed_at_a_venue_that_never_gives_a_clordid(tmp_path, state_folder, supports):
    dialect = {"messages": {"ExecutionReport": {"omit": ["ClOrdID", "OrigClOrdID"]}}}
    with stalling(tmp_path, dialect=dialect) as (server, path):
        left = kill(tmp_path, server, path, holding(30), "--tags", "large")
        profile = reference_profile(dialect=dialect, supports=supports, session={"timeout": 20})
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "--check")
        assert (run.status, live_orders(server), list(state_folder.iterdir())) == (0, [], []), run.output
        assert f": {left} removed" in run.output


@pytest.mark.parametrize(
    "supports",
    [
        NO_BOOK,
        {"single": ["cancel", "status"], "mass_status": []},
        {"single": ["status"]},
        {"single": [], "mass_status": []},
    ],
    ids=["only cancel", "no mass status", "no single cancel", "only mass cancel"],
)
def test_check_removes_them_in_whatever_way_the_profile_allows(tmp_path, state_folder, supports):
    with stalling(tmp_path) as (server, path):
        left = kill(tmp_path, server, path, holding(30), "--tags", "large")
        path = save(tmp_path, reference_profile(supports=supports, session={"timeout": 20}), server.port)
        run = masscert(tmp_path, "run", path, "--check")
        assert f": {left} removed" in run.output
        assert (run.status, live_orders(server), list(state_folder.iterdir())) == (0, [], []), run.output
        assert any(request.type == "q" for request in server.venue.seen) == ("cancel" not in supports["single"])


def entry_with(action, named):
    return lambda request, live: any(entry[2429] == action and (11 in entry) == named for entry in request.group(2428))


@pytest.mark.parametrize(
    ("when", "arguments", "supports"),
    [
        (entry_with("1", True), ["-k", "mass_order/"], NO_BOOK),
        (entry_with("1", False), ["-k", "mass_order/"], {}),
        (entry_with("2", True), ["-k", "mass_order/"], NO_BOOK),
        (lambda request, live: request.type == "G", ["-k", "replace"], NO_BOOK),
        (lambda request, live: request.type == "E", ["-k", "list"], NO_BOOK),
        (lambda request, live: request.type == "AB", ["-k", "multileg"], NO_BOOK),
        (lambda request, live: request.type == "D" and request[49] != "FIRM1", ["-k", "another-firm"], NO_BOOK),
    ],
    ids=["entry", "entry with no ClOrdID", "modified", "replaced", "list", "multileg", "other login"],
)
def test_an_order_is_removed_though_its_answer_never_came(tmp_path, state_folder, when, arguments, supports):
    class Strict(Stalling):
        def find(self, firm, cl_ord_id, order_id):
            order = super().find(firm, cl_ord_id, order_id)
            return order if order and (order_id or order.cl_ord_id == cl_ord_id) else None

    with stalling(tmp_path, Strict) as (server, path):
        assert kill(tmp_path, server, path, when, *arguments)
        path = save(tmp_path, reference_profile(supports=supports, session={"timeout": 20}), server.port)
        run = masscert(tmp_path, "run", path, "--check")
        assert (run.status, live_orders(server), list(state_folder.iterdir())) == (0, [], []), run.output
        assert "q" not in [request.type for request in server.venue.seen]


@pytest.mark.parametrize("arguments", [["--check"], ["-n", 2, "-k", ONE]], ids=["check", "workers"])
def test_the_orders_of_workers_are_removed(tmp_path, state_folder, arguments):
    workers = [{"session": {"sender_comp_id": name}} for name in ("W1", "W2")]
    with stalling(tmp_path, workers=workers) as (server, path):
        for name in ("W1", "W2"):
            with Raw(server.port, name) as trader:
                trader.ask("D", FOREIGN.replace("THEIRS", f"OF-{name}"))
                trader.ask("5")
            line = {"order": 1, "cl_ord_id": f"OF-{name}", "terms": {55: "ALFA", 54: "1", 38: "5"}}
            write_record(path, line, sender_comp_id=name)
        run = masscert(tmp_path, "run", path, *arguments)
        assert (run.status, live_orders(server), list(state_folder.iterdir())) == (0, [], []), run.output
        assert run.output.count(": 1 removed.") == 2


@pytest.mark.parametrize(
    "supports", [{}, NO_BOOK, {"mass_status": []}, {"single": ["status"]}], ids=["all", "cancel", "status", "mass"]
)
def test_an_order_that_has_since_been_given_the_same_order_id_is_left_alone(tmp_path, supports):
    with stalling(tmp_path, supports=supports) as (server, path):
        terms = {55: "ALFA", 54: "1", 38: "5", 44: "1"}
        record = write_record(path, {"order": 1, "cl_ord_id": "OURS", "order_id": theirs(server), "terms": terms})
        run = masscert(tmp_path, "run", path, "--check")
        assert ([order.cl_ord_id for order in live_orders(server)], record.exists()) == (["THEIRS"], False)
        assert ": 1 already gone." in run.output and "Finding" not in run.output


def test_no_mass_cancel_is_sent_into_a_book_that_holds_other_orders(tmp_path):
    with stalling(tmp_path, supports={"single": ["status"]}) as (server, path):
        left = kill(tmp_path, server, path, holding(20), "--tags", "large")
        theirs(server)
        run = masscert(tmp_path, "run", path, "--check")
        assert (run.status, len(live_orders(server))) == (3, left + 1)
        assert f"{left} could not be removed" in run.output


@pytest.mark.parametrize("supports", [NO_BOOK, {"mass_status": []}], ids=["cancel", "status"])
def test_a_venue_that_needs_the_order_id_is_given_it(tmp_path, supports):
    class ByOrderId(Stalling):
        def on_amendment(self, firm, request):
            if 37 not in request:
                return [Out(firm, self.business_reject(request, "5", "OrderID is required"))]
            return super().on_amendment(firm, request)

        def on_mass_request(self, firm, request):
            return []

    with stalling(tmp_path, ByOrderId, supports=supports) as (server, path):
        left = kill(tmp_path, server, path, lambda request, live: request.type == "q", "-k", ONE)
        run = masscert(tmp_path, "run", path, "--check")
        assert (run.status, live_orders(server)) == (0, []), run.output
        assert left and sum(map(int, re.findall(r": (\d+) removed", run.output))) == left


def test_a_record_serves_only_its_own_venue_and_login(tmp_path):
    with stalling(tmp_path) as (server, path):
        theirs(server)
        line = {"order": 1, "cl_ord_id": "THEIRS", "terms": {55: "ALFA", 54: "1", 38: "5"}}
        others = [{"port": 1}, {"host": "127.0.0.2"}, {"sender_comp_id": "X"}, {"target_comp_id": "X"}]
        records = [write_record(path, line, **other) for other in others]
        later = write_record(path, line)
        later.write_text(later.read_text().replace('"format":1', '"format":2'))
        run = masscert(tmp_path, "run", path, "--check")
        assert (run.status, len(live_orders(server))) == (3, 1)
        assert all(record.exists() for record in [*records, later]) and "a later masscert wrote" in run.output


def test_a_run_that_is_alive_is_not_disturbed(tmp_path, state_folder):
    with stalling(tmp_path) as (server, path):
        server.venue.when = holding(20)
        first = start(tmp_path / "first", "run", path, "--tags", "large")
        try:
            until(lambda: server.venue.stalled)
            records = set(state_folder.iterdir())
            second = masscert(tmp_path, "run", path, "--check")
            assert "An earlier run" not in second.output
            assert (len(live_orders(server)), set(state_folder.iterdir())) == (20, records)
        finally:
            first.signal(signal.SIGKILL)
            first.wait()


def test_a_record_of_format_1_is_read_wherever_it_was_cut(tmp_path):
    session = reference_profile(session={"port": 9}).session
    text = (ROOT / "tests/formats/0.2.0/orders.jsonl").read_text()
    by_lines = [[], [], [["A"]], [["A"], ["B"]], [["A"], ["B"]], [["A", "C"], ["B"]], [["A", "C"]]]
    for length in range(len(text) + 1):
        (tmp_path / "record").write_text(text[:length])
        file = order_file.HeldFile.take(tmp_path / "record")
        orders = order_file.read(file, session)
        file.release()
        assert [order.cl_ord_ids for order in orders.values()] == by_lines[text[:length].count("\n")]
    assert (orders[1].order_id, orders[1].terms) == ("7", {55: "ALFA", 54: "1", 38: "9"})


def test_the_reference_venue_has_no_record_and_a_folder_that_cannot_be_written_stops_nothing(tmp_path):
    (tmp_path / "file").touch()
    state = {"XDG_STATE_HOME": str(tmp_path / "file")}
    assert "No record" not in masscert(tmp_path, "run", "--check", env=state).output
    with stalling(tmp_path) as (_, path):
        run = masscert(tmp_path, "run", path, "--check", env=state)
    assert run.status == 0 and "No record of open orders can be kept" in run.output
