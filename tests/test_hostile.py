"""A counterparty that misbehaves ends in a finding or an incomplete verdict: never a hang, a traceback or a pass."""

import contextlib
import select
import socket
import time

import pytest
from harness import ONE, Raw, listener, masscert, reference_profile, relay, save, start, until, venue, wire

from masscert.fix import Flaw

HALF = wire("35=r|49=VENUE|56=FIRM1|34=99|52=20240102-03:04:05|11=M", "FIXT.1.1")[:-20]
HUGE = b"8=FIXT.1.1\x019=99999999999\x0135=r\x0158="
BEAT = wire("35=0|49=VENUE|56=FIRM1|34=1|43=Y|52=20240102-03:04:05", "FIXT.1.1")


def pour(link, data):
    deadline = time.monotonic() + 2
    while time.monotonic() < deadline:
        link.sendall(data)


def await_hang_up(link):
    """Without reading. Where the system cannot tell of one, the whole time passes."""
    watch = select.poll()
    watch.register(link, getattr(select, "POLLRDHUP", select.POLLHUP))
    watch.poll(5000)


ANTICS = {
    "garbage": lambda link: link.sendall(bytes(range(256)) * 64),
    "half a message": lambda link: link.sendall(HALF),
    "a huge BodyLength": lambda link: (link.sendall(HUGE), pour(link, b"x" * 65536)),
    "a flood of garbage": lambda link: pour(link, b"\x01=8=FIX\x0110=1\x01" * 500),
    "a flood of messages": lambda link: pour(link, BEAT * 200),
    "silence, and no reading": lambda link: None,
}


@pytest.mark.parametrize("antic", ANTICS)
@pytest.mark.parametrize("when", ["at logon", "at the mass cancel"])
def test_the_run_ends_in_time_and_does_not_pass(tmp_path, antic, when):
    def misbehave(link):
        ANTICS[antic](link)
        await_hang_up(link)

    def meddle(data, link):
        return b"\x0135=q\x01" in data and (misbehave(link) or True)

    with (
        venue(reference_profile()) as server,
        listener(misbehave) if when == "at logon" else relay(server.port, meddle) as port,
    ):
        run = start(tmp_path, "run", save(tmp_path, reference_profile(session={"timeout": 0.4}), port), "-k", ONE).wait(
            60
        )
    assert run.status in (1, 3)
    assert "passed" not in run.statuses.values()
    # Only silence that comes again and again at a valid request is a finding.
    assert run.rules - set(Flaw) <= ({"link-survives-valid-request"} if when == "at the mass cancel" else set())
    assert (run.out / "report.json").stat().st_size < 1e6


def test_the_reference_venue_survives_the_same(tmp_path):
    with venue(reference_profile()) as server, contextlib.ExitStack() as stack:
        for data in (bytes(range(256)) * 64, HALF, HUGE + b"x" * 9 * 2**20, b""):
            for logged_on in (False, True):
                with (
                    contextlib.suppress(OSError),
                    Raw(server.port).link
                    if logged_on
                    else socket.create_connection(("127.0.0.1", server.port), 10) as link,
                ):
                    link.sendall(data)
                until(lambda: "firm" not in server.engine._by_login)
        for _ in range(100):
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 10))
        with Raw(server.port) as odd:
            for msg_type, body in [
                ("D", "11=A|55=ALFA|54=1|60=NOW|38=0|40=2|44=1"),
                ("D", f"11=B|55=ALFA|54=1|60=NOW|38={'9' * 70}|40=2|44={'9' * 70}"),
                ("G", "11=C|55=ALFA|54=1|60=NOW|40=2"),
                ("CA", "11=D|1373=3|1374=9|1789=1|1790=|60=NOW"),
                ("DJ", "2423=E|2428=1|2429=2"),
                ("DJ", "2423=F"),
                ("8", "37=O|17=E|150=0|39=0|54=1|151=0|14=0"),
            ]:
                assert odd.ask(msg_type, body).type in ("3", "j", "8", "9", "DK"), body
            for place in range(2000):
                odd.send("AF", f"584=S{place}|585=7")
        until(lambda: "firm" not in server.engine._by_login)
        masscert(tmp_path, "run", save(tmp_path, reference_profile(), server.port), "-k", ONE).assert_clean()


def test_a_stranger_or_a_second_logon_does_not_disturb_a_session():
    with venue(reference_profile()) as server, Raw(server.port) as first:
        for sender in ("FIRM1", "NOBODY"):
            with Raw(server.port, sender) as intruder:
                assert (intruder.greeting.type, intruder.read()) == ("5", None)
        assert first.ask("1", "112=X")[112] == "X"
