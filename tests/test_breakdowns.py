"""A venue that freezes, or that one trait of a legal request brings down."""

import threading

import pytest
from harness import ONE, live_orders, masscert, reference_profile, relay, save, venue

from masscert.audit import audit

SESSION = {"timeout": 0.3, "logon_wait": 0}
ALONE = dict.fromkeys(("other_firm", "same_firm", "risk_desk"))


def through(folder, meddle, *arguments):
    profile = reference_profile(session=SESSION, **ALONE)
    with venue(profile) as server, relay(server.port, meddle) as port:
        return masscert(folder, "run", save(folder, profile, port), *arguments), live_orders(server)


def swallow(client):
    """Read on and say nothing, until masscert ends the link."""
    while client.recv(65536):
        pass
    return True


@pytest.mark.parametrize(("fatal", "advice"), [(b"\x01530=7\x01", False), (b"\x01355=", True)])
def test_a_venue_that_freezes_for_good_is_said_to_have_stopped_answering(tmp_path, fatal, advice):
    frozen = threading.Event()

    def meddle(data, client):
        if fatal in data:
            frozen.set()
        return frozen.is_set() and swallow(client)

    run, _ = through(
        tmp_path, meddle, "-k", f"mass_cancel/scope[security] or {'cancel/encoded-text' if advice else ONE}"
    )
    request = next(one for one in run.transcript() if fatal.decode() in one.get("fix", "") and one["from"] == "client")
    areas = {area["id"]: area["status"] for area in run.report["areas"]}
    assert (run.status, run.rules) == (3, set())
    assert areas == {"effect": "error", "answer": "error", "format": "passed", "session": "error"}
    assert "stopped answering after our OrderMassCancelRequest(q)" in run.output
    assert (f"(message {request['n']})" in run.output, "CompIDs" in run.output) == (True, False)
    assert ('omit = ["EncodedText",' in run.output) == advice


def has_soh_in_text(data):
    fields = data.partition(b"\x01354=")[2]
    length, _, text = fields.partition(b"\x01355=")
    return bool(fields) and length.isdigit() and b"\x01" in text[: int(length)]


@pytest.mark.parametrize(
    ("is_fatal", "ending", "trait", "untested"),
    [
        (has_soh_in_text, swallow, "SOH in EncodedText(355)", "encoded-text"),
        (lambda data: b"\x01355=" in data or b"\x012352=" in data, lambda client: True, "EncodedText(355)", "text"),
        (lambda data: b"\x01526=" in data, lambda client: True, "SecondaryClOrdID(526)", "secondary"),
    ],
    ids=["hangs on SOH", "drops on any encoded field", "drops on an optional field"],
)
def test_a_trait_that_ends_the_link_is_one_finding_and_the_run_goes_on(tmp_path, is_fatal, ending, trait, untested):
    selection = f"{ONE} or {untested} or generated/valid"
    run, left = through(
        tmp_path, lambda data, client: is_fatal(data) and ending(client), "-k", selection, "--examples", 4
    )
    (finding,) = run.report["findings"]
    assert (run.status, finding["rule"], finding["count"], left) == (1, "link-survives-valid-request", 1, [])
    assert f"with {trait}" in finding["message"]
    statuses = list(run.statuses.values())
    assert (statuses.count("failed"), statuses.count("error"), run.statuses[ONE]) == (1, 0, "passed"), run.output
    assert any("was shown to end the connection" in why for why in run.not_passed.values())
    assert {status for name, status in run.statuses.items() if name.startswith("generated/")} == {"passed"}
    assert [one.message for one in audit([run.out / "transcript.jsonl"]).findings] == [finding["message"]]


def test_no_trait_is_blamed_where_the_plain_request_ends_the_link_too(tmp_path):
    run, _ = through(tmp_path, lambda data, client: b"\x0135=q\x01" in data, "-k", "mass_cancel/encoded-text[UTF-8]")
    (finding,) = run.report["findings"]
    assert (finding["rule"], "Encoded" in finding["message"]) == ("link-survives-valid-request", False)
