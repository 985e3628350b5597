import copy
import pickle
import time

import pytest
import quickfix
from harness import wire
from hypothesis import given, settings
from hypothesis import strategies as st

from masscert import strategies
from masscert.fix import Decoder, Flaw, Framer, LinkError, Message, encode, limits, standard
from masscert.fix.dictionary_xml import stock_path
from masscert.fix.encoder import seal
from masscert.fix.parser import Parser
from masscert.fix.redact import Redactor

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)
HEAD = "49=V|56=C|34=2|52=20240102-03:04:05"
REPORT = f"35=r|{HEAD}|11=M|37=R|530=7|531=7"
ANY_VALID = st.one_of(
    strategies.mass_cancel_requests(),
    strategies.mass_action_requests(),
    strategies.mass_orders(),
    strategies.mass_cancel_reports(),
    strategies.mass_action_reports(),
    strategies.mass_order_acks(),
)


def decode(raw, version="4.4"):
    return Decoder(standard(version)).decode(raw)


def flaws(text, version="4.4"):
    return [problem.flaw for problem in decode(wire(text), version).problems]


def test_encodes_to_known_bytes():
    message = Message.of("0", {112: "T", 49: "A", 56: "B", 34: "1", 52: "20240102-03:04:05"})
    due = b"8=FIX.4.4|9=47|35=0|49=A|56=B|34=1|52=20240102-03:04:05|112=T|10="
    raw = encode(message, standard("4.4"))
    assert raw[:-4].replace(b"\x01", b"|") == due
    assert int(raw[-4:-1]) == sum(raw[:-7]) % 256


@pytest.mark.parametrize(
    ("text", "flaw"),
    [
        (REPORT.replace("|37=R", ""), Flaw.REQUIRED),
        (REPORT + "|58=", Flaw.EMPTY),
        (REPORT + "|11=N", Flaw.REPEATED),
        (REPORT + "|533=two", Flaw.FORMAT),
        (REPORT + "|533=\xb2", Flaw.FORMAT),
        (REPORT + "|60=20241301-00:00:00", Flaw.FORMAT),
        (REPORT + "|532=77", Flaw.CODE),
        (REPORT + "|39=4", Flaw.UNDEFINED),
        (REPORT + "|1369=R", Flaw.LATER_VERSION),
        (REPORT + "|9001=x", Flaw.USER_DEFINED),
        (REPORT + "|534=2|41=A", Flaw.GROUP_COUNT),
        (REPORT + "|534=1|535=O|41=A", Flaw.GROUP_START),
        (REPORT + "|50=SUB", Flaw.ORDER),
        (REPORT + "|354=1|355=x", Flaw.ENCODING),
        (REPORT.replace("|11=", "|347=UTF-8|11=") + "|354=9|355=x", Flaw.DATA_LENGTH),
        (REPORT.replace("|11=", "|347=UTF-8|11=") + "|354=1|58=a|355=x", Flaw.DATA_LENGTH),
    ],
)
def test_a_malformed_message_is_described_and_kept(text, flaw):
    assert flaws(text) == [flaw]
    assert decode(wire(text))[11] == "M"


@pytest.mark.parametrize(
    ("more", "version"),
    [
        ("532=99", "4.4"),
        ("533=007", "4.4"),
        ("60=20240102-03:04:60.123456789", "4.4"),
        ("167=OURS", "4.4"),
        ("58=a=b", "4.3"),
        ("1369=R|532=100", "5.0SP2"),
        ("1369=R|532=01", "latest"),
        ("1369=R|336=NIGHT", "5.0SP1"),
        ("1369=R|625=101", "latest"),
    ],
)
def test_legal_values(more, version):
    assert flaws(f"{REPORT}|{more}", version) == []


def test_body_length_may_have_leading_zeros():
    assert not decode(seal(wire(REPORT)[:-7].replace(b"\x019=", b"\x019=000", 1))).problems


def test_a_venues_own_tag_does_not_end_a_group():
    message = decode(wire(REPORT + "|534=2|41=A|9001=x|535=1|41=B|535=2|9001=y|58=end"))
    assert message.group(534) == [{41: "A", 9001: "x", 535: "1"}, {41: "B", 535: "2", 9001: "y"}]
    assert message[58] == "end"


def test_members_out_of_order_do_not_make_a_group_vanish():
    message = decode(wire(REPORT + "|534=2|41=A|536=s|535=1|535=2|41=B"))
    assert [(entry[41], entry[535]) for entry in message.group(534)] == [("A", "1"), ("B", "2")]


def test_nested_groups():
    message = decode(wire(f"35=AF|{HEAD}|584=S|453=2|448=a|802=2|523=x|803=1|523=y|803=2|448=b|585=7"))
    assert [[sub[523] for sub in party.group(802)] for party in message.group(453)] == [["x", "y"], []]
    assert (message[585], message.problems) == ("7", [])


def test_data_may_hold_soh_and_a_checksum_wherever_a_read_ends():
    raw = wire(REPORT.replace("|11=", "|347=UTF-8|11=") + "|354=10|355=a^10=000^b")
    assert decode(raw)[355] == "a\x0110=000\x01b"
    for cut in range(len(raw)):
        framer = Framer(standard("4.4").data_lengths)
        assert framer.feed(raw[:cut]) + framer.feed(raw[cut:] + raw) == [raw, raw]


@pytest.mark.parametrize("length", [b"5", b"999999999999", b"x"])
def test_a_wrong_body_length_loses_no_message(length):
    good = wire(REPORT)
    bad = seal(b"8=FIX.4.4\x019=" + length + good[good.index(b"\x0135=") : -7])
    assert Framer(()).feed(bad + b"junk" + good) == [bad, b"junk", good]
    assert [problem.flaw for problem in decode(bad).problems] == [Flaw.BODY_LENGTH]


def test_limits_are_refused_clearly():
    framer = Framer(())
    framer.feed(b"8=FIX.4.4\x019=999999999\x0135=0\x0158=")
    with pytest.raises(LinkError, match="8 MiB"):
        for _ in range(200):
            framer.feed(b"x" * 65536)
    started = time.monotonic()
    huge = decode(wire(REPORT + "|534=1" + "|41=A" * (limits.GROUP_ENTRIES + 1)))
    assert "limit of 100000 entries" in huge.problems[0].text
    assert time.monotonic() - started < 60


@SEEDED
@given(ANY_VALID)
def test_decode_undoes_encode(message):
    decoded = decode(strategies.to_bytes(message), "latest")
    assert decoded.problems == []
    assert decoded.drop(8, 9, 35, 49, 56, 34, 52, 10) == message
    assert (decoded.type, decoded.groups) == (message.type, {tag: g for tag, g in message.groups.items() if g})


@SEEDED
@given(
    st.lists(ANY_VALID | strategies.invalid_messages().map(lambda one: one.messages[0]), min_size=1, max_size=4),
    st.data(),
)
def test_any_split_of_the_stream_gives_the_same_messages(messages, data):
    raws = [strategies.to_bytes(message) for message in messages]
    stream = b"".join(raws)
    cuts = sorted(data.draw(st.sets(st.integers(0, len(stream)), max_size=12)))
    framer = Framer(standard("latest").data_lengths)
    assert [raw for a, b in zip([0, *cuts], [*cuts, None], strict=True) for raw in framer.feed(stream[a:b])] == raws


@settings(SEEDED, max_examples=500)
@given(
    st.integers(0, 200),
    st.sampled_from([b"", b"=", b"\x01", b"0", b"7", b"x", b".", b"-", b" "]),
    st.booleans(),
    st.booleans(),
)
def test_the_fast_path_agrees_with_the_parser(place, replacement, insert, reframe):
    good = wire(f"35=8|{HEAD}.123|37=O|17=E|150=0|39=0|453=1|448=P|452=1|55=A|54=1|44=9.50|151=1|14=0|6=0|9001=x")
    decoder = Decoder(standard("4.4"))
    for _ in range(10):
        decoder.decode(good)
    assert decoder._shapes
    place %= len(good)
    raw = good[:place] + replacement + good[place + (not insert) :]
    body = raw[raw.find(b"\x0135=") + 1 : -7]
    raw = seal(b"8=FIX.4.4\x019=%d\x01%s" % (len(body), body)) if reframe else raw
    fast, slow = decoder.decode(raw), Parser(raw, standard("4.4")).message
    assert (fast, fast.type, dict(fast.groups), list(fast.problems)) == (
        slow,
        slow.type,
        dict(slow.groups),
        slow.problems,
    )


@pytest.fixture(scope="module")
def dictionaries():
    return [quickfix.DataDictionary(str(stock_path(name))) for name in ("FIXT11", "FIX50SP2")]


@SEEDED
@given(ANY_VALID.filter(lambda message: message.get(347, "UTF-8") == "UTF-8"))
def test_quickfix_accepts_and_reads_what_we_do(dictionaries, message):
    raw = strategies.to_bytes(message)
    theirs = quickfix.Message(raw.decode(), *dictionaries, True)
    quickfix.DataDictionary.validate(theirs, *dictionaries)
    ours, again = decode(raw, "latest"), decode(theirs.toString().encode(), "latest")
    assert (again, again.groups) == (ours, ours.groups)
    for tag, entries in ours.groups.items():
        assert theirs.groupCount(tag) == len(entries)


@SEEDED
@given(
    strategies.invalid_messages().filter(
        lambda one: one.rule in (Flaw.REQUIRED, Flaw.EMPTY, Flaw.REPEATED, Flaw.CODE, Flaw.CHECKSUM)
    )
)
def test_quickfix_refuses_what_we_do(dictionaries, invalid):
    raw = strategies.to_bytes(invalid.messages[0].drop(354, 355, 2351, 2352))
    assert decode(raw, "latest").problems
    with pytest.raises(quickfix.FIXException):
        quickfix.DataDictionary.validate(quickfix.Message(raw.decode(), *dictionaries, True), *dictionaries)


def test_redaction_keeps_framing_as_right_or_wrong_as_it_was():
    redactor = Redactor(standard("4.4"), ["hunter2"])
    logon = wire(f"35=A|{HEAD}|98=0|108=30|95=6|96=sig^ne|554=hunter2")
    masked = decode(redactor.message(logon))
    assert (masked[96], masked[554], masked.problems) == ("***", "***", [])
    broken = redactor.message(logon[:-4] + b"999\x01")
    assert b"hunter2" not in broken
    assert [problem.flaw for problem in decode(broken).problems] == [Flaw.CHECKSUM]
    assert decode(redactor.message(wire(f"35=5|{HEAD}|58=bad password hunter2")))[58] == "bad password ***"


@pytest.mark.parametrize("filler", ["\x7f", "\xff"])
def test_a_learned_shape_tells_a_wrong_checksum_at_any_length(filler):
    decoder = Decoder(standard("4.4"))
    for length in range(1, 700):
        raw = wire(f"35=5|49=A|56=B|34=1|52=20240102-03:04:05|58={filler * length}")
        assert not decoder.decode(raw).problems
        for off in (1, 15, 241):
            wrong = raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + off) % 256)
            assert [problem.flaw for problem in decoder.decode(wrong).problems] == [Flaw.CHECKSUM]


def test_a_message_of_a_known_shape_is_a_message_like_any_other():
    decoder, raw = Decoder(standard("4.4")), wire("35=0|49=A|56=B|34=1|52=20240102-03:04:05", "FIX.4.4")
    first, *_, last = (decoder.decode(raw) for _ in range(20))
    for twin in (last, copy.deepcopy(last), pickle.loads(pickle.dumps(last))):
        assert (twin, twin.type, twin.raw, twin.address, twin.groups) == (first, "0", raw, first.address, {})
    assert repr(last.of("q", {11: "M"})) == "'35=q|11=M'"
