"""No secret reaches any output, and masking changes no finding."""

import io
import json
import os
from xml.etree.ElementTree import ElementTree, SubElement

import pytest
from harness import ONE, masscert, reference_profile, save, venue, wire
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from rich.console import Console
from talk import Talk

from masscert.audit import audit
from masscert.driver.recorder import Recorder
from masscert.fix import Decoder, UsageError, frame, standard
from masscert.fix.dictionary_xml import stock_xml
from masscert.fix.redact import Redactor
from masscert.fix.values import shown, wire_text
from masscert.judge import Mark
from masscert.profile.endpoints import Credentials
from masscert.reference.venue import Venue
from masscert.report import write_report
from masscert.report.collector import Collector
from masscert.report.end_mark import append_end_mark
from masscert.report.terminal import print_report

HEAD = "49=VENUE|56=FIRM|34=2|52=20240102-03:04:05"
SECRETS = st.text(st.characters(min_codepoint=32, exclude_categories=["Cs"]), min_size=1, max_size=120).filter(
    str.strip
)
# How a venue may repeat a secret, from its bytes.
ECHOES = {
    "whole": lambda secret: f"bad password {secret} given",
    "cut short": lambda secret: f"bad password {secret[: max(4, len(secret) // 2)]}",
    "cut with dots": lambda secret: f"password '{secret[:9]}...' is wrong",
    "its end": lambda secret: f"password ...{secret[-7:]} is wrong",
    "in capitals": lambda secret: f"BAD PASSWORD {secret.encode('latin-1').upper().decode('latin-1')}",
    "encoded twice": lambda secret: f"bad password {wire_text(secret)}",
    "the whole Logon": lambda secret: f"refused 35=A,554={secret}",
}


def conversation(secret, echo):
    """A kill switch that misses an order, and a venue that repeats the password in whatever it refuses."""
    talk = Talk("4.4", live=True, profile=reference_profile(fix="4.4")).order("A", "B")
    talk.q().r("533=2|58=ECHO").report("A", "4", "M", "58=ECHO").q(name="N").r("531=0|532=99|58=ECHO", name="N")
    talk.q(name="T").get("j", "379=T|372=q|380=0|58=rate limit, ECHO").get("5", "58=ECHO")
    lines = []
    for raw in talk.lines:
        pairs = [
            (int(tag), value) for tag, _, value in (one.partition("=") for one in raw.decode().split("\x01")[2:-2])
        ]
        pairs += [(554, secret)] * (not lines)
        lines.append(frame("FIX.4.4", [(tag, value.replace("ECHO", echo)) for tag, value in pairs]))
    return lines


def outputs(report, folder):
    write_report(report, folder)
    terminal = io.StringIO()
    print_report(Console(file=terminal, width=10_000), report, folder, True)
    strings = list(strings_in(json.loads((folder / "report.json").read_text())))
    files = [(folder / name).read_text() for name in ("report.html", "junit.xml", "summary.md")]
    return [*strings, *files, terminal.getvalue()]


def strings_in(data):
    if isinstance(data, str):
        yield data
    for inner in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from strings_in(inner)


def assert_hidden(secret, texts, baseline):
    """No eight characters of it in a row, unless the outputs have them with another secret too."""
    shown_anyway, written = "\n".join(baseline), "\n".join(texts)
    for form in {secret, wire_text(secret), shown(wire_text(secret), 10_000)}:
        pieces = {form[at : at + 8] for at in range(len(form) - 7)}
        assert not [piece for piece in pieces if piece in written and piece not in shown_anyway and "*" not in piece]


def faults(findings):
    return sorted((finding.rule, finding.key, finding.count, finding.at) for finding in findings)


def play(folder, secret, echo):
    """A run's own path from the wire to its findings and its transcript."""
    profile = reference_profile(fix="4.4", session={"logon": {"Password": secret}})
    redactor = Credentials(profile).redactor
    recorder = Recorder(profile, redactor, folder / "transcript.jsonl")
    collector = Collector(recorder.history, profile.terms.dictionary, (), redactor)
    for raw in conversation(wire_text(secret), echo):
        recorder.record("firm", b"\x0149=VENUE\x01" in raw[:40], raw, None)
    recorder.mark(Mark("settle"))
    recorder.close()
    for finding in recorder.judge.results.findings:
        collector.add(finding)
    return [finding for finding in collector.findings if finding.side == "venue"]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The findings and the outputs, where the venue repeats nothing."""
    folder = tmp_path_factory.mktemp("plain")
    found = play(folder, "another", "no")
    (folder / "fix.log").write_bytes(b"\n".join(conversation("another", "no")))
    of_log = audit([folder / "fix.log"])
    texts = outputs(audit([folder / "transcript.jsonl"]), folder) + outputs(of_log, folder)
    assert {"execution-report-per-order", "claimed-request-accepted"} <= {finding.rule for finding in found}
    words = [echo("") for echo in ECHOES.values()]
    return faults(found), faults(of_log.findings), [*texts, *words, (folder / "transcript.jsonl").read_text()]


@settings(max_examples=40, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(SECRETS, st.sampled_from(list(ECHOES)))
@example("1", "whole")
@example("Y", "cut short")
@example("M", "in capitals")
@example("rate", "whole")
@example("ALFA", "whole")
@example("20231114", "whole")
@example("пароль-от-биржи", "cut short")
@example("pässwörd-2026", "encoded twice")
@example("<b>&quot;'x\\y\"</b>", "the whole Logon")
@example("k" * 3000 + "0123456789", "whole")
def test_any_secret_is_in_no_output_and_changes_no_finding(tmp_path, plain, secret, how):
    of_run, of_log, baseline = plain
    echo = ECHOES[how](wire_text(secret))
    found = play(tmp_path, secret, echo)
    again = audit([tmp_path / "transcript.jsonl"])
    (tmp_path / "fix.log").write_bytes(b"\n".join(conversation(wire_text(secret), echo)))
    audited = audit([tmp_path / "fix.log"])
    assert (faults(found), faults(again.findings), faults(audited.findings)) == (of_run, of_run, of_log)

    transcript = [json.loads(line) for line in (tmp_path / "transcript.jsonl").read_text().splitlines()]
    texts = [*strings_in(transcript), *strings_in([finding.model_dump() for finding in found])]
    texts += outputs(again, tmp_path / "again") + outputs(audited, tmp_path / "audited")
    assert_hidden(secret, texts, baseline)
    if secret.strip("*"):
        assert transcript[0]["profile"]["session"]["logon"] == {"Password": "***"}
        assert "\x01554=***\x01" in transcript[1]["fix"]
        assert not [text for text in texts if echo in text or shown(echo, 10_000) in text] or "*" in secret


@pytest.mark.parametrize(
    ("secret", "text", "masked"),
    [
        ("1", "Password 1 is wrong (error 1015)", "Password *** is wrong (error 1015)"),
        ("hunter2", "Wrong password: hun", "Wrong password: ***"),
        ("hunter2", "Wrong password HUNT for a hundred", "Wrong password *** for a hundred"),
        ("s3cr3t/value", "password=s3cr3t%2Fvalue", "password=***"),
        ("geheimnis-für-mich", "f\xfcr-mich? geheimnis-f?r-mich", "***? ***"),
        ("hunter2", "No such symbol", "No such symbol"),
    ],
)
def test_what_a_text_becomes(secret, text, masked):
    raw = Redactor(standard("4.4"), [wire_text(secret)]).message(wire(f"35=5|{HEAD}|58={text}"))
    assert Decoder(standard("4.4")).decode(raw)[58] == masked


@pytest.mark.parametrize("damage", [b"10=999\x01", b""], ids=["checksum", "cut off"])
def test_a_damaged_message_is_masked_and_stays_damaged(damage):
    decode = Decoder(standard("4.4")).decode
    raw = wire(f"35=A|{HEAD}|98=0|108=30|554=hunter2|58=is hunte.. right")[:-7] + damage
    masked = Redactor(standard("4.4"), ["hunter2"]).message(raw)
    assert b"hunt" not in masked
    assert [problem[:2] for problem in decode(masked).problems] == [problem[:2] for problem in decode(raw).problems]


def test_a_log_with_many_signatures_still_hides_the_latest():
    redactor, decode = Redactor(standard("4.4")), Decoder(standard("4.4")).decode
    for number in range(500):
        redactor.learn(decode(wire(f"35=A|{HEAD}|554=the-password|95=12|96=sign{number:08}")))
    masked = redactor.message(wire(f"35=5|{HEAD}|58=the-password, sign00000499"))
    assert decode(masked)[58] == "***, ***"


def test_a_log_may_have_the_refusal_before_the_logon(tmp_path):
    logout = wire(f"35=5|{HEAD}|58=hunter2 is wrong|7777=unknown")
    logon = wire("35=A|49=FIRM|56=VENUE|34=1|52=20240102-03:04:06|98=0|108=30|554=hunter2")
    order = wire("35=D|49=FIRM|56=VENUE|34=2|52=20240102-03:04:07|11=A|55=X|54=1|40=1|38=1|60=20240102-03:04:07")
    (tmp_path / "fix.log").write_bytes(b"\n".join([order, logout, logon]))
    report = audit([tmp_path / "fix.log"])
    assert any("58=*** is wrong" in line.raw for one in report.findings for line in one.conversation)
    assert not [text for text in outputs(report, tmp_path) if "hunter2" in text]


def written(run):
    return run.output + "".join(path.read_text() for path in run.out.iterdir())


class Talkative(Venue):
    """It says something in every report."""

    def edit(self, message):
        if message.type in ("8", "r"):
            message[58] = "accepted by gateway 1"


def test_inline_secrets_a_password_of_1_and_a_hook_leave_a_correct_venue_conformant(tmp_path, monkeypatch):
    monkeypatch.setenv("PW", "1")
    hook = "def sign(logon):\n    return {141: 'Y', 108: logon[108], 58: 'c2lnbmF0dXJlLW9mLXRoZS1sb2dvbg=='}\n"
    (tmp_path / "hook.py").write_text(hook)
    session = {"password": {"env": "PW"}, "logon": {"NewPassword": "inline-new", "rawdata": "inline-raw"}}
    workers = [{"session": {"sender_comp_id": "W1", "password": "inline-worker", "logon": {"554": "inline-tag"}}}]
    profile = reference_profile(session=session | {"logon_hook": f"{tmp_path}/hook.py:sign"}, workers=workers)
    with venue(reference_profile(session=session), kind=Talkative) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", ONE)
    run.assert_clean()
    secrets = ("inline-new", "inline-raw", "inline-worker", "inline-tag", "c2lnbmF0", "\\u0001554=1\\u0001")
    assert not [secret for secret in secrets if secret in written(run)]
    assert "|141=Y|" in run.sent("client", "A")[0]
    assert "|58=accepted by gateway ***|" in run.sent("venue", "r")[0]
    assert audit([run.out / "transcript.jsonl"]).verdict == "conformant"


@pytest.mark.parametrize("command", [("serve", "--profile"), ("run", "--workers", 2)], ids=["serve", "run"])
def test_a_workers_inline_password_is_refused_without_being_shown(tmp_path, command):
    workers = [{"session": {"sender_comp_id": name, "password": "inline-worker"}} for name in ("W1", "W2")]
    refused = masscert(tmp_path, *command, save(tmp_path, reference_profile(workers=workers)))
    assert (refused.status, "session.password" in refused.output, "inline-w" in refused.output) == (2, True, False)


@pytest.fixture(scope="module")
def own_dictionary(tmp_path_factory):
    """A run that passes only by the venue's own dictionary, which is then moved away."""
    folder = tmp_path_factory.mktemp("own")
    root = stock_xml("4.4")
    SubElement(root.find("fields"), "field", number="9717", name="Own", type="STRING")
    SubElement(root.find("messages/message[@msgtype='r']"), "field", name="Own", required="N")
    ElementTree(root).write(folder / "own.xml")
    profile = save(folder, reference_profile(fix="4.4", dialect={"dictionary": str(folder / "own.xml")}))
    run = masscert(folder, "run", profile, "--reference", "--defect", "undeclared-tag", "-k", ONE)
    run.assert_clean()
    (folder / "own.xml").rename(folder / "moved.xml")
    # Opening it would hang.
    os.mkfifo(folder / "own.xml")
    return folder, run.transcript()


def rewritten(path, header, transcript):
    path.write_text("".join(json.dumps(entry) + "\n" for entry in [header, *transcript[1:-1]]))
    append_end_mark(path)
    return path


def test_a_transcript_stands_alone_and_no_path_in_it_is_opened(own_dictionary, tmp_path):
    folder, transcript = own_dictionary
    header, fifo = json.loads(json.dumps(transcript[0])), str(folder / "own.xml")
    header["profile"]["session"] |= {"password": {"file": fifo}, "logon_hook": f"{fifo}:f", "tls": {"ca_file": fifo}}
    header["profile"]["session"] |= {"sequence_file": "~nobody-of-that-name/sequences.json"}
    masscert(tmp_path, "audit", rewritten(tmp_path / "t.jsonl", header, transcript)).assert_clean()


def test_an_old_transcript_asks_for_its_dictionary(own_dictionary, tmp_path):
    folder, transcript = own_dictionary
    old = rewritten(tmp_path / "t.jsonl", {"masscert_transcript": 1, "profile": transcript[0]["profile"]}, transcript)
    asked = masscert(tmp_path, "audit", old)
    assert (asked.status, "own.xml" in asked.output, "--dictionary" in asked.output) == (2, True, True)
    masscert(tmp_path, "audit", old, "--dictionary", folder / "moved.xml").assert_clean()


@pytest.mark.parametrize(
    "damage", [{"fields": {"1": [1, 2, 3]}}, {"messages": {"8": ["x", [["Loop", True]]]}}, {"header": 7}], ids=str
)
def test_a_damaged_dictionary_in_a_transcript_is_named(own_dictionary, tmp_path, damage):
    _, transcript = own_dictionary
    header = transcript[0] | {"dictionary": transcript[0]["dictionary"] | damage}
    with pytest.raises(UsageError, match=r"t\.jsonl:1"):
        audit([rewritten(tmp_path / "t.jsonl", header, transcript)])
