"""Format checks fail only what they should, in the version and the session that a message is of."""

import itertools

import pytest
from harness import ONE, masscert, wire
from masscert.strategies import sample_profile

from masscert.audit import audit
from masscert.audit.log_judge import LogJudge
from masscert.fix import VERSIONS, Decoder, Flaw, Framer, limits, standard
from masscert.fix.parser import Parser
from masscert.fix.redact import Redactor
from masscert.fix.reserved import RESERVED_FROM
from masscert.fix.session import Session, SessionSettings, Write
from masscert.fix.versions import DataTags
from masscert.suite.setup import changed

TIME = "20240102-03:04:05"
HEAD = f"49=V|56=C|34=2|52={TIME}"
R = "11=M|37=R|530=7|531=7"
BZ = "11=M|1369=R|1373=3|1374=7|1375=1"
FILL = "37=O|17=E|150=F|39=1|55=A|54=1|151=5|14=5|6=9"
OLD_FILL = "37=O|17=E|20=0|150=1|39=1|109=DESK|76=BROKER|47=A|55=A|54=1|151=5|14=5|6=9"
LATER, FIXT = Flaw.LATER_VERSION, "FIXT.1.1"


def problems(msg_type, body, version="4.4", begin=None, dictionary=None):
    """Each flaw and its tag. The decoder must say the same once it has learned the shape."""
    raw = wire(f"35={msg_type}|{HEAD}|{body}", begin or (f"FIX.{version}" if version < "5" else FIXT))
    decoder = Decoder(dictionary or standard(version))
    first, *rest = (decoder.decode(raw) for _ in range(12))
    assert all((one, one.groups, list(one.problems)) == (first, first.groups, first.problems) for one in rest)
    return [(problem.flaw, problem.tag) for problem in first.problems]


def dialect(version, **keys):
    return changed(sample_profile(version), dialect=keys).terms.dictionary


@pytest.mark.parametrize("version", VERSIONS)
def test_a_reserved_range_holds_in_every_version(version):
    dictionary = standard(version)
    for tag in RESERVED_FROM.keys() & dictionary.fields.keys():
        assert dictionary.flaw_of(tag, str(RESERVED_FROM[tag])) is None, tag
    report = R + "|1369=R" * dictionary.has("r", 1369)
    assert problems("r", f"{report}|532=100", version) == []
    assert [(flaw is LATER, tag) for flaw, tag in problems("r", f"{report}|532=98", version)] == [(False, 532)]
    assert problems("8", f"{FILL}|453=1|448=P|452=300", version) == [(Flaw.CODE, 452)]


def test_a_reserved_range_starts_where_the_standard_says():
    assert problems("8", f"{FILL}|847=1000") == []
    assert problems("8", f"{FILL}|847=999") == [(Flaw.CODE, 847)]


@pytest.mark.parametrize(
    ("msg_type", "body", "version", "tag"),
    [
        ("r", f"{R}|1369=R", "4.4", 1369),
        ("r", f"{R}|532=7", "4.4", 532),
        ("r", f"{R}|532=99", "4.3", 532),
        ("r", f"{R}|534=2|1824=A|535=1|1824=B|535=2", "4.4", 1824),
        ("r", f"{R}|1461=2|1462=A|1463=D|1464=122|1462=B|2433=1|2434=x|2435=1|58=end", "4.3", 1461),
        ("r", f"1156=270|{R}", "4.4", 1156),
        ("8", f"347=UTF-8|{FILL}|2351=10|2352=a^10=000^b", "4.4", (2351, 2352)),
        ("8", f"{FILL}|63=M3", "4.4", 63),
        ("8", f"{FILL}|2593=1|2594=2|2595=Y", "5.0SP1", 2593),
        ("BZ", f"{BZ}|534=1|41=A|2675=1", "4.4", 35),
        ("BZ", f"{BZ}|534=1|1824=A|893=Y", "5.0", 35),
        ("BZ", BZ.replace("1375=1", "1375=2"), "5.0SP2", 1375),
        ("A", "98=0|108=30|1600=Engine", "4.4", 1600),
    ],
)
def test_what_a_later_version_has_is_a_warning_and_nothing_more(msg_type, body, version, tag):
    assert problems(msg_type, body, version) == [(LATER, one) for one in (tag if isinstance(tag, tuple) else [tag])]


@pytest.mark.parametrize(
    ("msg_type", "body", "fault"),
    [
        ("r", f"{R}|1369=R|39=4", (Flaw.UNDEFINED, 39)),
        ("r", f"{R}|1369=R|1369=S", (Flaw.REPEATED, 1369)),
        ("r", f"{R}|1461=2|1462=A", (Flaw.GROUP_COUNT, 1461)),
        ("r", f"{R}|1461=1|1463=D", (Flaw.GROUP_START, 1461)),
        ("r", f"{R}|1461=1|1462=A|1464=x", (Flaw.FORMAT, 1464)),
        ("r", f"{R}|1156=270", (Flaw.ORDER, 1156)),
        ("8", f"{FILL}|1057=maybe", (Flaw.FORMAT, 1057)),
        ("8", f"347=UTF-8|{FILL}|2351=9|2352=x", (Flaw.DATA_LENGTH, 2352)),
        ("BZ", BZ.replace("|1375=1", ""), (Flaw.REQUIRED, 1375)),
        ("ZZ", "58=x", (Flaw.UNDEFINED, 35)),
    ],
)
def test_what_no_version_allows_is_still_a_fault(msg_type, body, fault):
    assert [problem for problem in problems(msg_type, body) if problem[0] is not LATER] == [fault]


def test_what_only_an_earlier_version_has_is_a_fault():
    assert problems("8", f"{FILL}|20=0") == [(Flaw.UNDEFINED, 20)]
    assert (Flaw.UNDEFINED, 41) in problems("BZ", f"{BZ}|534=1|41=A", "latest")


def test_warnings_do_not_crowd_out_a_fault():
    old, latest = standard("4.4"), standard("latest")
    plain = [tag for tag, inner in latest.layout("8").members.items() if not inner and not old.has("8", tag)]
    texts = [tag for tag in plain if latest.fields[tag][1:] == ("STRING", {})][: limits.PROBLEMS_PER_MESSAGE + 1]
    assert len(texts) > limits.PROBLEMS_PER_MESSAGE
    assert (Flaw.REQUIRED, 6) in problems("8", "|".join([FILL.removesuffix("|6=9"), *(f"{tag}=x" for tag in texts)]))


def test_a_later_group_is_read_and_leaves_the_version_as_it_was():
    message = Parser(wire(f"35=r|{HEAD}|{R}|1370=2|1372=A|1372=B|532=7"), standard("4.4")).message
    assert message.group(1370) == [{1372: "A"}, {1372: "B"}]
    assert not any([standard("4.4").has("r", 1370), standard("4.4").has("BZ"), standard("4.4").permits(532, "7")])


def test_a_learned_shape_does_not_carry_a_warning_to_another_value():
    decoder = Decoder(standard("4.4"))
    for code in "7" * 12 + "1" * 12 + "7":
        assert len(decoder.decode(wire(f"35=r|{HEAD}|{R}|532={code}")).problems) == (code == "7")


def test_a_declared_tag_is_not_held_to_its_later_meaning():
    own = dialect("4.4", messages={"8": {"allow": ["1057"]}})
    assert problems("8", f"{FILL}|1057=ours|1300=X", dictionary=own) == problems("8", f"{FILL}|1300=X") != []


def test_later_data_is_framed_and_masked_whole():
    raw = wire(f"35=A|{HEAD}|98=0|108=30|1401=10|1402=a^10=000^b")
    assert Framer(DataTags(standard("4.4"))).feed(raw) == [raw]
    masked = Parser(Redactor(standard("4.4")).message(raw), standard("4.4")).message
    assert (masked[1402], {problem.flaw for problem in masked.problems}) == ("***", {LATER})


@pytest.mark.parametrize(
    ("msg_type", "body", "reason"),
    [("q", f"11=M|530=7|60={TIME}|1300=X", "2"), ("q", f"11=M|530=8|60={TIME}", "5"), ("BZ", BZ, "11")],
)
def test_a_strict_session_keeps_to_its_own_version(msg_type, body, reason):
    decoder = Decoder(standard("4.4"))
    session = Session(SessionSettings(standard("4.4"), "FIX.4.4", "C", "V", strict=True, initiator=False), lambda: 0.0)
    session.connected(False)
    session.receive(decoder.decode(wire(f"35=A|49=V|56=C|34=1|52={TIME}|98=0|108=30")))
    session.receive(decoder.decode(wire(f"35={msg_type}|{HEAD}|{body}")))
    reject = decoder.decode([action for action in session.actions if isinstance(action, Write)][-1].raw)
    assert (reject.type, reject[373]) == ("3", reason)


def test_a_later_field_warns_and_does_not_fail_a_run(tmp_path):
    run = masscert(tmp_path, "run", "--fix", "4.4", "--defect", "later-field", "-k", ONE)
    assert (run.rules, run.statuses) == ({"later-version-field"}, {ONE: "warned"})
    assert run.status != 1


@pytest.mark.parametrize("version", ["4.4", "latest"])
def test_fix_4_2_has_its_own_fields_and_codes(version):
    own = dialect(version, begin_string="FIX.4.2")
    for body in (OLD_FILL, OLD_FILL.replace("150=1", "150=2"), FILL):
        assert problems("8", body, begin="FIX.4.2", dictionary=own) == []
    assert problems("8", OLD_FILL.replace("20=0", "20=9"), begin="FIX.4.2", dictionary=own) == [(Flaw.CODE, 20)]
    assert problems("8", OLD_FILL.replace("|39=1", ""), begin="FIX.4.2", dictionary=own) == [(Flaw.REQUIRED, 39)]
    assert {(Flaw.UNDEFINED, 20), (Flaw.CODE, 150)} <= set(problems("8", OLD_FILL, version))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("A", "98=0|108=30|384=1|372=q|1406=270|1410=Y|1409=9|1137=9|1600=a|1601=b|1602=c|1603=d|1604=e|1605=f"),
        ("5", "789=7"),
        ("4", "36=9|1744=1"),
        ("3", "45=1|373=18"),
        ("n", "2104=1|2105=name|2113=1|2114=word"),
    ],
)
def test_the_fixt_session_layer_is_whole_in_every_version(version, msg_type, body):
    assert problems(msg_type, body, version, FIXT) == []


def test_appl_ver_id_sets_the_version_of_one_message():
    decoder = Decoder(standard("latest"))
    for code, missing in [("7", [])] * 12 + [("8", [1369])] * 12 + [("6", []), ("9", [1369]), ("7", [])]:
        message = decoder.decode(wire(f"35=r|{HEAD}|1128={code}|{R}", FIXT))
        assert [(problem.flaw, problem.tag) for problem in message.problems] == [(Flaw.REQUIRED, n) for n in missing]
    assert problems("8", f"1128=4|{OLD_FILL}", "latest") == []
    for first in (41, 1824):
        assert problems("BZ", f"1128=9|{BZ}|534=1|{first}=A", "5.0") == []


def test_appl_ver_id_keeps_the_dialect():
    assert (
        problems("r", f"1128=7|{R}|39=4", "latest", dictionary=dialect("latest", messages={"r": {"allow": ["39"]}}))
        == []
    )
    assert problems("BZ", f"1128=7|{BZ}", "latest", dictionary=dialect("latest", appl_ver_id="7")) == []


class Line:
    """One session's messages, numbered."""

    def __init__(self, begin="FIX.4.4", first=1, sub=None):
        self.begin, self.sub = begin, sub
        self.numbers = {side: itertools.count(first) for side in "CV"}

    def say(self, side, msg_type="0", body="", sub=None, tags=(50, 57)):
        ids = f"{tags[side == 'V']}={sub or self.sub}|" if sub or self.sub else ""
        target = "V" if side == "C" else "C"
        return wire(
            f"35={msg_type}|49={side}|56={target}|34={next(self.numbers[side])}|52={TIME}|{ids}{body}", self.begin
        )

    def both(self, msg_type="0", body="", **more):
        return [self.say(side, msg_type, body, **more) for side in "CV"]

    def logon(self, **more):
        return self.both("A", "98=0|108=30", **more)

    def cancel_all(self, name, reported):
        ack = f"37=O{name}|55=A|54=1|38=10|14=0|6=0"
        return [
            self.say("C", "D", f"11={name}|55=A|54=1|38=10|40=2|44=9|60={TIME}"),
            self.say("V", "8", f"{ack}|11={name}|17=N{name}|150=0|39=0|151=10"),
            self.say("C", "q", f"11=M{name}|530=7|60={TIME}"),
            self.say("V", "8", f"{ack}|11=M{name}|41={name}|17=X{name}|150=4|39=4|151=0"),
            self.say("V", "r", f"11=M{name}|37=R{name}|530=7|531=7|533={reported}"),
            *self.both("5"),
        ]


@pytest.fixture
def audited(tmp_path, monkeypatch):
    """The report on some messages, and the events that the judges were given."""

    def run(lines, **options):
        events, observe = [], LogJudge.observe
        with monkeypatch.context() as patch:
            patch.setattr(LogJudge, "observe", lambda judge, event: (events.append(event), observe(judge, event)))
            (tmp_path / "a.log").write_bytes(b"\n".join(lines))
            report = audit([tmp_path / "a.log"], **{"venue": "V", **options})
        assert [event.message.raw for event in events] == lines
        return report, events

    return run


def logins(events):
    """Each event's login, as a number in order of appearance."""
    names = list(dict.fromkeys(event.login for event in events))
    return [names.index(event.login) for event in events]


def interleaved(*logs):
    return [line for lines in zip(*logs, strict=True) for line in lines]


def test_each_direction_and_each_message_has_its_version(audited):
    line = Line(FIXT)
    lines = [line.say("C", "A", "98=0|108=30|1137=8"), line.say("V", "A", "98=0|108=30|1137=7")]
    for own in ("", "", "1128=6|", "1128=9|", ""):
        lines += [line.say("C", "q", f"11=M{len(lines)}|530=7|60={TIME}"), line.say("V", "r", own + R)]
    _, events = audited(lines)
    assert {event.version for event in events[::2]} == {"5.0SP1"}
    assert [(event.version, len(event.message.problems)) for event in events[3::2]] == [
        ("5.0", 0), ("5.0", 0), ("4.4", 0), ("5.0SP2", 1), ("5.0", 0),
    ]  # fmt: skip
    assert [event.version for event in audited(lines, fix="5.0")[1][3::2]] == ["5.0", "5.0", "4.4", "5.0SP2", "5.0"]


def test_an_unsettled_version_is_the_earliest_that_has_the_message(audited):
    line = Line(FIXT)
    _, events = audited([line.say("V", "r", R), line.say("V", "BZ", BZ), line.say("V", "DK", "2423=M|2425=1")])
    assert [event.version for event in events] == ["5.0", "5.0SP1", "latest"]


@pytest.mark.parametrize("profile", [None, sample_profile("4.4")], ids=["bare", "profile"])
def test_the_begin_string_is_each_messages_own(audited, profile):
    lines = [
        Line(begin, first).say("V", "8", OLD_FILL) for first, begin in enumerate(["FIX.4.2", "FIX.4.4", "FIX.4.2"], 1)
    ]
    _, events = audited(lines, profile=profile)
    assert [(one.version, bool(one.message.problems)) for one in events] == [
        ("4.2", False),
        ("4.4", True),
        ("4.2", False),
    ]


@pytest.mark.parametrize("with_logon", [True, False])
@pytest.mark.parametrize("total", [1, 0])
def test_sessions_that_differ_in_sub_id_are_judged_apart(audited, with_logon, total):
    one, other = Line(sub="EAST"), Line(sub="WEST")
    logs = [
        (line.logon() if with_logon else []) + line.cancel_all(line.sub, n) for line, n in ((one, 1), (other, total))
    ]
    report, events = audited(interleaved(*logs))
    assert logins(events) == [0, 1] * len(logs[0])
    assert (report.judged, report.verdict) == (2, "conformant" if total == 1 else "nonconformant")


@pytest.mark.parametrize("tags", [(50, 57), (57, 50), (142, 143), (143, 142)])
@pytest.mark.parametrize("first", [1, 50, 51, 52, 55, 900])
def test_sequence_numbers_tell_sessions_apart_with_no_logon(audited, tags, first):
    lines = Line(first=50, sub="EAST"), Line(first=first, sub="WEST")
    logs = [[message for _ in range(300) for message in line.both(tags=tags)] for line in lines]
    assert logins(audited(interleaved(*logs))[1]) == [0, 1] * 600


@pytest.mark.parametrize("with_logon", [True, False])
@pytest.mark.parametrize("step", [1, 3], ids=["whole", "with gaps"])
def test_traders_within_a_session_are_one_login(audited, with_logon, step):
    line = Line()
    lines = line.logon() if with_logon else []
    lines += [message for n in range(600) for message in line.both(sub=f"T{n % 7 + n // 200}" if n % 5 else None)][
        ::step
    ]
    assert set(logins(audited(lines)[1])) == {0}


def test_a_resend_by_a_new_trader_starts_no_session(audited):
    line = Line(first=40)
    lines = [*line.both(sub="T1"), Line(first=3).say("C", body=f"43=Y|122={TIME}", sub="T2"), *line.both(sub="T3")]
    assert set(logins(audited(lines)[1])) == {0}


def test_an_answer_to_a_logon_need_not_mirror_it(audited):
    line = Line()
    lines = [line.say("C", "A", "50=ANN|98=0|108=30"), line.say("V", "A", "50=GATE|143=NY|98=0|108=30"), *line.both()]
    assert set(logins(audited(lines)[1])) == {0}


def test_another_trader_may_go_on_with_a_session_that_logged_out(audited):
    line = Line()
    lines = [*line.logon(sub="ANN"), *line.both("5", sub="ANN"), *line.logon(sub="BOB"), *Line().logon(sub="CY")]
    assert logins(audited(lines)[1]) == [0] * 6 + [1] * 2


def test_a_trader_may_use_two_sessions(audited):
    one, other = Line(sub="EAST"), Line(first=70, sub="WEST")
    lines = one.logon() + other.logon() + [m for line in (one, other, other, one) for m in line.both(sub="ANN")]
    assert logins(audited(lines)[1])[::2] == [0, 1, 0, 1, 1, 0]
