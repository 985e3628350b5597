"""Certifying a client at another firm, through the JSON API. The page itself is in test_web_page.py."""

import json
import shlex
import shutil
import signal
import ssl
import subprocess
import sys

import pytest
from harness import ROOT, Raw, free_port, masscert, save, until
from members import SMALL, Member, client_profile, new_client, obey, running
from test_connecting import certificate

from masscert.audit import audit
from masscert.audit.verifier import verify
from masscert.profile import load_profile
from masscert.suite.setup import changed

REFUSED, SPARED = "by_hand/refused[mass-cancel]", "by_hand/spared[mass-cancel]"


def attempts(run, scenario):
    (found,) = (one for one in run.report["scenarios"] if one["id"] == scenario)
    return [(one["status"], one["counts"]) for one in found["attempts"]]


class ClearsAtCancelAll:
    def on_message(self, login, message):
        if message.get(531) == "7" and 11 in message:
            self.open_orders.clear()
        super().on_message(login, message)


def audited(run):
    return {finding.rule for finding in audit([run.out / "transcript.jsonl"]).findings}


@pytest.mark.parametrize(("instruments", "prompts"), [(3, 49), (1, 47)])
def test_every_claim_is_proven_within_fifty_prompts(tmp_path, instruments, prompts):
    profile = client_profile()
    profile = changed(profile, instruments=profile.data()["instruments"][:instruments])
    with Member(tmp_path, profile) as member:
        assert member.next_prompt()["kind"] == "logon"
        with running(new_client(profile)) as client:
            member.play(client)
        offered = {name: member.call(f"report/{name}") for name in member.state["report"]["files"]}
        run = member.close()
    run.assert_all_passed()
    assert (len(member.prompts), run.report["partial"]) == (prompts, None)
    assert all(
        len(prompt["send"]) <= 1 or {one["type"] for one in prompt["send"]} == {"D"} for prompt in member.prompts
    )
    ours = ("mass_cancel.", "mass_action.", "actions.", "mass_order.add", "filters.target_segments")
    assert [status for claim, status in run.claims.items() if claim.startswith(ours)] == ["proven"] * 29
    assert all(scenario["stated_by_operator"] for scenario in run.report["scenarios"])
    assert offered == {name: (200, (run.out / name).read_text()) for name in offered}
    assert all("stated by its operator" in offered[name][1] for name in ("report.html", "summary.md", "junit.xml"))
    token = member.link.split("/")[-2]
    assert [path.name for path in run.out.rglob("*") if token in path.read_text()] == []
    assert (run.output.count(token), audited(run)) == (1, set())


def test_the_example_script_certifies_a_client(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile) as member, running(new_client(profile)) as client:
        commands = [shlex.join(client.command("")[:-1]), shlex.join(client.command('{"action": "orders"}'))]
        script = [sys.executable, ROOT / "examples" / "member" / "certify.py", member.link, *commands]
        done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, timeout=90, env={})
        member.run.wait().assert_clean()
    assert (done.returncode, done.stdout.splitlines()[-1].startswith("CONFORMANT")) == (0, True), done.stderr
    assert json.loads((tmp_path / "report.json").read_text()) == member.run.report


@pytest.mark.parametrize(
    ("defects", "rules"),
    [
        (
            ["assumes-mass-cancel-succeeds", "ignores-gaps", "expects-one-report"],
            {
                "refused[mass-cancel]": "client-book-agrees",
                "lost-answers[mass-cancel]": "client-recovers-gap",
                "partitions[mass-cancel]": "client-accepts-legal-answers",
            },
        ),
        (
            ["overlooks-session-reject", "starts-again-at-gap", "counts-refused-entries", "needs-orig-clordid"],
            {
                "refused[mass-cancel]": "client-book-agrees",
                "lost-answers[mass-cancel]": "client-recovers-gap",
                "partitions[mass-cancel]": "client-book-agrees",
                "mass-order": "client-book-agrees",
            },
        ),
        ([ClearsAtCancelAll], {"partitions[mass-cancel]": "client-book-agrees"}),
        (
            ["forgets-spared-order"],
            dict.fromkeys(["spared[mass-cancel]", "partitions[mass-cancel]"], "client-book-agrees"),
        ),
        (["forgets-part-filled-orders"], {"refused[mass-cancel]": "client-book-agrees"}),
        (
            ["cancels-wrong-symbol", "hangs-up-on-unsolicited"],
            {
                "refused[mass-cancel]": "client-sends-what-is-asked",
                "spared[mass-cancel]": "client-sends-what-is-asked",
                "lost-answers[mass-cancel]": "client-sends-what-is-asked",
                "partitions[mass-cancel]": "client-keeps-link",
                "other-scopes": "client-sends-what-is-asked",
                "unsolicited": "client-keeps-link",
            },
        ),
    ],
)
def test_each_fault_is_found_by_hand_in_its_own_scenario(tmp_path, defects, rules):
    profile = client_profile({"timeout": 1}, SMALL | {"mass_order": ["add"]})
    with Member(tmp_path, profile) as member, running(new_client(profile, *defects)) as client:
        member.play(client)
        run = member.close()
    found = {name.partition("/")[2]: one["rule"] for one in run.report["findings"] for name in one["scenarios"]}
    assert (run.status, found) == (1, rules)
    assert audited(run) == run.rules


def test_entries_with_no_clordid_are_told_apart(tmp_path):
    class NoClOrdIds:
        def mass_order(self, order):
            fragments = super().mass_order(order)
            for entry in (entry for fragment in fragments for entry in fragment.group(2428)):
                entry.drop(11)
            return fragments

    profile = client_profile(supports=SMALL | {"mass_order": ["add"], "response_levels": []})
    with (
        Member(tmp_path, profile, "-k", "by_hand/mass-order") as member,
        running(new_client(profile, NoClOrdIds)) as client,
    ):
        ids = [order["id"] for order in member.play(client, "open_orders")["orders"]]
        assert (len(set(ids)), [name.partition("/")[2] for name in ids[6:]]) == (11, list("12345"))
        member.answer(open=ids[6::2])
        member.play(client)
        member.close().assert_all_passed()


def test_the_question_does_not_give_away_its_answer(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile, "-k", SPARED) as member, running(new_client(profile)) as client:
        prompt = member.play(client, "open_orders")
        said = member.call("api/state")[1] + member.call("api/messages")[1]
        assert [order["id"] for order in prompt["orders"]] == [f"N{number}" for number in range(1, 7)]
        assert [
            word for word in ("spare", "OrderCancelReject", "OrderMassCancelReport", "canceled") if word in said
        ] == []
        assert "OrderMassCancelRequest" in said
        member.answer(open=obey(client, {"action": "orders"}))
        member.play(client)
        assert "OrderCancelReject" in member.call("api/messages")[1]
        member.close().assert_clean()


def test_a_later_attempt_counts_and_a_skip_does_not_undo_a_failure(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile, "-k", f"{REFUSED} or {SPARED}") as member, running(new_client(profile)) as client:
        for choice in ("continue", "retry"):
            member.play(client, "open_orders")
            member.answer(open=[])
            assert member.next_prompt()["kind"] == "result"
            (fault,) = member.state["results"][-1]["findings"]
            assert ("operator's statement" in fault["seen"], "forgotten live orders" in fault["seen"]) == (True, True)
            assert "A suspended order is open" in fault["due"]
            member.answer(choice=choice)
        member.play(client, "review")
        assert member.call("api/retry", {"scenario": REFUSED}) == (200, "{}")
        member.next_prompt()
        member.answer(choice="skip")
        member.play(client)
        run = member.close()
    assert (run.status, run.statuses) == (1, {REFUSED: "failed", SPARED: "passed"})
    assert attempts(run, REFUSED) == [("failed", True), ("not_tested", False)]
    assert attempts(run, SPARED) == [("failed", False), ("passed", True)]
    assert "failed at an earlier attempt" in (run.out / "report.html").read_text()
    assert [finding.scenarios for finding in audit([run.out / "transcript.jsonl"]).findings] == [[REFUSED]]


def test_a_skipped_scenario_leaves_the_run_incomplete(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile) as member, running(new_client(profile)) as client:
        member.play(client, "send")
        member.answer(choice="skip")
        member.play(client)
        run = member.close()
    assert (run.status, run.claims["mass_cancel.all"]) == (3, "proven")
    assert run.report["problems"] == [f"{REFUSED} came to no result: the operator skipped it."]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_it_goes_on_after_a_restart_with_the_same_link(tmp_path, stop):
    class KeepsNumbers:
        def log_on(self):
            self.engine.connect("client", reset=False)

    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile) as member, running(new_client(profile, KeepsNumbers)) as client:
        member.play(client, "open_orders")
        member.answer(open=[])
        member.play(client, "open_orders")
        link = member.link
        member.run.signal(stop)
        member.run.wait()
        if stop == signal.SIGTERM:
            assert (member.run.status, "same command again" in member.run.output) == (3, True)
            other = save(tmp_path, changed(profile, fix="5.0SP2"), name="other.toml")
            refused = masscert(tmp_path, "run", other, "--web", 0)
            assert (refused.status, "differs in fix" in refused.output) == (2, True)
        member.start()
        member.link = link
        member.play(client, "review")
        member.call("api/retry", {"scenario": REFUSED})
        member.play(client)
        run = member.close()
    run.assert_clean()
    assert attempts(run, REFUSED) == [("failed", False), ("passed", True)]
    assert attempts(run, SPARED) == [("error", False), ("passed", True)]
    assert (audited(run), (run.out / "progress").exists()) == (set(), False)
    assert run.report["transcript"]["messages"] == sum("fix" in entry for entry in run.transcript())
    assert verify(run.out).differences == []


def test_a_link_that_is_lost_at_a_prompt_is_no_finding(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile, "-k", f"{REFUSED} or {SPARED}") as member:
        with running(new_client(profile)) as client:
            member.play(client, "open_orders")
            member.answer(open=obey(client, {"action": "orders"}))
            member.play(client, "open_orders")
        assert member.next_prompt()["kind"] == "logon"
        # It has been started again, and knows nothing of its orders.
        fresh = new_client(profile)
        for _ in range(100):
            fresh.new_id("N")
        with running(fresh):
            member.play(fresh)
        run = member.close()
    run.assert_clean()
    assert (attempts(run, REFUSED), attempts(run, SPARED)) == (
        [("passed", True)],
        [("not_tested", False), ("passed", True)],
    )


def test_a_client_that_hangs_up_for_good_fails(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile) as member, running(new_client(profile, "hangs-up-for-good")) as client:
        member.play(client, "result")
        member.answer(choice="continue")
        assert member.next_prompt()["kind"] == "logon"
        member.answer(choice="finish")
        member.play(client)
        run = member.close()
    assert (run.status, run.rules) == (1, {"client-keeps-link"})


def test_a_bad_request_is_refused_and_changes_nothing(tmp_path):
    profile = client_profile(supports=SMALL)
    with Member(tmp_path, profile, "-k", REFUSED) as member, running(new_client(profile)) as client:
        prompt = member.play(client, "open_orders")["id"]
        before, skip = member.state, {"prompt": prompt, "choice": "skip"}
        root = member.link.rsplit("/", 2)[0]
        for link in (f"{root}/", member.link[:-2] + "/", member.link[:-1] + "x/", f"{root}/%C3%A9/"):
            for path, body in (("", None), ("page.js", None), ("api/state", None), ("api/answer", skip)):
                status, text = member.call(path, body, link=link)
                assert (status, "token" in text) == (403, True)
        for due, words, *request in [
            (403, "Origin", "api/answer", skip, {"Origin": "http://other.test"}),
            (403, "Origin", "api/answer", skip, {"Origin": "null"}),
            (413, "longer than", "api/answer", json.dumps(skip).encode() + b" " * 70_000),
            (400, "Invalid JSON", "api/answer", b"\xff{"),
            (400, "Invalid JSON", "api/answer", b"[" * 60_000),
            (400, "object", "api/answer", [skip]),
            (400, "more", "api/answer", skip | {"more": 1}),
            (400, "open", "api/answer", {"prompt": prompt, "open": "N1"}),
            (400, "either", "api/answer", {"prompt": prompt}),
            (400, "either", "api/answer", skip | {"open": []}),
            (400, "retry, skip", "api/answer", {"prompt": prompt, "choice": "finish"}),
            (400, "N99", "api/answer", {"prompt": prompt, "open": ["N1", "N99"]}),
            (409, "no longer open", "api/answer", skip | {"prompt": "1.1"}),
            (400, "no result", "api/retry", {"scenario": "nothing"}),
            (409, "not finished", "api/close", {}),
            (400, "after", "api/messages?after=x"),
            (405, "Not Allowed", "api/answer"),
            (404, "no such file", "report/report.json"),
            (404, "Not Found", "report/..%2Fprogress%2Fprogress.json"),
        ]:
            status, text = member.call(*request)
            assert (status, words in json.loads(text)["error"]) == (due, True), text
        assert member.state == before
        body = {"prompt": prompt, "open": obey(client, {"action": "orders"})}
        assert member.call("api/answer", body, {"Origin": root}) == (200, "{}")
        member.play(client)
        member.close().assert_clean()


def test_it_says_why_a_logon_was_refused_and_can_use_tls(tmp_path):
    context = ssl.create_default_context(cafile=certificate(tmp_path, "page.test"))
    context.check_hostname, context.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
    (tmp_path / "pw.txt").write_text("open-sesame")
    profile = client_profile({"password": {"file": str(tmp_path / "pw.txt")}})
    with Member(tmp_path, profile, "--web-cert", tmp_path / "page.test.pem", context=context) as member:
        assert member.link.startswith("https://127.0.0.1:")
        for sender, fields, why in [
            ("NOBODY", "554=open-sesame", "no session is set up for NOBODY"),
            ("FIRM1", "554=guess", "Password(554) is wrong"),
            ("FIRM1", "464=N|554=open-sesame", "production"),
            ("FIRM1", "789=50|554=open-sesame", "too high"),
        ]:
            with Raw(profile.session.port, sender, logon=f"98=0|108=30|141=Y|1137=9|{fields}"):
                until(lambda why=why: why in member.state["logon"]["text"], 10)
        with Raw(profile.session.port, logon="98=0|108=30|141=Y|1137=9|554=open-sesame"):
            until(lambda: member.state["logon"]["up"])
            said = member.call("api/state")[1] + member.call("api/messages")[1]
        assert ("Password(554)" in member.state["connection"]["logon_fields"], "open-sesame" in said) == (True, False)
        second = masscert(tmp_path / "b", "run", tmp_path / "profile.toml", "--web", 0, "--out", member.run.out)
        assert (second.status, "another masscert" in second.output) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--web", "eighty"], "not a port"),
        (["--web", "0", "--role", "venue"], "init --role client"),
        (["--web", "0", "--web-cert", "none.pem"], "cannot use none.pem"),
        (["--web-cert", "a.pem"], "go with --web"),
        (["--web", "0", "--check"], "no page"),
    ],
)
def test_bad_usage(tmp_path, arguments, words):
    run = masscert(tmp_path, "run", save(tmp_path, client_profile({"port": free_port()})), *arguments)
    assert (run.status, words in run.output, run.out.exists()) == (2, True, False), run.output


def test_saved_progress_of_this_release_goes_on(tmp_path):
    stored = ROOT / "tests" / "formats" / "0.3.0"
    shutil.copytree(stored / "progress", tmp_path / "masscert-report" / "progress")
    profile = changed(load_profile(stored / "client.toml"), {"port": free_port(), "hold": 0.01})
    with Member(tmp_path, profile) as member, running(new_client(profile)) as client:
        member.play(client)
        run = member.close()
    run.assert_clean()
    assert (attempts(run, REFUSED), attempts(run, SPARED)) == ([("passed", True)], [("error", False), ("passed", True)])
    assert verify(run.out).differences == []
