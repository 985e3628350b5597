"""`init --from` a settings file or a log."""

import re
import tomllib

import pytest
from harness import masscert, reference_profile, save, venue, wire

from masscert.cli.starting import write_profile
from masscert.fix import UsageError
from masscert.fix.dictionary_xml import stock_path
from masscert.profile import load_profile

BASE = "[DEFAULT]\nSocketConnectHost=fix.example\nSocketConnectPort=7001\nBeginString=FIX.4.4\n"
ONE_SESSION = "[SESSION]\nSenderCompID=US\nTargetCompID=THEM\n"
SECRET = "s3cr3t-Word"


@pytest.fixture
def init(tmp_path, capsys):
    def run(text, name="my.cfg", session=None, encoding="utf-8"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        write_profile(tmp_path / "profile.toml", str(tmp_path / name), True, session)
        written, said = (tmp_path / "profile.toml").read_text("utf-8"), capsys.readouterr().out
        assert SECRET not in written + said
        load_profile(tmp_path / "profile.toml")
        return tomllib.loads(written), said

    return run


def at(data, key):
    for part in key.split("."):
        data = data.get(part) if isinstance(data, dict) else None
    return data


@pytest.mark.parametrize(
    ("settings", "due", "words"),
    [
        ("SSLEnable=Y\nSSLProtocols=Tls12", {"session.tls": True}, "Not carried over: SSLProtocols"),
        (f"SSLCertificate=me.pfx\nSSLCertificatePassword={SECRET}", {"session.tls": True}, "SSLCertificate names no"),
        ("SSLEnable=N\nSSLCertificate=me.pfx", {"session.tls": None}, "SSLCertificate"),
        ("SSLEnable=Y\nSSLValidateCertificates=N", {"session.tls.verify": False}, "not verified"),
        (f"SocketUseSSL=Y\nSocketKeyStore=a.jks\nSocketKeyStorePassword={SECRET}", {"session.tls": True}, "as PEM"),
        ("SocketUseSSL=${TLS}", {"session.tls": True}, "TLS is on"),
        ("SocketUseSSL=Y\nSocketServerName=gw", {"session.tls.server_name": "gw"}, ""),
        ("SocketCertificateFile=C:\\a\\me.crt", {"session.tls.cert_file": "C:/a/me.crt"}, "was not found"),
        ("SSLProtocol = +TLSv1_2", {"session.tls": True}, "because of SSLProtocol"),
        (f"Password={SECRET}", {"session.password.env": "FIX_PASSWORD"}, "go in clear"),
        ("Password=${MY_PASS}\nUsername=${ME}", {"session.password.env": "MY_PASS", "session.username.env": "ME"}, ""),
        (
            f"LogonTag=553=me\nLogonTag1=554={SECRET}\nLogonTag2=8013=Y\nLogonTag3=9407={SECRET}x",
            {"session.username": "me", "session.logon": {"8013": "Y", "9407": {"env": "FIX_9407"}}},
            "FIX_PASSWORD",
        ),
        (f"ApiSecret={SECRET}", {"session.logon": None}, "ApiSecret: your application"),
        ("SenderSubID=A\nTargetLocationID=B", {"session.header": {"SenderSubID": "A", "TargetLocationID": "B"}}, ""),
        (
            "ConnectionType=acceptor\nSocketAcceptPort=7002\nSenderSubID=A\nResetOnLogon=N",
            {"session.header": {"TargetSubID": "A"}, "session.port": 7002, "session.sender_comp_id": "THEM"},
            "an acceptor allows it",
        ),
        ("ResetOnLogon=N", {"session.sequence_file": "sequences.json"}, "ResetOnLogon=N"),
        ("ResetOnLogon=N\nResetOnDisconnect=Y", {"session.sequence_file": None}, "ResetOnDisconnect=Y"),
        ("ResetOnLogon=Y\nResetOnLogout=N", {"session.sequence_file": None}, ""),
        ("EnableNextExpectedMsgSeqNum=Y", {"session.next_expected": True}, ""),
        ("TimeStampPrecision=MICROS", {"dialect.timestamps": "microseconds"}, ""),
        ("TimestampPrecision=9", {"dialect.timestamps": "nanoseconds"}, ""),
        ("MillisecondsInTimeStamp=N", {"dialect.timestamps": "seconds"}, ""),
        ("BeginString=FIXT.1.1\nDefaultApplVerID=8  # SP1", {"fix": "5.0SP1", "dialect": None}, ""),
        (
            "BeginString=FIXT.1.1\nDefaultApplVerID=FIX.4.4",
            {"fix": "4.4", "dialect": {"begin_string": "FIXT.1.1", "appl_ver_id": "6"}},
            "",
        ),
        ("BeginString=FIXT.1.1\nDefaultApplVerID=x", {"fix": "5.0SP2"}, "DefaultApplVerID is x"),
        ("SocketConnectPort=${PORT}", {"session.port": 0}, "is the variable ${PORT}"),
        ("SocketConnectHost1=b\nSocketConnectPort1=2", {"session.port": 7001}, "does not fail over"),
        ("SocketConnectHost=\nSocketConnectPort=\nSocketConnectHost1=b\nSocketConnectPort1=2", {"session.port": 2}, ""),
        ("DataDictionary=..\\spec\\FIX44.xml", {"dialect.dictionary": None}, "spec/FIX44.xml was not found"),
        ("DataDictionary=my.cfg", {"dialect.dictionary": None}, "dialect.dictionary was left out"),
        ("[LOG]\nSenderCompID=OTHER\n[default]\nHeartBtInt=7", {"session.heartbeat": 7, "name": "THEM"}, "US -> "),
        ('TargetCompID=A"\x7f\\B\nSenderSubID=\x02', {"name": 'A"\x7f\\B', "session.header": None}, "left out"),
    ],
)
def test_a_setting_is_carried_over_or_named(init, settings, due, words):
    data, said = init(BASE + ONE_SESSION + settings)
    assert {key: at(data, key) for key in due} == due
    assert words in said


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_settings_in_any_encoding(init, encoding):
    data, _ = init(f"# Börse\r\n{BASE}{ONE_SESSION}", name="settings.txt", encoding=encoding)
    assert data["session"]["port"] == 7001


def test_an_edited_dictionary_is_kept_whatever_its_name(init, tmp_path):
    stock, settings = stock_path("FIX44").read_text(), f"{BASE}{ONE_SESSION}DataDictionary=spec\\FIX44.xml"
    (tmp_path / "spec").mkdir()
    (tmp_path / "spec/FIX44.xml").write_text(stock)
    assert "dialect" not in init(settings)[0]
    edited = re.sub(r"(name=.Account. required=.)N", r"\1Y", stock)
    (tmp_path / "spec/FIX44.xml").write_text(edited)
    assert init(settings)[0]["dialect"]["dictionary"] == (tmp_path / "spec/FIX44.xml").as_posix()


@pytest.mark.parametrize("mark", ["TargetCompID=THEM_MD", "TargetSubID=QUOTE", "SessionQualifier=DropCopy"])
def test_the_order_session_is_taken_unless_another_is_asked_for(init, mark):
    text = f"{BASE}{ONE_SESSION}{mark}\n{ONE_SESSION}SocketConnectPort=7002"
    data, said = init(text)
    assert (data["session"]["port"], "Took session 2" in said, "  1. FIX.4.4 US -> THEM" in said) == (7002, True, True)
    for wanted in ("1", mark.partition("=")[2]):
        assert init(text, session=wanted)[0]["session"]["port"] == 7001
    with pytest.raises(UsageError, match=r"--session: 3 (?s:.*)2\. FIX"):
        init(text, session="3")


def log(*lines):
    """`>` is the client's message, and `<` the venue's."""
    numbers, out = {">": 0, "<": 0}, []
    for line in lines:
        numbers[line[0]] += 1
        kind, _, body = line[1:].partition("|")
        names = "49=US|56=THEM" if line[0] == ">" else "49=THEM|56=US"
        out.append(wire(f"35={kind}|{names}|34={numbers[line[0]]}|52=20260105-10:00:00.000|{body}"))
    return b"\n".join(out)


def order(name, rest, answer="150=0|39=0|14=0"):
    return [f">D|{rest}|11={name}|60=20260105-10:00:00|40=2", f"<8|37=O{name}|17=E{name}|11={name}|{answer}|6=0|151=0"]


def test_a_log_gives_what_worked_and_no_secret(init):
    logon = f"98=0|108=20|553=me|554={SECRET}|925={SECRET}2|95=12|96={SECRET}3|58={SECRET}4|8013=Y|9407={SECRET}5"
    data, said = init(
        log(
            f">A|57=GW|{logon}|789=1",
            "<A|98=0|108=20",
            f">BE|57=GW|923=U1|924=1|553=trader|554={SECRET}6",
            "<BF|923=U1|553=trader|926=1",
            *order("A", f"57=GW|50=T1|1=ACC|55=X|54=1|38=5|44=99.25|7001=ab|7002={SECRET}"),
            *order("B", f"57=GW|50=T1|1=ACC|55=X|54=2|38=5|44=101.50|7001=ab|7002={SECRET}|18=6"),
            *order("C", "57=GW|50=T1|1=ACC|55=X|54=1|38=5|44=100.00|7001=ab", "150=F|39=2|14=5|31=100.00"),
            *order("D", "57=GW|50=T1|55=NOPE|54=1|38=5|44=1", "150=8|39=8|14=0"),
        ),
        name="my.log",
    )
    session = data["session"]
    assert session["logon"] == {
        "RawData": {"env": "FIX_RAW_DATA"},
        "Text": {"env": "FIX_TEXT"},
        "8013": "Y",
        "9407": {"env": "FIX_9407"},
    }
    assert (session["header"], session["message_header"]) == ({"TargetSubID": "GW"}, {"*": {"SenderSubID": "T1"}})
    assert (session["username"], session["heartbeat"], session["next_expected"]) == ("me", 20, True)
    assert (session["order_fields"], session["sequence_file"]) == ({"Account": "ACC"}, "sequences.json")
    assert [step.get("send") or step["wait"] for step in session["after_logon"]] == ["UserRequest", "UserResponse"]
    assert session["after_logon"][0]["fields"]["Password"] == {"env": "FIX_USER_PASSWORD"}
    assert data["dialect"] == {"messages": {"D": {"add": {"7001": "ab"}}}}
    assert data["instruments"] == [
        {"id": {"Symbol": "X"}, "buy_price": "99.25", "sell_price": "101.50", "tick": "0.25", "quantity": "5"}
    ]
    assert "NewPassword(925) of the Logon would change the password" in said


def test_a_key_of_the_logon_is_not_copied_from_the_orders(init):
    lines = [f">A|98=0|108=30|141=Y|9407={SECRET}", "<A|98=0|108=30", *order("A", f"55=X|54=1|38=5|44=9|9408={SECRET}")]
    assert "tag 9408 of the requests holds a secret" in init(log(*lines), name="my.log")[1]


def test_a_file_that_is_neither_is_refused(init):
    with pytest.raises(UsageError, match="neither settings nor a log"):
        init("hello", name="notes.txt")


def test_a_log_of_a_venue_with_a_dialect_gives_a_profile_that_passes_the_check(tmp_path):
    dialect = {
        "timestamps": "microseconds",
        "messages": {
            "D": {"add": {"7001": "ab"}},
            "8": {"add": {"9001": "x", "9100": [{"9101": "a"}, {"9101": "b"}]}, "omit": ["ExecID"]},
            "r": {"omit": ["OrderID"]},
        },
    }
    session = {"header": {"SenderSubID": "DESK"}, "logon": {"8013": "N"}, "username": "me"}
    profile = reference_profile(fix="4.4", dialect=dialect, session=session, other_firm=None, same_firm=None)
    with venue(profile) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel/scope[all]")
        lines = [entry["fix"] for entry in run.transcript() if "fix" in entry]
        (tmp_path / "fix.log").write_text("\n".join(lines))
        assert masscert(tmp_path, "init", "new.toml", "--from", "fix.log").status == 0
        text = (tmp_path / "new.toml").read_text().replace("port = 9878", f"port = {server.port}")
        (tmp_path / "new.toml").write_text(text)
        before = masscert(tmp_path, "run", "new.toml", "--check")
        assert (before.status, "ExecID(17) is required" in before.output) == (0, True), before.output
        (tmp_path / "new.toml").write_text(re.sub(r"(?m)^# (messages\.)", r"\1", text))
        after = masscert(tmp_path, "run", "new.toml", "--check")
        assert (after.status, "Finding" in after.output) == (0, False), after.output + text
        masscert(tmp_path, "run", "new.toml", "-k", "mass_cancel/scope[all]").assert_clean()
