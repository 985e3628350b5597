"""From the text of a log back to the bytes on the wire."""

import base64
import csv
import html
import io
import json
import quopri
import re
import textwrap
import time
import tracemalloc
from urllib.parse import quote, quote_plus

import pytest
from talk import Talk

from masscert.audit import audit
from masscert.audit.text.reader import Reader
from masscert.fix.encoder import frame
from masscert.report import Report

SOH = b"\x01"
HEADER = [(49, "VENUE"), (56, "FIRM"), (34, "7"), (52, "20240102-03:04:05.678")]


def message(*fields, msg_type="8", begin="FIX.4.4"):
    return frame(begin, [(35, msg_type), *HEADER, *fields])


def texted(text, encoding="utf-8"):
    return message((11, "A/1"), (44, "9.5"), (58, text.encode(encoding).decode("latin-1")), (54, "1"))


PLAIN = message((11, "C1"), (37, "O1"), (55, "ALFA"), (54, "1"))
LOGON = message((98, "0"), (108, "30"), (553, "me"), (554, "hunter2-hunter2"), msg_type="A", begin="FIXT.1.1")
AWKWARD = [
    LOGON,
    texted('say "no", it\'s <b> & 5% \\n; a|b^c\td'),
    texted("annulé: 取消"),
    PLAIN,
    texted("FIX.4.2 is not supported"),
    texted("x" * 700),
]


def read(log, size=2**18, **options):
    reader = Reader((log[at : at + size] for at in range(0, len(log), size)), **options)
    messages, report = list(reader), Report(verdict="incomplete", findings=[], scenarios=[])
    reader.describe("a.log", report)
    return messages, reader, " ".join(report.notes)


def raws(log, **options):
    return [raw for _, raw in read(log, **options)[0]]


def lines(form, messages):
    return b"".join(form(raw) + b"\n" for raw in messages)


def bars(raw):
    return raw.replace(SOH, b"|")


def as_csv(*cells):
    csv.writer(out := io.StringIO(), quoting=csv.QUOTE_ALL).writerow(cell.decode() for cell in cells)
    return out.getvalue().rstrip().encode()


def as_json(raw, **options):
    return json.dumps({"at": 1, "fix": raw.decode(), "took": 2}, **options).encode()


def fold(line, width=80, between=b"\n"):
    return between.join(line[at : at + width] for at in range(0, len(line), width))


def wrong_sum(raw):
    return raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256)


def wrong_length(raw):
    summed = re.sub(rb"\x019=([0-9]+)", lambda it: b"\x019=%d" % (int(it[1]) + 1), raw[:-7], count=1)
    return summed + b"10=%03d\x01" % (sum(summed) % 256)


SEPARATORS = [
    *(bytes([one]) for one in b"\x01|,; \0\t\n^~!#:.\x02\x1f\xa6"),
    *(text.encode() for text in ("^A", "| ", " | ", ", ", "<SOH>", "[SOH]", "{SOH}", "SOH", "␁", "☺", "¦", "\ufffd")),
    *(rb"\u0001", rb"\\u0001", rb"\x01", rb"\x1", rb"\001", b"#001", b"&#1;", b"&#x1;", b"%01", b"0x01", b"_x0001_"),
    *(b"\r\n", b"\x01\n", b"\n    ", b'","', b"]["),
]


@pytest.mark.parametrize("separator", SEPARATORS)
def test_any_separator_is_told_from_the_same_in_a_value(separator):
    within = separator.decode("latin-1") if SOH not in separator else "|"
    sent = [*AWKWARD, *(message((58, text), (54, "1")) for text in (f"a{within}b", f"bad{within}44=9{within}c"))]
    sent += [message((354, "10"), (355, "a\x0110=000\x01b")), PLAIN]
    for trim in (0, len(separator)):
        log = lines(lambda raw, trim=trim: b"12:00:01 in: " + raw.replace(SOH, separator)[: -trim or None], sent)
        messages, reader, _ = read(log)
        assert ([raw for _, raw in messages], reader.unread) == (sent, 0)
        assert [line for line, _ in messages] == [
            log.count(b"\n", 0, found.start()) + 1 for found in re.finditer(b"12:00:01", log)
        ]


FORMS = {
    "csv": lambda raw: as_csv(b"gw1", raw, b"in"),
    "csv of bars": lambda raw: as_csv(bars(raw)),
    "csv with a field in each cell": lambda raw: as_csv(*raw[:-1].split(SOH)),
    "sql": lambda raw: b"INSERT INTO log VALUES (1, '%b');" % raw.replace(b"'", b"''"),
    "json": as_json,
    "json in utf-8": lambda raw: as_json(raw, ensure_ascii=False),
    "json of one character a byte": lambda raw: json.dumps(raw.decode("latin-1")).encode(),
    "json safe for html": lambda raw: as_json(raw).replace(b"=", rb"\u003d").replace(b"/", rb"\/"),
    "json over lines": lambda raw: as_json(raw, indent=2),
    "json in json": lambda raw: as_json(as_json(raw)),
    "json in csv": lambda raw: as_csv(as_json(raw)),
    "python bytes": lambda raw: repr(raw).encode(),
    "python text": lambda raw: ascii(raw.decode()).encode(),
    "java properties": lambda raw: json.dumps(raw.decode()).replace("=", r"\=").replace(":", r"\:").encode(),
    "xml": lambda raw: b"<m>%b</m>" % html.escape(raw.decode()).replace("\x01", "&#x1;").encode(),
    "html": lambda raw: b"<td>%b</td>" % html.escape(bars(raw).decode()).encode("ascii", "xmlcharrefreplace"),
    "url": lambda raw: b"GET /?m=" + quote(raw).encode(),
    "form": lambda raw: b"m=" + quote_plus(raw).encode() + b"&n=1",
    "mail": lambda raw: quopri.encodestring(bars(raw)),
    "syslog": lambda raw: b"Jan  2 gw: " + raw.replace(SOH, b"#001").replace(b"\t", b"#011"),
    "hex": lambda raw: b"12:00:01 " + raw.hex().encode(),
    "hex with spaces": lambda raw: raw.hex(" ").upper().encode(),
    "base64": lambda raw: as_json(base64.b64encode(raw)),
    "base64 over lines": base64.encodebytes,
    "utf-16 amid other text": lambda raw: b"in " + (raw.decode() + "\n").encode("utf-16-le"),
    "latin-1 as utf-8": lambda raw: raw.decode("latin-1").encode(),
    "colours": lambda raw: re.sub(rb"(35=.|8=FIX|=FIRM)", b"\x1b[01;31m\x1b[K\\1\x1b[m\x1b[K", bars(raw)),
    "folded": lambda raw: fold(bars(raw)),
    "folded after a prefix, with crlf": lambda raw: fold(b"12:00:01 in: " + raw, 40, b"\r\n"),
    "folded and indented": lambda raw: fold(raw, 61, b"\n    ") if b"say" not in raw else raw,
    "folded with backslashes": lambda raw: fold(raw, 72, b"\\\n"),
    "folded with a prefix on each line": lambda raw: b"12:00:01 gw: " + fold(raw, 50, b"\n12:00:02 gw: "),
    "folded with a mark": lambda raw: fold(raw, 72, b"\n... "),
    "folded json": lambda raw: fold(as_json(raw)),
    "records of a container": lambda raw: b"\n".join(
        b'{"log":%b,"stream":"stdout","time":"2024-01-02T03:04:05Z"}' % json.dumps(part).encode()
        for part in (raw.decode()[:50], raw.decode()[50:])
    ),
    "wrapped at words": lambda raw: textwrap.fill(
        raw.decode().replace("\x01", " "), 50, expand_tabs=False, replace_whitespace=False, break_long_words=False,
        break_on_hyphens=False,
    ).encode(),
    "spaces around the equals sign": lambda raw: raw.replace(b"=", b" = ").replace(SOH, b"\n"),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_what_a_logger_did_is_undone(form):
    for size in (2**18, 13):
        messages, reader, notes = read(lines(FORMS[form], AWKWARD), size)
        assert ([raw for _, raw in messages], reader.unread) == (AWKWARD, 0)
        assert "could not be checked" not in notes


@pytest.mark.parametrize(
    "form", sorted(FORMS.keys() - {"folded with backslashes", "folded with a mark", "wrapped at words"})
)
@pytest.mark.parametrize("misframe", [wrong_sum, wrong_length])
def test_a_message_that_was_misframed_on_the_wire_stays_so(form, misframe):
    sent = [PLAIN, misframe(PLAIN), misframe(texted("too-late")), PLAIN]
    assert raws(lines(FORMS[form], sent)) == sent


@pytest.mark.parametrize("form", ["csv", "json", "json in csv", "xml", "folded", "latin-1 as utf-8"])
@pytest.mark.parametrize("text", ['say "no" & go', "annulé"])
def test_escapes_do_not_excuse_a_wrong_checksum(form, text):
    assert raws(FORMS[form](wrong_sum(texted(text)))) == [wrong_sum(texted(text))]


def test_a_sender_that_counts_characters_for_bytes_is_found():
    sent = texted("annulé")
    length = int(re.search(rb"9=([0-9]+)", sent)[1])
    summed = sent[:-7].replace(b"9=%d" % length, b"9=%d" % (length - 1), 1)
    sent = summed + b"10=%03d\x01" % (sum(summed) % 256)
    assert raws(sent) == [sent]


@pytest.mark.parametrize("width", [*range(7, 30), 79, 80])
def test_a_stream_may_be_wrapped_anywhere(width):
    sent = [LOGON, PLAIN, texted("a  b c"), PLAIN] * 2
    messages, reader, _ = read(fold(b"".join(map(bars, sent)), width))
    assert ([raw for _, raw in messages], reader.unread) == (sent, 0)


@pytest.mark.parametrize(
    ("text", "wire", "log"),
    [
        ("annulé", "latin-1", "utf-8"),
        ("annulé", "utf-8", "latin-1"),
        ("5 €", "cp1252", "utf-8"),
        ("отменён", "cp1251", "utf-8"),
        ("取消済み", "cp932", "utf-8"),
    ],
)
def test_a_change_of_encoding(text, wire, log):
    sent = texted(text, wire)
    messages, _, notes = read(sent.decode(wire).encode(log))
    assert messages == [(1, sent)]
    assert "a change of encoding (1 message, at line 1)" in notes


@pytest.mark.parametrize("form", [bytes, bars, as_json])
def test_a_message_that_quotes_another_is_one(form):
    sent = [texted(f"cannot parse {bars(PLAIN).decode()} at all"), PLAIN]
    assert raws(lines(form, sent)) == sent


def sealed(raw):
    begin, _, rest = raw.partition(SOH)
    pairs = [field.split("=", 1) for field in rest.decode("latin-1").split("\x01")[1:-2]]
    return frame(begin[2:].decode(), pairs) == raw


@pytest.mark.parametrize(
    "mask", ["***", "*" * 15, "<redacted>", "[HIDDEN]", "XXXXXXXXXXXXXXX", "hu***********r2", "", "9f86d081884c7d65"]
)
@pytest.mark.parametrize("form", [bytes, bars, as_json, fold])
def test_a_masked_password_is_a_note(mask, form):
    messages, _, notes = read(lines(form, [LOGON.replace(b"hunter2-hunter2", mask.encode()), PLAIN]))
    (_, logon), (_, plain) = messages
    assert sealed(logon) and b"\x01554=%b\x01" % (mask.encode() or b"***") in logon and plain == PLAIN
    assert "could not be checked" in notes


@pytest.mark.parametrize(
    ("sent", "was", "now"),
    [
        (LOGON, b"554=hunter2-hunter2\x01", b""),
        (message((95, "9"), (96, "signature"), msg_type="A"), b"signature", b"***"),
        (message((1, "ACCOUNT7"), (11, "A")), b"ACCOUNT7", b"********"),
        (texted("annulé", "latin-1"), b"\xe9", b"?"),
        (texted("annulé", "latin-1"), b"\xe9", "\ufffd".encode()),
        (texted("too   late"), b"   ", b" "),
        (texted("too\nlate"), b"\n", b" "),
        (texted("too\r\nlate"), b"\r\n", b""),
        (PLAIN, PLAIN[10:15], b""),
        (PLAIN, PLAIN[-3:], PLAIN[-3:-2]),
    ],
)
def test_what_a_logger_lost_is_not_held_against_the_sender(sent, was, now):
    ((_, raw), _), _, notes = read(sent.replace(was, now) + b"\n" + PLAIN)
    assert sealed(raw) and "could not be checked" in notes
    assert b"\x0195=" not in raw or b"\x0195=3\x01" in raw


@pytest.mark.parametrize("misframe", [wrong_sum, wrong_length])
@pytest.mark.parametrize("sent", [LOGON, texted("*** too late ***")])
def test_a_password_or_stars_alone_excuse_nothing(sent, misframe):
    assert raws(misframe(sent)) == [misframe(sent)]


@pytest.mark.parametrize(
    "line",
    [
        PLAIN.replace(b"ALFA", b"****"),
        message((11, "M"), (530, "7"), (1, "ACCOUNT7"), msg_type="q").replace(b"ACCOUNT7", b"***"),
        PLAIN[:40] + b"...[truncated]..." + PLAIN[-12:],
        PLAIN[:-20] + PLAIN[15:],
        PLAIN.replace(SOH, b""),
        SOH.join(sorted(PLAIN[:-1].split(SOH), key=lambda field: int(field.partition(b"=")[0]))),
        PLAIN[:40] + LOGON[:50] + PLAIN[70:] + LOGON[50:],
        PLAIN[20:],
        PLAIN[:60],
        b"\n".join(fold(PLAIN, 35).split(b"\n")[::2]),
    ],
)
@pytest.mark.parametrize("unsealed", [False, True])
def test_what_cannot_be_trusted_is_counted_and_not_read(line, unsealed):
    messages, reader, notes = read(b"\n".join([PLAIN, line, b"Session created", PLAIN]), unsealed=unsealed)
    assert [raw for _, raw in messages] == [PLAIN, PLAIN]
    assert reader.unread >= 1 and "is line 2: " in notes


def test_a_log_with_no_framing_is_read_on_request():
    log = lines(lambda raw: re.sub(rb"\|(9|10)=[0-9]+", b"", bars(raw)), [PLAIN, PLAIN])
    assert (raws(log), read(log)[1].unread) == ([], 2)
    assert raws(log, unsealed=True) == [re.sub(rb"\x019=[0-9]+", b"", PLAIN)[:-4] + b"000\x01"] * 2


@pytest.mark.parametrize("separator", [SOH, b"|", b"^A", b" ", rb"\x01", b""])
def test_no_piece_of_a_line_shows_its_password(separator):
    line = LOGON.replace(SOH, separator)
    for cut in range(1, len(line)):
        for piece in (line[:cut], line[cut:]):
            assert "hunt" not in read(piece)[2]


def test_the_first_unread_line_is_shown():
    assert read(b"started\n" + bars(LOGON)[:-12] + b"\n" + PLAIN[:30])[2] == (
        "In a.log, 2 lines look like FIX and were not read. The first is line 2: "
        "8=FIXT.1.1|9=91|35=A|49=VENUE|56=FIRM|34=7|52=20240102-03:04:05.678|98=0|108=30|553=***"
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<FIXML v="4.4"><OrdMassCxlReq ID="M"/></FIXML>', "FIXML"),
        ('<?xml version="1.0"?>\n<FIXML\n  v="5.0">', "FIXML"),
        ('{"Header": {"BeginString": "FIX.4.4", "MsgType": "q"}, "Body": {}}', "the FIX JSON encoding"),
        ('{\n  "8": "FIX.4.4",\n  "35": "q"\n}', "the FIX JSON encoding"),
        ("BeginString(8)=FIX.4.4|BodyLength(9)=5|MsgType(35)=0|", "FIX with names for tags"),
    ],
)
def test_other_formats_are_named(text, name):
    messages, reader, notes = read(text.encode())
    assert (messages, reader.found_instead, reader.unread) == ([], name, 1)
    assert name in notes


def test_the_other_lines_of_an_engine_do_not_look_like_fix():
    events = b"FIX.4.4:A->B: Created session\nBeginString=FIX.4.4\nlevel=info port=9 n=2 took=3\nMissing tag 35=D\n"
    messages, reader, _ = read(lines(lambda raw: events + b"35=8 49=V 56=F: " + raw, [PLAIN] * 3))
    assert ([line for line, _ in messages], reader.unread) == ([5, 10, 15], 0)


def verdict(tmp_path, log, **options):
    (tmp_path / "a.log").write_bytes(log)
    report = audit([tmp_path / "a.log"], **options)
    return report.verdict, [finding.rule for finding in report.findings + report.other_findings]


def test_a_fault_shows_through_the_logger_and_so_does_a_wrong_checksum(tmp_path):
    talk = Talk("4.4").order("A").order("B", side="2").q("530=7|54=1").cancelled("A", "B").r('533=2|58=a "b"')
    assert verdict(tmp_path, lines(FORMS["json in csv"], talk.lines)) == ("nonconformant", ["filter-respected"])
    talk = Talk("4.4").order("A").q().cancelled("A").r("533=1")
    talk.lines[3] = wrong_sum(talk.lines[3])
    assert verdict(tmp_path, lines(fold, talk.lines)) == ("nonconformant", ["checksum"])


@pytest.mark.parametrize("ignore_framing", [False, True])
def test_a_line_that_is_cut_accuses_nobody(tmp_path, ignore_framing):
    talk = Talk("4.4").order("A", "B").q().cancelled("A", "B").r("533=2").later()
    for place, line in enumerate(talk.lines):
        for piece in (line[:-25], line[25:]):
            log = b"\n".join([*talk.lines[:place], piece, *talk.lines[place + 1 :]])
            assert verdict(tmp_path, log, ignore_framing=ignore_framing)[1] == []


def test_a_mass_request_that_cannot_be_read_is_no_pass(tmp_path):
    talk = Talk("4.4").order("A").q().cancelled("A").r("533=1").later().order("B")
    place = len(talk.lines)
    log = talk.q(name="N").r("533=1", name="N").later().lines
    log[place] = log[place][:-25]
    assert verdict(tmp_path, b"\n".join(log)) == ("incomplete", [])
    assert verdict(tmp_path, b"\n".join(log[: place + 1])) == ("conformant", [])


def test_the_rest_of_a_text_is_no_message():
    assert raws(texted("FIX.4.4")[40:]) == []


def test_the_digits_of_the_next_line_do_not_finish_a_checksum():
    assert raws(PLAIN[:-3] + b"\n99:00 " + PLAIN) == [PLAIN, PLAIN]


def test_padded_columns_are_no_part_of_a_value():
    assert raws(b"| ".join(field.ljust(12) for field in PLAIN.split(SOH))) == [PLAIN]
    assert raws(texted("late  ").replace(SOH, b" ")) == [texted("late  ")]


def test_no_wrong_checksum_makes_true_fields_part_of_a_text():
    sent = message((58, "late"), (37, "O"), (17, "E"), (150, "4"), (39, "4"), (54, "1"), (151, "0"), (14, "0"))
    for total in range(256):
        assert raws(bars(sent[:-4] + b"%03d\x01" % total))[0][:-4] == sent[:-4]


def test_a_dump_with_offsets_accuses_nobody():
    rows = [b"%08x %b" % (at, PLAIN[at : at + 16].hex(" ").encode()) for at in range(0, len(PLAIN), 16)]
    messages, reader, _ = read(b"\n".join(rows))
    assert (messages, reader.unread) == ([], 1)


def test_masked_accounts_and_parties_leave_the_rest_to_be_judged(tmp_path):
    owner = "1=ACCOUNT7|453=1|448=TRADER7|447=D|452=12"
    for cancelled, due in (("A", ("conformant", [])), ("AB", ("nonconformant", ["filter-respected"]))):
        talk = Talk("4.4").order("A", more=owner).order("B", side="2", more=owner).q("530=7|54=1")
        log = talk.cancelled(*cancelled).r(f"533={len(cancelled)}").log()
        assert verdict(tmp_path, re.sub(rb"ACCOUNT7|TRADER7", b"****", log)) == due


def test_a_message_over_the_limit_is_counted(monkeypatch):
    monkeypatch.setattr("masscert.fix.limits.MESSAGE_BYTES", 2**16)
    messages, reader, _ = read(lines(bytes, [texted("y" * 200_000), PLAIN]))
    assert (messages, reader.unread) == ([(2, PLAIN)], 1)


HOSTILE = {
    "starts": b"8=FIX.4.4|",
    "long lengths": b"8=FIX.4.4\x019=8000000\x0135=8\x01",
    "starts in data": b"8=FIX.4.4|9=500|213=",
    "starts in texts": b"58=FIX.4.4 ",
    "trailers": b"|10=000",
    "spaces": b" ",
    "line ends": b"\n",
    "escapes": b"\\&#\"\"''%^M-\xc3\xa9",
    "hex": b"383d464958",
    "fields": b"1=",
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_time_grows_in_line_with_hostile_text(kind):
    def seconds(size):
        log = b"8=FIX.4.4| 9=99999| 35=8| 58=" + HOSTILE[kind] * (size // len(HOSTILE[kind])) + b"| 10=000| \n" + PLAIN
        started = time.process_time()
        assert raws(log)[-1] == PLAIN
        return time.process_time() - started

    assert seconds(12_000) < 20 * seconds(1_500) + 0.3


def test_memory_does_not_grow_with_the_log():
    chunks = (chunk for _ in range(24) for chunk in (b"x" * 2**18, PLAIN + b"\n" + PLAIN[:50] + b"\n"))
    tracemalloc.start()
    count = sum(1 for _ in Reader(chunks))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < 4 * 2**20) == (24, True)
