"""A secret that holds the log's separator is in no output, wherever it seems to end."""

import re

import pytest
from harness import pairs, reference_profile
from test_secrets import outputs

from masscert.audit import audit
from masscert.audit.text.reader import Reader
from masscert.cli.starting import write_profile
from masscert.fix import frame

TAILS = ["5555=REST", "58=REST", "553=REST", "50=REST", "141=REST", "007=REST", "REST", "10=123|REST"]
TAILS += ["5555=REST|5556=REST||5557=REST", "925=REST|5555=REST", "8=FIX.4.4|11=REST", "10=123|8=FIX.4.4|11=REST"]
# Tag 4 is no field of these messages, so each has a finding that shows it.
LOGON = "35=A|98=0|108=30|4=B|553=me|554=SECRET|141=Y|8013=Y"
USER_REQUEST = "35=BE|4=B|554=SECRET|553=me|923=U1|924=1"
ORDER = "35=D|11=A|55=X|54=1|40=1|38=1|60=20240102-03:04:07"
OWN_DICTIONARY = """<fix major="4" minor="4"><header/><trailer/><components/>
<messages><message name="Logon" msgtype="A" msgcat="admin">
<field name="ApiSecret" required="N"/><field name="ResetSeqNumFlag" required="N"/></message>
<message name="NewOrderSingle" msgtype="D" msgcat="app"/></messages>
<fields><field number="9407" name="ApiSecret" type="STRING"/>
<field number="141" name="ResetSeqNumFlag" type="BOOLEAN"/></fields></fix>"""
DAMAGE = {
    "none": lambda raw: raw,
    "wrong sum": lambda raw: raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256),
    "no sum": lambda raw: raw[:-7],
    "no length": lambda raw: re.sub(rb"\x019=[0-9]+", b"", raw),
}


def message(text, secret="", number=1, begin="FIX.4.4"):
    first, *body = [(tag, value.replace("SECRET", secret)) for tag, value in pairs(text)]
    names = ("VENUE", "CLIENT") if first[1] in "35" else ("CLIENT", "VENUE")
    head = [(49, names[0]), (56, names[1]), (34, str(number)), (52, "20240102-03:04:05")]
    return frame(begin, [first, *head, *body])


def log_of(folder, *messages, separator="|"):
    lines = [*messages, message(ORDER, number=len(messages) + 1)]
    (folder / "fix.log").write_bytes(b"".join(raw.replace(b"\x01", separator.encode()) + b"\n" for raw in lines))
    return folder / "fix.log"


def audited(log, **options):
    """The report, its findings and the messages that they show. No output has the secret."""
    report = audit([log], **options)
    assert not [text for text in outputs(report, log.parent / "out") if re.search(r"REST|hunt|\b555[5-7][=)]", text)]
    findings = report.findings + report.other_findings
    assert not {5555, 5556, 5557} & {one.tag for one in findings}
    return report, findings, "\n".join(line.raw for one in findings for line in one.conversation).replace("\x01", "|")


@pytest.mark.parametrize("separator", ["|", "^A", "^", ";", " ", " | ", "<SOH>", r"\x01"])
def test_the_seal_shows_where_a_secret_ends(separator):
    for tail in TAILS:
        secret = f"hunt|{tail}".replace("|", separator)
        data = f"35=A|98=0|108=30|95={len(secret)}|96=SECRET|141=Y"
        for text in (LOGON, USER_REQUEST, LOGON.replace("554", "925"), data, "35=5|58=refused 554=SECRET"):
            sent = message(text, secret)
            (read,) = [raw for _, raw in Reader([sent.replace(b"\x01", separator.encode())])]
            # With two secrets, it does not show which of them has the separator.
            assert read == sent or ("925=" in tail and secret.encode() in read), (text, secret)


@pytest.mark.parametrize("tail", ["5555=REST", "925=REST|5555=REST"])
def test_a_whole_message_gets_no_finding_for_its_password(tmp_path, tail):
    _, findings, shown = audited(log_of(tmp_path, message(LOGON, f"hunt|{tail}")))
    assert {one.tag for one in findings} - {8013} == {4}
    assert "|553=me|554=***|" in shown and "|141=Y|" in shown
    assert ("|8013=Y|" in shown) == ("925" not in tail)


@pytest.mark.parametrize(
    ("damage", "separator", "text"),
    [("wrong sum", "|", LOGON), ("wrong sum", "^A", USER_REQUEST), ("no sum", " ", LOGON), ("no length", ";", LOGON)],
)
def test_with_no_seal_too_much_is_masked(tmp_path, damage, separator, text):
    for tail in TAILS[:-2]:
        sent = DAMAGE[damage](message(text, f"hunt|{tail}".replace("|", separator)))
        log = log_of(tmp_path, sent, separator=separator)
        report, findings, shown = audited(log, ignore_framing=True, fix="4.4")
        if text == LOGON:
            assert {one.tag for one in findings} == {4} and "|553=me|554=***" in shown, tail
        assert (report.logs[0].messages, "secret's end was in doubt" in " ".join(report.notes)) == (2, True), tail


def test_what_the_session_goes_by_stays_a_field():
    sent = message("35=A|554=SECRET|98=0|108=30|141=Y|1137=9", "hunt|108=4711|1137=REST", begin="FIXT.1.1")
    ((_, read),) = Reader([DAMAGE["wrong sum"](sent).replace(b"\x01", b"|")])
    assert read.split(b"\x01")[8:-2] == [b"98=0", b"108=30", b"141=Y", b"1137=9"]


def test_a_wrong_checksum_is_reported_as_the_log_has_it(tmp_path):
    sent = DAMAGE["wrong sum"](message(LOGON, "hunt|5555=REST"))
    _, findings, _ = audited(log_of(tmp_path, sent))
    assert [one.rule for one in findings if one.tag != 4] == ["checksum"]
    assert any(f"CheckSum(10) is {sent[-4:-1].decode()}," in one.message for one in findings)


@pytest.mark.parametrize(
    "damage",
    [DAMAGE["wrong sum"], lambda raw: raw[:-12], lambda raw: raw[raw.index(b"unt|") :]],
    ids=["sum", "end", "start"],
)
def test_a_line_that_is_not_read_shows_no_part_of_its_password(tmp_path, damage):
    report, _, _ = audited(log_of(tmp_path, damage(message(LOGON, "hunt|11=REST|8=FIX.4.4|37=REST"))))
    assert "not read" in " ".join(report.notes) and report.logs[0].messages == 1


def test_a_password_that_the_logger_masked_is_in_no_doubt(tmp_path):
    _, findings, shown = audited(log_of(tmp_path, message(LOGON, "hunter2").replace(b"hunter2", b"***")))
    assert {one.tag for one in findings} == {4, 8013} and "|554=***|141=Y|8013=Y|" in shown


@pytest.mark.parametrize("damage", ["none", "wrong sum"])
@pytest.mark.parametrize(
    ("logon", "answer"),
    [
        (lambda raw: b"", "35=5|4=B|58=refused 554=SECRET"),
        (lambda raw: b"", "35=3|4=B|58=refused 553=me,925=SECRET|45=1|373=5"),
        (lambda raw: raw, "35=5|4=B|58=refused SECRET"),
        (lambda raw: raw[:-9], "35=5|4=B|58=refused SECRET"),
    ],
)
def test_a_text_that_repeats_the_password(tmp_path, logon, answer, damage):
    secret = "hunt|5555=REST|a REST"
    answer = DAMAGE[damage](message(answer, secret))
    _, findings, shown = audited(log_of(tmp_path, logon(message(LOGON, secret)), answer))
    assert re.search(r"\|58=refused [^|]*\*\*\*", shown)
    assert {one.tag for one in findings} - {8013} == ({4} if damage == "none" else {4, 10})


@pytest.mark.parametrize("secret", ["hunt|REST", "hunt|5555=REST", "|5555=REST"], ids=["word", "field", "first"])
def test_data_with_no_seal(tmp_path, secret):
    logon = DAMAGE["wrong sum"](message(f"35=A|98=0|108=30|4=B|95={len(secret)}|96=SECRET|141=Y", secret))
    shown = audited(log_of(tmp_path, logon, message("35=5|4=B|58=refused SECRET", secret)))[2]
    assert re.search(r"\|96=\*+\|141=Y\|", shown) and "|58=refused ***|" in shown


def test_a_short_password_is_still_known_when_its_end_is_in_doubt(tmp_path):
    logon = DAMAGE["wrong sum"](message(LOGON, "pw7"))
    assert "|58=*** is wrong|" in audited(log_of(tmp_path, logon, message("35=5|4=B|58=pw7 is wrong")))[2]


@pytest.mark.parametrize("damage", ["none", "wrong sum"])
def test_the_secrets_that_only_the_profile_knows(tmp_path, monkeypatch, damage):
    (tmp_path / "own.xml").write_text(OWN_DICTIONARY)
    monkeypatch.setenv("KEY", "hunter|5556=REST")
    session = {"username": {"env": "KEY"}}
    profile = reference_profile(fix="4.4", session=session, dialect={"dictionary": str(tmp_path / "own.xml")})
    for tag, secret in ((9407, "hunt|5555=REST"), (553, "hunter|5556=REST")):
        sent = DAMAGE[damage](message(f"35=A|98=0|108=30|4=B|{tag}=SECRET|141=Y", secret))
        assert re.search(rf"\|{tag}=\*+\|141=Y\|", audited(log_of(tmp_path, sent), profile=profile)[2])


@pytest.mark.parametrize("damage", ["none", "wrong sum", "no sum"])
def test_a_drafted_profile_has_no_part_of_the_password(tmp_path, capsys, damage):
    secret = "hunt|553=REST|5555=REST"
    sent = [message(LOGON.replace("|553=me", ""), secret), message(USER_REQUEST, secret, 2)]
    write_profile(tmp_path / "profile.toml", str(log_of(tmp_path, *map(DAMAGE[damage], sent))), True, None)
    written, said = (tmp_path / "profile.toml").read_text(), " ".join(capsys.readouterr().out.split())
    assert not re.search("hunt|REST|5555", written + said)
    assert "FIX_PASSWORD" in written and "UserRequest" in written and "\nsequence_file" not in written
    assert ("8013" in written, "fields that follow it were not copied" in said) == (damage == "none", damage != "none")
