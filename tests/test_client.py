"""Certifying a client on this machine. Its defects are in test_defects.py."""

import base64
import json
import sys
import threading
import tomllib

import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from harness import Raw, masscert, pairs, save, start, until
from members import SMALL, by_command, client_profile, new_client
from test_connecting import pem

from masscert.fix import Message, UsageError
from masscert.fix.session import Session
from masscert.profile import load_profile
from masscert.profile.endpoints import Credentials
from masscert.profile.requests import scoped_request
from masscert.reference.client import ReferenceClient
from masscert.suite.clients import instructions
from masscert.suite.setup import bundled_profiles, changed

KILL = "requests/mass-cancel[all]"
LOST = "answers/lost-answers"


@pytest.mark.parametrize(
    ("engine", "version", "selection"),
    [("builtin", "latest", []), ("quickfix", "latest", ["--tags", "by_hand or generated"]), ("builtin", "4.3", [])],
)
def test_the_reference_client_passes(tmp_path, engine, version, selection):
    settings = ["--reference-engine", engine, "--fix", version, "--examples", 3]
    run = masscert(tmp_path, "run", "--role", "client", *settings, *selection)
    run.assert_clean()
    assert run.report["subject"]["role"] == "client"
    due = {"passed"} if version == "latest" else {"passed", "not_tested", "not_claimed"}
    assert set(run.statuses.values()) == due, run.not_passed
    assert run.sent("client", "2"), "the lost answers were not asked for"
    for answer in ("9", "3", "j"):
        asked = {"q", "CA", "DJ"} if version == "latest" else {"q"}
        refused = {dict(pairs(line)).get(372) for line in run.sent("venue", answer)}
        assert refused == ({None} if answer == "9" else asked)


def test_a_command_with_placeholders_and_no_shell(tmp_path):
    profile = client_profile()
    client = ReferenceClient(profile, profile.session.port)
    names = ("action", "instrument", "side", "price", "quantity", "scope", "selector", "mass_action")
    order = json.dumps({name: f"{{{name}}}" for name in names} | {"note": "$(touch made) ; touch made"})
    commands = {"command": client.command(order), "orders_command": client.command('{"action": "orders"}')}
    path = save(tmp_path, client_profile({"port": profile.session.port}, **commands))
    run = start(tmp_path, "run", path, "-k", "requests/mass-cancel[security]")
    until(lambda: "Listening on 127.0.0.1" in run.output)
    client.start()
    try:
        run.wait().assert_clean()
    finally:
        client.stop()
    assert not (tmp_path / "made").exists()


def test_the_operator_is_prompted_and_only_the_right_logon_is_taken(tmp_path):
    profile = client_profile({"password": {"env": "PW"}})
    run, port = (
        start(tmp_path, "run", save(tmp_path, profile), "-k", KILL, env={"PW": "open-sesame"}),
        profile.session.port,
    )
    until(lambda: "Listening" in run.output)
    logon = "98=0|108=30|141=Y|1137=9|554="
    for sender, password in (("NOBODY", "open-sesame"), ("FIRM1", "guess")):
        with Raw(port, sender, logon=logon + password) as stranger:
            assert stranger.greeting.type == "5"
    with Raw(port, logon=logon + "open-sesame") as client:
        until(lambda: "Operator: send 3 limit orders: buy 10 ALFA at 9.00; sell 10 ALFA at 11.00; buy" in run.output)
        for place, terms in enumerate(["55=ALFA|54=1|44=9", "55=ALFA|54=2|44=11", "55=BRAVO|54=1|44=99"]):
            client.ask("D", f"11=N{place}|{terms}|60=NOW|38=10|40=2")
        client.send("0", f"112={client.read()[112]}")
        until(lambda: "send a mass cancel (q) with the scope all" in run.output)
        client.send("q", "11=M|530=7|60=NOW")
        while (message := client.read()).type != "5":
            if message.type == "1":
                client.send("0", f"112={message[112]}")
        client.send("5")
        run.wait()
    # Nothing showed the client's book.
    assert (run.status, run.rules, run.statuses) == (3, set(), {KILL: "not_tested"})
    assert (run.claims, "client.orders_command" in run.output) == ({"mass_cancel.all": "partly_proven"}, True)
    assert {rule["id"]: rule["status"] for rule in run.report["rules"]}["client-book-agrees"] == "not_tested"
    assert "A connection was refused: Password(554) is wrong or missing." in run.report["notes"]
    assert "open-sesame" not in (run.out / "transcript.jsonl").read_text()


def test_no_logon_and_a_failing_command_are_incomplete(tmp_path):
    absent = masscert(tmp_path, "run", save(tmp_path, client_profile(wait=0.2)))
    assert (absent.status, "did not log on" in absent.output) == (3, True)
    profile = client_profile(command=[sys.executable, "-c", "raise SystemExit('no such desk')"])
    run = start(tmp_path, "run", save(tmp_path, profile), "-k", KILL)
    until(lambda: "Listening" in run.output)
    with Raw(profile.session.port):
        run.wait()
    assert (run.status, run.statuses, "exited with 1: no such desk" in run.output) == (3, {KILL: "error"}, True)


class ClosesAtGap(Session):
    def on_gap(self, message, seq):
        # The gap that a Logon shows is the one to ask about.
        super().on_gap(message, seq) if message.type == "A" else self.refuse("a gap")


class LogsOnWithRecovery:
    session_class = ClosesAtGap

    def log_on(self):
        self.engine.connect("client", reset=False)


class ResetsAndAsksForStatus:
    session_class = ClosesAtGap

    def on_logon(self, login):
        for name in self.open_orders:
            self.engine.send(login, Message.of("H", {11: name, 55: "ALFA", 54: "1"}))


class ResetsAndLists:
    session_class = ClosesAtGap

    def on_logon(self, login):
        if self.open_orders:
            self.open_orders.clear()
            self.engine.send(login, Message.of("AF", {584: "S1", 585: "7"}))

    def note(self, news):
        super().note({**news, 150: "0"} if news.get(150) == "I" else news)


class AsksAndIgnoresTheAnswer(ResetsAndAsksForStatus):
    def note(self, news):
        super().note({} if news.get(150) == "I" else news)


class StaysAway:
    session_class, reconnects = ClosesAtGap, False


class AssumesWhatItMissed:
    """Its book is right, by luck."""

    def mass_request(self, order):
        self.open_orders.clear()
        return super().mass_request(order)


@pytest.mark.parametrize(
    ("kinds", "rules"),
    [
        ([LogsOnWithRecovery], set()),
        ([ResetsAndAsksForStatus], set()),
        ([ResetsAndLists], set()),
        ([AsksAndIgnoresTheAnswer], {"client-book-agrees"}),
        ([StaysAway], {"client-recovers-gap"}),
        ([AssumesWhatItMissed, "ignores-gaps"], {"client-recovers-gap"}),
    ],
)
def test_a_gap_is_passed_only_on_recovery(tmp_path, kinds, rules):
    profile = client_profile({"timeout": 0.7}, SMALL, wait=2)
    run = by_command(tmp_path, profile, new_client(profile, *kinds), "-k", LOST)
    assert (run.status, run.rules, run.statuses[LOST]) == (bool(rules), rules, "failed" if rules else "passed")
    assert {rule["id"]: rule["checks"] for rule in run.report["rules"]}["client-recovers-gap"] == 1


def test_a_hang_up_is_a_finding_however_late_and_the_run_stops_once(tmp_path):
    class HangsUpLater:
        reconnects = False

        def obey(self, order):
            if order["action"] == "orders" and self.has_cancelled:
                self.engine.drop("client", "later")
            self.has_cancelled = getattr(self, "has_cancelled", False) or order["action"] == "mass_cancel"
            return super().obey(order)

        has_cancelled = False

    profile = client_profile(supports=SMALL, wait=1)
    run = by_command(tmp_path, profile, new_client(profile, HangsUpLater))
    assert (run.status, run.rules) == (1, {"client-keeps-link"})
    assert (run.statuses["requests/mass-cancel[security]"], "passed" in run.statuses.values()) == ("failed", False)


def test_a_wrong_request_is_refused_and_asked_for_again(tmp_path):
    class SlipsOnce:
        slipped = False

        def mass_request(self, order):
            slip, self.slipped = {} if self.slipped else {"selector": "55=BRAVO"}, True
            return super().mass_request(order | slip)

    profile = client_profile(supports=SMALL)
    run = by_command(tmp_path, profile, new_client(profile, SlipsOnce), "-k", "requests/mass-cancel[security]")
    run.assert_all_passed()
    assert ["|531=0|" in line for line in run.sent("venue", "r")] == [True, False]
    assert "Symbol(55) is BRAVO, and ALFA was asked for" in run.report["notes"][0]


def test_only_its_own_request_proves_a_claim(tmp_path):
    run = masscert(tmp_path, "run", "--role", "client", "-k", f"by_hand/unsolicited or {KILL}")
    assert {claim for claim, status in run.claims.items() if status == "proven"} == {"mass_cancel.all"}
    assert set(run.statuses.values()) == {"passed"}


@pytest.mark.parametrize(("from_the_start", "rules"), [(True, set()), (False, {"client-book-agrees"})])
def test_an_order_that_the_venue_never_had(tmp_path, from_the_start, rules):
    class Invents:
        def obey(self, order):
            self.open_orders |= {"X1": None} if from_the_start or order["action"] == "mass_cancel" else {}
            return super().obey(order)

    profile = client_profile({"timeout": 0.5}, SMALL)
    run = by_command(tmp_path, profile, new_client(profile, Invents), "-k", KILL)
    assert (run.rules, "X1" in run.output, run.status) == (rules, True, bool(rules))


def test_a_client_that_forgets_a_moment_after_reading_is_caught(tmp_path):
    class ForgetsLater:
        def on_message(self, login, message):
            if message.get(531) == "0":
                threading.Timer(0.2, self.open_orders.clear).start()
            super().on_message(login, message)

    profile = client_profile({"timeout": 0.5, "quiet": 0.4}, SMALL)
    run = by_command(tmp_path, profile, new_client(profile, ForgetsLater), "-k", "answers/rejection[99]")
    assert (run.rules, "forgotten live orders" in run.output) == ({"client-book-agrees"}, True)


def test_a_scenario_that_comes_to_no_result_is_not_made_up_for(tmp_path):
    class BadThirdOrder:
        def new_order(self, order):
            return super().new_order(order | ({"instrument": "55=NOSUCH"} if order["symbol"] == "BRAVO" else {}))

    profile = client_profile(supports=SMALL)
    run = by_command(tmp_path, profile, new_client(profile, BadThirdOrder), "-k", f"{KILL} or requests/two-requests")
    assert (run.status, run.claims, "Unknown instrument" in run.output) == (3, {"mass_cancel.all": "proven"}, True)


@pytest.mark.parametrize(
    ("instrument", "scope", "sent", "words"),
    [
        ({"Symbol": "A"}, "security", "1374=1|55=A|58=now", ""),
        ({"Symbol": "A"}, "security", "1374=1|55=B", "Symbol(55) is B, and A was asked for"),
        ({"Symbol": "A"}, "security", "1374=1|48=9|22=8", "Symbol(55) is missing"),
        ({"Symbol": "A"}, "security", "1374=1|55=A|54=1", "Side(54) is 1, and it was not asked for"),
        ({"Symbol": "A"}, "security", "1374=7|55=A", "MassActionScope(1374) is 7"),
        ({"Symbol": "A"}, "security", "1373=1|1374=1|55=A", "MassActionType(1373) is 1"),
        ({"Symbol": "A"}, "all", "1374=7|55=[N/A]", ""),
        ({"Symbol": "A", "48": "9", "22": "8"}, "security", "1374=1|55=[N/A]|48=9|22=8", ""),
        ({"Symbol": "A", "48": "9", "22": "8"}, "security", "1374=1|55=A|48=7|22=8", "SecurityID(48) is 7"),
        ({"Symbol": "A", "200": "203003"}, "security", "1374=1|55=A", "MaturityMonthYear(200) is missing"),
        ({"Symbol": "A"}, "market_segment", "1374=9|1300=S1", ""),
        ({"Symbol": "A"}, "market_segment", "1374=9|1790=S1", ""),
        ({"Symbol": "A"}, "market_segment", "1374=9|1790=S2", "TargetMarketSegmentID(1790) is S2"),
    ],
)
def test_what_makes_a_request_another_one(instrument, scope, sent, words):
    listed = {"id": instrument, "buy_price": 1, "sell_price": 2, "quantity": 1, "attributes": {"1300": "S1"}}
    terms = changed(client_profile(), instruments=[listed]).terms
    asked = scoped_request(terms, "CA", scope, terms.listings[0])
    (wanted,) = instructions.for_mass_request(terms, asked, terms.listings[0], scope, "cancel").wanted
    fields = {1373: "3"} | dict(pairs(sent))
    fields |= {1789: [{1790: fields.pop(1790)}]} if 1790 in fields else {}
    said = instructions.difference(terms, wanted, Message.of("CA", fields))
    assert (words in said, bool(said)) == (True, bool(words)), said


@pytest.mark.parametrize("method", ["ed25519", "rsa_pss"])
def test_a_logon_is_verified_from_the_public_key_alone(tmp_path, method):
    def signing(**key):
        return client_profile({"signing": {"method": method, "fields": ["MsgType", "SendingTime"], **key}})

    logons = []
    for name in ("other", "member"):
        key = ed25519.Ed25519PrivateKey.generate() if method == "ed25519" else rsa.generate_private_key(65537, 2048)
        (tmp_path / name).write_bytes(pem(key))
        (tmp_path / "public").write_bytes(
            key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
        )
        member, logon = signing(key={"file": str(tmp_path / name)}), Message.of("A", {52: "20300101-00:00:00"})
        logons.append(logon.put(Credentials(member).initiator(member.session).settings.sign(logon)))
    logons += [
        logons[1].clone().put({52: "20300101-00:00:01"}),
        logons[1].clone().put({96: base64.b64encode(b"x").decode()}),
    ]
    host = signing(public_key=str(tmp_path / "public"))
    verdicts = list(map(Credentials(host).host(host.session).settings.authenticate, logons))
    assert verdicts == ["the signature is wrong", None, "the signature is wrong", "the signature is wrong"]
    with pytest.raises(UsageError, match="only verifies"):
        Credentials(host).initiator(host.session)
    wrong = signing(public_key=str(tmp_path / "member"))
    with pytest.raises(UsageError, match="not a public key"):
        Credentials(wrong).host(wrong.session)


@pytest.mark.parametrize("source", bundled_profiles())
def test_init_writes_a_client_profile_that_works(tmp_path, source):
    assert masscert(tmp_path, "init", "--role", "client", "--from", source).status == 0
    ours, venue = load_profile(tmp_path / "profile.toml"), load_profile(bundled_profiles()[source])
    assert (ours.role, ours.session.sender_comp_id) == ("client", venue.session.target_comp_id)
    assert (ours.dialect, ours.supports.mass_cancel) == (venue.dialect, venue.supports.mass_cancel)
    assert "key" not in tomllib.loads((tmp_path / "profile.toml").read_text())["session"].get("signing", {})
    if source != "reference":
        masscert(tmp_path, "run", "profile.toml", "--reference", "--tags", "by_hand").assert_clean()


def test_a_client_that_hangs_up_on_every_order_stops_the_run(tmp_path):
    class Stuck:
        def on_message(self, login, message):
            self.engine.drop(login, "stuck")

    profile = client_profile(supports=SMALL)
    run = by_command(tmp_path, profile, new_client(profile, Stuck))
    assert (run.status, list(run.statuses.values()).count("failed")) == (1, 3)
    assert "had just sent ExecutionReport(8)" in run.report["findings"][0]["message"]
    assert "were not compared" in run.report["notes"][0]


def test_a_late_retry_of_a_refused_request_leaves_the_next_scenario_its_orders(tmp_path):
    class RetriesLate:
        refused = None

        def on_message(self, login, message):
            self.refused = message if message.get(531) == "0" and "test" in message[58] else self.refused
            super().on_message(login, message)

        def new_order(self, order):
            retry = self.refused and order["symbol"] == "BRAVO"
            return super().new_order(order) + [Message.of("q", {11: self.new_id("M"), 530: "7"})] * bool(retry)

    profile, selection = client_profile(supports=SMALL), "rejection[99] or by_hand/spared[mass-cancel]"
    run = by_command(tmp_path, profile, new_client(profile, RetriesLate), "-k", selection)
    assert (run.status, run.statuses["by_hand/spared[mass-cancel]"]) == (0, "passed")
    assert any("No mass request was asked for" in line for line in run.sent("venue", "r"))


def test_a_request_that_the_venue_cannot_accept_proves_nothing(tmp_path):
    class UnknownMarket:
        def mass_order(self, order):
            return [fragment.put({1301: "XXXX"}) for fragment in super().mass_order(order)]

    profile = client_profile()
    run = by_command(tmp_path, profile, new_client(profile, UnknownMarket), "-k", "answers/refused-entries")
    assert (run.status, run.claims, "Unknown MarketID" in run.output) == (3, {"mass_order.add": "unproven"}, True)


@pytest.mark.parametrize("fault", ["one symbol", "wrong at first"])
def test_a_request_that_is_right_only_by_luck(tmp_path, fault):
    class Lucky:
        tries = 0

        def mass_request(self, order):
            self.tries += 1
            if fault == "one symbol":
                return super().mass_request(order | {"selector": "55=ALFA"} if order["scope"] == "security" else order)
            return [one.put({54: "1" if self.tries % 2 else None}) for one in super().mass_request(order)]

    profile = client_profile(
        supports=SMALL | {"mass_cancel": [], "mass_action": ["security", "all"], "actions": ["cancel"]}
    )
    run = by_command(tmp_path, profile, new_client(profile, Lucky), "--tags", "by_hand")
    assert (run.status, run.rules) == (1, {"client-sends-what-is-asked"})
