"""This tool cancels orders."""

import json
import resource
import signal
import subprocess
import sys

import pytest
from harness import ONE, Raw, listener, live_orders, masscert, reference_profile, save, start, until, venue

from masscert.reference.desk import Out
from masscert.reference.venue import Venue


@pytest.mark.parametrize(
    ("changes", "arguments", "status", "words"),
    [
        ({"environment": "production"}, [], 2, 'refuses anything but "test"'),
        ({"environment": "production"}, ["--check"], 2, 'refuses anything but "test"'),
        ({"dialect": {"reach": "firm"}}, [], 2, "--allow-wide-reach"),
        ({}, ["--workers", "2"], 2, "would share one book"),
        ({"workers": [{"session": {}}, {"session": {}}]}, ["-n", "2"], 2, "share a book"),
        ({"dialect": {"reach": "firm"}}, ["--dry-run", "-k", ONE], 0, f"{ONE}  Cancel by all"),
    ],
)
def test_nothing_connects(tmp_path, changes, arguments, status, words):
    links = []
    with listener(links.append) as port:
        run = masscert(tmp_path, "run", save(tmp_path, reference_profile(**changes), port), *arguments)
    assert (run.status, links, run.out.exists()) == (status, [], False)
    assert words in run.output


class SlowToList(Venue):
    def on_mass_status_request(self, firm, request):
        return [out._replace(delay=0.4) for out in super().on_mass_status_request(firm, request)]


@pytest.mark.parametrize("kind", [Venue, SlowToList])
def test_orders_that_are_not_ours_stop_the_run(tmp_path, kind):
    with venue(reference_profile(), kind=kind) as server:
        with Raw(server.port) as trader:
            trader.ask("D", "11=THEIRS|55=ALFA|54=1|60=NOW|38=5|40=2|44=1")
            trader.ask("5")
        path = save(tmp_path, reference_profile(), server.port)
        run = masscert(tmp_path, "run", path)
        assert (run.status, run.sent("client", "q"), len(live_orders(server))) == (3, [], 1)
        assert "THEIRS" in run.output and "--allow-foreign-orders" in run.output
        masscert(tmp_path, "run", path, "--allow-foreign-orders", "-k", "mass_cancel/scope").assert_clean()


@pytest.mark.parametrize("defect", ["reports-but-keeps", "refuses-everything", "suspended-cannot-be-cancelled"])
def test_no_order_is_left_when_mass_cancel_is_broken(tmp_path, defect):
    with venue(reference_profile(), [defect]) as server:
        path = save(tmp_path, reference_profile(session={"timeout": 0.5}), server.port)
        run = masscert(tmp_path, "run", path, "-k", f"{ONE} or another-firm[all] or suspension/single-cancel")
        assert (run.status, live_orders(server), run.report["left_behind"]) == (1, [], [])


def test_orders_that_cannot_be_removed_are_listed(tmp_path):
    class Stubborn(Venue):
        def objection_to_amend(self, order, fields):
            return "No"

        def select(self, firm, request):
            return [order for order in super().select(firm, request) if order.side == "1"]

        def on_amendment(self, firm, request):
            order = self.find(firm, request[41], None)
            return (
                [Out(firm, self.cancel_reject(request, order, "No", False))]
                if order.side == "2"
                else super().on_amendment(firm, request)
            )

    with venue(reference_profile(), kind=Stubborn) as server:
        run = masscert(
            tmp_path, "run", save(tmp_path, reference_profile(session={"timeout": 0.3}), server.port), "-k", ONE
        )
        left = [order.order_id for order in live_orders(server)]
    assert len(left) == len(run.report["left_behind"]) == 3
    assert all(order_id in run.output for order_id in left)


class Slow(Venue):
    def arrange(self, reports, notices):
        return [out._replace(delay=0.3) for out in reports] + notices

    def on_mass_request(self, firm, request):
        self.asked = True
        return super().on_mass_request(firm, request)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_signal_leaves_no_order_and_an_incomplete_report(tmp_path, number, workers):
    profile = reference_profile(workers=[{"session": {"sender_comp_id": name}} for name in ("W1", "W2")])
    with venue(profile, kind=Slow) as server:
        run = start(tmp_path, "run", save(tmp_path, profile, server.port), "-n", workers)
        until(lambda: getattr(server.venue, "asked", False))
        assert until(lambda: any("\\u000135=q" in path.read_text() for path in run.out.glob("transcript*")))
        run.signal(number)
        run.wait()
        assert live_orders(server) == []
    assert (run.status, run.report["verdict"], run.report["findings"]) == (3, "incomplete", [])
    assert "interrupted" in run.output
    assert list(run.statuses.values()).count("not_tested") > 200
    assert sorted(path.name for path in run.out.iterdir()) == [
        "junit.xml",
        "report.html",
        "report.json",
        "summary.md",
        "transcript.jsonl",
    ]


def test_check_places_and_cancels_and_says_what_cannot_be_proven(tmp_path):
    data = reference_profile().data()
    with venue(reference_profile()) as server:
        good = masscert(
            tmp_path,
            "run",
            save(tmp_path, reference_profile(instruments=data["instruments"][:2]), server.port),
            "--check",
        )
        history = [order.history for firm in server.venue.market.firms.values() for order in firm.by_order_id.values()]
        assert (good.status, history) == (0, [["cancel"]] * 2)
        assert "Cannot prove: mass cancel by issuer: two instruments must differ in Issuer(106)" in good.output
        assert "by cfi_code" not in good.output
        data["instruments"][1]["id"] = {"Symbol": "NOPE"}
        bad = masscert(
            tmp_path, "run", save(tmp_path, reference_profile(instruments=data["instruments"]), server.port), "--check"
        )
        assert (bad.status, live_orders(server)) == (3, [])
    assert "instruments[2] (NOPE): the order was refused: Unknown instrument" in bad.output


def test_workers_have_a_login_each_and_one_report(tmp_path):
    profile = reference_profile(workers=[{"session": {"sender_comp_id": name}} for name in ("W1", "W2")])
    with venue(profile, ["total-off-by-one"]) as server:
        path = save(
            tmp_path, reference_profile(workers=profile.data()["workers"], session={"timeout": 0.3}), server.port
        )
        run = masscert(tmp_path, "run", path, "-n", 2, "-k", "mass_cancel/scope")
    (finding,) = run.report["findings"]
    assert (run.status, finding["count"], set(run.statuses.values())) == (1, 12, {"failed"})
    assert next(iter(run.statuses)) == "mass_cancel/scope[security]"
    assert {
        json.dumps(entry["profile"]["session"]["sender_comp_id"]) for entry in run.transcript() if "profile" in entry
    } == {'"W1"', '"W2"'}
    assert (
        masscert(tmp_path, "audit", run.out / "transcript.jsonl", "--out", "again").output.count("seen 12 times") == 1
    )


@pytest.mark.parametrize("arguments", [[], ["--reference", "-n", "2"]])
def test_a_full_disk_leaves_no_order_and_no_pass(tmp_path, arguments):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    with venue(reference_profile()) as server:
        path = save(tmp_path, reference_profile(), server.port)
        run = subprocess.run(
            [sys.executable, "-B", "-m", "masscert", "run", path, "--tags", "filters", *arguments],
            cwd=tmp_path,
            preexec_fn=small_files,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert (run.returncode, run.stderr, live_orders(server)) == (3, "", [])
    report = json.loads((tmp_path / "masscert-report/report.json").read_text())
    assert report["problems"][0] == "The transcript could not be written to its end: File too large."
    assert {scenario["status"] for scenario in report["scenarios"]} == {"passed"}
