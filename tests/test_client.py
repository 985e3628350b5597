"""Certifying a client. Its defects are in test_defects.py."""

import json
import sys

import pytest
from harness import Raw, free_port, masscert, reference_profile, save, start, until

from masscert.reference.client import ReferenceClient

KILL = "requests/mass-cancel[all]"


def client_profile(session=None, **client):
    names = {"sender_comp_id": "VENUE", "target_comp_id": "FIRM1", "port": free_port()}
    return reference_profile(
        role="client", other_firm=None, same_firm=None, session=names | (session or {}), client=client
    )


@pytest.mark.parametrize(("engine", "version"), [("builtin", "latest"), ("quickfix", "latest"), ("builtin", "4.3")])
def test_the_reference_client_passes(tmp_path, engine, version):
    run = masscert(tmp_path, "run", "--role", "client", "--reference-engine", engine, "--fix", version, "--examples", 4)
    run.assert_clean()
    assert run.report["subject"]["role"] == "client"
    assert set(run.statuses.values()) == ({"passed"} if version == "latest" else {"passed", "not_tested"}), (
        run.not_passed
    )
    assert run.sent("client", "2"), "the lost answers were not asked for"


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
        for place, words in enumerate(["buy 10 ALFA at 9.00", "sell 10 ALFA at 11.00"]):
            until(lambda words=words: f"Operator: send a limit order to {words}" in run.output)
            client.ask("D", f"11=N{place}|55=ALFA|54={place + 1}|60=NOW|38=10|40=2|44={words[-5:].strip()}")
        client.send("0", f"112={client.read()[112]}")
        until(lambda: "send a mass cancel (q) with the scope all" in run.output)
        client.send("q", "11=M|530=7|60=NOW")
        while (message := client.read()).type != "5":
            if message.type == "1":
                client.send("0", f"112={message[112]}")
        client.send("5")
        run.wait().assert_clean()
    assert {rule["id"]: rule["status"] for rule in run.report["rules"]}["client-book-agrees"] == "not_tested"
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
