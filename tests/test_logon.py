"""NextExpectedMsgSeqNum(789), header fields by message, the steps after a Logon, and the sequence file."""

import json
import re
import signal
import time

import pytest
from harness import ONE, Raw, free_port, listener, masscert, reference_profile, relay, save, start, until, venue, wire
from test_session import Peer

from masscert.driver import sequences
from masscert.fix import Message, UsageError
from masscert.fix.builtin import BuiltinEngine
from masscert.fix.engine import Handler, engine_class
from masscert.fix.session import Session, State
from masscert.fix.values import timestamp
from masscert.profile.endpoints import Credentials
from masscert.reference.desk import Out
from masscert.reference.server import Server, venue_endpoints
from masscert.reference.venue import Venue
from masscert.suite.setup import changed

ENGINES = ["builtin", "quickfix"]
SECRET = "correct-horse-battery"
CHECK = ("-k", ONE, "--examples", 0)


def profile_with(supports=None, **session):
    more = {"other_firm": None, "same_firm": None, "drop_copy": None}
    return reference_profile(fix="4.4", session={"timeout": 10} | session, supports=supports or {}, **more)


def resumed(initiator, **settings):
    """A session that has sent messages up to 3, of which 2 is News, and heard 1. Its link is new."""
    peer = Peer(initiator=initiator, **settings)
    peer.session.send(Message.of("B", {148: "x"}))
    peer.session.send(Message.of("0"))
    peer.session.disconnected()
    peer.take()
    peer.session.connected()
    return peer


@pytest.mark.parametrize("initiator", [True, False])
@pytest.mark.parametrize("asked", [True, False])
def test_what_the_peer_lacks_is_sent_again_and_the_logon_gap_filled(initiator, asked):
    peer = resumed(initiator, next_expected=asked)
    peer.hear("A", 2, "98=0|108=30|789=2")
    assert peer.take() == ["A", "B", "4"]
    logon, news, fill = peer.written
    assert (news[34], news[43], fill[34], fill[36], fill[123]) == ("2", "Y", "3", "5", "Y")
    assert logon.get(789) == (("2" if asked else None) if initiator else "3")


@pytest.mark.parametrize(("initiator", "due"), [(True, 5), (False, 4)])
def test_a_peer_in_step_is_sent_nothing_and_one_ahead_is_logged_out(initiator, due):
    peer = resumed(initiator)
    peer.hear("A", 2, f"98=0|108=30|789={due}")
    assert (peer.take(), peer.session.state) == (["A"], State.UP)
    peer = resumed(initiator)
    peer.hear("A", 2, f"98=0|108=30|789={due + 1}")
    assert (peer.take()[-1], "NextExpectedMsgSeqNum(789) is too high" in peer.closed.reason) == ("5", True)


@pytest.mark.parametrize(("initiator", "due"), [(True, 5), (False, 4)])
def test_the_gap_before_a_logon_is_asked_for_only_if_the_peer_does_not_fill_it(initiator, due):
    def behind(field=f"789={due}"):
        peer = resumed(initiator, next_expected=True)
        peer.hear("A", 4, f"98=0|108=30|{field}")
        return peer

    peer = behind()
    assert (peer.take(), peer.written[0][789]) == (["A"], "2")
    peer.hear("B", 2, "43=Y")
    peer.hear("4", 3, "43=Y|123=Y|36=5")
    peer.hear("B", 5)
    assert (peer.take(), peer.delivered, peer.after(2)) == ([], ["2", "5"], [])
    assert behind("").take() == ["A", "2"]
    assert behind().after(2) == ["A", "2"]
    peer = behind()
    peer.hear("B", 5)
    peer.hear("B", 6)
    assert peer.after(2) == ["A", "2"]


def test_a_cut_link_recovers_by_next_expected_and_a_venue_that_does_not_is_found(tmp_path):
    supports = {"recovery": ["resend"]}
    profile = reference_profile(session={"next_expected": True, "timeout": 10}, supports=supports)
    with venue(profile) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "recovery/drop", "--examples", 0)
    run.assert_all_passed()
    assert all("|789=" in logon for side in ("client", "venue") for logon in run.sent(side, "A"))
    assert any("|43=Y|" in report for report in run.sent("venue", "BZ"))
    assert run.sent("client", "2") == []
    profile = reference_profile(session={"next_expected": True, "timeout": 0.5}, supports=supports)
    with venue(profile, defects=["ignores-resend-request"]) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "recovery/drop", "--examples", 0)
    assert "resend-request-answered" in run.rules


class NeedsUser(Venue):
    """Takes no order until a UserRequest has the password."""

    user = False

    def handle(self, firm, request):
        if request.type != "BE":
            return super().handle(firm, request) if self.user else [Out(firm, self.business_reject(request, "6", "No"))]
        self.user = request[554] == SECRET
        status = {926: "1"} if self.user else {926: "4", 927: f"Bad password {request[554]}"}
        answers = Message.of("h", {336: "1", 340: "2"}), Message.of("BF", {**request.pick(923, 553), **status})
        return [Out(firm, answer) for answer in answers]


USER = {"UserRequestID": "{id}", "UserRequestType": 1, "Username": "me", "Password": {"env": "PW"}}
STEPS = [
    {"send": "UserRequest", "fields": USER},
    {"wait": "BF", "fields": {"UserStatus": 1}},
    {"pause": 0.01},
    {"wait": "TradingSessionStatus"},
]


@pytest.mark.parametrize("engine", ENGINES)
def test_headers_steps_and_next_expected_on_the_wire(tmp_path, engine):
    headers = {"*": {"SenderSubID": "DESK"}, "NewOrderSingle": {"57": "BOOK"}}
    profile = profile_with(after_logon=STEPS, next_expected=True, logon_header={"142": "HK"}, message_header=headers)
    with venue(profile_with(), kind=NeedsUser) as server:
        path = save(tmp_path, profile, server.port)
        run = masscert(tmp_path, "run", path, *CHECK, "--engine", engine, env={"PW": SECRET})
    run.assert_all_passed()

    def header(msg_type):
        return {tuple(re.findall(r"\|(?:50|57|142|789)=([^|]+)", line)) for line in run.sent("client", msg_type)}

    assert [header(kind) for kind in ("A", "D", "q", "5")] == [
        {("HK", "1")},
        {("DESK", "BOOK")},
        {("DESK",)},
        {("DESK",)},
    ]
    assert "{id}" not in run.sent("client", "BE")[0]
    assert SECRET not in run.output + "".join(path.read_text() for path in run.out.iterdir())


@pytest.mark.parametrize(
    "keys",
    [{"message_header": {"D": {"SenderSubID": "DESK"}}}, {"header": {"SenderSubID": "DESK", "OnBehalfOfCompID": "US"}}],
    ids=["orders alone", "every message"],
)
def test_the_header_may_name_a_trader(tmp_path, keys):
    profile = profile_with(**keys)
    masscert(tmp_path, "run", save(tmp_path, profile), "--reference", *CHECK).assert_all_passed()


def test_a_step_that_fails_is_named_and_no_order_is_sent(tmp_path):
    steps = [STEPS[0], STEPS[1] | {"timeout": 1.5}]
    for kind, words in ((NeedsUser, "UserStatus(926) = 4"), (Venue, "was rejected: BusinessMessageReject(j)")):
        with venue(profile_with(), kind=kind) as server:
            path = save(tmp_path, profile_with(after_logon=steps), server.port)
            run = masscert(tmp_path, "run", path, *CHECK, env={"PW": "not-the-password"})
        said = " ".join(run.output.split())
        assert (run.status, "session.after_logon[2]" in said, words in said) == (3, True, True), said
        assert (run.sent("client", "D"), "not-the-password" in said) == ([], False)


@pytest.mark.parametrize(
    ("session", "words"),
    [
        ({"logon_header": {"SenderSubId2": "X"}}, "session.logon_header: no FIX field"),
        ({"message_header": {"NewOrderSingel": {"50": "X"}}}, "session.message_header.NewOrderSingel: no FIX message"),
        ({"message_header": {"*": {"MsgSeqNum": 1}}}, "session.message_header.*: the session layer itself sets"),
        ({"after_logon": [{"pause": 1}, {"wait": "UserReply"}]}, "session.after_logon[2].wait: no FIX message"),
        ({"after_logon": [{"send": "BE", "fields": {"Usernam": "x"}}]}, "after_logon[1].fields: no FIX field"),
        ({"after_logon": [{"send": "BE", "fields": {"553": "{echo}"}}]}, "needs an earlier step"),
        ({"after_logon": [{"send": "Logout"}]}, "after_logon[1].send: the session layer itself"),
        ({"after_logon": [{"send": "BE", "wait": "BF"}]}, "after_logon[1]: a step has exactly one"),
        ({"tls": {"pin": "venue.pem"}}, "session.tls.pin[1]: a pin is"),
    ],
)
def test_a_mistake_is_reported_with_its_key(session, words):
    with pytest.raises(UsageError, match=re.escape(words)):
        Credentials(profile_with(**session))


@pytest.mark.parametrize(("engine", "next_expected"), [("builtin", False), ("builtin", True), ("quickfix", True)])
def test_a_killed_run_logs_on_again(tmp_path, engine, next_expected):
    profile, runs = profile_with(sequence_file="seq.json", next_expected=next_expected), []

    def kill_at_the_first_order(data, client):
        # The order is numbered and never arrives.
        if killing := b"\x0135=D\x01" in data:
            until(lambda: runs)[0].signal(signal.SIGKILL)
        return killing

    with venue(profile) as server:
        left = []
        server.log = left.append
        with relay(server.port, kill_at_the_first_order) as port:
            runs.append(start(tmp_path, "run", save(tmp_path, profile, port), *CHECK, "--engine", engine))
            assert runs[0].wait().status == -signal.SIGKILL
        until(lambda: any("left" in line for line in left))
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), *CHECK, "--engine", engine)
    run.assert_all_passed()
    assert (bool(run.sent("client", "4")), bool(run.sent("venue", "2"))) == (True, not next_expected)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("numbers", [(1, 1), (50, 50)])
def test_a_refusal_over_numbers_names_the_file(tmp_path, engine, numbers):
    profile = profile_with(sequence_file=str(tmp_path / "seq.json"))
    sequences.save(profile.session, numbers)
    with venue(profile) as server:
        server.engine.set_sequences("firm", 9, 9)
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), *CHECK, "--engine", engine)
    said = " ".join(run.output.split())
    assert (run.status, "too low" in said, "session.sequence_file" in said) == (3, True, True), said


def test_the_file_keeps_other_sessions_and_stays_json_as_numbers_shrink(tmp_path):
    path = tmp_path / "seq.json"
    for count in (1, 200):
        others = {f"A{n}->B": {"next_out": 7, "next_in": 8} for n in range(count)}
        path.write_text(json.dumps({"format": 1, "sessions": others}))
        keeper = sequences.Keeper(profile_with(sequence_file=str(path)).session)
        for number in (1000, 2):
            keeper.keep((number, 3))
            ours = {"FIRM1->VENUE": {"next_out": number, "next_in": 3}}
            assert json.loads(path.read_text()) == {"format": 1, "sessions": others | ours}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_client_role_keeps_numbers_and_headers_and_plays_its_steps(tmp_path, engine):
    port = free_port()
    steps = [{"wait": "UserRequest"}, {"send": "BF", "fields": {"923": "{echo}", "553": "{echo}", "926": 1}}]
    session = {"sender_comp_id": "VENUE", "target_comp_id": "FIRM1", "port": port, "sequence_file": "seq.json"}
    session |= {"header": {"50": "GATE"}, "message_header": {"*": {"142": "HK"}}, "after_logon": steps, "timeout": 10}
    profile = reference_profile(fix="5.0SP1", role="client", other_firm=None, same_firm=None, session=session)
    arguments = ("run", save(tmp_path, profile), "-k", "requests/mass-cancel[all]", "--engine", engine)
    file = tmp_path / "seq.json"
    file.write_text('{"format": 1, "sessions": {"VENUE->FIRM1": {"next_out": 40, "next_in": 1}}}')
    run = start(tmp_path, *arguments)
    until(lambda: "Listening" in run.output)
    with Raw(port, logon="98=0|108=30|789=40|1137=8") as client:
        assert [client.greeting.get(tag) for tag in (34, 50, 142, 789)] == ["40", "GATE", None, "2"]
        answer = client.ask("BE", "923=U7|924=1|553=me")
        assert [answer[tag] for tag in (35, 34, 50, 142, 923)] == ["BF", "41", "GATE", "HK", "U7"]
        run.signal(signal.SIGKILL)
        run.wait()
    assert json.loads(file.read_text())["sessions"] == {"VENUE->FIRM1": {"next_out": 42, "next_in": 3}}
    if engine == "builtin":
        run = start(tmp_path, *arguments)
        until(lambda: "Listening" in run.output)
        with Raw(port, logon="98=0|108=30|1137=8") as client:
            assert "too low" in client.greeting[58]
        assert "session.sequence_file" in run.wait().output


def test_no_select_is_made_on_no_sockets(monkeypatch):

    def as_on_windows(timeout):
        raise OSError(10022, "An invalid argument was supplied")

    profile = profile_with()
    engine = BuiltinEngine({"firm": Credentials(profile).initiator(profile.session)}, Handler())
    monkeypatch.setattr(engine._selector, "select", as_on_windows)
    before = time.monotonic()
    engine.poll(0.05)
    engine.close()
    assert time.monotonic() - before >= 0.04


def test_the_reference_venue_minds_the_clock():
    with venue(reference_profile()) as server, Raw(server.port) as client:
        client.link.sendall(wire("35=0|49=FIRM1|56=VENUE|34=2|52=20240102-03:04:05", "FIXT.1.1"))
        assert (client.read()[373], client.read().type) == ("10", "5")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_venue_whose_clock_is_off_is_not_dropped(tmp_path, engine):
    class Slow(Venue):
        class session_class(Session):
            def _now(self):
                return timestamp(time.time() - 3600)

    with venue(profile_with(), kind=Slow) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile_with(), server.port), *CHECK, "--engine", engine)
    run.assert_all_passed()


def test_quickfix_validates_on_every_login():
    class Seen(Handler):
        def __init__(self):
            self.up, self.rejects = set(), set()

        def on_logon(self, login):
            self.up.add(login)

        def on_wire(self, login, outgoing, raw, decoded):
            if outgoing and b"\x01371=148\x01" in raw:
                self.rejects.add(login)

    profile, seen = reference_profile(fix="5.0SP1", same_firm=None, drop_copy=None), Seen()
    server = Server(Venue(profile), venue_endpoints(profile, 0))
    profile = changed(profile, {"port": server.port})
    ends = {name: Credentials(profile).initiator(session) for name, session in profile.logins.items()}
    engine = engine_class("quickfix")(ends, seen)
    try:
        for name in ends:
            engine.connect(name, reset=True)
        until(lambda: server.poll(0.01) or engine.poll(0.01) or len(seen.up) == 2)
        server.post([Out(name, Message.of("B", {33: [{58: "no Headline"}]})) for name in ends])
        until(lambda: server.poll(0.01) or engine.poll(0.01) or seen.rejects == {"firm", "other_firm"})
    finally:
        engine.close()
        server.engine.close()


@pytest.mark.parametrize(
    ("answers", "named"),
    [
        (["35=5|34=1"], True),
        (["35=3|34=1|45=1|58=Invalid sequence number"], True),
        (["35=A|34=1|98=0|108=30|141=Y", "35=5|34=2|58=Expecting 90 but got 2"], True),
        (["35=5|34=1|58=Locked out until 12:34:00"], False),
    ],
)
def test_each_way_of_refusing_the_numbers_names_the_key(tmp_path, answers, named):
    def refuse(link):
        for answer in answers:
            link.recv(65536)
            link.sendall(wire(answer.replace("|34=", "|49=VENUE|56=FIRM1|52=20240102-03:04:05|34=")))

    with listener(refuse) as port:
        run = masscert(tmp_path, "run", save(tmp_path, profile_with(), port), *CHECK)
    assert (run.status, "sequence_file" in run.output) == (3, named), run.output
